//! A flow's VaR, ES and contributions.

use super::{flow_of, portfolio, risk_flow, write_columns};
use crate::{
    ffi::{self, growing, or_nan},
    portfolio::{deliver_portfolio, risk_portfolio_risk_columns, risk_portfolio_risk_result},
    run::{risk_run, with_run},
    status::{guard, risk_status},
};
use risk_core::Confidence;
use risk_learn::flow::TailRisk;
use std::ffi::c_char;

/// A flow's VaR and ES at one confidence level. The intervals are NaN if a resample is too short
/// to reach the tail.
#[repr(C)]
#[derive(Clone, Copy)]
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

impl From<TailRisk> for risk_flow_risk_result {
    fn from(risk: TailRisk) -> Self {
        let TailRisk { confidence, var, es, .. } = risk;
        let (var_lower, var_upper) = risk.var_interval.unwrap_or((f64::NAN, f64::NAN));
        let (es_lower, es_upper) = risk.es_interval.unwrap_or((f64::NAN, f64::NAN));
        let (es_to_var, extrapolated) = (or_nan(risk.es_to_var), risk.extrapolated.into());
        Self {
            size: 0,
            confidence,
            var,
            es,
            es_to_var,
            var_lower,
            var_upper,
            es_lower,
            es_upper,
            extrapolated,
        }
    }
}

/// The caller's arrays for risk_flow_tail_table, of 4 elements each. See risk_flow_risk_result.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_flow_risk_result, risk_flow_tail_table_columns);

/// The VaR and ES of a portfolio of the flow's assets. Wherever a flow of one series takes
/// weights, they may be left out: NULL, with `assets` 0.
///
/// The options are `horizon`, `paths`, `seed`, `resamples`, `resample_size` and `level`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_risk(
    flow: *const risk_flow,
    weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_flow_risk_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let (flow, weights) = (flow_of(flow)?, portfolio(weights, assets)?);
            let (confidence, options) = (Confidence::new(confidence)?, ffi::options(options)?);
            with_run(run, |run| Ok(flow.risk(weights, confidence, options, run)?.into()))
        })
    }
}

/// risk_flow_risk at 90, 95, 99 and 99.5%, from one set of paths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_tail_table(
    flow: *const risk_flow,
    weights: *const f64,
    assets: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_tail_table_columns,
) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| unsafe {
        let (flow, weights) = (flow_of(flow)?, portfolio(weights, assets)?);
        let (options, out) = (ffi::options(options)?, ffi::read_struct("out", out)?);
        let table = with_run(run, |run| Ok(flow.tail_table(weights, options, run)?))?;
        let table: Vec<risk_flow_risk_result> = table.into_iter().map(Into::into).collect();
        write_columns!(out, table, |row| {
            confidence: row.confidence, var: row.var, es: row.es, es_to_var: row.es_to_var,
            var_lower: row.var_lower, var_upper: row.var_upper,
            es_lower: row.es_lower, es_upper: row.es_upper,
            extrapolated: row.extrapolated as u8,
        });
        Ok(())
    })
}

/// As risk_portfolio_risk, from the flow's paths. It needs its weights. The options are `horizon`,
/// `paths` and `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_portfolio_risk(
    flow: *const risk_flow,
    weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        deliver_portfolio(columns, run, out, |run| {
            let (weights, level) =
                (ffi::series("weights", weights, assets)?, Confidence::new(confidence)?);
            let found = flow_of(flow)?.portfolio_risk(
                weights.values(),
                level,
                ffi::options(options)?,
                run,
            )?;
            Ok((found, risk_core::caution::Cautions::NONE))
        })
    }
}
