//! The full backtest of VaR.

use crate::{
    caution::risk_caution,
    ffi::{self, growing, or_nan},
    run::{risk_run, with_run},
    status::risk_status,
};
use risk_core::{
    Confidence,
    backtest::{self, VarBacktest, Zone},
};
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

pub fn zone_code(zone: Zone) -> risk_zone {
    match zone {
        Zone::Green => RISK_ZONE_GREEN,
        Zone::Yellow => RISK_ZONE_YELLOW,
        Zone::Red => RISK_ZONE_RED,
    }
}

/// The tests of VaR forecasts. A test that is undefined on the sample is NaN, and so is every
/// simulated p-value unless the options give `paths`.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_var_backtest_result);

impl From<VarBacktest> for risk_var_backtest_result {
    fn from(found: VarBacktest) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            breaches: found.breaches,
            expected_breaches: found.expected_breaches,
            breach_rate: found.breach_rate,
            violation_ratio: found.violation_ratio,
            zone: zone_code(found.traffic_light.zone),
            cumulative_probability: found.traffic_light.cumulative_probability,
            excess_p: found.traffic_light.excess_p,
            scaling_increase: found.traffic_light.scaling_increase,
            kupiec_lr: found.kupiec.statistic,
            kupiec_p: found.kupiec.p_value,
            kupiec_exact_p: or_nan(found.kupiec.finite_sample_p),
            binomial_z: found.binomial.statistic,
            binomial_p: found.binomial.p_value,
            binomial_exact_p: or_nan(found.binomial.finite_sample_p),
            first_breach: found.first_breach.unwrap_or(0),
            tuff_lr: or_nan(found.tuff.map(|test| test.statistic)),
            tuff_p: or_nan(found.tuff.map(|test| test.p_value)),
            tuff_exact_p: or_nan(found.tuff.ok().and_then(|test| test.finite_sample_p)),
            independence_lr: or_nan(found.independence.map(|test| test.statistic)),
            independence_p: or_nan(found.independence.map(|test| test.p_value)),
            independence_simulated_p: or_nan(
                found.independence.ok().and_then(|test| test.finite_sample_p),
            ),
            coverage_lr: or_nan(found.coverage.map(|test| test.statistic)),
            coverage_p: or_nan(found.coverage.map(|test| test.p_value)),
            coverage_simulated_p: or_nan(found.coverage.ok().and_then(|test| test.finite_sample_p)),
            tbf_independence_lr: or_nan(found.tbf_independence.map(|test| test.statistic)),
            tbf_independence_p: or_nan(found.tbf_independence.map(|test| test.p_value)),
            tbf_independence_simulated_p: or_nan(
                found.tbf_independence.ok().and_then(|test| test.finite_sample_p),
            ),
            tbf_lr: or_nan(found.tbf.map(|test| test.statistic)),
            tbf_p: or_nan(found.tbf.map(|test| test.p_value)),
            tbf_simulated_p: or_nan(found.tbf.ok().and_then(|test| test.finite_sample_p)),
            duration_shape: or_nan(found.duration_shape),
            duration_lr: or_nan(found.duration.map(|test| test.statistic)),
            duration_p: or_nan(found.duration.map(|test| test.p_value)),
            duration_simulated_p: or_nan(found.duration.ok().and_then(|test| test.finite_sample_p)),
            dq_statistic: or_nan(found.dq.map(|test| test.statistic)),
            dq_p: or_nan(found.dq.map(|test| test.p_value)),
            dq_simulated_p: or_nan(found.dq.ok().and_then(|test| test.finite_sample_p)),
            caution: found.caution.bits(),
        }
    }
}

/// Tests VaR forecasts against the returns that followed them. `options` may be NULL, and takes
/// `lags` (4) for the dynamic quantile test, and `paths` and `seed` for simulated p-values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_var_backtest(
    returns: *const f64,
    var: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_var_backtest_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let returns = ffi::series("returns", returns, len)?;
            let var = ffi::series("var", var, len)?;
            let (confidence, options) = (Confidence::new(confidence)?, ffi::options(options)?);
            with_run(run, |run| {
                Ok(backtest::var_backtest(returns, var, confidence, options, run)??.into())
            })
        })
    }
}
