//! VaR and ES of one window.

use crate::{
    caution::risk_caution,
    ffi::In,
    method::risk_method,
    status::{Failure, risk_status},
};
use risk_core::{Confidence, Forecast, caution};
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

fn forecast(returns: In<f64>, level: f64, method: In<risk_method>) -> Result<Forecast, Failure> {
    let (returns, method) = (returns.series()?, method.or("historical")?);
    Ok(risk_core::forecast(returns, Confidence::new(level)?, &method)??)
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
    out.number(|| Ok(forecast(returns, confidence, method)?.var))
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
    out.number(|| Ok(forecast(returns, confidence, method)?.es?))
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
    out.record(|| {
        let (returns, method) = (returns.series()?, method.or("historical")?);
        let confidence = Confidence::new(confidence)?;
        let found = risk_core::forecast(returns, confidence, &method)??;
        let caution = caution::of_forecast(returns, confidence, &method, found.var);
        Ok(results::Forecast::new(&found, caution))
    })
}
