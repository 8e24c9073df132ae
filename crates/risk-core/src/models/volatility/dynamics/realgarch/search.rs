//! Where the searches start, and where they may go.

use super::batch::{Batch, Sample};
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    models::volatility::{
        dynamics::{
            Maximum, Setup,
            ascent::{Summit, ascend, highest},
        },
        fit::MAX_PERSISTENCE,
    },
    numeric::{
        newton::{Accuracy, Bound, Region},
        simd::SimdLevel,
    },
    window::Window,
};

/// α and β. The later ones are tried unless the first gives a clear maximum.
const STARTS: [[f64; 2]; 4] = [[0.2, 0.75], [0.03, 0.96], [0.4, 0.2], [0.05, 0.6]];
/// A maximum is clear if this many rows, times the square of αδ, speak for it.
const CLEAR: f64 = 5.0;

struct Space {
    bounds: Vec<Bound>,
    /// The place of α. β follows it, and δ is two further on.
    alpha: usize,
    kinked: usize,
}

impl Space {
    fn new(setup: &Setup) -> Self {
        let free = Bound::free(1.0);
        let (alpha, beta) = (Bound::new(0.0, 1e2, 0.5), Bound::new(0.0, 0.9999, 0.3));
        let (delta, ln_lambda) = (Bound::new(0.0, 20.0, 1.0), Bound::new(-7.0, 3.0, 0.7));
        let bounds = setup.bounds(&[free, alpha, beta, free, delta, free, free, ln_lambda]);
        Self { bounds, alpha: setup.mean_coordinates() + 1, kinked: setup.kinked() }
    }

    fn weights(&self, point: &[f64]) -> [f64; 3] {
        [0, 1, 3].map(|offset| point[self.alpha + offset])
    }

    fn room(&self, point: &[f64]) -> f64 {
        let [alpha, beta, delta] = self.weights(point);
        MAX_PERSISTENCE - (beta + alpha * delta)
    }

    fn is_on_boundary(&self, point: &[f64]) -> bool {
        self.room(point) < 1e-9 || self.bounds.iter().zip(point).any(|(x, &at)| x.is_reached(at))
    }
}

impl Region for Space {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn slack(&self, point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let [alpha, _, delta] = self.weights(point);
        gradient.fill(0.0);
        gradient[self.alpha..][..4].copy_from_slice(&[delta, 1.0, 0.0, alpha]);
        Some(self.room(point))
    }

    fn bend(&self, point: &[f64], gradient: &[f64], curvature: &mut [f64]) {
        let (alpha, delta, pull) = (self.alpha, self.alpha + 3, gradient[self.alpha + 1].max(0.0));
        curvature[alpha * point.len() + delta] += pull;
        curvature[delta * point.len() + alpha] += pull;
    }

    fn retract(&self, point: &mut [f64]) {
        if self.room(point) < 0.0 {
            // Of the three, δ alone leaves the variances as they are.
            let [alpha, beta, _] = self.weights(point);
            point[self.alpha + 3] = (MAX_PERSISTENCE - beta) / alpha;
        }
    }

    fn kinked(&self) -> usize {
        self.kinked
    }
}

/// Windows that are prepared together.
const CHUNK: usize = 128;

pub fn fit(setup: &Setup, windows: &[Window], level: SimdLevel) -> Vec<Estimate<Maximum>> {
    windows.chunks(CHUNK).flat_map(|windows| fit_together(setup, windows, level)).gather()
}

fn fit_together(setup: &Setup, windows: &[Window], level: SimdLevel) -> Vec<Estimate<Maximum>> {
    let prepared: Vec<_> = windows.iter().map(|&window| Sample::of(setup, window)).collect();
    let samples: Vec<_> = prepared.iter().flatten().collect();
    let (space, mut batch) = (Space::new(setup), Batch::new(setup, level, &samples));
    let start = |window: usize, weights| (window, samples[window].start(setup, weights));

    let starts: Vec<_> = (0..samples.len()).map(|window| start(window, STARTS[0])).collect();
    let mut summits = ascend(&mut batch, &starts, |_| &space, Accuracy::DOUBLE);
    let is_unclear = |summit: &&Summit| {
        let [alpha, _, delta] = space.weights(&summit.point);
        let rows = samples[summit.window].unit.returns.len() as f64;
        !summit.is_maximum || rows * (alpha * delta) * (alpha * delta) < CLEAR
    };
    let unclear = summits.iter().filter(is_unclear).map(|summit| summit.window);
    let starts = unclear.flat_map(|window| STARTS[1..].iter().map(move |&x| start(window, x)));
    summits.extend(ascend(&mut batch, &starts.collect::<Vec<_>>(), |_| &space, Accuracy::DOUBLE));
    summits.sort_by_key(|summit| summit.window);

    let mut found = summits.chunk_by(|a, b| a.window == b.window);
    let each = prepared.iter().map(|sample| {
        let sample = sample.as_ref().map_err(|&reason| reason)?;
        let own = found.next().expect("each sample was searched");
        let point = &highest(own, space.kinked > 0).ok_or(NoEstimate::NoConvergence)?.point;
        Ok(Maximum {
            values: sample.values(setup, point),
            at_boundary: space.is_on_boundary(point),
        })
    });
    each.collect()
}
