//! Loss functions, and the tests that compare models by them.

use crate::{
    ffi::{Columns, or_nan},
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::{
    Confidence,
    comparison::{self, ConfidenceSet, DieboldMariano},
    memory::Gather,
};
use std::ffi::c_char;

/// The mean quantile (pinball) loss of VaR forecasts. Lower is better.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_quantile_loss(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    len: usize,
    confidence: f64,
    out: *mut f64,
) -> risk_status {
    out.number(|| {
        let (returns, var) = (returns.series()?, var.series()?);
        Ok(comparison::quantile_loss(returns, var, Confidence::new(confidence)?)??)
    })
}

/// Each period's quantile loss. `out` has `len` elements.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_period_quantile_loss(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    len: usize,
    confidence: f64,
    #[len(len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let (returns, var) = (returns.series()?, var.series()?);
        let losses = comparison::quantile_losses(returns, var, Confidence::new(confidence)?)?;
        // They are all computed first, since `out` may overlap an input.
        out.required().map(|out| out.fill(losses.map(or_nan).gather()))
    })
}

/// The mean FZ0 loss of VaR and ES forecasts. Lower is better. There is no estimate unless every
/// ES is above 0, and an ES below its VaR is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_fz0_loss(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    #[len(len)] es: *const f64,
    len: usize,
    confidence: f64,
    out: *mut f64,
) -> risk_status {
    out.number(|| {
        let (returns, var, es) = (returns.series()?, var.series()?, es.series()?);
        Ok(comparison::fz0_loss(returns, var, es, Confidence::new(confidence)?)??)
    })
}

/// Each period's FZ0 loss, or NaN where ES is not above 0. `out` has `len` elements.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_period_fz0_loss(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    #[len(len)] es: *const f64,
    len: usize,
    confidence: f64,
    #[len(len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let (returns, var, es) = (returns.series()?, var.series()?, es.series()?);
        let losses = comparison::fz0_losses(returns, var, es, Confidence::new(confidence)?)?;
        // They are all computed first, since `out` may overlap an input.
        out.required().map(|out| out.fill(losses.map(or_nan).gather()))
    })
}

/// A comparison of two models' mean losses.
#[apply(c_result)]
#[from(found: DieboldMariano)]
#[repr(C)]
pub struct risk_diebold_mariano_result {
    /// sizeof(risk_diebold_mariano_result).
    pub size: usize,
    /// Periods compared.
    pub observations: usize,
    /// The mean of loss_a - loss_b: negative when the first model is better.
    pub mean_difference: f64,
    /// Its Newey-West standard error.
    pub std_error: f64,
    /// Their ratio.
    pub statistic: f64,
    /// Its two-sided normal p-value.
    pub p_value: f64,
    /// Autocovariances in the standard error.
    pub lags: usize,
}

/// Diebold and Mariano's test that two models have the same expected loss. `options` may be NULL,
/// and takes `lags`, by default 4 (len / 100)^(2/9) rounded down.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_diebold_mariano(
    #[len(len)] loss_a: *const f64,
    #[len(len)] loss_b: *const f64,
    len: usize,
    options: *const c_char,
    out: *mut risk_diebold_mariano_result,
) -> risk_status {
    out.record(|| {
        Ok(comparison::diebold_mariano(loss_a.series()?, loss_b.series()?, options.options()?)??)
    })
}

/// The caller's arrays for risk_model_confidence_set, with one element per model.
#[apply(c_columns)]
#[from(found: ConfidenceSet)]
#[repr(C)]
pub struct risk_model_confidence_set_columns {
    /// sizeof(risk_model_confidence_set_columns).
    pub size: usize,
    /// The mean loss.
    pub mean_loss: *mut f64,
    /// The largest significance level at which the model stays in the set.
    pub p_value: *mut f64,
    /// 1 if that is above `significance`, else 0.
    pub included: *mut u8,
}

/// The models that may be the best (Hansen, Lunde and Nason), from `len` rows of `models` losses.
/// `options` may be NULL, and takes `significance` (0.05), `statistic` (range or max), `block` (the
/// bootstrap's mean block length, by default the cube root of `len`), `resamples` (10000) and
/// `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_model_confidence_set(
    #[len(len, models)] losses: *const f64,
    len: usize,
    models: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_model_confidence_set_columns,
) -> risk_status {
    guard(|| {
        let (out, losses, options) = (out.read()?, losses.series()?, options.options()?);
        let found =
            run.with(|run| comparison::model_confidence_set(losses, models, options, run))??;
        // SAFETY: each array, and each list of `found`, has an element for each model.
        unsafe { out.write([found]) }
    })
}
