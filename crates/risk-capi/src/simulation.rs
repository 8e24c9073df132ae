//! Simulated risk with its errors, and simulated draws.

use crate::{
    ffi::{Columns, In, Out},
    method::risk_method,
    run::risk_run,
    status::{Failure, guard, risk_status},
};
use risk_core::{
    Confidence, Measured,
    simulation::{self, Draws, FilteredScenarios, Gbm},
};
use risk_results::simulation::SimulatedRisk;
use std::{ffi::c_char, iter::repeat_n};

/// A simulated VaR and ES, with their simulation error.
#[apply(c_result)]
#[from(found: SimulatedRisk)]
#[repr(C)]
pub struct risk_simulated_risk_result {
    /// sizeof(risk_simulated_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall; NaN for a tail too heavy to have a mean.
    pub es: f64,
    /// The standard error of `var`; NaN with fewer than five paths in the tail.
    pub var_std_error: f64,
    /// The same for `es`.
    pub es_std_error: f64,
    /// The number of paths.
    pub paths: usize,
    /// The squared sum of the paths' weights over the sum of their squares; `paths` without
    /// importance sampling.
    pub effective_sample_size: f64,
    /// The same over the paths in the tail, which are those that the estimates rest on.
    pub tail_sample_size: f64,
}

/// The caller's arrays for risk_filtered_scenarios. Each has a column for each asset.
#[apply(c_columns)]
#[from(found: FilteredScenarios)]
#[repr(C)]
pub struct risk_filtered_scenarios_columns {
    /// sizeof(risk_filtered_scenarios_columns).
    pub size: usize,
    /// The returns over the horizon, in as many rows as risk_filtered_scenario_count gives.
    pub scenarios: *mut f64,
    /// The standardised residuals, in `len` rows. The first is NaN under mean=ar1.
    pub residuals: *mut f64,
    /// One row: the coming period's mean.
    pub mean: *mut f64,
    /// One row: the coming period's volatility.
    pub volatility: *mut f64,
}

/// The VaR and ES of risk_forecast, with their simulation error. The method is "monte_carlo"
/// (also for NULL), or a volatility model with a horizon above 1.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_simulated_risk(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    run: *const risk_run,
    out: *mut risk_simulated_risk_result,
) -> risk_status {
    out.record(|| simulate(returns.series()?.into(), confidence, method, run))
}

/// risk_simulated_risk with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_simulated_risk_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    run: *const risk_run,
    out: *mut risk_simulated_risk_result,
) -> risk_status {
    out.record(|| simulate(returns.measured(measure)?, confidence, method, run))
}

fn simulate(
    data: Measured,
    confidence: f64,
    method: In<risk_method>,
    run: In<risk_run>,
) -> Result<SimulatedRisk, Failure> {
    let (level, method) = (Confidence::new(confidence)?, method.or("monte_carlo")?);
    Ok(SimulatedRisk::new(run.with(|run| simulation::simulated_risk(data, level, &method, run))??))
}

/// Geometric Brownian prices: `paths` rows of `steps` + 1, the first of which is `spot`. `drift`
/// and `volatility` are yearly fractions, and a path lasts `years`.
///
/// Options: seed, sampling (plain, antithetic or stratified), and first_path with total_paths,
/// which make these some of the paths of a longer run.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_gbm_paths(
    spot: f64,
    drift: f64,
    volatility: f64,
    years: f64,
    steps: usize,
    paths: usize,
    options: *const c_char,
    run: *const risk_run,
    #[len(paths, steps.saturating_add(1))] out: *mut f64,
) -> risk_status {
    let motion = Gbm { spot, drift, volatility, years, steps };
    guard(|| {
        let draws = Draws::gbm_paths(motion, paths, options.options()?)?;
        // SAFETY: the only input is the options, which are parsed.
        let out = unsafe { out.in_place(&[]) }?;
        run.with(|run| draws.fill(run, out))
    })
}

/// Returns with this mean and covariance, which may be singular: `paths` rows of `assets`.
///
/// Options: those of risk_gbm_paths, dist (normal or t), nu (5) and repair (false).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_correlated_returns(
    #[len(assets)] mean: *const f64,
    #[len(assets, assets)] covariance: *const f64,
    assets: usize,
    paths: usize,
    options: *const c_char,
    run: *const risk_run,
    #[len(paths, assets)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let (covariance, mean) = (covariance.square(assets)?, mean.series()?);
        let draws = Draws::correlated_returns(mean, covariance, paths, options.options()?)?;
        // SAFETY: `draws` has its own copies of the inputs.
        let out = unsafe { out.in_place(&[]) }?;
        run.with(|run| draws.fill(run, out))
    })
}

/// The number of scenarios that risk_filtered_scenarios makes of `len` rows: one for each day,
/// or the method's paths if it simulates its horizon.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_filtered_scenario_count(
    len: usize,
    method: *const risk_method,
    out: *mut usize,
) -> risk_status {
    out.count(|| Ok(simulation::filtered_scenario_count(len, &*method.or("fhs")?)?))
}

/// What filtered historical simulation works with, for `len` rows of `assets` returns. The method
/// is "fhs" (also for NULL), or another volatility model with tail=historical.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_filtered_scenarios(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    method: *const risk_method,
    run: *const risk_run,
    out: *const risk_filtered_scenarios_columns,
) -> risk_status {
    guard(|| {
        let (mut out, method, returns) = (out.read()?, method.or("fhs")?, returns.basket(assets)?);
        let found = run.with(|run| simulation::filtered_scenarios(returns, &method, run))??;
        let lagged = len * assets - found.residuals.len();
        // SAFETY: the header asks for the sizes of `found`, but for all `len` rows of residuals.
        unsafe {
            if !out.residuals.is_null() {
                Out::new("residuals", out.residuals)
                    .with_len(lagged)
                    .optional()?
                    .fill(repeat_n(f64::NAN, lagged));
                out.residuals = out.residuals.add(lagged);
            }
            out.write([found])
        }
    })
}
