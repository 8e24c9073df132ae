//! The backtests of ES: from the forecasts, and from their probabilities of the outcomes.

use crate::{
    caution::risk_caution,
    ffi::{self, growing, or_nan},
    run::{risk_run, with_run},
    status::risk_status,
};
use risk_core::{
    Confidence,
    backtest::{self, EsBacktest, PitBacktest},
};
use std::ffi::c_char;

/// The tests of ES forecasts. Each p-value is one-sided: small when risk is understated. A test
/// that is undefined on the sample is NaN.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_es_backtest_result {
    /// sizeof(risk_es_backtest_result).
    pub size: usize,
    /// Periods scored.
    pub observations: usize,
    /// Periods whose loss went beyond the VaR.
    pub breaches: usize,
    /// The mean of loss over VaR in those periods.
    pub observed_severity: f64,
    /// The mean of ES over VaR in those periods.
    pub expected_severity: f64,
    /// Acerbi and Szekely's Z1, for the size of the breaches.
    pub z1: f64,
    /// Its simulated p-value.
    pub z1_p: f64,
    /// Their Z2, for the size and the number.
    pub z2: f64,
    /// Its simulated p-value.
    pub z2_p: f64,
    /// Their minimally biased statistic, in the unit of the returns.
    pub min_bias: f64,
    /// Its simulated p-value.
    pub min_bias_p: f64,
    /// The same with each period divided by its ES.
    pub min_bias_relative: f64,
    /// Its simulated p-value.
    pub min_bias_relative_p: f64,
    /// The t statistic of McNeil and Frey's exceedance residuals.
    pub mcneil_frey_t: f64,
    /// Its bootstrap p-value.
    pub mcneil_frey_p: f64,
    /// The degrees of freedom of the null distribution; infinite for the normal.
    pub null_nu: f64,
    /// Paths simulated.
    pub paths: usize,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

growing!(risk_es_backtest_result);

impl From<EsBacktest> for risk_es_backtest_result {
    fn from(found: EsBacktest) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            breaches: found.breaches,
            observed_severity: or_nan(found.observed_severity),
            expected_severity: or_nan(found.expected_severity),
            z1: or_nan(found.z1.map(|test| test.statistic)),
            z1_p: or_nan(found.z1.map(|test| test.p_value)),
            z2: or_nan(found.z2.map(|test| test.statistic)),
            z2_p: or_nan(found.z2.map(|test| test.p_value)),
            min_bias: or_nan(found.min_bias.map(|test| test.statistic)),
            min_bias_p: or_nan(found.min_bias.map(|test| test.p_value)),
            min_bias_relative: or_nan(found.min_bias_relative.map(|test| test.statistic)),
            min_bias_relative_p: or_nan(found.min_bias_relative.map(|test| test.p_value)),
            mcneil_frey_t: or_nan(found.mcneil_frey.map(|test| test.statistic)),
            mcneil_frey_p: or_nan(found.mcneil_frey.map(|test| test.p_value)),
            null_nu: found.null_nu,
            paths: found.paths,
            caution: found.caution.bits(),
        }
    }
}

/// Tests ES forecasts against the returns that followed them. An ES below its VaR is an error.
/// Under the null hypothesis each return follows `dist`, shifted and scaled to have that period's
/// VaR and ES. `options` may be NULL, and takes `dist` (t or normal), `nu` (5), `paths` (10000)
/// and `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_es_backtest(
    returns: *const f64,
    var: *const f64,
    es: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_es_backtest_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let returns = ffi::series("returns", returns, len)?;
            let var = ffi::series("var", var, len)?;
            let es = ffi::series("es", es, len)?;
            let (confidence, options) = (Confidence::new(confidence)?, ffi::options(options)?);
            with_run(run, |run| {
                Ok(backtest::es_backtest(returns, var, es, confidence, options, run)??.into())
            })
        })
    }
}

/// The tests of forecast distributions. A test that is undefined on the sample is NaN, and so is
/// every simulated p-value unless the options give `paths`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_pit_backtest_result {
    /// sizeof(risk_pit_backtest_result).
    pub size: usize,
    /// Periods scored.
    pub observations: usize,
    /// Periods whose pit is below 1 - confidence.
    pub breaches: usize,
    /// Du and Escanciano's z-score, positive when the tail is understated.
    pub unconditional_z: f64,
    /// Its two-sided normal p-value.
    pub unconditional_p: f64,
    /// Its simulated p-value.
    pub unconditional_simulated_p: f64,
    /// Their statistic for the clustering of tail losses.
    pub conditional_statistic: f64,
    /// Its large-sample p-value.
    pub conditional_p: f64,
    /// Its simulated p-value.
    pub conditional_simulated_p: f64,
    /// Berkowitz's likelihood ratio for the whole distribution and its independence.
    pub berkowitz_lr: f64,
    /// Its large-sample p-value.
    pub berkowitz_p: f64,
    /// His likelihood ratio for the tail alone.
    pub berkowitz_tail_lr: f64,
    /// Its large-sample p-value.
    pub berkowitz_tail_p: f64,
    /// Its simulated p-value.
    pub berkowitz_tail_simulated_p: f64,
}

growing!(risk_pit_backtest_result);

impl From<PitBacktest> for risk_pit_backtest_result {
    fn from(found: PitBacktest) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            breaches: found.breaches,
            unconditional_z: found.unconditional.statistic,
            unconditional_p: found.unconditional.p_value,
            unconditional_simulated_p: or_nan(found.unconditional.finite_sample_p),
            conditional_statistic: or_nan(found.conditional.map(|test| test.statistic)),
            conditional_p: or_nan(found.conditional.map(|test| test.p_value)),
            conditional_simulated_p: or_nan(
                found.conditional.ok().and_then(|test| test.finite_sample_p),
            ),
            berkowitz_lr: or_nan(found.berkowitz.map(|test| test.statistic)),
            berkowitz_p: or_nan(found.berkowitz.map(|test| test.p_value)),
            berkowitz_tail_lr: or_nan(found.berkowitz_tail.map(|test| test.statistic)),
            berkowitz_tail_p: or_nan(found.berkowitz_tail.map(|test| test.p_value)),
            berkowitz_tail_simulated_p: or_nan(
                found.berkowitz_tail.ok().and_then(|test| test.finite_sample_p),
            ),
        }
    }
}

/// Tests that `pit`, each forecast's probability of a return below the one that came, is uniform
/// and independent. `options` may be NULL, and takes `lags` (1), `paths` and `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pit_backtest(
    pit: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_pit_backtest_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let pit = ffi::series("pit", pit, len)?;
            let (confidence, options) = (Confidence::new(confidence)?, ffi::options(options)?);
            with_run(run, |run| Ok(backtest::pit_backtest(pit, confidence, options, run)??.into()))
        })
    }
}
