//! The F test for a change of variance between two regimes.

use crate::{
    Estimate, Series,
    backtest::TestResult,
    numeric::{moments::Moments, special::beta_lower},
};

/// A comparison of two variances.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VarianceChange {
    /// The regime's variance over the baseline's, with its two-sided p-value.
    pub test: TestResult,
    /// The baseline's deviation, with divisor n - 1 as the test requires.
    pub baseline_volatility: f64,
    /// The regime's deviation, likewise.
    pub regime_volatility: f64,
}

/// Tests whether two samples have one variance. It assumes normal returns, and rejects too often
/// when tails are heavy.
///
/// # Errors
///
/// No estimate if a sample is too short or constant.
pub fn variance_f_test(baseline: Series, regime: Series) -> Estimate<VarianceChange> {
    let deviation = |sample: &[f64]| Ok(Moments::of(sample)?.deviation_with(sample.len(), 1));
    let (baseline_volatility, regime_volatility) =
        (deviation(baseline.values())?, deviation(regime.values())?);
    let statistic =
        (regime_volatility / baseline_volatility) * (regime_volatility / baseline_volatility);
    let [a, b] = [regime, baseline].map(|sample| 0.5 * (sample.values().len() - 1) as f64);
    let (x, complement) = (a * statistic / (a * statistic + b), b / (a * statistic + b));
    let smaller_tail = beta_lower(a, b, x, complement).min(beta_lower(b, a, complement, x));
    let test = TestResult { statistic, p_value: (2.0 * smaller_tail).min(1.0) };
    Ok(VarianceChange { test, baseline_volatility, regime_volatility })
}
