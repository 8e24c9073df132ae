//! Where searches start, and when one maximum is enough.

use super::{sample::Sample, space::Space};
use crate::{memory::Gather, models::volatility::model::Model, numeric::newton::Region};

/// The shocks' share of the persistence, and the betas'. The first is the usual optimum, and the
/// others are where real windows of 250 days have their rival maxima.
pub const STARTS: [(f64, f64); 8] = [
    (0.1, 0.875),
    (0.1, 0.0),
    (0.25, 0.4),
    (0.0, 0.999),
    (0.01, 0.985),
    (0.5, 0.45),
    (0.04, 0.93),
    (0.03, 0.6),
];

/// The same with a regressor, and then its share.
const STARTS_WITH_REGRESSOR: [(f64, f64, f64); 7] = [
    (0.03, 0.75, 0.18),
    (0.05, 0.2, 0.6),
    (0.005, 0.96, 0.03),
    (0.3, 0.5, 0.1),
    (0.0, 0.995, 0.004),
    (0.1, 0.0, 0.1),
    (0.02, 0.5, 0.05),
];

/// On long windows, the first few starts find every maximum of GARCH(1,1) and GJR(1,1) that all do.
const LONG_WINDOW: usize = 750;
const STARTS_IF_LONG: usize = 5;

/// Shock weights this many standard errors from zero leave a rival maximum in about one real
/// window in a thousand.
const CONCLUSIVE_DEVIATIONS: f64 = 2.5;

/// The starts after the first that a window of this sample needs, given whether it has a maximum.
pub fn later_starts(
    space: &Space,
    sample: &Sample,
    has_maximum: bool,
) -> impl Iterator<Item = Vec<f64>> {
    let is_plain = space.model.form.has_first_order_kernel && space.model.order() == 1;
    let is_long = is_plain && sample.length >= LONG_WINDOW && has_maximum;
    let numbers = 1..if is_long { STARTS_IF_LONG } else { usize::MAX };
    numbers.map_while(move |number| space.model.process.start(Attempt { space, sample, number }))
}

/// Between cusps there is a maximum at many a mu: `best`, with mu moved a little each way.
pub fn with_shifted_means(sample: &Sample, best: &[f64]) -> Vec<Vec<f64>> {
    // In standard errors of the mean.
    const SHIFTS: [f64; 8] = [1.0, -1.0, 0.5, -0.5, 0.25, -0.25, 0.1, -0.1];
    let error = (sample.length as f64).sqrt().recip();
    SHIFTS.iter().map(|shift| [&[best[0] + shift * error], &best[1..]].concat()).collect()
}

/// A cusp may itself be the maximum: `best`, with mu on each of the nearest returns.
pub fn on_each_cusp(returns: &[f64], sample: &Sample, best: &[f64]) -> Vec<Vec<f64>> {
    let mut means: Vec<f64> = returns.iter().map(|&value| sample.in_unit(value)).gather();
    let distance = |mean: &f64| (mean - best[0]).abs();
    means.sort_unstable_by(|a, b| distance(a).total_cmp(&distance(b)).then(a.total_cmp(b)));
    means.dedup();
    // About so many lie within two standard errors of the mean.
    means.truncate((2.0 * (sample.length as f64).sqrt()) as usize);
    means.into_iter().map(|mean| [&[mean], &best[1..]].concat()).collect()
}

/// Whether a first maximum can be trusted to be the highest. Rivals arise where the clustering is
/// weak.
pub fn is_conclusive(space: &Space, point: &[f64], hessian: &[f64]) -> bool {
    let (model, size) = (&space.model, space.model.size());
    // Several lags can stand in for each other, however strong the clustering. So can a regressor.
    if model.order() > 1 || model.has_regressor {
        return false;
    }
    // The Wald statistic of the weights, from the curvature that is left once omega and beta have
    // been eliminated.
    let is_free = |&i: &usize| !space.bounds()[i].is_reached(point[i]);
    let weights: Vec<usize> = (model.alphas().start..model.betas().start).filter(is_free).collect();
    let mut hessian = hessian.to_vec();
    for pivot in model.betas().chain([model.omega()]) {
        let row = hessian[pivot * size..][..size].to_vec();
        if !(row[pivot] < 0.0) {
            return false;
        }
        for (entries, left) in hessian.chunks_exact_mut(size).zip(&row) {
            let factor = left / row[pivot];
            entries.iter_mut().zip(&row).for_each(|(entry, right)| *entry -= factor * right);
        }
    }
    let row = |&i: &usize| {
        point[i] * weights.iter().map(|&j| hessian[i * size + j] * point[j]).sum::<f64>()
    };
    -weights.iter().map(row).sum::<f64>() > CONCLUSIVE_DEVIATIONS * CONCLUSIVE_DEVIATIONS
}

/// A search that is about to start.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub space: &'a Space<'a>,
    pub sample: &'a Sample,
    /// From 0.
    pub number: usize,
}

impl Attempt<'_> {
    /// A point with the mean and the shape filled in.
    pub fn blank(self) -> Vec<f64> {
        let Self { space: space @ Space { model, given, .. }, sample, .. } = self;
        let mut point = vec![0.0; model.size()];
        let ar1 =
            given[..model.omega()].get(1).copied().flatten().unwrap_or(sample.autocorrelation);
        let means = [sample.mean * (1.0 - ar1), ar1.clamp(-0.99, 0.99)];
        point[..model.omega()].copy_from_slice(&means[..model.omega()]);
        model.shape().zip(model.family.shapes()).for_each(|(at, shape)| point[at] = shape.start);
        space.hold(&mut point, sample);
        point
    }

    /// Fills in one of [`STARTS`], with the sample's variance as the long-run one.
    pub fn with_weights(self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        let model = &self.space.model;
        let (shocks, betas, theta) = match model.has_regressor {
            true => *STARTS_WITH_REGRESSOR.get(self.number)?,
            false => STARTS.get(self.number).map(|&(shocks, betas)| (shocks, betas, 0.0))?,
        };
        model.theta().into_iter().for_each(|index| point[index] = theta);
        let betas = if model.q == 0 { 0.0 } else { betas };
        point[model.betas()].fill(betas / model.q as f64);
        point[model.omega()] = 1.0 - shocks - betas - theta;
        let weight = shocks / self.space.shock_moments(&point).iter().sum::<f64>();
        point[model.alphas().start..model.betas().start].fill(weight / model.p as f64);
        if self.number == 0 {
            // Falls in price usually move volatility more than rises.
            for (up, down) in model.alphas().zip(model.gammas()) {
                (point[up], point[down]) = (0.3 * point[up], 1.7 * point[down]);
            }
        }
        lean_on_longest_lags(model, self.number, &mut point);
        Some(point)
    }
}

/// Moves most of every other start's weights to the longest lags.
pub fn lean_on_longest_lags(model: &Model, attempt: usize, point: &mut [f64]) {
    if attempt % 2 == 1 {
        for lags in [model.alphas(), model.gammas(), model.betas()] {
            let total = point[lags.clone()].iter().sum::<f64>();
            point[lags.clone()].iter_mut().for_each(|weight| *weight *= 0.1);
            point[lags].iter_mut().rev().take(1).for_each(|weight| *weight += 0.9 * total);
        }
    }
}
