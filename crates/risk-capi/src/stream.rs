//! The streaming handle.

use crate::{
    bytes::deliver_bytes,
    ffi::{self, Column, growing},
    forecast::risk_forecast_result,
    method::{method_or, risk_method},
    status::{Failure, c_text, guard, risk_status},
    volatility::risk_garch,
};
use risk_core::{Confidence, Error, Stream};
use std::ffi::{CString, c_char};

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
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_stream_summary_result {
    /// sizeof(risk_stream_summary_result).
    pub size: usize,
    /// The most returns that it holds.
    pub window: usize,
    /// The returns that it holds now.
    pub observations: usize,
    /// The returns that it has accepted in all.
    pub pushes: i64,
    /// The confidence of its forecasts.
    pub confidence: f64,
    /// Its method's canonical string, which lives as long as the stream.
    pub method: *const c_char,
}

growing!(risk_stream_summary_result);

#[inline]
unsafe fn exclusive<'a>(stream: *mut risk_stream) -> Result<&'a mut Stream, Failure> {
    // SAFETY: the header's rules, by which no other thread is using the stream.
    unsafe {
        ffi::required("stream", stream)?;
        Ok(&mut (*stream).stream)
    }
}

/// An empty stream that holds the latest `window` returns, from the method's `min_obs` to 10
/// million. A NULL method is "historical". Free the result with risk_stream_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_new(
    window: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut *mut risk_stream,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_handle(out, || {
            let method = method_or(method, "historical")?;
            Ok(Stream::new(window, Confidence::new(confidence)?, &method)?.into())
        })
    }
}

/// Frees a stream. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_free(stream: *mut risk_stream) {
    // SAFETY: the header's rules.
    unsafe { ffi::free(stream) }
}

/// Appends a return, without allocating or locking. A NaN or an infinity gives RISK_NOT_FINITE and
/// changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push(stream: *mut risk_stream, ret: f64) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| Ok(unsafe { exclusive(stream) }?.push(ret)?))
}

/// Appends all of `returns`, or none if one is refused. It neither allocates nor locks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_push_many(
    stream: *mut risk_stream,
    returns: *const f64,
    len: usize,
) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| unsafe {
        exclusive(stream)?.push_many(ffi::series("returns", returns, len)?);
        Ok(())
    })
}

/// VaR, ES and volatility for the coming period. A model with parameters to estimate gives
/// RISK_NOT_FITTED until risk_stream_refit or risk_stream_set_model.
///
/// It neither allocates nor locks under "historical", "normal", and the
/// volatility models, except with `tail=evt` or a simulated horizon. Otherwise it costs what
/// risk_forecast does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_forecast(
    stream: *mut risk_stream,
    out: *mut risk_forecast_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe { ffi::deliver_struct(out, || Ok(exclusive(stream)?.forecast()?.into())) }
}

/// Fits a volatility model to the window, on this thread, and starts its filter afresh. A failure
/// changes nothing. Other methods keep no fit, and for them this does nothing.
///
/// To fit on another thread, use risk_stream_returns, risk_garch_fit and risk_stream_set_model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_refit(stream: *mut risk_stream) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| Ok(unsafe { exclusive(stream) }?.refit()?))
}

/// Copies the parameters of `model`, which must be a fit of the stream's method, and filters the
/// window with them. It allocates only to refuse a model, which changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_set_model(
    stream: *mut risk_stream,
    model: *const risk_garch,
) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| unsafe { Ok(exclusive(stream)?.set_model(&ffi::required("model", model)?.fit)?) })
}

/// Copies the returns that the stream holds, oldest first, to an array of `capacity` elements, and
/// gives their number. A capacity of `window` is always enough. It neither allocates nor locks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_returns(
    stream: *const risk_stream,
    returns: *mut f64,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_or(out, usize::MAX, || {
            let held = ffi::required("stream", stream)?.stream.returns();
            if capacity < held.len() {
                let accepted = format!("at least {}, the number of returns held", held.len());
                return Err(Error::argument("capacity", capacity, accepted).into());
            }
            Column::required("returns", returns, held.len())?.fill(held.iter().copied());
            Ok(held.len())
        })
    }
}

/// Describes a stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_summary(
    stream: *const risk_stream,
    out: *mut risk_stream_summary_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let risk_stream { stream, method } = ffi::required("stream", stream)?;
            Ok(risk_stream_summary_result {
                size: 0,
                window: stream.window(),
                observations: stream.returns().len(),
                pushes: stream.pushes() as i64,
                confidence: stream.confidence().level(),
                method: method.as_ptr(),
            })
        })
    }
}

/// Saves a stream in `bytes`, as the BLOB that SQL uses, and gives its length. With
/// `bytes` NULL it gives only the length; otherwise a `capacity` below that is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_save(
    stream: *const risk_stream,
    bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        deliver_bytes(bytes, capacity, out, || Ok(ffi::required("stream", stream)?.stream.save()))
    }
}

/// Restores a stream from risk_stream_save or from SQL. It goes on with the bits that the original
/// would have given. Free the result with risk_stream_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stream_load(
    bytes: *const u8,
    len: usize,
    out: *mut *mut risk_stream,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_handle(out, || {
            Ok(Stream::load_with(ffi::array("bytes", bytes, len)?, risk_learn::registry())?.into())
        })
    }
}
