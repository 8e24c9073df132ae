//! Where FIGARCH's searches start, and where they may go.

use super::{
    likelihood::Likelihood,
    weights::{fractional, limits_of_phi, phi_without},
};
use crate::{
    Estimate, NoEstimate,
    models::volatility::{
        dynamics::{
            Maximum, Setup,
            ascent::{Unit, ascend, highest},
        },
        fit::StandardErrors,
    },
    numeric::{
        jet::Jet,
        matrix::Matrix,
        newton::{Accuracy, Bound, Region},
        simd::SimdLevel,
    },
};

/// Baillie, Bollerslev and Mikkelsen's limit on phi is `(2 - d) / 3`. Near 1, phi and beta all but
/// cancel, and the higher maxima there fit the window's trend and forecast worse.
const MOST_PHI: f64 = 2.0 / 3.0;
const MOST_BETA: f64 = 0.995;
const MOST_EVALUATIONS: usize = 60;

/// Phi, d, and the weight of the first lag, which is `phi + d - beta`.
const STARTS: [[f64; 3]; 8] = [
    [0.25, 0.35, 0.1],
    [0.25, 0.15, 0.39],
    [0.02, 0.9, 0.03],
    [0.02, 0.02, 0.03],
    [0.02, 0.6, 0.03],
    [0.6, 0.1, 0.08],
    [0.6, 0.35, 0.15],
    [0.02, 0.25, 0.12],
];

struct Space {
    bounds: Vec<Bound>,
    /// The place of phi, which d and beta follow.
    phi: usize,
    kinked: usize,
}

impl Space {
    /// The nearer of the two limits on phi, and 1 if it is the upper or -1 if the lower.
    fn nearer_limit(&self, point: &[f64]) -> (Jet<f64, 2>, f64) {
        let [phi, d, beta] = [0, 1, 2].map(|offset| point[self.phi + offset]);
        match limits_of_phi(d, beta, MOST_PHI) {
            ((least, _), Some((largest, lag))) if largest - phi < phi - least => {
                (phi_without(lag, d, beta), 1.0)
            }
            // At a d of 0 every lag has the same limit, and the one that binds just above it counts.
            _ => (phi_without(limits_of_phi(d.max(1e-9), beta, MOST_PHI).0.1, d, beta), -1.0),
        }
    }
}

impl Region for Space {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn slack(&self, point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let (limit, side) = self.nearer_limit(point);
        gradient.fill(0.0);
        let [by_d, by_beta] = limit.gradient;
        gradient[self.phi..][..3].copy_from_slice(&[side, -side * by_d, -side * by_beta]);
        Some(side * (limit.value - point[self.phi]))
    }

    fn bend(&self, point: &[f64], gradient: &[f64], curvature: &mut [f64]) {
        let ((limit, side), pull) = (self.nearer_limit(point), gradient[self.phi]);
        if side * pull > 0.0 {
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let place = (self.phi + 1 + i) * point.len() + self.phi + 1 + j;
                curvature[place] -= pull * limit.hessian[i.max(j)][i.min(j)];
            }
        }
    }

    fn retract(&self, point: &mut [f64]) {
        let [phi, d, beta] = [0, 1, 2].map(|offset| point[self.phi + offset]);
        // The least phi falls at least as fast as beta.
        let beta = beta - (limits_of_phi(d, beta, MOST_PHI).0.0 - MOST_PHI).max(0.0);
        let ((least, _), largest) = limits_of_phi(d, beta, MOST_PHI);
        point[self.phi] = phi.min(largest.map_or(MOST_PHI, |(largest, _)| largest)).max(least);
        point[self.phi + 2] = beta;
    }

    fn is_hopeless(&self, _: &[f64], evaluations: usize) -> bool {
        evaluations >= MOST_EVALUATIONS
    }

    fn kinked(&self) -> usize {
        self.kinked
    }
}

/// The highest maximum, and its standard errors if they are wanted.
pub fn fit(
    setup: &Setup,
    returns: &[f64],
    level: SimdLevel,
    wants_errors: bool,
) -> Estimate<(Maximum, Vec<StandardErrors>)> {
    let (unit, omega) = (Unit::of(setup, returns)?, setup.mean_coordinates());
    let share = |most: f64| Bound::new(0.0, most, 0.3);
    let own = [Bound::new(1e-9, 1e3, 1.0), share(MOST_PHI), share(1.0), share(MOST_BETA)];
    let space = Space { bounds: setup.bounds(&own), phi: omega + 1, kinked: setup.kinked() };
    let starts = STARTS.map(|[phi, d, first]| {
        let d = setup.given[setup.own()][2].unwrap_or(d);
        // The intercept under which the window's variance would stay as it is.
        let omega = (1.0 - phi) * (1.0 - fractional(d).sum::<f64>());
        (0, unit.start(setup, &[omega.max(1e-3), phi, d, (phi + d - first).clamp(0.0, 0.95)]))
    });
    let mut likelihood = Likelihood::new(&unit.returns, setup.mean.lags(), setup.family, level);
    let summits = ascend(&mut likelihood, &starts, |_| &space, Accuracy::DOUBLE);
    // The limits on phi have kinks, where one lag takes over from another.
    let point = &highest(&summits, true).ok_or(NoEstimate::NoConvergence)?.point;

    let [intercept, phi, d, beta] = std::array::from_fn(|index| point[omega + index]);
    let values = unit.values(setup, point, &[intercept * unit.scale * unit.scale, phi, d, beta]);
    let size = point.len();
    let estimated: Vec<usize> = (0..size).filter(|&i| !space.bounds[i].is_held()).collect();
    let mut interior = estimated.clone();
    interior.retain(|&i| !space.bounds[i].is_reached(point[i]));
    let on_limit = space.slack(point, &mut vec![0.0; size]).is_some_and(|slack| slack < 1e-9);
    let at_boundary = on_limit || interior.len() < estimated.len();
    let maximum = Maximum { values, at_boundary };
    if !wants_errors {
        return Ok((maximum, Vec::new()));
    }

    let (evaluation, scores) = likelihood.with_scores(point);
    // Each parameter is a multiple of its own coordinate, or the reciprocal.
    let (idle, mut slopes) = (setup.idle_coordinates(), vec![1.0; size]);
    (slopes[0], slopes[omega]) = (unit.scale, unit.scale * unit.scale);
    for (at, shape) in (omega + 4..).zip(setup.family.shapes()).filter(|x| x.1.is_reciprocal) {
        slopes[at] = -shape.convert(point[at] * point[at]);
    }
    // Where the likelihood is not concave, coordinates on a bound are held there.
    let errors = [estimated, interior].into_iter().find_map(|free| {
        let among = |all: &[f64], sign: f64| {
            Matrix::from_fn(free.len(), free.len(), |i, j| sign * all[free[i] * size + free[j]])
        };
        let jacobian = Matrix::from_fn(size - idle, free.len(), |i, j| {
            if i + idle == free[j] { slopes[free[j]] } else { 0.0 }
        });
        let inverse = among(&evaluation.hessian, -1.0).inverse_if_definite()?;
        Some(StandardErrors::of(&inverse, &among(&scores, 1.0), &jacobian))
    });
    Ok((maximum, errors.unwrap_or_else(|| vec![StandardErrors::default(); size - idle])))
}
