//! The full backtests of VaR, ES and the forecast distribution.

use risk_core::{
    Estimate,
    backtest::{self, RefinedTest, Zone},
    caution::Cautions,
    record,
};

fn finite_sample_p(test: Estimate<RefinedTest>) -> Option<f64> {
    test.ok()?.finite_sample_p
}

record! {
    /// The tests of VaR forecasts. A test that is undefined on the sample is missing, and so is
    /// every simulated p-value unless the options give `paths`.
    pub struct VarBacktest from (found: &backtest::VarBacktest) {
        /// Periods scored.
        observations: usize,
        /// Periods whose loss went beyond the VaR.
        breaches: usize,
        /// The mean number of breaches of a correct model.
        expected_breaches: f64,
        /// Breaches over observations.
        breach_rate: f64,
        /// Breaches over expected breaches.
        violation_ratio: f64,
        /// The traffic light: `green`, `yellow` or `red`.
        zone: Zone = found.traffic_light.zone,
        /// The probability that a correct model has at most this many breaches.
        cumulative_probability: f64 = found.traffic_light.cumulative_probability,
        /// The probability that it has at least this many.
        excess_p: f64 = found.traffic_light.excess_p,
        /// The rise in a multiplier of 3 that would restore coverage, from 0 to 1.
        scaling_increase: f64 = found.traffic_light.scaling_increase,
        /// Kupiec's likelihood ratio for the rate of breaches.
        kupiec_lr: f64 = found.kupiec.statistic,
        /// Its large-sample p-value.
        kupiec_p: f64 = found.kupiec.p_value,
        /// Its exact p-value.
        kupiec_exact_p: Option<f64> = found.kupiec.finite_sample_p,
        /// The z-score of the number of breaches.
        binomial_z: f64 = found.binomial.statistic,
        /// Its two-sided normal p-value.
        binomial_p: f64 = found.binomial.p_value,
        /// The two-sided exact binomial p-value.
        binomial_exact_p: Option<f64> = found.binomial.finite_sample_p,
        /// The period of the first breach, counted from 1; missing if there is none.
        first_breach: Option<usize>,
        /// The likelihood ratio of the time until that first failure.
        tuff_lr: Estimate<f64> = found.tuff.map(|test| test.statistic),
        /// Its large-sample p-value.
        tuff_p: Estimate<f64> = found.tuff.map(|test| test.p_value),
        /// Its exact p-value.
        tuff_exact_p: Option<f64> = finite_sample_p(found.tuff),
        /// Christoffersen's likelihood ratio for independence.
        independence_lr: Estimate<f64> = found.independence.map(|test| test.statistic),
        /// Its large-sample p-value.
        independence_p: Estimate<f64> = found.independence.map(|test| test.p_value),
        /// Its simulated p-value.
        independence_simulated_p: Option<f64> = finite_sample_p(found.independence),
        /// Conditional coverage: kupiec_lr + independence_lr.
        coverage_lr: Estimate<f64> = found.coverage.map(|test| test.statistic),
        /// Its large-sample p-value.
        coverage_p: Estimate<f64> = found.coverage.map(|test| test.p_value),
        /// Its simulated p-value.
        coverage_simulated_p: Option<f64> = finite_sample_p(found.coverage),
        /// Haas's likelihood ratio for the times between failures.
        tbf_independence_lr: Estimate<f64> = found.tbf_independence.map(|test| test.statistic),
        /// Its large-sample p-value, which is far too small.
        tbf_independence_p: Estimate<f64> = found.tbf_independence.map(|test| test.p_value),
        /// Its simulated p-value.
        tbf_independence_simulated_p: Option<f64> = finite_sample_p(found.tbf_independence),
        /// Haas's mixed test: kupiec_lr + tbf_independence_lr.
        tbf_lr: Estimate<f64> = found.tbf.map(|test| test.statistic),
        /// Its large-sample p-value, which is far too small.
        tbf_p: Estimate<f64> = found.tbf.map(|test| test.p_value),
        /// Its simulated p-value.
        tbf_simulated_p: Option<f64> = finite_sample_p(found.tbf),
        /// The Weibull shape of the times between breaches: below 1 when they cluster.
        duration_shape: Estimate<f64>,
        /// The likelihood ratio against a shape of 1.
        duration_lr: Estimate<f64> = found.duration.map(|test| test.statistic),
        /// Its large-sample p-value.
        duration_p: Estimate<f64> = found.duration.map(|test| test.p_value),
        /// Its simulated p-value.
        duration_simulated_p: Option<f64> = finite_sample_p(found.duration),
        /// Engle and Manganelli's dynamic quantile statistic.
        dq_statistic: Estimate<f64> = found.dq.map(|test| test.statistic),
        /// Its large-sample p-value.
        dq_p: Estimate<f64> = found.dq.map(|test| test.p_value),
        /// Its simulated p-value.
        dq_simulated_p: Option<f64> = finite_sample_p(found.dq),
        /// Signs of a mistake in the input.
        caution: Cautions,
    }
}

