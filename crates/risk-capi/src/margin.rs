//! Initial margin, its swings, and the backtest of its overlapping periods.

use crate::{
    caution::risk_caution,
    ffi::Columns,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::{
    Confidence, NoEstimate,
    backtest::{self, OverlappingBacktest},
    margin::{self, Procyclicality},
};
use risk_results::pnl::RollingMargin;
use std::ffi::c_char;

/// The caller's arrays for risk_rolling_margin, of `len + 1` elements each: one for each period,
/// and the last for the coming one.
#[apply(c_columns)]
#[from(row: RollingMargin)]
#[repr(C)]
pub struct risk_rolling_margin_columns {
    /// sizeof(risk_rolling_margin_columns).
    pub size: usize,
    /// The portfolio's P&L over the margin period that starts here; NaN until it has ended.
    pub pnl: *mut f64,
    /// The margin at the start of the period, with every tool applied.
    pub margin: *mut f64,
    /// The loss by filtered historical simulation alone.
    pub core: *mut f64,
    /// The unfiltered loss in the worst stretch so far; NaN without stress_weight.
    pub stressed: *mut f64,
    /// The unfiltered loss over the long window; NaN without floor_window.
    pub floor: *mut f64,
    /// RISK_TOO_FEW_ROWS, with NaN in the other arrays, until every window is full.
    pub status: *mut risk_status,
}

/// The swings of a series of margins.
#[apply(c_result)]
#[from(found: Procyclicality)]
#[repr(C)]
pub struct risk_margin_procyclicality_result {
    /// sizeof(risk_margin_procyclicality_result).
    pub size: usize,
    /// The highest margin.
    pub peak: f64,
    /// The lowest.
    pub trough: f64,
    /// Their ratio; NaN if the lowest is zero.
    pub peak_to_trough: f64,
    /// The largest rise within `periods` periods, in the unit of the margin.
    pub largest_rise: f64,
    /// The largest such rise as a share of the margin that it starts from; NaN if that is zero.
    pub largest_relative_rise: f64,
}

/// The traffic light for overlapping outcomes.
#[apply(c_result)]
#[from(found: OverlappingBacktest)]
#[repr(C)]
pub struct risk_overlapping_backtest_result {
    /// sizeof(risk_overlapping_backtest_result).
    pub size: usize,
    /// Outcomes scored.
    pub observations: usize,
    /// Those whose loss was strictly beyond the VaR.
    pub breaches: usize,
    /// The mean number of breaches of a correct model.
    pub expected_breaches: f64,
    /// RISK_ZONE_GREEN, RISK_ZONE_YELLOW or RISK_ZONE_RED.
    pub zone: i64,
    /// The probability that a correct model has at most this many breaches.
    pub cumulative_probability: f64,
    /// The probability that it has at least this many: the one-sided p-value.
    pub excess_p: f64,
    /// The most breaches that are green.
    pub green_limit: usize,
    /// The most that are not red.
    pub yellow_limit: usize,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

/// The initial margin of constant `weights` in each period, by filtered historical simulation of the
/// `window` periods before it. `returns` has `len` rows of `assets` returns.
///
/// Options: horizon (2), statistic (var or es), decay (0.97), residual_cap (30), buffer (0),
/// stress_weight (0), stress_window (250), floor_window (0), and quantile and es as in "historical".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_rolling_margin(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    window: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_rolling_margin_columns,
) -> risk_status {
    guard(|| {
        let (returns, weights, columns) = (returns.basket(assets)?, weights.series()?, out.read()?);
        let (level, model) = (Confidence::new(confidence)?, options.options()?.parse()?);
        let found =
            run.with(|run| margin::rolling_margin(returns, weights, window, level, &model, run))?;
        let early = (0..found[0].period).map(|rows| RollingMargin {
            time: None,
            pnl: None,
            margin: None,
            core: None,
            stressed: None,
            floor: None,
            status: Err(NoEstimate::TooFewRows { rows, needed: found[0].period }),
        });
        // SAFETY: each array has `len + 1` elements, and `found` runs on to the period `len`.
        unsafe { columns.write(early.chain(found.iter().map(|row| RollingMargin::new(row, None)))) }
    })
}

/// The peak-to-trough ratio of `len` margins, and their largest rise within `periods` periods.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_margin_procyclicality(
    #[len(len)] margin: *const f64,
    len: usize,
    periods: usize,
    out: *mut risk_margin_procyclicality_result,
) -> risk_status {
    out.record(|| Ok(margin::procyclicality(margin.series()?, periods)??))
}

/// Tests a VaR or a margin against `len` outcomes that each span `horizon` periods and start one
/// period apart. Options: paths (100,000) and seed.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_overlapping_backtest(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    len: usize,
    confidence: f64,
    horizon: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_overlapping_backtest_result,
) -> risk_status {
    out.record(|| {
        let (returns, var) = (returns.series()?, var.series()?);
        let (level, options) = (Confidence::new(confidence)?, options.options()?);
        Ok(run.with(|run| {
            backtest::overlapping_backtest(returns, var, level, horizon, options, run)
        })??)
    })
}
