//! Where searches start, and when one maximum is enough.

use super::{Optimum, batch::Sample, space::Space};
use crate::{
    Estimate, NoEstimate,
    models::volatility::{Parameters, model::Model},
    numeric::newton::{Progress, Region, Search},
};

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

/// On long windows, the first few starts find every maximum of GARCH(1,1) and GJR(1,1) that all do.
const LONG_WINDOW: usize = 750;
const STARTS_IF_LONG: usize = 5;

/// Shock weights this many standard errors from zero leave a rival maximum in about one real
/// window in a thousand.
const CONCLUSIVE_DEVIATIONS: f64 = 2.5;

/// The searches made so far on one window.
pub struct Attempts {
    sample: Sample,
    made: usize,
    best: Option<(f64, Vec<f64>)>,
}

impl Attempts {
    /// `scouted` is where the first start is already known to lead.
    pub fn begin(
        space: &Space,
        sample: Sample,
        scouted: Option<&[f64]>,
        search: &mut Search,
    ) -> Self {
        let none = Self { sample, made: 0, best: None };
        match scouted {
            Some(point) => search.start(point, space),
            None => search.start(&none.next_start(space).expect("a process has a start"), space),
        }
        Self { made: 1, ..none }
    }

    /// Whether a later search has come so near the best maximum that it will end there too.
    pub fn is_retracing(&self, space: &Space, search: &Search) -> bool {
        let is_near = |(_, best): &(f64, Vec<f64>)| {
            best.iter().zip(search.point()).all(|(best, here)| {
                (best - here).abs() < 0.002 + 0.05 * best.abs().min(1.0 - best).abs()
            })
        };
        space.kinked() == 0 && self.best.as_ref().is_some_and(is_near)
    }

    /// Records how a search ended, and starts another if one is called for.
    pub fn retry(&mut self, space: &Space, search: &mut Search, outcome: Progress) -> bool {
        let better = self.best.as_ref().is_none_or(|best| search.value() > best.0 + 1e-7);
        let model = &space.model;
        if outcome == Progress::Converged
            && better
            && model.process.can_print(model, search.point())
        {
            self.best = Some((search.value(), search.point().to_vec()));
            if self.made == 1 && is_conclusive(space, search) {
                return false;
            }
        }
        let Some(point) = self.next_start(space) else { return false };
        search.start(&point, space);
        self.made += 1;
        true
    }

    fn next_start(&self, space: &Space) -> Option<Vec<f64>> {
        let is_plain = space.model.form.has_first_order_kernel && space.model.order() == 1;
        if is_plain
            && self.sample.length >= LONG_WINDOW
            && self.made >= STARTS_IF_LONG
            && self.best.is_some()
        {
            return None;
        }
        let best = self.best.as_ref().map(|(_, point)| point.as_slice());
        space.model.process.start(Attempt { space, sample: &self.sample, number: self.made, best })
    }

    pub fn optimum(&mut self, space: &Space) -> Estimate<Optimum> {
        let (_, point) = self.best.take().ok_or(NoEstimate::NoConvergence)?;
        let parameters = Parameters::new(space.model, space.values(&point, self.sample.scale));
        Ok(Optimum { parameters, point, sample: self.sample })
    }
}

/// Whether a first maximum can be trusted to be the highest. Rivals arise where the clustering is
/// weak.
fn is_conclusive(space: &Space, search: &Search) -> bool {
    let (model, point, size) = (&space.model, search.point(), space.model.size());
    if model.process.has_rivals(model, point) {
        return false;
    }
    // The Wald statistic of the weights, from the curvature that is left once omega and beta have
    // been eliminated.
    let is_free = |&i: &usize| !space.bounds()[i].is_reached(point[i]);
    let weights: Vec<usize> = (model.alphas().start..model.betas().start).filter(is_free).collect();
    let mut hessian = search.hessian().to_vec();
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
    /// The highest maximum so far.
    pub best: Option<&'a [f64]>,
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
        let (model, &(shocks, betas)) = (&self.space.model, STARTS.get(self.number)?);
        let betas = if model.q == 0 { 0.0 } else { betas };
        point[model.betas()].fill(betas / model.q as f64);
        point[model.omega()] = 1.0 - shocks - betas;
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
