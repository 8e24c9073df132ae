//! Extreme values. These functions take losses.

use crate::{
    ffi::Columns,
    status::{guard, risk_status},
};
use risk_core::{
    Confidence,
    extremes::{self, Hill, MeanExcess, Peaks},
};
use risk_results::extremes::{GpdFit, ThresholdSensitivity};
use std::ffi::c_char;

/// A generalised Pareto distribution fitted to the excesses over a threshold.
#[apply(c_result)]
#[from(found: GpdFit)]
#[repr(C)]
pub struct risk_gpd_fit_result {
    /// sizeof(risk_gpd_fit_result).
    pub size: usize,
    /// The shape, always above -1. Positive is a power tail.
    pub xi: f64,
    /// The scale.
    pub beta: f64,
    /// Losses strictly above the threshold.
    pub exceedances: usize,
    /// The threshold, as a loss.
    pub threshold: f64,
    /// All losses.
    pub observations: usize,
    /// The shape's standard error; NaN where the estimator is not asymptotically normal.
    pub xi_std_error: f64,
    /// The scale's, likewise.
    pub beta_std_error: f64,
    /// The log-likelihood of the excesses.
    pub loglik: f64,
}

/// The caller's arrays for risk_mean_excess, with one element per quantile.
#[apply(c_columns)]
#[from(row: MeanExcess)]
#[repr(C)]
pub struct risk_mean_excess_columns {
    /// sizeof(risk_mean_excess_columns).
    pub size: usize,
    /// The threshold, as a loss.
    pub threshold: *mut f64,
    /// Losses strictly above it.
    pub exceedances: *mut usize,
    /// Their mean excess; NaN if there are none.
    pub mean_excess: *mut f64,
    /// The standard error of that mean; NaN below two exceedances.
    pub std_error: *mut f64,
}

/// The caller's arrays for risk_threshold_sensitivity, with one element per quantile.
#[apply(c_columns)]
#[from(row: ThresholdSensitivity)]
#[repr(C)]
pub struct risk_threshold_sensitivity_columns {
    /// sizeof(risk_threshold_sensitivity_columns).
    pub size: usize,
    /// The threshold, as a loss.
    pub threshold: *mut f64,
    /// Losses strictly above it.
    pub exceedances: *mut usize,
    /// The fitted shape.
    pub xi: *mut f64,
    /// The fitted scale.
    pub beta: *mut f64,
    /// The shape's standard error.
    pub xi_std_error: *mut f64,
    /// The VaR of that fit.
    pub var: *mut f64,
    /// The ES of that fit.
    pub es: *mut f64,
    /// RISK_OK, or the reason that ES, and perhaps more, is NaN.
    pub status: *mut risk_status,
}

/// Hill's estimate of a power tail.
#[apply(c_result)]
#[from(found: Hill)]
#[repr(C)]
pub struct risk_hill_estimator_result {
    /// sizeof(risk_hill_estimator_result).
    pub size: usize,
    /// The shape.
    pub xi: f64,
    /// Its standard error.
    pub xi_std_error: f64,
    /// 1 / xi: moments exist below this order.
    pub tail_index: f64,
    /// The next largest loss after the k that were used.
    pub threshold: f64,
}

/// Fits the losses above *threshold_loss. If that is NULL, the options give the threshold:
/// "threshold_quantile=0.9" by default. "estimator=pwm" fits by probability-weighted moments
/// instead of maximum likelihood. `options` may be NULL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_gpd_fit(
    #[len(len)] losses: *const f64,
    len: usize,
    threshold_loss: *const f64,
    options: *const c_char,
    out: *mut risk_gpd_fit_result,
) -> risk_status {
    out.record(|| {
        let peaks: Peaks = options.options()?.parse()?;
        let peaks = threshold_loss.optional()?.map_or(Ok(peaks), |&loss| peaks.above(loss))?;
        let found = GpdFit::new(extremes::gpd_fit(losses.series()?, &peaks)?);
        Ok(found.status.map(|()| found)?)
    })
}

/// The mean excess over each of `count` quantiles of the losses, such as 0.9.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_mean_excess(
    #[len(len)] losses: *const f64,
    len: usize,
    #[len(count)] quantiles: *const f64,
    count: usize,
    out: *const risk_mean_excess_columns,
) -> risk_status {
    guard(|| {
        let (out, quantiles) = (out.read()?, quantiles.array()?);
        let rows = extremes::mean_excess(losses.series()?, quantiles)??;
        // SAFETY: there is a row, and an element of each array, for each quantile.
        unsafe { out.write(rows) }
    })
}

/// The Pareto fit, VaR and ES above each of `count` quantiles of the losses. `options` may be
/// NULL or choose the estimator, as in risk_gpd_fit.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_threshold_sensitivity(
    #[len(len)] losses: *const f64,
    len: usize,
    confidence: f64,
    #[len(count)] quantiles: *const f64,
    count: usize,
    options: *const c_char,
    out: *const risk_threshold_sensitivity_columns,
) -> risk_status {
    guard(|| {
        let (out, losses, level) = (out.read()?, losses.series()?, Confidence::new(confidence)?);
        let (quantiles, peaks) = (quantiles.array()?, options.options()?.parse()?);
        let rows = extremes::threshold_sensitivity(losses, level, quantiles, &peaks)??;
        // SAFETY: there is a row, and an element of each array, for each quantile.
        unsafe { out.write(rows.into_iter().map(ThresholdSensitivity::new)) }
    })
}

/// Hill's estimator on the `k` largest losses.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hill_estimator(
    #[len(len)] losses: *const f64,
    len: usize,
    k: usize,
    out: *mut risk_hill_estimator_result,
) -> risk_status {
    out.record(|| Ok(extremes::hill_estimator(losses.series()?, k)??))
}
