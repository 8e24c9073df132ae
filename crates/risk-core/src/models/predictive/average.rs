//! The distribution whose every quantile is a weighted mean of two others'.

use super::{Distribution, Precision, Predictive, Risk};
use crate::{Confidence, Estimate};

#[derive(Debug)]
pub struct Average {
    pub members: [Predictive; 2],
    /// Positive, with a sum of 1.
    pub weights: [f64; 2],
}

impl Average {
    fn mean(&self, first: f64, second: f64) -> f64 {
        self.weights[0] * first + self.weights[1] * second
    }

    /// The mean of the two volatilities.
    pub fn volatility(&self) -> Option<f64> {
        Some(self.mean(self.members[0].volatility()?, self.members[1].volatility()?))
    }
}

impl Distribution for Average {
    /// ES integrates the quantiles, so it is a mean as well.
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let (a, b) = (self.members[0].risk(confidence)?, self.members[1].risk(confidence)?);
        Ok(Risk { var: self.mean(a.var, b.var), es: a.es.and_then(|es| Ok(self.mean(es, b.es?))) })
    }

    /// The members share a seed, so this is the bound that holds whatever their correlation.
    fn precision(&self, confidence: Confidence, _: Risk) -> Option<Precision> {
        let (a, b) =
            (self.members[0].precision(confidence)?, self.members[1].precision(confidence)?);
        let mix = |a: Option<f64>, b: Option<f64>| Some(self.mean(a?, b?));
        Some(Precision {
            var_std_error: mix(a.var_std_error, b.var_std_error),
            es_std_error: mix(a.es_std_error, b.es_std_error),
            ..a
        })
    }

    /// The probability whose two quantiles average to `x`, found by bisecting the gap between them.
    fn cdf(&self, x: f64) -> f64 {
        let [first, second] = self.weights;
        let at = |gap: f64| {
            (self.members[0].pit(x + second * gap), self.members[1].pit(x - first * gap))
        };
        let is_short = |gap: f64| matches!(at(gap), (first, second) if first < second);
        let mut reach = (x.abs() + self.volatility().unwrap_or(1.0)).max(f64::MIN_POSITIVE);
        while reach < 1e300 && (is_short(reach) || !is_short(-reach)) {
            reach *= 4.0;
        }
        let (mut low, mut high) = (-reach, reach);
        for _ in 0..44 {
            let middle = low.midpoint(high);
            *(if is_short(middle) { &mut low } else { &mut high }) = middle;
        }
        // A sample's distribution function jumps, so take what both allow between the two gaps.
        let (low, high) = (at(low), at(high));
        low.0.max(high.1).midpoint(high.0.min(low.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::normal;

    #[test]
    fn two_normals_average_to_the_normal_with_their_mean_parameters() {
        let member = Predictive::normal;
        let average =
            Average { members: [member(1.0, 0.5), member(-7.0, 10.5)], weights: [0.75, 0.25] };
        for z in [-20.0, -3.0, -0.1, 0.0, 1.0 / 3.0, 2.0, 6.0] {
            assert!((average.cdf(3.0 * z - 1.0) / normal::cdf(z) - 1.0).abs() < 1e-9, "{z}");
        }
        assert!(average.cdf(f64::MIN) > 0.0 && average.cdf(f64::MAX) < 1.0);
    }
}
