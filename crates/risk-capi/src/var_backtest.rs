//! The full backtest of VaR.

use crate::{caution::risk_caution, run::risk_run, status::risk_status};
use risk_core::{Confidence, backtest};
use risk_results::backtest::VarBacktest;
use std::ffi::c_char;

/// A supervisory zone.
pub type risk_zone = i64;

/// These data have no zone.
pub const RISK_ZONE_NONE: risk_zone = -1;
/// No sign of a fault.
pub const RISK_ZONE_GREEN: risk_zone = 0;
/// Doubtful.
pub const RISK_ZONE_YELLOW: risk_zone = 1;
/// The name of the same zone in P&L attribution.
pub const RISK_ZONE_AMBER: risk_zone = 1;
/// Rejected.
pub const RISK_ZONE_RED: risk_zone = 2;

/// The tests of VaR forecasts. A test that is undefined on the sample is NaN, and so is every
/// simulated p-value unless the options give `paths`.
#[apply(c_result)]
#[from(found: VarBacktest)]
#[repr(C)]
pub struct risk_var_backtest_result {
    /// sizeof(risk_var_backtest_result).
    pub size: usize,
    /// Periods scored.
    pub observations: usize,
    /// Periods whose loss went beyond the VaR.
    pub breaches: usize,
    /// The mean number of breaches of a correct model.
    pub expected_breaches: f64,
    /// Breaches over observations.
    pub breach_rate: f64,
    /// Breaches over expected breaches.
    pub violation_ratio: f64,
    /// The traffic light: RISK_ZONE_GREEN, RISK_ZONE_YELLOW or RISK_ZONE_RED.
    pub zone: risk_zone,
    /// The probability that a correct model has at most this many breaches.
    pub cumulative_probability: f64,
    /// The probability that it has at least this many.
    pub excess_p: f64,
    /// The rise in a multiplier of 3 that would restore coverage, from 0 to 1.
    pub scaling_increase: f64,
    /// Kupiec's likelihood ratio for the rate of breaches.
    pub kupiec_lr: f64,
    /// Its large-sample p-value.
    pub kupiec_p: f64,
    /// Its exact p-value.
    pub kupiec_exact_p: f64,
    /// The z-score of the number of breaches.
    pub binomial_z: f64,
    /// Its two-sided normal p-value.
    pub binomial_p: f64,
    /// The two-sided exact binomial p-value.
    pub binomial_exact_p: f64,
    /// The period of the first breach, from 1; 0 if there is none.
    pub first_breach: usize,
    /// The likelihood ratio of the time until that first failure.
    pub tuff_lr: f64,
    /// Its large-sample p-value.
    pub tuff_p: f64,
    /// Its exact p-value.
    pub tuff_exact_p: f64,
    /// Christoffersen's likelihood ratio for independence.
    pub independence_lr: f64,
    /// Its large-sample p-value.
    pub independence_p: f64,
    /// Its simulated p-value.
    pub independence_simulated_p: f64,
    /// Conditional coverage: kupiec_lr + independence_lr.
    pub coverage_lr: f64,
    /// Its large-sample p-value.
    pub coverage_p: f64,
    /// Its simulated p-value.
    pub coverage_simulated_p: f64,
    /// Haas's likelihood ratio for the times between failures.
    pub tbf_independence_lr: f64,
    /// Its large-sample p-value, which is far too small.
    pub tbf_independence_p: f64,
    /// Its simulated p-value.
    pub tbf_independence_simulated_p: f64,
    /// Haas's mixed test: kupiec_lr + tbf_independence_lr.
    pub tbf_lr: f64,
    /// Its large-sample p-value, which is far too small.
    pub tbf_p: f64,
    /// Its simulated p-value.
    pub tbf_simulated_p: f64,
    /// The Weibull shape of the times between breaches: below 1 when they cluster.
    pub duration_shape: f64,
    /// The likelihood ratio against a shape of 1.
    pub duration_lr: f64,
    /// Its large-sample p-value.
    pub duration_p: f64,
    /// Its simulated p-value.
    pub duration_simulated_p: f64,
    /// Engle and Manganelli's dynamic quantile statistic.
    pub dq_statistic: f64,
    /// Its large-sample p-value.
    pub dq_p: f64,
    /// Its simulated p-value.
    pub dq_simulated_p: f64,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

/// Tests VaR forecasts against the returns that followed them. `options` may be NULL, and takes
/// `lags` (4) for the dynamic quantile test, and `paths` and `seed` for simulated p-values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_var_backtest(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_var_backtest_result,
) -> risk_status {
    out.record(|| {
        let (returns, var) = (returns.series()?, var.series()?);
        let (level, options) = (Confidence::new(confidence)?, options.options()?);
        let found = run.with(|run| backtest::var_backtest(returns, var, level, options, run))??;
        Ok(VarBacktest::new(&found))
    })
}
