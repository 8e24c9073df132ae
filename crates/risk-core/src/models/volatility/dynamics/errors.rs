//! Standard errors from differences of the log-likelihood's terms.

use crate::{
    memory::Gather,
    models::volatility::fit::StandardErrors,
    numeric::{dot, matrix::Matrix},
};

/// The second difference that a step aims for, which makes it this root's share of the parameter's
/// standard error with the others held, in whatever unit.
const BEND: f64 = 1e-4;

/// One parameter's central differences.
struct Differences {
    index: usize,
    step: f64,
    /// The objective a step up plus a step down, less twice its value.
    bend: f64,
    /// Half the change of each term between those two points.
    scores: Vec<f64>,
    /// The same for the objective.
    slope: f64,
}

/// The errors of the parameters that are not `given`, at a maximum. `terms` gives the terms of the
/// log-likelihood and the log of the prior, within the model's domain.
///
/// A parameter on the edge of that domain is held there and gets none. Where the objective is not
/// concave, so is each one in which it still rises.
pub fn by_differences(
    values: &[f64],
    given: &[Option<f64>],
    terms: impl Fn(&[f64]) -> Option<(Vec<f64>, f64)>,
) -> Vec<StandardErrors> {
    let mut errors = vec![StandardErrors::default(); values.len()];
    let Some((centre, prior)) = terms(values) else { return errors };
    // Each term's change and the objective's. Summing changes keeps their digits.
    let after = |moves: &[(usize, f64)]| {
        let mut moved = values.to_vec();
        moves.iter().for_each(|&(index, step)| moved[index] += step);
        let (mut changes, moved_prior) = terms(&moved)?;
        changes.iter_mut().zip(&centre).for_each(|(term, centre)| *term -= centre);
        let total = changes.iter().sum::<f64>() + (moved_prior - prior);
        total.is_finite().then_some((changes, total))
    };
    let differences = |index: usize| {
        let mut step = if values[index] == 0.0 { 1e-6 } else { 1e-4 * values[index].abs() };
        for _ in 0..40 {
            let (up, down) = (after(&[(index, step)])?, after(&[(index, -step)])?);
            let bend = up.1 + down.1;
            let factor = (BEND / bend.abs()).sqrt();
            if (0.5..2.0).contains(&factor) {
                let scores = up.0.iter().zip(&down.0).map(|(a, b)| 0.5 * (a - b)).gather();
                return Some(Differences {
                    index,
                    step,
                    bend,
                    scores,
                    slope: 0.5 * (up.1 - down.1),
                });
            }
            step *= factor.clamp(1e-3, 1e2);
        }
        None
    };
    let free = (0..values.len()).filter(|&index| given[index].is_none());
    let all: Vec<Differences> = free.filter_map(differences).collect();
    let level = all.iter().filter(|x| x.bend < 0.0 && x.slope.abs() < BEND).collect();

    for free in [all.iter().collect::<Vec<_>>(), level] {
        let size = free.len();
        let lower = Matrix::from_fn(size, size, |i, j| {
            let (a, b) = (free[i], free[j]);
            let both = |sign: f64| {
                after(&[(a.index, sign * a.step), (b.index, sign * b.step)])
                    .map_or(f64::NAN, |x| x.1)
            };
            if j < i { 0.5 * (a.bend + b.bend - both(1.0) - both(-1.0)) } else { -a.bend }
        });
        let information = Matrix::from_fn(size, size, |i, j| lower[(i.max(j), i.min(j))]);
        let Some(inverse) = information.inverse_if_definite() else { continue };
        let outer = Matrix::from_fn(size, size, |i, j| dot(&free[i].scores, &free[j].scores));
        let steps = Matrix::from_fn(values.len(), size, |index, j| {
            if index == free[j].index { free[j].step } else { 0.0 }
        });
        errors = StandardErrors::of(&inverse, &outer, &steps);
        break;
    }
    errors
}
