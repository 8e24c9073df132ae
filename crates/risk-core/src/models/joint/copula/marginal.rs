//! One asset's distribution of shocks: its residuals in the middle, and a Pareto tail at each end.

use crate::{
    extremes::{Pareto, ParetoEstimator},
    memory::Gather,
    numeric::roots::bisect,
};

/// The bounds of ξ. The shocks have unit variance, which needs ξ of at most 1/2, and a few dozen
/// excesses are no evidence that a tail ends just beyond them.
const SHAPES: [f64; 2] = [-0.25, 0.5];

#[derive(Clone, Debug, PartialEq)]
pub struct Marginal {
    /// The residuals from one threshold to the other, ascending.
    middle: Vec<f64>,
    /// The probability of each tail.
    share: f64,
    /// The lower and the upper.
    pub tails: [Pareto; 2],
}

impl Marginal {
    /// Each tail has the residuals beyond the quantile `level`, which is above 1/2, and at least
    /// one. It takes four or more, and skips NaN.
    pub fn fit(residuals: &[f64], level: f64) -> Self {
        let mut sorted: Vec<f64> = residuals.iter().copied().filter(|z| !z.is_nan()).gather();
        sorted.sort_unstable_by(f64::total_cmp);
        let rows = sorted.len();
        let count = (((1.0 - level) * rows as f64).round() as usize).clamp(1, rows / 2 - 1);
        let middle = sorted[count..rows - count].iter().copied().gather();
        let lower = sorted[..count].iter().rev().map(|z| middle[0] - z).gather();
        let upper = sorted[rows - count..].iter().map(|z| z - middle[middle.len() - 1]).gather();
        Self {
            middle,
            share: count as f64 / rows as f64,
            tails: [bounded(&lower), bounded(&upper)],
        }
    }

    #[inline(always)]
    pub fn quantile(&self, p: f64) -> f64 {
        let last = self.middle.len() - 1;
        let beyond = |tail: usize, p: f64| self.tails[tail].beyond(p.max(1e-16) / self.share);
        if p < self.share {
            return self.middle[0] - beyond(0, p);
        } else if 1.0 - p < self.share {
            return self.middle[last] + beyond(1, 1.0 - p);
        }
        let place = (p - self.share) * (last as f64 / (1.0 - 2.0 * self.share));
        let index = (place as usize).min(last - 1);
        self.middle[index] + (place - index as f64) * (self.middle[index + 1] - self.middle[index])
    }
}

/// The most likely Pareto distribution of ascending `excesses` whose ξ is within [`SHAPES`].
fn bounded(excesses: &[f64]) -> Pareto {
    let (largest, count) = (excesses[excesses.len() - 1], excesses.len() as f64);
    let free = ParetoEstimator::MaximumLikelihood.fit(excesses);
    if let Some(fit) = free.ok().filter(|fit| (SHAPES[0]..=SHAPES[1]).contains(&fit.xi)) {
        return fit;
    } else if largest == 0.0 {
        return Pareto { xi: 0.0, beta: 0.0 };
    }
    let [short, long] = SHAPES.map(|xi| {
        let score =
            |beta: f64| excesses.iter().map(|y| (1.0 + xi) * y / (beta + xi * y)).sum::<f64>();
        Pareto {
            xi,
            beta: bisect((-xi * largest).max(0.0), 2.0 * largest, |beta| score(beta) > count),
        }
    });
    let likelihood = |fit: &Pareto| {
        let ln_density = |&y: &f64| (1.0 + fit.xi) * fit.ln_survival(y) - libm::log(fit.beta);
        excesses.iter().map(ln_density).sum::<f64>()
    };
    if likelihood(&short) > likelihood(&long) { short } else { long }
}
