//! Stress tests and crisis replication with a flow.

use super::{
    flow_of, options_with, portfolio, risk_flow, risk_flow_data, with_data, write_columns,
};
use crate::{
    ffi::{self, growing, or_nan},
    run::{risk_run, with_run},
    status::{Failure, guard, risk_status},
};
use risk_core::Error;
use risk_learn::flow::{Scenario, Statistics};
use risk_learn::limits::{MAX_FLOW_FEATURES, MAX_FLOW_SCENARIOS};
use std::ffi::c_char;

/// The caller's arrays for the statistics of a portfolio's return, one element for each set of
/// scenarios. VaR and ES are losses; the rest are returns.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_flow_statistics_columns);

unsafe fn write_statistics(
    out: risk_flow_statistics_columns,
    rows: &[Statistics],
) -> Result<(), Failure> {
    // SAFETY: the header's rules.
    unsafe {
        write_columns!(out, rows, |row| {
            mean: row.mean, volatility: row.volatility, minimum: row.minimum, maximum: row.maximum,
            var_95: row.var_95, es_95: row.es_95, var_99: row.var_99, es_99: row.es_99,
            skewness: or_nan(row.skewness), excess_kurtosis: or_nan(row.excess_kurtosis),
            extrapolated: u8::from(!row.extrapolated.is_empty()),
        });
    }
    Ok(())
}

/// A stress test. Scenario i sets the next `counts[i]` of the features in `names` to the values
/// beside them in `values`. The arrays of `out` have `scenarios` + 1 elements: the base case, and
/// then each scenario. The options are `horizon`, `paths` and `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_stress(
    flow: *const risk_flow,
    weights: *const f64,
    assets: usize,
    counts: *const usize,
    scenarios: usize,
    names: *const *const c_char,
    values: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_flow_statistics_columns,
) -> risk_status {
    // SAFETY: the header's rules.
    guard(|| unsafe {
        let (flow, out) = (flow_of(flow)?, ffi::read_struct("out", out)?);
        let counts = ffi::array("counts", counts, scenarios)?;
        if scenarios > MAX_FLOW_SCENARIOS || counts.iter().any(|&count| count > MAX_FLOW_FEATURES) {
            let message = format!(
                "a stress test has at most {MAX_FLOW_SCENARIOS} scenarios of {MAX_FLOW_FEATURES} features"
            );
            return Err(Error::InvalidArgument(message).into());
        }
        let mut values = ffi::series("values", values, counts.iter().sum())?.values();
        let names = ffi::array("names", names, values.len())?.iter();
        let names: Vec<&str> =
            names.map(|&name| ffi::text("a feature's name", name)).collect::<Result<_, _>>()?;
        let (mut names, labels) =
            (&names[..], Vec::from_iter((1..=scenarios).map(|i| i.to_string())));
        let scenario = |(name, &count)| Scenario {
            name,
            features: names.split_off(..count).expect("the counts add up"),
            values: values.split_off(..count).expect("the counts add up"),
        };
        let scenarios: Vec<Scenario> =
            labels.iter().map(String::as_str).zip(counts).map(scenario).collect();
        let (weights, options) = (portfolio(weights, assets)?, ffi::options(options)?);
        write_statistics(
            out,
            &with_run(run, |run| Ok(flow.stress(weights, &scenarios, options, run)?))?,
        )
    })
}

/// Generates `copies` variants of the periods in `crisis` by sampling around them in the latent
/// space. `scenarios`, unless NULL, receives them one after another: `copies` times `len` rows of
/// returns. The arrays of `out` have 2 elements: the original, and the generated scenarios. The
/// options are `noise` and `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_replicate(
    flow: *const risk_flow,
    crisis: *const risk_flow_data,
    weights: *const f64,
    assets: usize,
    copies: usize,
    options: *const c_char,
    run: *const risk_run,
    scenarios: *mut f64,
    out: *const risk_flow_statistics_columns,
) -> risk_status {
    // SAFETY: the header's rules; the inputs are done with before the first write.
    guard(|| unsafe {
        let (flow, out) = (flow_of(flow)?, ffi::read_struct("out", out)?);
        let (weights, options) =
            (portfolio(weights, assets)?, options_with("copies", copies, options)?);
        let found = with_data(crisis, |crisis| {
            with_run(run, |run| Ok(flow.replicate(crisis, weights, &options, run)?))
        })?;
        ffi::write_column("scenarios", scenarios, found.scenarios.into_iter())?;
        write_statistics(out, &[found.original, found.generated])
    })
}
