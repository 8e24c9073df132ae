//! Windows side by side in SIMD lanes, each with the point at which to evaluate its likelihood.

use super::{first_order::FirstOrder, general::General};
use crate::{
    Estimate, NoEstimate, memory,
    models::volatility::{
        Volatility,
        model::{Mean, Model},
    },
    numeric::{
        moments::{Moments, sum_of},
        newton::Evaluation,
        real::{MAX_LANES, Real},
        simd::SimdLevel,
    },
};

/// A window in the search's unit, in which its residuals have a mean square of about 1. That
/// makes a fit independent of the unit of the returns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// Terms in the likelihood.
    pub length: usize,
    /// The search's unit, in the unit of the returns.
    pub scale: f64,
    pub mean: f64,
    pub variance: f64,
    /// The first autocorrelation, for an autoregressive mean.
    pub autocorrelation: f64,
}

/// Rounds a number in the search's unit to a multiple of 2^-36. A change of unit disturbs only lower
/// bits, which on a rough or flat likelihood would otherwise decide where the search ends.
#[inline]
pub(super) fn snap(value: f64) -> f64 {
    const ROUNDER: f64 = 1.5 * (1 << 16) as f64;
    (value + ROUNDER) - ROUNDER
}

impl Sample {
    pub fn of(spec: &Volatility, returns: &[f64]) -> Estimate<Self> {
        let lags = spec.model.mean.lags();
        NoEstimate::unless_rows(returns.len(), spec.free_parameters() + 1 + lags)?;
        let Moments { mean, deviation, .. } = Moments::of(returns)?;
        let (scale, autocorrelation) = match spec.model.mean {
            Mean::Constant => (deviation, 0.0),
            Mean::Zero => ((sum_of(returns, |x| x * x) / returns.len() as f64).sqrt(), 0.0),
            Mean::Ar1 => {
                let products = returns.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean));
                let total = deviation * deviation * returns.len() as f64;
                (deviation, products.sum::<f64>() / total)
            }
        };
        let variance = (deviation / scale) * (deviation / scale);
        Ok(Self {
            length: returns.len() - lags,
            scale,
            mean: snap(mean / scale),
            variance: snap(variance),
            autocorrelation: snap(autocorrelation),
        })
    }
}

/// What a likelihood kernel reads.
pub struct Inputs {
    pub model: Model,
    lanes: usize,
    /// Row-major returns, one column per lane, from `offset`, which is aligned to a cache line.
    storage: Vec<f64>,
    offset: usize,
    /// A vacant lane has length 0.
    pub samples: [Sample; MAX_LANES],
    /// For each parameter, its value in each lane.
    pub points: Vec<[f64; MAX_LANES]>,
}

impl Inputs {
    #[inline(always)]
    pub fn rows<V: Real>(&self, rows: std::ops::Range<usize>) -> std::slice::ChunksExact<'_, f64> {
        self.storage[self.offset..][rows.start * V::LANES..rows.end * V::LANES]
            .chunks_exact(V::LANES)
    }

    #[inline(always)]
    pub fn parameter<V: Real>(&self, zero: V, index: Option<usize>) -> V {
        match index {
            Some(index) => zero.load(&self.points[index]),
            None => zero,
        }
    }

    /// The least length above `done`. Kernels pause there to read off the lanes that end.
    pub fn next_end(&self, done: usize) -> Option<usize> {
        self.samples.iter().map(|sample| sample.length).filter(|&length| length > done).min()
    }

    pub fn longest(&self) -> usize {
        self.samples.iter().map(|sample| sample.length).max().unwrap_or(0)
    }
}

pub struct Batch {
    level: SimdLevel,
    inputs: Inputs,
    evaluations: Vec<Evaluation>,
}

impl Batch {
    pub fn new(model: Model, level: SimdLevel, longest: usize) -> Self {
        let lanes = level.lanes();
        let storage = memory::repeated(0.0, longest * lanes + MAX_LANES);
        let offset = storage.as_ptr().align_offset(64).min(MAX_LANES);
        let (samples, points) = (Default::default(), vec![[0.25; MAX_LANES]; model.size()]);
        let inputs = Inputs { model, lanes, storage, offset, samples, points };
        Self { level, inputs, evaluations: vec![Evaluation::new(model.size()); lanes] }
    }

    pub fn lanes(&self) -> usize {
        self.inputs.lanes
    }

    pub fn load(&mut self, lane: usize, returns: &[f64], sample: Sample) {
        let Inputs { storage, offset, lanes, samples, .. } = &mut self.inputs;
        let inverse = 1.0 / sample.scale;
        for (row, value) in storage[*offset..].chunks_exact_mut(*lanes).zip(returns) {
            row[lane] = snap(value * inverse);
        }
        samples[lane] = sample;
    }

    pub fn vacate(&mut self, lane: usize) {
        self.inputs.samples[lane].length = 0;
    }

    pub fn aim(&mut self, lane: usize, point: &[f64]) {
        for (lanes, &value) in self.inputs.points.iter_mut().zip(point) {
            lanes[lane] = value;
        }
    }

    /// The likelihood of each occupied lane at its point.
    pub fn evaluate(&mut self) -> &mut [Evaluation] {
        let (inputs, evaluations) = (&self.inputs, &mut self.evaluations[..]);
        if FirstOrder::covers(&inputs.model) {
            self.level.run(FirstOrder { inputs, evaluations });
        } else {
            self.level.run(General { inputs, evaluations, scores: None });
        }
        &mut self.evaluations
    }

    /// The first lane's likelihood, and the sum over its periods of the score's outer product.
    pub fn evaluate_with_scores(&mut self) -> (Evaluation, Vec<f64>) {
        let (inputs, evaluations) = (&self.inputs, &mut self.evaluations[..]);
        let mut scores = vec![0.0; inputs.model.size() * inputs.model.size()];
        self.level.run(General { inputs, evaluations, scores: Some(&mut scores) });
        (self.evaluations[0].clone(), scores)
    }
}