record! {
    /// The tests of ES forecasts. Each p-value is one-sided: small when risk is understated. A test
    /// that is undefined on the sample is missing.
    pub struct EsBacktest from (found: &backtest::EsBacktest) {
        /// Periods scored.
        observations: usize,
        /// Periods whose loss went beyond the VaR.
        breaches: usize,
        /// The mean of loss over VaR in those periods.
        observed_severity: Estimate<f64>,
        /// The mean of ES over VaR in those periods.
        expected_severity: Estimate<f64>,
        /// Acerbi and Szekely's Z1, for the size of the breaches.
        z1: Estimate<f64> = found.z1.map(|test| test.statistic),
        /// Its simulated p-value.
        z1_p: Estimate<f64> = found.z1.map(|test| test.p_value),
        /// Their Z2, for the size and the number.
        z2: Estimate<f64> = found.z2.map(|test| test.statistic),
        /// Its simulated p-value.
        z2_p: Estimate<f64> = found.z2.map(|test| test.p_value),
        /// Their minimally biased statistic, in the unit of the returns.
        min_bias: Estimate<f64> = found.min_bias.map(|test| test.statistic),
        /// Its simulated p-value.
        min_bias_p: Estimate<f64> = found.min_bias.map(|test| test.p_value),
        /// The same with each period divided by its ES.
        min_bias_relative: Estimate<f64> = found.min_bias_relative.map(|test| test.statistic),
        /// Its simulated p-value.
        min_bias_relative_p: Estimate<f64> = found.min_bias_relative.map(|test| test.p_value),
        /// The t statistic of McNeil and Frey's exceedance residuals.
        mcneil_frey_t: Estimate<f64> = found.mcneil_frey.map(|test| test.statistic),
        /// Its bootstrap p-value.
        mcneil_frey_p: Estimate<f64> = found.mcneil_frey.map(|test| test.p_value),
        /// The law of the returns under the null hypothesis, such as `t(nu=5)`.
        null_distribution: String = found.null_distribution.clone(),
        /// Paths simulated.
        paths: usize,
        /// Signs of a mistake in the input.
        caution: Cautions,
    }
}

record! {
    /// The tests of forecast distributions. A test that is undefined on the sample is missing, and
    /// so is every simulated p-value unless the options give `paths`.
    pub struct PitBacktest from (found: &backtest::PitBacktest) {
        /// Periods scored.
        observations: usize,
        /// Periods whose pit is below 1 - confidence.
        breaches: usize,
        /// Du and Escanciano's z-score, positive when the tail is understated.
        unconditional_z: f64 = found.unconditional.statistic,
        /// Its two-sided normal p-value.
        unconditional_p: f64 = found.unconditional.p_value,
        /// Its simulated p-value.
        unconditional_simulated_p: Option<f64> = found.unconditional.finite_sample_p,
        /// Their statistic for the clustering of tail losses.
        conditional_statistic: Estimate<f64> = found.conditional.map(|test| test.statistic),
        /// Its large-sample p-value.
        conditional_p: Estimate<f64> = found.conditional.map(|test| test.p_value),
        /// Its simulated p-value.
        conditional_simulated_p: Option<f64> = finite_sample_p(found.conditional),
        /// Berkowitz's likelihood ratio for the whole distribution and its independence.
        berkowitz_lr: Estimate<f64> = found.berkowitz.map(|test| test.statistic),
        /// Its large-sample p-value.
        berkowitz_p: Estimate<f64> = found.berkowitz.map(|test| test.p_value),
        /// His likelihood ratio for the tail alone.
        berkowitz_tail_lr: Estimate<f64> = found.berkowitz_tail.map(|test| test.statistic),
        /// Its large-sample p-value.
        berkowitz_tail_p: Estimate<f64> = found.berkowitz_tail.map(|test| test.p_value),
        /// Its simulated p-value.
        berkowitz_tail_simulated_p: Option<f64> = finite_sample_p(found.berkowitz_tail),
    }
}
