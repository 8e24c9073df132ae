//! The search's coordinates, and the normal prior on them.
//!
//! They are the logs of omega, slow and fast; the leverage; the logits of the two decays; the log of
//! `nu - 2`; and the skew. The returns are in the unit of their root mean square.

use super::TwoSpeed;
use crate::numeric::newton::{Bound, Evaluation};
use libm::{exp, log};

pub const SIZE: usize = 8;
pub type Point = [f64; SIZE];

/// Far enough out that the prior, and not a bound, holds nearly every fit.
pub const BOUNDS: [Bound; SIZE] = [
    Bound::new(-16.0, 4.0, 1.0),
    Bound::new(-16.0, 4.0, 1.0),
    Bound::new(-16.0, 4.0, 1.0),
    Bound::new(-8.0, 8.0, 0.5),
    Bound::new(-6.0, 12.0, 1.0),
    Bound::new(-6.0, 12.0, 1.0),
    Bound::new(-3.0, 6.0, 1.0),
    Bound::new(-0.95, 0.95, 0.25),
];

pub fn point_of([omega, slow, fast, leverage, a, b]: [f64; 6], [nu, skew]: [f64; 2]) -> Point {
    let logit = |decay: f64| log(decay / (1.0 - decay));
    [log(omega), log(slow), log(fast), leverage, logit(a), logit(b), log(nu - 2.0), skew]
}

/// The parameters at `point`, in the search's unit.
pub fn values_at(point: &[f64]) -> [f64; SIZE] {
    let decay = |logit: f64| 1.0 / (1.0 + exp(-logit));
    let [omega, slow, fast] = [0, 1, 2].map(|index| exp(point[index]));
    [omega, slow, fast, point[3], decay(point[4]), decay(point[5]), 2.0 + exp(point[6]), point[7]]
}

pub struct Prior {
    pub centre: Point,
    deviations: Point,
}

impl Prior {
    /// Chosen for their forecasts of 21 daily series of six asset classes, long and short.
    pub fn of(model: TwoSpeed, has_readings: bool) -> Self {
        let ([omega, slow, fast, leverage, a, b], spread, tilt) =
            match (model.is_squared, has_readings) {
                (false, false) => ([-1.5, -0.8, -0.7, 0.3, 3.8, 1.45], 0.35, 0.25),
                (false, true) => ([-1.9, -1.0, -0.35, 0.25, 4.2, 1.2], 0.35, 0.2),
                (true, false) => ([-1.7, -1.0, -0.9, 0.3, 3.6, 1.45], 0.6, 0.25),
                (true, true) => ([-2.0, -1.2, -0.6, 0.25, 4.0, 1.3], 0.5, 0.2),
            };
        Self {
            centre: [omega, slow, fast, leverage, a, b, 1.6, 0.0],
            deviations: [spread, spread, spread, tilt, spread, spread, 0.8, 0.12]
                .map(|x| x * model.vagueness),
        }
    }

    /// Up to a constant.
    pub fn ln_density(&self, point: &[f64]) -> f64 {
        let scores = (0..SIZE).map(|i| (point[i] - self.centre[i]) / self.deviations[i]);
        -0.5 * scores.map(|score| score * score).sum::<f64>()
    }

    /// Turns the likelihood at `point` into the posterior.
    pub fn add_to(&self, point: &[f64], evaluation: &mut Evaluation) {
        evaluation.value += self.ln_density(point);
        for i in 0..SIZE {
            let precision = 1.0 / (self.deviations[i] * self.deviations[i]);
            evaluation.gradient[i] -= precision * (point[i] - self.centre[i]);
            evaluation.hessian[i * SIZE + i] -= precision;
        }
    }
}
