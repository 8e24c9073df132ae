//! VaR and ES of one window.

use crate::{
    caution::risk_caution,
    ffi::{In, or_nan},
    method::risk_method,
    status::{Failure, guard, risk_status},
};
use risk_core::{Confidence, Forecast, Measured, caution, memory::Gather, true_range};
use risk_results::forecast as results;

/// The forecast for the period after one window.
#[apply(c_result)]
#[from(found: results::Forecast)]
#[repr(C)]
pub struct risk_forecast_result {
    /// sizeof(risk_forecast_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall; NaN for a tail too heavy to have a mean.
    pub es: f64,
    /// The return's standard deviation; NaN for a method that does not estimate it.
    pub volatility: f64,
    /// Signs of a mistake in the input; always 0 from a stream.
    pub caution: risk_caution,
}

fn forecast(data: Measured, level: f64, method: In<risk_method>) -> Result<Forecast, Failure> {
    let method = method.or("historical")?;
    Ok(risk_core::forecast(data, Confidence::new(level)?, &method)??)
}

fn report(
    data: Measured,
    level: f64,
    method: In<risk_method>,
) -> Result<results::Forecast, Failure> {
    let (method, confidence) = (method.or("historical")?, Confidence::new(level)?);
    let found = risk_core::forecast(data, confidence, &method)??;
    Ok(results::Forecast::new(&found, caution::of_forecast(data, confidence, &method, found.var)))
}

/// The value at risk of the period after `returns`. A NULL method is "historical".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_value_at_risk(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(forecast(returns.series()?.into(), confidence, method)?.var))
}

/// risk_value_at_risk with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_value_at_risk_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(forecast(returns.measured(measure)?, confidence, method)?.var))
}

/// The expected shortfall of the period after `returns`. A NULL method is "historical".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_expected_shortfall(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(forecast(returns.series()?.into(), confidence, method)?.es?))
}

/// risk_expected_shortfall with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_expected_shortfall_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(forecast(returns.measured(measure)?, confidence, method)?.es?))
}

/// VaR, ES and volatility from one fit. A NULL method is "historical".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_forecast(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut risk_forecast_result,
) -> risk_status {
    out.record(|| report(returns.series()?.into(), confidence, method))
}

/// risk_forecast with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_forecast_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut risk_forecast_result,
) -> risk_status {
    out.record(|| report(returns.measured(measure)?, confidence, method))
}

/// Each period's ln(max(high, previous_close) / min(low, previous_close)), which serves as a
/// measure. It is NaN if the high is below the low, or a price is not finite and above 0. `out` has
/// `len` elements.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_true_range(
    #[len(len)] high: *const f64,
    #[len(len)] low: *const f64,
    #[len(len)] previous_close: *const f64,
    len: usize,
    #[len(len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let prices = high.array()?.iter().zip(low.array()?).zip(previous_close.array()?);
        let ranges = prices.map(|((&high, &low), &close)| or_nan(true_range(high, low, close)));
        // They are all computed first, since `out` may overlap an input.
        out.required().map(|out| out.fill(ranges.gather()))
    })
}
