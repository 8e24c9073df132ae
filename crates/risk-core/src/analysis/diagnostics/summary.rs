//! The usual description of a return series.

use crate::{Error, Estimate, Series, backtest::TestResult, numeric::moments::Moments};

/// Trading days in a year.
#[doc(hidden)]
pub const DEFAULT_PERIODS_PER_YEAR: f64 = 252.0;

/// Moments (divisor n), a test of normality and drawdowns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of returns.
    pub observations: usize,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation.
    pub volatility: f64,
    /// The mean times the periods in a year.
    pub annualized_mean: f64,
    /// The volatility times the root of the periods in a year.
    pub annualized_volatility: f64,
    /// The standardised third moment.
    pub skewness: f64,
    /// The standardised fourth moment, less 3.
    pub excess_kurtosis: f64,
    /// `n (S² + K² / 4) / 6` against χ² with two degrees of freedom.
    pub jarque_bera: TestResult,
    /// The largest fall of compounded wealth from a peak, as a fraction. It reads the returns as
    /// simple returns in fractions, and is `None` if one is below -1.
    pub max_drawdown: Option<f64>,
    /// The largest fall of the running sum from a peak, in the unit of the returns: the drawdown
    /// of P&L or of log returns.
    pub max_drawdown_sum: f64,
}

/// Describes `returns`, of which there are `periods_per_year` in a year.
///
/// # Errors
///
/// For a `periods_per_year` that is not above 0.
pub fn return_summary(returns: Series, periods_per_year: f64) -> Result<Estimate<Summary>, Error> {
    if !(periods_per_year > 0.0 && periods_per_year <= 1e18) {
        return Err(Error::argument("periods_per_year", periods_per_year, "above 0, such as 252"));
    }
    let returns = returns.values();
    Ok(Moments::of(returns).map(|moments| {
        let (skewness, excess_kurtosis) =
            moments.skewness_and_excess_kurtosis(returns, moments.deviation);
        let departure = skewness * skewness + 0.25 * excess_kurtosis * excess_kurtosis;
        // Both drawdowns follow the distance from the peak, which cannot overflow as wealth can.
        let deepest = |step: fn(f64, f64) -> f64| {
            let depths = returns.iter().scan(0.0, |depth, &value| {
                *depth = step(*depth, value).max(0.0);
                Some(*depth)
            });
            depths.fold(0.0, f64::max)
        };
        Summary {
            observations: returns.len(),
            mean: moments.mean,
            volatility: moments.deviation,
            annualized_mean: moments.mean * periods_per_year,
            annualized_volatility: moments.deviation * periods_per_year.sqrt(),
            skewness,
            excess_kurtosis,
            jarque_bera: TestResult::chi_square(returns.len() as f64 * departure / 6.0, 2),
            max_drawdown: returns
                .iter()
                .all(|&value| value >= -1.0)
                .then(|| deepest(|depth, value| depth - value * (1.0 - depth))),
            max_drawdown_sum: deepest(|depth, value| depth - value),
        }
    }))
}
