//! Where training starts: the best multivariate t whose mean and common log-scale are linear in the
//! features, bent where the returns are skewed, and with its leading factor set apart.
//!
//! The splines then learn only how the data departs from that model, and early stopping falls back
//! on it.

use super::{
    bend::Bend,
    factor::Factor,
    model::compress,
    network::base::{Base, LEAST_NU, TAIL_RANGE},
    skew,
    whitening::{Collinear, Whitening, dot},
};
use crate::limits::MAX_FLOW_FEATURES;
use nalgebra::{DMatrix, DVector};
use risk_core::{
    memory::{self, Gather},
    numeric::{elementary::exp, moments::sum_of, simd::SimdLevel},
    stored,
};
use serde::{Deserialize, Serialize};

const MAX_ITERATIONS: usize = 40;
/// The precision, for each asset, of a prior on the scale's slopes. Without it a feature that marks
/// a single row would shrink that row's scale to nothing.
const SCALE_PRIOR: f64 = 25.0;

/// The map that makes the starting model's returns a spherical t.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Start {
    whitening: Whitening,
    /// Whitened returns are multiplied by `exp(scale_slopes · compressed features)`.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_FEATURES>")]
    scale_slopes: Vec<f64>,
    /// Stored apart, since the record of a flow without any has no place for them.
    #[serde(skip)]
    pub bends: Vec<Bend>,
    /// One series has none.
    factor: Option<Factor>,
}

/// One row's features as [`Start`] uses them.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub standardized: &'a [f64],
    /// From [`Start::log_scale`].
    pub log_scale: f64,
}

impl Start {
    pub fn log_scale(&self, compressed: impl Iterator<Item = f64>) -> f64 {
        self.scale_slopes
            .iter()
            .zip(compressed)
            .fold(0.0, |sum, (slope, value)| sum + slope * value)
    }

    /// Maps one row of standardised returns, and returns the log of the determinant less
    /// [`Start::fixed_ln_determinant`].
    pub fn forward(&self, given: Given, values: &mut [f64]) -> f64 {
        self.whitening.whiten(given.standardized, values);
        multiply(values, given.log_scale);
        let bent = self.bends.iter().fold(0.0, |sum, bend| sum + bend.straighten(values));
        let separated = self.factor.as_ref().map_or(0.0, |factor| factor.separate(values));
        values.len() as f64 * given.log_scale + separated + bent
    }

    /// Undoes [`Start::forward`].
    pub fn inverse(&self, given: Given, values: &mut [f64]) {
        self.factor.iter().for_each(|factor| factor.merge(values));
        self.bends.iter().rev().for_each(|bend| bend.restore(values));
        multiply(values, -given.log_scale);
        self.whitening.color(given.standardized, values);
    }

    pub fn fixed_ln_determinant(&self) -> f64 {
        self.whitening.ln_determinant()
    }

    /// The least that training may make the base's tail parameter, so that every variance is finite.
    pub fn least_tail(&self) -> f64 {
        let ratio = self.factor.as_ref().map_or(1.0, Factor::tail_ratio) * self.bent_ratio();
        libm::log(LEAST_NU / ratio - 2.0).clamp(TAIL_RANGE.0, TAIL_RANGE.1)
    }

    /// The power of the heaviest tail that a bend makes, as a share of the base's.
    fn bent_ratio(&self) -> f64 {
        self.bends.iter().map(Bend::tail_ratio).fold(1.0, f64::min)
    }

    pub fn is_valid(&self, features: usize, assets: usize) -> bool {
        self.whitening.is_valid(features, assets)
            && self.scale_slopes.len() == features
            && self.scale_slopes.iter().all(|slope| slope.is_finite())
            && self.bends.iter().all(|bend| bend.is_valid(assets))
            && self.factor.iter().all(|factor| factor.is_valid(assets))
    }

    /// Fits rows of `features` features followed by `assets` returns, and returns the base's tail
    /// parameter too.
    pub fn fit(rows: &[f64], features: usize, assets: usize) -> Result<(Self, f64), Collinear> {
        let (mut start, tail) = Self::fit_regression(rows, features, assets)?;
        let mut white = memory::with_capacity(rows.len() / (features + assets) * assets);
        for row in rows.chunks_exact(features + assets) {
            let ((standardized, returns), end) = (row.split_at(features), white.len());
            let log_scale = start.log_scale(standardized.iter().map(|&value| compress(value)));
            white.extend_from_slice(returns);
            start.forward(Given { standardized, log_scale }, &mut white[end..]);
        }
        let base = Base::new(tail, assets);
        start.bends = skew::remove(&mut white, &start.whitening, base.nu);
        if assets > 1 {
            let (direction, least_nu) =
                (start.whitening.leading_direction(), LEAST_NU / start.bent_ratio());
            start.factor = Some(Factor::fit(&mut white, direction, &base, least_nu));
        }
        Ok((start, tail))
    }

