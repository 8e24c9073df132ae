//! The variance of each of the coming periods, and of their sum.

use super::{Filtered, Fitted, Parameters, Shocks};
use crate::{Estimate, NoEstimate, memory::Gather, random::Paths};

/// One period of a variance forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VarianceForecast {
    /// The expected conditional variance of this period.
    pub variance: f64,
    /// The variance of the sum of the returns up to and including this period.
    pub total_variance: f64,
}

impl Parameters {
    /// The levels that follow `state` when each adds `shocks[lag]` times itself to the later ones.
    pub(super) fn project(
        &self,
        state: &[f64],
        intercept: f64,
        shocks: &[f64],
        horizon: usize,
    ) -> Vec<f64> {
        let order = self.model.order();
        let mut levels = state[..order].to_vec();
        levels.resize(horizon + order, intercept);
        for period in 0..horizon {
            for lag in 0..order {
                levels[period + 1 + lag] +=
                    (shocks[lag] + self.recursion.beta[lag]) * levels[period];
            }
        }
        levels.truncate(horizon);
        levels
    }
}

impl dyn Fitted + '_ {
    /// Each coming period's expected variance, where a closed form gives it.
    pub fn exact_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        if horizon == 1 {
            return Some(vec![from.volatility * from.volatility]);
        }
        self.expected_variances(from, horizon)
    }

    /// Adds the variance of the running sum, which an autoregressive mean carries forward.
    pub fn accumulate(&self, variances: &[f64]) -> Estimate<Vec<VarianceForecast>> {
        let ar1 = self.mean().ar1;
        let (mut last, mut last_with_sum, mut total_variance) = (0.0, 0.0, 0.0);
        let forecasts = variances.iter().map(|&variance| {
            last = ar1 * ar1 * last + variance;
            total_variance += 2.0 * ar1 * last_with_sum + last;
            last_with_sum = ar1 * last_with_sum + last;
            NoEstimate::unless_finite(total_variance)?;
            Ok(VarianceForecast { variance, total_variance })
        });
        forecasts.try_gather()
    }

    pub(crate) fn term_structure(
        &self,
        from: &Filtered,
        horizon: usize,
        paths: Paths,
    ) -> Estimate<Vec<VarianceForecast>> {
        let traded =
            self.accumulate(&self.exact_variances(from, horizon).unwrap_or_else(|| {
                self.simulate(from, Shocks::Model(self.innovation()), 0.0, horizon, paths).variances
            }))?;
        Ok(if from.unchanged == 0.0 { traded } else { in_calendar_time(&traded, from) })
    }
}

/// Turns forecasts by the number of trades into forecasts by period. That number is binomial.
fn in_calendar_time(traded: &[VarianceForecast], from: &Filtered) -> Vec<VarianceForecast> {
    let (rests, trades) = (from.unchanged, 1.0 - from.unchanged);
    let from_mean = rests * trades * from.mean * from.mean;
    // The probability of each number of trades so far.
    let mut counts = vec![1.0];
    let each = (1..=traded.len()).map(|periods| {
        let next: f64 = counts.iter().zip(traded).map(|(p, next)| p * next.variance).sum();
        counts.push(0.0);
        for count in (0..counts.len()).rev() {
            let fewer = if count == 0 { 0.0 } else { counts[count - 1] };
            let probability = rests * counts[count] + trades * fewer;
            // Subnormal numbers are slow.
            counts[count] = if probability < 1e-100 { 0.0 } else { probability };
        }
        let total: f64 =
            counts[1..].iter().zip(traded).map(|(p, sum)| p * sum.total_variance).sum();
        VarianceForecast {
            variance: trades * next + from_mean,
            total_variance: total + periods as f64 * from_mean,
        }
    });
    each.gather()
}
