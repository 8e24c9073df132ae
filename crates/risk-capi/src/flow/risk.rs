//! A flow's VaR, ES and contributions.

use super::risk_flow;
use crate::{
    ffi::Columns,
    portfolio::{report, risk_portfolio_risk_columns, risk_portfolio_risk_result},
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::Confidence;
use risk_results::{flow::FlowRisk, portfolio::PortfolioRisk};
use std::ffi::c_char;

/// A flow's VaR and ES at one confidence level. The intervals are NaN if a resample is too short
/// to reach the tail.
#[apply(c_result)]
#[from(found: FlowRisk)]
#[repr(C)]
pub struct risk_flow_risk_result {
    /// sizeof(risk_flow_risk_result).
    pub size: usize,
    /// The level.
    pub confidence: f64,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: f64,
    /// ES over VaR; NaN unless VaR is a loss.
    pub es_to_var: f64,
    /// The lower end of the bootstrap interval of VaR.
    pub var_lower: f64,
    /// Its upper end.
    pub var_upper: f64,
    /// The lower end of that of ES.
    pub es_lower: f64,
    /// Its upper end.
    pub es_upper: f64,
    /// 1 if a feature is far outside its training range.
    pub extrapolated: i64,
}

/// The caller's arrays for risk_flow_tail_table, of 4 elements each. See risk_flow_risk_result.
#[apply(c_columns)]
#[from(row: FlowRisk)]
#[repr(C)]
pub struct risk_flow_tail_table_columns {
    /// sizeof(risk_flow_tail_table_columns).
    pub size: usize,
    pub confidence: *mut f64,
    pub var: *mut f64,
    pub es: *mut f64,
    pub es_to_var: *mut f64,
    pub var_lower: *mut f64,
    pub var_upper: *mut f64,
    pub es_lower: *mut f64,
    pub es_upper: *mut f64,
    pub extrapolated: *mut u8,
}

/// The VaR and ES of a portfolio of the flow's assets. Wherever a flow of one series takes
/// weights, they may be left out: NULL, with `assets` 0.
///
/// The options are `horizon`, `paths`, `seed`, `resamples`, `resample_size` and `level`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_risk(
    flow: *const risk_flow,
    #[len(assets)] weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_flow_risk_result,
) -> risk_status {
    out.record(|| {
        let (flow, weights) = (flow.flow()?, weights.portfolio()?);
        let (level, options) = (Confidence::new(confidence)?, options.options()?);
        run.with(|run| flow.risk(weights, level, options, run)).map(FlowRisk::new)
    })
}

/// risk_flow_risk at 90, 95, 99 and 99.5%, from one set of paths.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_tail_table(
    flow: *const risk_flow,
    #[len(assets)] weights: *const f64,
    assets: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_tail_table_columns,
) -> risk_status {
    guard(|| {
        let (flow, weights) = (flow.flow()?, weights.portfolio()?);
        let (options, out) = (options.options()?, out.read()?);
        let table = run.with(|run| flow.tail_table(weights, options, run))?;
        // SAFETY: the table has a row for each of four levels, and each array four elements.
        unsafe { out.write(table.into_iter().map(FlowRisk::new)) }
    })
}

/// As risk_portfolio_risk, from the flow's paths. It needs its weights. The options are `horizon`,
/// `paths` and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_portfolio_risk(
    flow: *const risk_flow,
    #[len(assets)] weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    out.record(|| {
        let (columns, weights) = (columns.wanted()?, weights.series()?.values());
        let (level, flow, options) =
            (Confidence::new(confidence)?, flow.flow()?, options.options()?);
        let found = run.with(|run| flow.portfolio_risk(weights, level, options, run))?;
        report(PortfolioRisk::new(found), columns)
    })
}
