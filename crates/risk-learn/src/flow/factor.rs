//! The assets' leading common factor, which carries most of a long portfolio's risk.
//!
//! In a spherical t every direction shares one random scale and one tail, and in a large basket the
//! many small directions decide both. So the factor gets a coordinate of its own, its own
//! sensitivity to the size of the others, and a heavier tail if it needs one.

use super::{network::base::Base, whitening::dot};
use crate::limits::MAX_FLOW_ASSETS;
use libm::{exp, expm1, log, log1p};
use nalgebra::{Matrix3, Vector3};
use risk_core::{memory::Gather, stored};
use serde::{Deserialize, Serialize};

const MAX_ITERATIONS: usize = 60;
/// The others' mean square counts up to about this, so that it leaves the power of the tails alone.
const SIZE_LIMIT: f64 = 25.0;
/// The precision of a prior on the sensitivity.
const PRIOR: f64 = 25.0;

/// The factor's coordinate is scaled to `u = f · exp(intercept + sensitivity · log size of the
/// others)` and then mapped to `y`, where `1 + y²/ν = (1 + u²/(κν))^κ`. If `y` has a tail of power ν,
/// that of `u` has the power κν.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Factor {
    /// The unit normal of the reflection that makes the factor the first coordinate.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    mirror: Vec<f64>,
    intercept: f64,
    sensitivity: f64,
    nu: f64,
    /// κ, at most 1.
    tail_ratio: f64,
}

/// The map of the tail at one point.
struct TailMap {
    /// `u² / (κν)`.
    inner: f64,
    /// `ln(1 + inner)`.
    log_inner: f64,
    /// `y² / ν`.
    outer: f64,
}

/// Keeps the ratio of two squares defined at zero.
const TINY: f64 = 1e-200;

fn log_size(others: &[f64]) -> f64 {
    let mean_square = (1.0 + dot(others, others)) / (1 + others.len()) as f64;
    log(mean_square / (1.0 + mean_square / SIZE_LIMIT))
}

pub fn normalize(vector: &mut [f64]) {
    let length = dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length);
}

impl Factor {
    /// Fits the factor along the unit vector `direction` of the `white` rows, which it reflects, by
    /// damped steps of Berndt, Hall, Hall and Hausman's method. Its tail's power stays at
    /// `least_nu` or above.
    pub fn fit(white: &mut [f64], mut direction: Vec<f64>, base: &Base, least_nu: f64) -> Self {
        direction[0] += direction[0].signum();
        normalize(&mut direction);
        // From a heavy tail, where no outlier has a large score.
        let (assets, tail_ratio) = (direction.len(), (least_nu.max(4.0) / base.nu).min(1.0));
        let mut factor =
            Self { mirror: direction, intercept: 0.0, sensitivity: 0.0, nu: base.nu, tail_ratio };
        let summary = |row: &mut [f64]| {
            factor.reflect(row);
            [row[0], log_size(&row[1..]), dot(&row[1..], &row[1..])]
        };
        let rows: Vec<[f64; 3]> = white.chunks_exact_mut(assets).map(summary).gather();
        let least_ratio = (least_nu / base.nu).min(1.0);
        for _ in 0..MAX_ITERATIONS {
            let mut slope = Vector3::new(0.0, -PRIOR * factor.sensitivity, 0.0);
            let mut information = Matrix3::from_diagonal(&Vector3::new(1.0, PRIOR, 1.0));
            for score in rows.iter().map(|&row| factor.score(row, base)) {
                slope += score;
                information += Matrix3::from_fn(|i, j| score[i] * score[j]);
            }
            if factor.tail_ratio == if slope[2] > 0.0 { 1.0 } else { least_ratio } {
                (slope[2], information[(2, 0)], information[(2, 1)]) = (0.0, 0.0, 0.0);
            }
            let Some(step) = information.cholesky().map(|factor| factor.solve(&slope)) else {
                break;
            };
            if !(dot(step.as_slice(), slope.as_slice()) > 1e-3) {
                break;
            }
            let step = step / (1.0 + step.iter().map(|value| value.abs()).sum::<f64>());
            factor.intercept += step[0];
            factor.sensitivity += step[1];
            factor.tail_ratio = (factor.tail_ratio * exp(step[2])).clamp(least_ratio, 1.0);
        }
        factor
    }