    /// The ECME algorithm (Liu and Rubin 1995), with the scatter divided by the sum of the weights,
    /// which converges faster, and a step of Fisher scoring for the scale.
    fn fit_regression(
        rows: &[f64],
        features: usize,
        assets: usize,
    ) -> Result<(Self, f64), Collinear> {
        let (width, count) = (features + assets, rows.len() / (features + assets));
        let contexts = rows.chunks_exact(width).flat_map(|row| &row[..features]);
        let contexts: Vec<f64> = contexts.map(|&value| compress(value)).gather();
        let context = |row: usize| &contexts[row * features..][..features];
        let (mut weights, mut squares) =
            (memory::repeated(1.0, count), memory::repeated(0.0, count));
        let (centre, spread) = weighted_moments(&contexts, &weights, features, 1.0);
        let (mut white, mut scale_slopes) = (vec![0.0; assets], vec![0.0; features]);
        let (mut tail, mut divisor, mut previous) = (1.5, count as f64, f64::NEG_INFINITY);
        for iteration in 1.. {
            let (mean, covariance) = weighted_moments(rows, &weights, width, divisor);
            let whitening = Whitening::least_squares(&mean, covariance, features)?;
            for (index, row) in rows.chunks_exact(width).enumerate() {
                white.copy_from_slice(&row[features..]);
                whitening.whiten(&row[..features], &mut white);
                squares[index] =
                    dot(&white, &white) * exp(2.0 * dot(&scale_slopes, context(index)));
            }
            let likelihood;
            (tail, likelihood) = improve_tail(tail, assets, &squares);
            let likelihood = likelihood
                + whitening.ln_determinant()
                + assets as f64 * dot(&scale_slopes, &centre);
            if (likelihood - previous).abs() < 1e-6 || iteration == MAX_ITERATIONS {
                return Ok((
                    Self { whitening, scale_slopes, bends: Vec::new(), factor: None },
                    tail,
                ));
            }
            let (base, d) = (Base::new(tail, assets), assets as f64);
            let mut score = DVector::from_fn(features, |i, _| -SCALE_PRIOR * d * scale_slopes[i]);
            for (index, &square) in squares.iter().enumerate() {
                let surprise = d - base.t_weight(square) * square;
                for (i, value) in context(index).iter().enumerate() {
                    score[i] += surprise * (value - centre[i]);
                }
            }
            let information = &spread * (2.0 * d * base.nu / (base.nu + d + 2.0))
                + DMatrix::identity(features, features) * (SCALE_PRIOR * d);
            let step = information.cholesky().ok_or(Collinear)?.solve(&score);
            // Scoring overshoots while the rest of the model is far off.
            let length = step.iter().fold(0.0, |sum, value| sum + value.abs());
            for (slope, step) in scale_slopes.iter_mut().zip(&step) {
                *slope += step / (1.0 + 2.0 * length);
            }
            for (index, weight) in weights.iter_mut().enumerate() {
                *weight =
                    base.t_weight(squares[index]) * exp(2.0 * dot(&scale_slopes, context(index)));
            }
            (divisor, previous) = (sum_of(&squares, |square| base.t_weight(square)), likelihood);
        }
        unreachable!("the last iteration returns")
    }
}

fn multiply(values: &mut [f64], log_scale: f64) {
    if log_scale != 0.0 {
        let scale = exp(log_scale);
        values.iter_mut().for_each(|value| *value *= scale);
    }
}

/// The weighted mean, and the weighted sum of squares about it over `divisor`.
fn weighted_moments(
    rows: &[f64],
    weights: &[f64],
    width: usize,
    divisor: f64,
) -> (Vec<f64>, DMatrix<f64>) {
    let total = sum_of(weights, |weight| weight);
    let (mut mean, mut centred) = (vec![0.0; width], vec![0.0; width]);
    let mut products = vec![0.0; width * width];
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for (row, weight) in rows.chunks_exact(width.max(1)).zip(weights) {
                mean.iter_mut().zip(row).for_each(|(mean, value)| *mean += weight * value);
            }
            mean.iter_mut().for_each(|mean| *mean /= total);
            for (row, weight) in rows.chunks_exact(width.max(1)).zip(weights) {
                for (i, sums) in products.chunks_exact_mut(width).enumerate() {
                    centred[i] = row[i] - mean[i];
                    let weighted = weight * centred[i];
                    for (sum, other) in sums.iter_mut().zip(&centred[..=i]) {
                        *sum += weighted * other;
                    }
                }
            }
        },
    );
    (mean, DMatrix::from_fn(width, width, |i, j| products[i.max(j) * width + i.min(j)] / divisor))
}

/// One guarded Newton step for the tail parameter, with the mean log-density before it.
fn improve_tail(tail: f64, assets: usize, squares: &[f64]) -> (f64, f64) {
    const STEP: f64 = 0.05;
    let [below, here, above] = [-STEP, 0.0, STEP].map(|step| {
        let base = Base::new(tail + step, assets);
        let total = sum_of(
            squares,
            #[inline(always)]
            |square| base.ln_density(square),
        );
        total / squares.len() as f64
    });
    let (slope, curvature) = (0.5 * (above - below) * STEP, 2.0 * here - above - below);
    let step = if curvature > slope.abs() { slope / curvature } else { slope.signum() };
    ((tail + step).clamp(TAIL_RANGE.0, TAIL_RANGE.1), here)
}
