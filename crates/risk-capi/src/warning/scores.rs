//! Scoring probabilities against events.

use crate::{
    ffi::Columns,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_learn::warning::{self, ThresholdScore};
use risk_results::warning::TailWarningScore;
use std::ffi::c_char;

/// A model beside a baseline. A gain above 0 favours the model. Each `_lower` and `_upper` is an end
/// of a block-bootstrap interval. AUC and average precision need both outcomes to occur.
#[apply(c_result)]
#[from(found: TailWarningScore)]
#[repr(C)]
pub struct risk_tail_warning_score_result {
    /// sizeof(risk_tail_warning_score_result).
    pub size: usize,
    /// Periods scored.
    pub observations: usize,
    /// Events among them.
    pub events: usize,
    /// The area under the ROC curve.
    pub auc: f64,
    /// The area under the steps of the precision-recall curve.
    pub average_precision: f64,
    /// The mean squared error.
    pub brier: f64,
    /// As `auc`.
    pub baseline_auc: f64,
    /// As `average_precision`.
    pub baseline_average_precision: f64,
    /// As `brier`.
    pub baseline_brier: f64,
    /// For auc.
    pub auc_lower: f64,
    /// For auc.
    pub auc_upper: f64,
    /// For auc - baseline_auc.
    pub auc_gain_lower: f64,
    /// For auc - baseline_auc.
    pub auc_gain_upper: f64,
    /// For baseline_brier - brier.
    pub brier_gain_lower: f64,
    /// For baseline_brier - brier.
    pub brier_gain_upper: f64,
}

/// The caller's arrays, with one element for each threshold.
#[apply(c_columns)]
#[from(row: ThresholdScore)]
#[repr(C)]
pub struct risk_tail_warning_alerts_columns {
    /// sizeof(risk_tail_warning_alerts_columns).
    pub size: usize,
    /// Periods whose probability is at least the threshold.
    pub alerts: *mut usize,
    /// Events among them.
    pub hits: *mut usize,
    /// Hits over alerts.
    pub precision: *mut f64,
    /// Hits over events.
    pub recall: *mut f64,
    /// Twice the hits over alerts plus events.
    pub f1: *mut f64,
}

/// Scores `probability` and `baseline`, another probability, against `event` (0 or 1), all oldest
/// first. `options` may be NULL, or set the intervals' level (0.95), block (20), resamples
/// (2000) and seed.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_score(
    #[len(len)] probability: *const f64,
    #[len(len)] baseline: *const f64,
    #[len(len)] event: *const u8,
    len: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_tail_warning_score_result,
) -> risk_status {
    out.record(|| {
        let (model, baseline) = (probability.series()?, baseline.series()?);
        let (events, options) = (event.flags()?, options.options()?);
        let score = run.with(|run| warning::score(model, baseline, &events, options, run))??;
        Ok(TailWarningScore::new(score))
    })
}

/// What raising an alert at each of `count` thresholds of the probability would have done.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_alerts(
    #[len(len)] probability: *const f64,
    #[len(len)] event: *const u8,
    len: usize,
    #[len(count)] thresholds: *const f64,
    count: usize,
    out: *const risk_tail_warning_alerts_columns,
) -> risk_status {
    guard(|| {
        let (out, probability, events) = (out.read()?, probability.series()?, event.flags()?);
        let rows = warning::score_thresholds(probability, &events, thresholds.series()?)?;
        // SAFETY: there is a row, and an element of each array, for each threshold.
        unsafe { out.write(rows) }
    })
}
