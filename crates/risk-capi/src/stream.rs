//! The streaming handle.

use crate::{
    ffi::{self, Out},
    forecast::risk_forecast_result,
    method::risk_method,
    status::{Failure, c_text, guard, risk_status},
    volatility::risk_garch,
};
use risk_core::{Confidence, Error, Stream, caution::Cautions};
use risk_results::forecast::{Forecast, StreamSummary};
use std::ffi::{CStr, CString, c_char};

/// The latest returns and the forecast from them, kept up to date one return at a time. One thread
/// at a time may use it. docs/streams.md says how it agrees with the batch functions.
pub struct risk_stream {
    stream: Stream,
    method: CString,
}

impl From<Stream> for risk_stream {
    fn from(stream: Stream) -> Self {
        Self { method: c_text(&stream.method().to_string()), stream }
    }
}

/// What describes a stream.
#[apply(c_result)]
#[from(found: StreamSummary, text: &CStr)]
#[repr(C)]
pub struct risk_stream_summary_result {
    /// sizeof(risk_stream_summary_result).
    pub size: usize,
    /// The most returns that it holds.
    #[is(found.lookback)]
    pub window: usize,
    /// The returns that it holds now.
    pub observations: usize,
    /// The returns that it has accepted in all.
    pub pushes: i64,
    /// The confidence of its forecasts.
    pub confidence: f64,
    /// Its method's canonical string, which lives as long as the stream.
    #[is(text)]
    pub method: *const c_char,
}

impl<'a> Out<'a, risk_stream> {
    #[inline]
    fn stream(self) -> Result<&'a mut Stream, Failure> {
        // SAFETY: the pointer is checked, and the header lets one thread at a time use a stream.
        Ok(unsafe { &mut (*self.checked()?).stream })
    }
}

/// An empty stream that holds the latest `window` returns, from the method's `min_obs` to 10
/// million. A NULL method is "historical". Free the result with risk_stream_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_new(
    window: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut *mut risk_stream,
) -> risk_status {
    out.handle(|| {
        let method = method.or("historical")?;
        Ok(Stream::new(window, Confidence::new(confidence)?, &method)?)
    })
}

/// Frees a stream. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_free(stream: *mut risk_stream) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(stream) }
}

/// Appends a return, without allocating or locking. A NaN or an infinity gives RISK_NOT_FINITE and
/// changes nothing.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push(stream: *mut risk_stream, ret: f64) -> risk_status {
    guard(|| Ok(stream.stream()?.push(ret)?))
}

/// Appends all of `returns`, or none if one is refused. It neither allocates nor locks.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push_many(
    stream: *mut risk_stream,
    #[len(len)] returns: *const f64,
    len: usize,
) -> risk_status {
    guard(|| {
        stream.stream()?.push_many(returns.series()?);
        Ok(())
    })
}

/// risk_stream_push with the period's reading of a measure; 0 or NaN is none. From then on the
/// stream has a measure, and a return that is pushed alone is a row without a reading.
///
/// It allocates only to refuse a method that cannot use a measure, or a stream that already holds a
/// fit to the returns alone.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push_with(
    stream: *mut risk_stream,
    ret: f64,
    measure: f64,
) -> risk_status {
    guard(|| Ok(stream.stream()?.push_with(ret, measure)?))
}

/// risk_stream_push_many with a `measure` as in risk_stream_push_with, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push_many_with(
    stream: *mut risk_stream,
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
) -> risk_status {
    guard(|| Ok(stream.stream()?.push_many_with(returns.measured(measure)?)?))
}

/// VaR, ES and volatility for the coming period. A model with parameters to estimate gives
/// RISK_NOT_FITTED until risk_stream_refit or risk_stream_set_model.
///
/// It neither allocates nor locks under "historical", "normal", and the GARCH family, except with
/// `tail=evt`, a simulated horizon or a measure. Otherwise it costs at most what risk_forecast does.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_forecast(
    stream: *mut risk_stream,
    out: *mut risk_forecast_result,
) -> risk_status {
    out.record(|| Ok(Forecast::new(&stream.stream()?.forecast()?, Cautions::NONE)))
}

/// Fits a volatility model to the window, on this thread, and starts its filter afresh. A failure
/// changes nothing. Other methods keep no fit, and for them this does nothing.
///
/// To fit on another thread, use risk_stream_returns, risk_garch_fit and risk_stream_set_model.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_refit(stream: *mut risk_stream) -> risk_status {
    guard(|| Ok(stream.stream()?.refit()?))
}

/// Copies the parameters of `model`, which must be a fit of the stream's method, and filters the
/// window with them. Both or neither must have a measure. Refusing a model changes nothing. Under
/// the GARCH family without a measure, nothing else allocates.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_set_model(
    stream: *mut risk_stream,
    model: *const risk_garch,
) -> risk_status {
    guard(|| Ok(stream.stream()?.set_model(&model.required()?.fit)?))
}

/// Copies the returns that the stream holds, oldest first, to an array of `capacity` elements, and
/// gives their number. A capacity of `window` is always enough. It neither allocates nor locks.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_returns(
    stream: *const risk_stream,
    #[len(capacity)] returns: *mut f64,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| copy(stream.required()?.stream.returns(), returns, capacity))
}

/// As risk_stream_returns, for their readings, with NaN for none. The number is 0 if the stream has
/// no measure.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_measure(
    stream: *const risk_stream,
    #[len(capacity)] measure: *mut f64,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| copy(stream.required()?.stream.measure().unwrap_or_default(), measure, capacity))
}

fn copy(held: &[f64], array: Out<f64>, capacity: usize) -> Result<usize, Failure> {
    if capacity < held.len() {
        let accepted = format!("at least {}, the number of returns held", held.len());
        return Err(Error::argument("capacity", capacity, accepted).into());
    }
    if !held.is_empty() {
        array.required()?.fill(held.iter().copied());
    }
    Ok(held.len())
}

/// Describes a stream.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_summary(
    stream: *const risk_stream,
    out: *mut risk_stream_summary_result,
) -> risk_status {
    out.record(|| {
        let risk_stream { stream, method } = stream.required()?;
        // C gets the handle's own text, so that this does not allocate.
        Ok((StreamSummary::new(stream, String::new()), method.as_c_str()))
    })
}

/// Saves a stream in `bytes`, as the BLOB that SQL uses, and gives its length. With
/// `bytes` NULL it gives only the length; otherwise a `capacity` below that is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_save(
    stream: *const risk_stream,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(stream.required()?.stream.save()))
}

/// Restores a stream from risk_stream_save or from SQL. It goes on with the bits that the original
/// would have given. Free the result with risk_stream_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_stream,
) -> risk_status {
    out.handle(|| Ok(Stream::load_with(bytes.array()?, risk_learn::registry())?))
}
