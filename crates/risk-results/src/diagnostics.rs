//! Descriptions and tests of returns.

use risk_core::{diagnostics, record};

record! {
    /// A description of a return series. Moments divide by n.
    pub struct ReturnSummary from (found: diagnostics::Summary) {
        /// The number of returns.
        observations: usize,
        /// Their mean.
        mean: f64,
        /// Their standard deviation.
        volatility: f64,
        /// The mean times the periods in a year.
        annualized_mean: f64,
        /// The volatility times the root of the periods in a year.
        annualized_volatility: f64,
        /// The standardised third moment.
        skewness: f64,
        /// The standardised fourth moment, less 3.
        excess_kurtosis: f64,
        /// The Jarque-Bera statistic.
        jarque_bera: f64 = found.jarque_bera.statistic,
        /// Its p-value under normality.
        jarque_bera_p: f64 = found.jarque_bera.p_value,
        /// The largest fall of compounded wealth from a peak, as a fraction. It reads the returns
        /// as simple returns in fractions, and is missing if one is below -1.
        max_drawdown: Option<f64>,
        /// The largest fall of the running sum from a peak: the drawdown of P&L or of log returns.
        max_drawdown_sum: f64,
    }
}

record! {
    /// A comparison of two variances.
    pub struct VarianceFTest from (found: diagnostics::VarianceChange) {
        /// The regime's variance over the baseline's.
        statistic: f64 = found.test.statistic,
        /// Its two-sided p-value.
        p_value: f64 = found.test.p_value,
        /// The baseline's standard deviation, with divisor n - 1.
        baseline_volatility: f64,
        /// The regime's, likewise.
        regime_volatility: f64,
    }
}
