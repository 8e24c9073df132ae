//! Stress tests and crisis replication with a flow.

use super::{options_with, risk_flow, risk_flow_data};
use crate::{
    ffi::Columns,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::Error;
use risk_learn::{
    flow::Scenario,
    limits::{MAX_FLOW_FEATURES, MAX_FLOW_SCENARIOS},
};
use risk_results::flow::FlowStatistics;
use std::ffi::c_char;

/// The caller's arrays for the statistics of a portfolio's return, one element for each set of
/// scenarios. VaR and ES are losses; the rest are returns.
#[apply(c_columns)]
#[from(row: FlowStatistics)]
#[repr(C)]
pub struct risk_flow_statistics_columns {
    /// sizeof(risk_flow_statistics_columns).
    pub size: usize,
    pub mean: *mut f64,
    pub volatility: *mut f64,
    pub var_95: *mut f64,
    pub es_95: *mut f64,
    pub var_99: *mut f64,
    pub es_99: *mut f64,
    pub minimum: *mut f64,
    pub maximum: *mut f64,
    /// NaN if the returns are constant.
    pub skewness: *mut f64,
    /// The kurtosis less 3; NaN if the returns are constant.
    pub excess_kurtosis: *mut f64,
    /// 1 if a feature is far outside its training range.
    pub extrapolated: *mut u8,
}

/// A stress test. Scenario i sets the next `counts[i]` of the features in `names` to the values
/// beside them in `values`. The arrays of `out` have `scenarios` + 1 elements: the base case, and
/// then each scenario. The options are `horizon`, `paths` and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_stress(
    flow: *const risk_flow,
    #[len(assets)] weights: *const f64,
    assets: usize,
    #[len(scenarios)] counts: *const usize,
    scenarios: usize,
    names: *const *const c_char,
    values: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_statistics_columns,
) -> risk_status {
    guard(|| {
        let (flow, out, counts) = (flow.flow()?, out.read()?, counts.array()?);
        if scenarios > MAX_FLOW_SCENARIOS || counts.iter().any(|&count| count > MAX_FLOW_FEATURES) {
            let message = format!(
                "a stress test has at most {MAX_FLOW_SCENARIOS} scenarios of {MAX_FLOW_FEATURES} features"
            );
            return Err(Error::InvalidArgument(message).into());
        }
        let total = counts.iter().sum();
        // SAFETY: the header asks for a name and a value for each feature that `counts` counts.
        let (names, values) = unsafe { (names.with_len(total), values.with_len(total)) };
        let (mut values, names) = (values.series()?.values(), names.texts("a feature's name")?);
        let (mut names, labels) =
            (&names[..], Vec::from_iter((1..=scenarios).map(|i| i.to_string())));
        let scenario = |(name, &count)| Scenario {
            name,
            features: names.split_off(..count).expect("the counts add up"),
            values: values.split_off(..count).expect("the counts add up"),
        };
        let scenarios: Vec<Scenario> =
            labels.iter().map(String::as_str).zip(counts).map(scenario).collect();
        let (weights, options) = (weights.portfolio()?, options.options()?);
        let rows = run.with(|run| flow.stress(weights, &scenarios, options, run))?;
        // SAFETY: there is a row, and an element of each array, for the base and each scenario.
        unsafe { out.write(rows.into_iter().map(FlowStatistics::new)) }
    })
}

/// Generates `copies` variants of the periods in `crisis` by sampling around them in the latent
/// space. `scenarios`, unless NULL, receives them one after another: `copies` times `len` rows of
/// returns. The arrays of `out` have 2 elements: the original, and the generated scenarios. The
/// options are `noise` and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_replicate(
    flow: *const risk_flow,
    crisis: *const risk_flow_data,
    #[len(assets)] weights: *const f64,
    assets: usize,
    copies: usize,
    options: *const c_char,
    run: *const risk_run,
    scenarios: *mut f64,
    out: *const risk_flow_statistics_columns,
) -> risk_status {
    guard(|| {
        let (flow, out) = (flow.flow()?, out.read()?);
        let (weights, options) = (weights.portfolio()?, options_with("copies", copies, options)?);
        let found =
            crisis.with(|crisis| run.with(|run| flow.replicate(crisis, weights, &options, run)))?;
        // SAFETY: the header asks for `copies` times the crisis, and for two elements in `out`.
        unsafe {
            scenarios.with_len(found.scenarios.len()).optional()?.fill(found.scenarios);
            out.write([found.original, found.generated].map(FlowStatistics::new))
        }
    })
}
