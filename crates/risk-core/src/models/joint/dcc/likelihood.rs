//! The log-likelihood of the residuals, at one set of parameters in each lane.

use super::{Dynamics, Targets};
use crate::{
    distribution::normal::LN_SQRT_TAU,
    memory,
    models::joint::groups,
    numeric::{
        elementary::ln,
        jet::gather,
        real::Real,
        simd::{Kernel, SimdLevel},
    },
};
use libm::{lgamma, log};
use std::ops::Range;

impl Targets<'_> {
    /// The sets of assets whose log-likelihoods are added.
    pub fn groups(&self) -> Vec<Range<usize>> {
        groups(self.covariance.len(), self.is_composite)
    }

    /// The log-likelihood at each of `points`, whose errors are all normal or all t. It is NaN where
    /// a Q is not definite.
    pub fn log_likelihoods(&self, points: &[Dynamics], level: SimdLevel) -> Vec<f64> {
        let mut sums = vec![0.0; points.len()];
        for assets in self.groups() {
            for (points, sums) in points.chunks(level.lanes()).zip(sums.chunks_mut(level.lanes())) {
                level.run(Pass { targets: self, assets: assets.clone(), points, sums });
            }
        }
        sums
    }
}

/// One pass over the days, which adds to `sums`.
struct Pass<'a> {
    targets: &'a Targets<'a>,
    assets: Range<usize>,
    points: &'a [Dynamics],
    sums: &'a mut [f64],
}

impl Kernel for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        // A size that the compiler knows lets it unroll a pair's loops.
        match self.assets.len() {
            2 => self.add(zero, 2),
            size => self.add(zero, size),
        }
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn add<V: Real>(self, zero: V, size: usize) {
        let Self { targets, assets, points, sums } = self;
        let (days, columns) =
            (targets.residuals.days(), &targets.residuals.columns[assets.start..][..size]);
        let a = gather(zero, points.iter().map(|point| point.a));
        let b = gather(zero, points.iter().map(|point| point.b));
        let g = gather(zero, points.iter().map(|point| point.g));
        let spread = gather(zero, points.iter().map(|point| point.nu.map_or(0.0, |nu| nu - 2.0)));
        let (is_t, per_spread) = (points[0].nu.is_some(), spread.recip());

        // Q's upper triangle, row after row. `work` has the same rows, each with one more place.
        let entries = size * (size + 1) / 2;
        let (mut state, mut intercept) =
            (memory::with_capacity(entries), memory::with_capacity(entries));
        for i in assets.clone() {
            for j in i..assets.end {
                let target = targets.covariance[j][i];
                state.push(zero.splat(target));
                intercept.push((-a - b + 1.0) * target - g * targets.downside_at(j, i));
            }
        }
        let mut work = memory::repeated(zero, entries + size);
        let (mut shocks, mut falls, mut scales) =
            (vec![0.0; size], vec![0.0; size], vec![zero; size]);
        let (mut log_determinants, mut distances) = (zero, zero);
        for day in 0..days {
            for (i, column) in columns.iter().enumerate() {
                (shocks[i], falls[i]) = (column[day], column[day].min(0.0));
            }
            let mut at = 0;
            for i in 0..size {
                let length = size - i;
                let (row, copy) =
                    (&mut state[at..at + length], &mut work[at + i..=at + i + length]);
                let (intercept, shocks, falls) =
                    (&intercept[at..at + length], &shocks[i..size], &falls[i..size]);
                scales[i] = row[0];
                copy[length] = row[0].sqrt() * shocks[0];
                let (by_shock, by_fall) = (a * shocks[0], g * falls[0]);
                for j in 0..length {
                    copy[j] = row[j];
                    row[j] =
                        (intercept[j] + by_shock * shocks[j]) + (by_fall * falls[j] + b * row[j]);
                }
                at += length;
            }
            let (log_determinant, distance) = eliminate(zero, &mut work, &scales);
            log_determinants += log_determinant;
            distances += if is_t { ln(distance * per_spread + 1.0) } else { distance };
        }
        for (lane, (point, sum)) in points.iter().zip(sums).enumerate() {
            let (dimension, distance) = (size as f64, distances.lane(lane));
            let (constant, power) = match point.nu {
                None => (-dimension * LN_SQRT_TAU, 1.0),
                Some(nu) => {
                    let width = 0.5 * dimension * log(std::f64::consts::PI * (nu - 2.0));
                    (lgamma(0.5 * (nu + dimension)) - lgamma(0.5 * nu) - width, nu + dimension)
                }
            };
            *sum += days as f64 * constant - 0.5 * (log_determinants.lane(lane) + power * distance);
        }
    }
}

