//! The backtests of ES: from the forecasts, and from their probabilities of the outcomes.

use crate::{caution::risk_caution, run::risk_run, status::risk_status};
use risk_core::{Confidence, backtest};
use risk_results::backtest::{EsBacktest, PitBacktest};
use std::ffi::c_char;

/// The tests of ES forecasts. Each p-value is one-sided: small when risk is understated. A test
/// that is undefined on the sample is NaN.
#[apply(c_result)]
#[from(found: EsBacktest, nu: f64)]
#[repr(C)]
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
    #[is(nu)]
    pub null_nu: f64,
    /// Paths simulated.
    pub paths: usize,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

/// Tests ES forecasts against the returns that followed them. An ES below its VaR is an error.
/// Under the null hypothesis each return follows `dist`, shifted and scaled to have that period's
/// VaR and ES. `options` may be NULL, and takes `dist` (t or normal), `nu` (5), `paths` (10000)
/// and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_es_backtest(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    #[len(len)] es: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_es_backtest_result,
) -> risk_status {
    out.record(|| {
        let (returns, var, es) = (returns.series()?, var.series()?, es.series()?);
        let (level, options) = (Confidence::new(confidence)?, options.options()?);
        let found =
            run.with(|run| backtest::es_backtest(returns, var, es, level, options, run))??;
        Ok((EsBacktest::new(&found), found.null_nu))
    })
}

/// The tests of forecast distributions. A test that is undefined on the sample is NaN, and so is
/// every simulated p-value unless the options give `paths`.
#[apply(c_result)]
#[from(found: PitBacktest)]
#[repr(C)]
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

/// Tests that `pit`, each forecast's probability of a return below the one that came, is uniform
/// and independent. `options` may be NULL, and takes `lags` (1), `paths` and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pit_backtest(
    #[len(len)] pit: *const f64,
    len: usize,
    confidence: f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut risk_pit_backtest_result,
) -> risk_status {
    out.record(|| {
        let (pit, level, options) =
            (pit.series()?, Confidence::new(confidence)?, options.options()?);
        Ok(PitBacktest::new(&run.with(|run| backtest::pit_backtest(pit, level, options, run))??))
    })
}
