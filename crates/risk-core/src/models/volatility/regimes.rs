//! A period whose volatility is one of two.

use crate::{
    Confidence, Estimate,
    distribution::Innovation,
    numeric::roots::bisect,
    predictive::{Distribution, Risk},
};

/// What is known of a period's regime.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regimes {
    /// Each regime's volatility.
    pub volatilities: [f64; 2],
    /// The probability of the second, before the period's return is known.
    pub predicted: f64,
    /// The same once it is known. For the coming period, it is `predicted`.
    pub filtered: f64,
}

impl Regimes {
    /// The law of the residual, over the period's volatility.
    pub fn shock(self, law: Innovation, volatility: f64) -> Mixture {
        let scales = self.volatilities.map(|own| own / volatility);
        Mixture { law, scales, weights: [1.0 - self.predicted, self.predicted] }
    }
}

/// One law at either of two scales.
#[derive(Debug)]
pub struct Mixture {
    law: Innovation,
    scales: [f64; 2],
    weights: [f64; 2],
}

impl Mixture {
    /// The weighted mean of `part(x / scale, scale)`.
    fn mean_at(&self, x: f64, part: impl Fn(f64, f64) -> f64) -> f64 {
        let [first, second] = self.scales.map(|scale| part(x / scale, scale));
        self.weights[0] * first + self.weights[1] * second
    }

    /// It does not underflow where both densities do.
    pub fn ln_density(&self, x: f64) -> f64 {
        let [first, second] = [0, 1].map(|regime| {
            let scale = self.scales[regime];
            self.law.ln_density(x / scale) + libm::log(self.weights[regime] / scale)
        });
        first.max(second) + libm::log1p(libm::exp(-(first - second).abs()))
    }

    fn density(&self, x: f64) -> f64 {
        self.mean_at(x, |z, scale| libm::exp(self.law.ln_density(z)) / scale)
    }

    /// Newton's method on ln F, between the two regimes' own quantiles.
    fn quantile(&self, p: f64) -> f64 {
        let z = self.law.quantile(p);
        let [first, second] = self.scales.map(|scale| scale * z);
        let (mut low, mut high) = (first.min(second), first.max(second));
        let mut x = self.weights[0] * first + self.weights[1] * second;
        for _ in 0..20 {
            let cdf = self.cdf(x);
            let step = libm::log(p / cdf) * cdf / self.density(x);
            if step.abs() <= 1e-9 * x.abs() {
                return x + step;
            }
            *(if cdf < p { &mut low } else { &mut high }) = x;
            x = if (low..=high).contains(&(x + step)) { x + step } else { low.midpoint(high) };
        }
        bisect(low, high, |x| self.cdf(x) < p)
    }
}

impl Distribution for Mixture {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let x = self.quantile(confidence.tail());
        let below = self.mean_at(x, |z, scale| scale * self.law.partial_mean(z));
        Ok(Risk { var: 0.0 - x, es: Ok(-below / confidence.tail()) })
    }

    fn cdf(&self, x: f64) -> f64 {
        self.mean_at(x, |z, _| self.law.cdf(z))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{distribution::Family, numeric::quadrature::to_infinity};

    #[test]
    fn var_and_es_match_quadrature_of_the_density() {
        // The quadrature needs a smooth density, so the mode must lie among the gains.
        for law in [Innovation::NORMAL, Family::SkewT.with_shape(&[5.0, -0.3])] {
            for (second, predicted) in [(1.0, 0.5), (3.0, 0.2), (30.0, 0.009), (0.1, 1.0)] {
                let regimes = Regimes { volatilities: [1.0, second], predicted, filtered: 0.0 };
                let mixture = regimes.shock(law, 2.0);
                for level in [0.9, 0.99, 0.9999] {
                    let risk = mixture.risk(Confidence::new(level).unwrap()).unwrap();
                    let moment = |power: i32| {
                        let weighted =
                            |loss: f64| libm::pow(loss, power.into()) * mixture.density(-loss);
                        to_infinity(1.0 / 64.0, |x| weighted(risk.var + x)) / (1.0 - level)
                    };
                    assert!((moment(0) - 1.0).abs() < 1e-8, "{mixture:?} at {level}");
                    assert!((moment(1) / risk.es.unwrap() - 1.0).abs() < 1e-8, "{mixture:?}");
                }
            }
        }
    }
}
