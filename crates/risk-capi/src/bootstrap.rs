//! Resamples, and confidence intervals for VaR and ES.

use crate::{
    method::risk_method,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::{
    Confidence,
    bootstrap::{BootstrapMethod, Resamples, bootstrap_risk},
};
use risk_results::simulation::BootstrapRisk;
use std::ffi::c_char;

/// A method's VaR and ES, each with a percentile interval.
#[apply(c_result)]
#[from(found: BootstrapRisk)]
#[repr(C)]
pub struct risk_bootstrap_risk_result {
    /// sizeof(risk_bootstrap_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// The lower end of its interval.
    pub var_lower: f64,
    /// The upper end.
    pub var_upper: f64,
    /// Its deviation over the resamples.
    pub var_std_error: f64,
    /// Expected shortfall. This and the next three are NaN if it, or its interval, does not exist.
    pub es: f64,
    /// The lower end of its interval.
    pub es_lower: f64,
    /// The upper end.
    pub es_upper: f64,
    /// Its deviation over the resamples.
    pub es_std_error: f64,
    /// The resamples that had an estimate: at least nine in ten.
    pub resamples: usize,
}

/// Draws `resamples` rows of `len` from `returns`, which `out` may not overlap.
///
/// Options: scheme (iid, moving_block or stationary), block (the square root of `len`) and seed.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_bootstrap_resamples(
    #[len(len)] returns: *const f64,
    len: usize,
    resamples: usize,
    options: *const c_char,
    run: *const risk_run,
    #[len(resamples, len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let returns = returns.series()?;
        let drawn = Resamples::new(returns, resamples, options.options()?)?;
        // SAFETY: the options are parsed, so `drawn` reads only the returns.
        let out = unsafe { out.in_place(returns.values()) }?;
        run.with(|run| drawn.fill(run, out))
    })
}

/// Confidence intervals for the VaR and ES of any method; NULL is "historical".
///
/// Options: those of risk_bootstrap_resamples, resamples (1000) and level (0.95).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_bootstrap_risk(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_bootstrap_risk_result,
) -> risk_status {
    out.record(|| {
        let method = BootstrapMethod::new(&*method.or("historical")?, options.options()?)?;
        let (returns, level) = (returns.series()?, Confidence::new(confidence)?);
        Ok(BootstrapRisk::new(run.with(|run| bootstrap_risk(returns, level, &method, run))??))
    })
}