    /// The gradient of one row's log-density by the intercept, the sensitivity and ln κ.
    fn score(&self, [value, size, others]: [f64; 3], base: &Base) -> Vector3<f64> {
        let TailMap { inner, log_inner, outer } = self.tail_map(value * exp(self.log_scale(size)));
        let (share, t_weight) = (inner / (1.0 + inner), base.t_weight(others + self.nu * outer));
        let by_log_inner =
            self.tail_ratio * (1.0 - 0.5 * (1.0 + outer) * (1.0 / outer + t_weight * self.nu));
        let by_scale = 2.0 * (1.0 - share + share * by_log_inner);
        Vector3::new(by_scale, by_scale * size, share + (log_inner - share) * by_log_inner)
    }

    fn reflect(&self, values: &mut [f64]) {
        let depth = 2.0 * dot(&self.mirror, values);
        values.iter_mut().zip(&self.mirror).for_each(|(value, normal)| *value -= depth * normal);
    }

    fn log_scale(&self, log_size: f64) -> f64 {
        self.intercept + self.sensitivity * log_size
    }

    fn tail_map(&self, scaled: f64) -> TailMap {
        let inner = scaled * scaled / (self.tail_ratio * self.nu) + TINY;
        let log_inner = log1p(inner);
        TailMap { inner, log_inner, outer: expm1(self.tail_ratio * log_inner) }
    }

    /// Maps whitened `values` in place, and returns the log of the determinant.
    pub fn separate(&self, values: &mut [f64]) -> f64 {
        self.reflect(values);
        let log_scale = self.log_scale(log_size(&values[1..]));
        let TailMap { inner, log_inner, outer } = self.tail_map(values[0] * exp(log_scale));
        values[0] = (self.nu * outer).sqrt().copysign(values[0]);
        log_scale + 0.5 * log(self.tail_ratio * inner / outer) + (self.tail_ratio - 1.0) * log_inner
    }

    /// Undoes [`Factor::separate`].
    pub fn merge(&self, values: &mut [f64]) {
        let inner = expm1(log1p(values[0] * values[0] / self.nu) / self.tail_ratio);
        let scaled = (inner * self.tail_ratio * self.nu).sqrt().copysign(values[0]);
        values[0] = scaled * exp(-self.log_scale(log_size(&values[1..])));
        self.reflect(values);
    }

    pub fn tail_ratio(&self) -> f64 {
        self.tail_ratio
    }

    pub fn is_valid(&self, assets: usize) -> bool {
        self.mirror.len() == assets
            && (dot(&self.mirror, &self.mirror) - 1.0).abs() < 1e-9
            && (self.intercept + self.sensitivity).is_finite()
            && (2.0..=101.0).contains(&self.nu)
            && (0.02..=1.0).contains(&self.tail_ratio)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_score_and_the_determinant_agree_with_finite_differences() {
        let (base, point) = (Base::new(2.0, 3), [-2.5, 0.4, 1.7]);
        let moved = |by: [f64; 3]| Factor {
            mirror: vec![0.0, 1.0, 0.0],
            intercept: 0.2 + by[0],
            sensitivity: -0.3 + by[1],
            nu: base.nu,
            tail_ratio: 0.4 * exp(by[2]),
        };
        let map = |by: [f64; 3], shift: f64| {
            let mut values = [point[0] + shift, point[1], point[2]];
            let ln_determinant = moved(by).separate(&mut values);
            (values[0], ln_determinant, ln_determinant + base.ln_density(dot(&values, &values)))
        };
        let row = [point[0], log_size(&point[1..]), dot(&point[1..], &point[1..])];
        for (index, score) in moved([0.0; 3]).score(row, &base).iter().enumerate() {
            let density =
                |step: f64| map(std::array::from_fn(|i| step * f64::from(i == index)), 0.0).2;
            assert!((score - (density(1e-6) - density(-1e-6)) / 2e-6).abs() < 1e-7);
        }
        let slope = (map([0.0; 3], 1e-6).0 - map([0.0; 3], -1e-6).0) / 2e-6;
        assert!((log(slope) - map([0.0; 3], 0.0).1).abs() < 1e-7);
    }
}
