//! The walk-forward run, and its sensitivity.

use super::{Portfolio, features::risk_features};
use crate::{
    ffi::{Columns, In},
    run::risk_run,
    status::{Failure, guard, risk_status},
};
use risk_core::{Basket, Error, Run, Series};
use risk_learn::warning::{self, Settings};
use risk_results::warning::{TailWarningSensitivity, TailWarnings};
use std::ffi::c_char;

/// The length of the arrays of risk_tail_warning_sensitivity.
pub const RISK_TAIL_WARNING_SENSITIVITY_ROWS: usize = 9;
const _: () = assert!(RISK_TAIL_WARNING_SENSITIVITY_ROWS == warning::SENSITIVITY_ROWS);

/// The caller's arrays, with an element for each period predicted. The last is for the period
/// after the data.
#[apply(c_columns)]
#[from(row: TailWarnings)]
#[repr(C)]
pub struct risk_tail_warning_columns {
    /// sizeof(risk_tail_warning_columns).
    pub size: usize,
    /// That the period is an event.
    pub probability: *mut f64,
    /// 1 if it was, 0 if not, NaN if that is not known.
    pub event: *mut f64,
    /// RISK_OK, or why the probability is NaN.
    pub status: *mut risk_status,
    /// The portfolio's return.
    pub ret: *mut f64,
    /// The loss beyond which it is an event.
    pub threshold: *mut f64,
    /// The baseline: the probability under EWMA volatility and normal shocks.
    pub ewma_probability: *mut f64,
    /// The probability under GARCH(1,1) and normal shocks.
    pub garch_probability: *mut f64,
    /// 1 if a calibration was applied; 0 if the probability is the logistic of the margin.
    pub calibrated: *mut u8,
    /// The log odds before calibration.
    pub margin: *mut f64,
    /// The margin less the contributions. NaN without "explain=true".
    pub base_margin: *mut f64,
    /// Shapley values, for each period, one for each feature of risk_tail_warning_names. NaN
    /// without "explain=true".
    pub contributions: *mut f64,
}

/// The caller's arrays, of RISK_TAIL_WARNING_SENSITIVITY_ROWS each: one walk-forward run per row.
#[apply(c_columns)]
#[from(row: TailWarningSensitivity)]
#[repr(C)]
pub struct risk_tail_warning_sensitivity_columns {
    /// sizeof(risk_tail_warning_sensitivity_columns).
    pub size: usize,
    /// The run's option of this name.
    pub window_scale: *mut f64,
    /// The run's option of this name.
    pub threshold_quantile: *mut f64,
    /// The model's area under the ROC curve.
    pub auc: *mut f64,
    /// The model's average precision.
    pub average_precision: *mut f64,
    /// The model's Brier score.
    pub brier: *mut f64,
    /// The EWMA baseline's area under the ROC curve.
    pub baseline_auc: *mut f64,
    /// The EWMA baseline's Brier score.
    pub baseline_brier: *mut f64,
}

/// The number of periods that risk_tail_warning predicts from `len` with these options, which may
/// be NULL: len - min_train + 1.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_rows(
    len: usize,
    options: *const c_char,
    out: *mut usize,
) -> risk_status {
    out.count(|| Ok(options.options()?.parse::<Settings>()?.count(len)?))
}

/// A table without rows, whose features are those of risk_tail_warning with these options. A later
/// release may have more. Free the result with risk_features_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_names(
    options: *const c_char,
    out: *mut *mut risk_features,
) -> risk_status {
    out.handle(|| {
        let settings: Settings = options.options()?.parse()?;
        let nothing = Basket::new(Series::new(&[])?, 1)?;
        Ok(warning::features(nothing, None, &settings.features, &Run::default())?)
    })
}

/// Walks forward through a basket: the probability that each period after the first `min_train`
/// (504), and then the coming one, is a tail event, from earlier periods only. `weights` has
/// `assets` values, or is NULL for equal shares. `options` may be NULL; docs/early-warning.md
/// lists them. `rows` is the length of the arrays, as risk_tail_warning_rows gives it.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    rows: usize,
    run: *const risk_run,
    out: *const risk_tail_warning_columns,
) -> risk_status {
    guard(|| walk(Portfolio::new(returns, assets, weights)?, options, rows, run, out))
}

/// risk_tail_warning with a `measure` of the portfolio's volatility in each period, or NULL
/// for none. A measure needs the option "start=ensemble".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_with(
    #[len(len, assets)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    rows: usize,
    run: *const risk_run,
    out: *const risk_tail_warning_columns,
) -> risk_status {
    guard(|| {
        walk(Portfolio::new(returns, assets, weights)?.with(measure)?, options, rows, run, out)
    })
}

fn walk(
    Portfolio { basket, weights, measure }: Portfolio,
    options: In<c_char>,
    rows: usize,
    run: In<risk_run>,
    out: In<risk_tail_warning_columns>,
) -> Result<(), Failure> {
    let (out, settings): (_, Settings) = (out.read()?, options.options()?.parse()?);
    let count = settings.count(basket.rows().len())?;
    if rows != count {
        let accepted = format!("{count}, len - min_train + 1");
        return Err(Error::argument("rows", rows, accepted).into());
    }
    let walk =
        run.with(|run| warning::walk_forward_with(basket, weights, measure, &settings, run))?;
    let (width, names) = (walk.names.len(), walk.names.into());
    let periods = walk.warnings.iter().map(|x| TailWarnings::new(x, &[], &names, settings.explain));
    // SAFETY: for each of the `rows` periods the header asks for an element, or one a feature.
    unsafe { out.write_wide(periods, width) }
}

/// The scores of risk_tail_warning with the feature windows at half, once and twice their length,
/// each with the tail starting at the 80th, 90th and 95th percentile.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_sensitivity(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_tail_warning_sensitivity_columns,
) -> risk_status {
    guard(|| vary(Portfolio::new(returns, assets, weights)?, options, run, out))
}

/// risk_tail_warning_sensitivity with a `measure` of the portfolio's volatility in each period, or NULL
/// for none. A measure needs the option "start=ensemble".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_sensitivity_with(
    #[len(len, assets)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_tail_warning_sensitivity_columns,
) -> risk_status {
    guard(|| vary(Portfolio::new(returns, assets, weights)?.with(measure)?, options, run, out))
}

fn vary(
    Portfolio { basket, weights, measure }: Portfolio,
    options: In<c_char>,
    run: In<risk_run>,
    out: In<risk_tail_warning_sensitivity_columns>,
) -> Result<(), Failure> {
    let (out, settings) = (out.read()?, options.options()?.parse()?);
    let rows =
        run.with(|run| warning::sensitivity_with(basket, weights, measure, &settings, run))?;
    // SAFETY: there are RISK_TAIL_WARNING_SENSITIVITY_ROWS rows, and as many elements.
    unsafe { out.write(rows.into_iter().map(TailWarningSensitivity::new)) }
}
