//! Where searches start, and when one maximum is enough.

use super::{Optimum, batch::Sample, space::Space};
use crate::{
    Estimate, NoEstimate,
    distribution::{Family, normal::MEAN_ABSOLUTE},
    numeric::newton::{Progress, Region, Search},
    volatility::{Parameters, model::Process},
};

/// The shocks' share of the persistence, and the betas'. The first is the usual optimum, and the
/// others are where real windows of 250 days have their rival maxima.
const STARTS: [(f64, f64); 8] = [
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

const USUAL_DELTA: f64 = 1.3;
const SMALL_DELTA: f64 = 0.1;
/// In standard errors of the mean.
const MEAN_SHIFTS: [f64; 8] = [1.0, -1.0, 0.5, -0.5, 0.25, -0.25, 0.1, -0.1];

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
        match scouted {
            Some(point) => search.start(point, space),
            None => search.start(&start(space, &sample, 0, USUAL_DELTA), space),
        }
        Self { sample, made: 1, best: None }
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
        if outcome == Progress::Converged && better && space.can_print(search.point()) {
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
        let is_plain = space.model.process.is_quadratic() && space.model.order() == 1;
        if is_plain
            && self.sample.length >= LONG_WINDOW
            && self.made >= STARTS_IF_LONG
            && self.best.is_some()
        {
            return None;
        }
        let Some(extra) = self.made.checked_sub(STARTS.len()) else {
            return Some(start(space, &self.sample, self.made, USUAL_DELTA));
        };
        // APARCH also has maxima at small delta, and there one between any two returns in mu.
        let delta = space.model.delta()?;
        if extra < STARTS.len() {
            return Some(start(space, &self.sample, extra, SMALL_DELTA));
        }
        let mut point = self.best.as_ref().filter(|best| best.1[delta] < 1.0)?.1.clone();
        let shift = MEAN_SHIFTS.get(extra - STARTS.len()).filter(|_| space.model.omega() > 0)?;
        point[0] += shift / (self.sample.length as f64).sqrt();
        space.hold(&mut point, &self.sample);
        Some(point)
    }

    pub fn optimum(&mut self, space: &Space) -> Estimate<Optimum> {
        let (_, point) = self.best.take().ok_or(NoEstimate::NoConvergence)?;
        let parameters = Parameters::new(space.model, space.values(&point, self.sample.scale));
        Ok(Optimum { parameters, point, sample: self.sample })
    }
}

/// Whether a first maximum can be trusted to be the highest. Rivals arise where the clustering is
/// weak, where several lags can stand in for each other, and where `delta < 1` adds cusps.
fn is_conclusive(space: &Space, search: &Search) -> bool {
    let (model, point, size) = (&space.model, search.point(), space.model.size());
    if model.order() > 1 || model.delta().is_some_and(|delta| point[delta] < 1.0) {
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

/// A point whose long-run variance is the sample's.
fn start(space: &Space, sample: &Sample, attempt: usize, delta: f64) -> Vec<f64> {
    let (model, (shocks, betas)) = (&space.model, STARTS[attempt]);
    let betas = if model.q == 0 { 0.0 } else { betas };
    let mut point = vec![0.0; model.size()];
    let ar1 =
        space.given[..model.omega()].get(1).copied().flatten().unwrap_or(sample.autocorrelation);
    let means = [sample.mean * (1.0 - ar1), ar1.clamp(-0.99, 0.99)];
    point[..model.omega()].copy_from_slice(&means[..model.omega()]);
    let shapes = [if model.family == Family::Ged { 0.7 } else { 0.15 }, 0.0];
    point[model.shape()].copy_from_slice(&shapes[..model.shape().len()]);
    if let Some(index) = model.delta() {
        point[index] = delta;
    }
    space.hold(&mut point, sample);
    point[model.betas()].fill(betas / model.q as f64);
    let weight = if model.process == Process::Egarch {
        point[model.omega()] = -1.5 * shocks * MEAN_ABSOLUTE;
        point[model.betas()].fill((betas + shocks) / model.q as f64);
        1.5 * shocks
    } else {
        point[model.omega()] = 1.0 - shocks - betas;
        shocks / space.shock_moments(&point).iter().sum::<f64>()
    };
    point[model.alphas().start..model.betas().start].fill(weight / model.p as f64);
    if attempt == 0 && model.process != Process::Egarch {
        // Falls in price usually move volatility more than rises.
        for (up, down) in model.alphas().zip(model.gammas()) {
            (point[up], point[down]) = (0.3 * point[up], 1.7 * point[down]);
        }
    }
    if attempt % 2 == 1 {
        // Every other start leans on the longest lags.
        for lags in [model.alphas(), model.gammas(), model.betas()] {
            let total = point[lags.clone()].iter().sum::<f64>();
            point[lags.clone()].iter_mut().for_each(|weight| *weight *= 0.1);
            point[lags].iter_mut().rev().take(1).for_each(|weight| *weight += 0.9 * total);
        }
    }
    point
}
