//! Backtests of a flow, trained once or refitted.

use super::{risk_flow, risk_flow_data};
use crate::{
    ffi::Columns,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::{Confidence, Error};
use risk_learn::flow::{self, BacktestRow};
use risk_results::forecast::RollingForecasts;
use std::ffi::c_char;

/// The caller's arrays for a flow's backtest. There is a forecast for each complete stretch of
/// `horizon` periods, and then one for the periods after the data: with n periods to forecast,
/// n / horizon + 1 in all.
#[apply(c_columns)]
#[from(row: RollingForecasts, first: usize)]
#[repr(C)]
pub struct risk_flow_backtest_columns {
    /// sizeof(risk_flow_backtest_columns).
    pub size: usize,
    /// The row of the data that the stretch begins at; the number of rows in the last element.
    #[is(first)]
    pub period: *mut usize,
    /// The portfolio's summed return; NaN in the last element.
    pub ret: *mut f64,
    /// Value at risk; NaN without an estimate.
    pub var: *mut f64,
    /// Expected shortfall; NaN without an estimate.
    pub es: *mut f64,
    /// The probability that the forecast gave to a return below the outcome.
    pub pit: *mut f64,
    /// RISK_OK, or the reason that there is no estimate.
    pub status: *mut risk_status,
}

fn numbered(row: BacktestRow) -> (RollingForecasts, usize) {
    (RollingForecasts::new(&row.forecast, None, row.outcome), row.period)
}

/// Forecasts all periods in `data`, which follow those that the flow has seen, each from the
/// features and the filter as they stood a period earlier. The options are `horizon`, `paths` and
/// `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_backtest(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    #[len(assets)] weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_backtest_columns,
) -> risk_status {
    guard(|| {
        let (flow, out) = (flow.flow()?, out.read()?);
        let (weights, options) = (weights.portfolio()?, options.options()?);
        let level = Confidence::new(confidence)?;
        let rows =
            data.with(|data| run.with(|run| flow.backtest(data, weights, level, options, run)))?;
        // SAFETY: the header asks for an element for each stretch and one more, as the rows are.
        unsafe { out.write(rows.into_iter().map(numbered)) }
    })
}

/// Forecasts the periods after the first `window`, training a new flow on the latest `window` rows
/// every `refit_every` periods. It takes the options of risk_flow_fit and risk_flow_backtest too.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_rolling(
    data: *const risk_flow_data,
    #[len(assets)] weights: *const f64,
    assets: usize,
    window: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_backtest_columns,
) -> risk_status {
    guard(|| {
        let (level, out) = (Confidence::new(confidence)?, out.read()?);
        let (weights, options) = (weights.portfolio()?, options.options()?);
        let rows = data.with(|data| {
            if !(1..=data.rows()).contains(&window) {
                let accepted = format!("from 1 to {}, the number of rows", data.rows());
                return Err(Error::argument("window", window, accepted).into());
            }
            run.with(|run| flow::rolling(data, weights, window, level, options, run))
        })?;
        // SAFETY: the header asks for an element for each stretch and one more, as the rows are.
        unsafe { out.write(rows.into_iter().map(numbered)) }
    })
}