/// Gaussian elimination on Q, whose diagonal is `scales`, with x at the ends of its rows. Gives the
/// log-determinant of the correlations, and `xᵀ Q⁻¹ x`.
#[inline(always)]
fn eliminate<V: Real>(zero: V, mut rows: &mut [V], scales: &[V]) -> (V, V) {
    let size = scales.len();
    let (mut log_determinant, mut product, mut distance) = (zero, zero + 1.0, zero);
    // Two pivots at a time, which halves the traffic to the rows below.
    for i in (0..size).step_by(2) {
        let length = size - i;
        let (first, below) = rows.split_at_mut(length + 1);
        let by_first = inverse_if_positive(first[0]);
        distance += first[length] * first[length] * by_first;
        product = product * (scales[i] * by_first);
        if length == 1 {
            break;
        }
        let (second, below) = below.split_at_mut(length);
        let (first, factor) = (&first[1..=length], first[1] * by_first);
        for j in 0..length {
            second[j] = second[j] - factor * first[j];
        }
        let by_second = inverse_if_positive(second[0]);
        distance += second[length - 1] * second[length - 1] * by_second;
        product = product * (scales[i + 1] * by_second);
        let mut at = 0;
        for k in 1..length - 1 {
            let (row, first, second) =
                (&mut below[at..at + length - k], &first[k..length], &second[k..length]);
            let (one, other) = (first[0] * by_first, second[0] * by_second);
            for j in 0..length - k {
                row[j] = row[j] - (one * first[j] + other * second[j]);
            }
            at += length - k;
        }
        // A logarithm now and then keeps the product in range.
        if i % 16 == 14 {
            (log_determinant, product) = (log_determinant - ln(product), zero + 1.0);
        }
        rows = below;
    }
    (log_determinant - ln(product), distance)
}

#[inline(always)]
fn inverse_if_positive<V: Real>(pivot: V) -> V {
    pivot.if_below(pivot.splat(1e-15), pivot.splat(f64::NAN), pivot.recip())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{models::joint::Residuals, random::Stream};
    use nalgebra::{DMatrix, DVector};

    /// The plain twin: the normal log-likelihood, and the last Q.
    fn plain(targets: &Targets, Dynamics { a, b, g, .. }: Dynamics) -> (f64, DMatrix<f64>) {
        let size = targets.covariance.len();
        let target = DMatrix::from_fn(size, size, |i, j| targets.covariance[i.max(j)][i.min(j)]);
        let downside = DMatrix::from_fn(size, size, |i, j| targets.downside_at(i.max(j), i.min(j)));
        let (mut q, mut sum) = (target.clone(), 0.0);
        for day in 0..targets.residuals.days() {
            let z = DVector::from_fn(size, |i, _| targets.residuals.columns[i][day]);
            let r = DMatrix::from_fn(size, size, |i, j| q[(i, j)] / (q[(i, i)] * q[(j, j)]).sqrt());
            let (root, n) = (r.cholesky().unwrap(), z.map(|z| z.min(0.0)));
            sum -= size as f64 * LN_SQRT_TAU
                + 0.5 * (log(root.determinant()) + z.dot(&root.solve(&z)));
            q = &target * (1.0 - a - b)
                + (&n * n.transpose() - &downside) * g
                + &z * z.transpose() * a
                + q * b;
        }
        (sum, q)
    }

    #[test]
    fn every_simd_level_gives_the_same_bits_and_agrees_with_the_plain_twin() {
        let mut stream = Stream::new(3, 0);
        let common: Vec<f64> = (0..120).map(|_| stream.uniform() - 0.5).collect();
        for size in [1, 2, 5, 18] {
            let column =
                |_| common.iter().map(|x| 2.0 * x + 3.0 * (stream.uniform() - 0.5)).collect();
            let residuals =
                Residuals { assets: (0..size).collect(), columns: (0..size).map(column).collect() };
            let targets = Targets::new(&residuals, true, false).unwrap();
            let point = |k: u8| Dynamics { a: 0.01 * f64::from(k), b: 0.85, g: 0.01, nu: None };
            let points: Vec<Dynamics> = (0..9).map(point).collect();
            let found = targets.log_likelihoods(&points, SimdLevel::Portable);
            for level in SimdLevel::available() {
                assert_eq!(targets.log_likelihoods(&points, level), found);
            }
            let ((expected, q), state) =
                (plain(&targets, points[4]), targets.correlations(points[4]).state);
            assert!((found[4] - expected).abs() < 1e-9, "{size}: {} for {expected}", found[4]);
            assert!((0..size).all(|i| (0..=i).all(|j| (state[i][j] - q[(i, j)]).abs() < 1e-13)));
        }
    }
}
