//! The joint likelihood of returns and readings, with its exact gradient and Hessian, in one pass.
//!
//! The coordinates are the `M` of the mean, ω, α, β, ξ, δ, η₁, η₂, ln λ and the shape. The first
//! `M + 3` reach a period's term only through its residual e and its level g = ln h.

use crate::{
    models::volatility::dynamics::ascent::{Density, Points, Totals},
    numeric::{elementary::exp, jet::Jet, newton::Evaluation, real::Real, simd::Kernel},
};

/// A row holds each lane's return, then the logarithm of its reading, then 1 if that was read.
pub const FIELDS: usize = 3;
/// Keeps what decays from reaching the subnormal numbers, which are slow.
const FLOOR: f64 = 1e-100;

pub struct Pass<'a, const M: usize> {
    /// With a first row that is only a lag, if `M` is 2.
    pub rows: &'a [f64],
    /// Each lane's terms in the likelihood.
    pub periods: &'a [f64],
    pub points: &'a Points,
    pub evaluations: &'a mut [Evaluation],
}

/// A period's residual, which falls by `regressors` with the mean's coordinates.
struct Row<V, const M: usize> {
    residual: V,
    regressors: [V; M],
    ln_reading: V,
    /// 1 if it has a reading, and 1 if its lane has not ended; otherwise 0.
    is_read: V,
    is_live: V,
}

/// The measurement equation.
struct Measurement<V> {
    /// ξ, δ, η₁ and η₂.
    weights: [V; 4],
    ln_lambda: V,
    precision: V,
}

/// A period's term. Each pair is a derivative in e and in g.
struct Term<V> {
    value: V,
    by: [V; 2],
    by_e_and: [V; 2],
    by_g_twice: V,
    /// The derivative in each coordinate from ξ on, and that derivative's pair.
    direct: [(V, [V; 2]); 7],
}

impl<V: Real> Measurement<V> {
    /// Also adds the second derivatives among the coordinates from ξ on, which start at `at`.
    #[inline(always)]
    fn term<const M: usize>(
        &self,
        (row, level): (&Row<V, M>, V),
        density: &Density<V>,
        (totals, at): (&mut Totals<V>, usize),
    ) -> Term<V> {
        let ([xi, delta, eta1, eta2], zero) = (self.weights, level.splat(0.0));
        let z_by_e = exp(level * -0.5) * row.is_live;
        let z = row.residual * z_by_e;
        let (law, z_by) = (density.kernel(z).scale(row.is_live), [z_by_e, z * -0.5]);
        let regressors = [zero + 1.0, level, z, z * z - 1.0];
        let regressors_by = [[zero; 2], [zero, zero + 1.0], z_by, [z_by[0] * (z + z), -(z * z)]];
        let u = row.ln_reading - (xi + delta * level + eta1 * z + eta2 * regressors[3]);
        let (weight, slope) = (self.precision * row.is_read, eta1 + eta2 * (z + z));
        let (pull, u_by) = (weight * u, [-(slope * z_by[0]), -(slope * z_by[1]) - delta]);
        let by_z = law.gradient[0] + pull * slope;
        let by_z_twice = law.hessian[0][0] + pull * (eta2 + eta2);
        let across = by_z_twice * z_by[1] - by_z * 0.5;
        let weighted = [weight * u_by[0], weight * u_by[1]];

        let mut direct = [(zero, [zero; 2]); 7];
        for i in 0..4 {
            let (x, x_by) = (regressors[i], regressors_by[i]);
            direct[i] =
                (pull * x, [weighted[0] * x + pull * x_by[0], weighted[1] * x + pull * x_by[1]]);
            for j in 0..4 {
                if j <= i {
                    totals.hessian[at + i][at + j] += -(weight * x) * regressors[j];
                }
            }
            totals.hessian[at + 4][at + i] += direct[i].0 * -2.0;
        }
        direct[4] = (pull * u - row.is_read, [(pull + pull) * u_by[0], (pull + pull) * u_by[1]]);
        totals.hessian[at + 4][at + 4] += pull * u * -2.0;
        for i in 0..2 {
            if i == density.shapes {
                break;
            }
            let with_z = law.hessian[1 + i][0];
            direct[5 + i] = (law.gradient[1 + i], [with_z * z_by[0], with_z * z_by[1]]);
            for j in 0..i + 1 {
                totals.hessian[at + 5 + i][at + 5 + j] += law.hessian[1 + i][1 + j];
            }
        }
        Term {
            value: law.value
                - (level * row.is_live + pull * u) * 0.5
                - self.ln_lambda * row.is_read,
            by: [by_z * z_by[0], by_z * z_by[1] + pull * delta - row.is_live * 0.5],
            by_e_and: [
                by_z_twice * z_by[0] * z_by[0] - weighted[0] * u_by[0],
                across * z_by[0] - weighted[0] * u_by[1],
            ],
            by_g_twice: across * z_by[1] - weighted[1] * u_by[1],
            direct,
        }
    }
}

impl<const M: usize> Pass<'_, M> {
    #[inline(always)]
    fn row<V: Real>(&self, period: usize, mean: &[V; M], periods: V) -> Row<V, M> {
        let (zero, width) = (periods.splat(0.0), FIELDS * V::LANES);
        let rows = &self.rows[period * width..][..M * width];
        let fields = &rows[(M - 1) * width..];
        let mut regressors = [zero.load(rows); M];
        regressors[0] = zero + 1.0;
        let mut residual = zero.load(fields);
        for i in 0..M {
            residual = residual - mean[i] * regressors[i];
        }
        let is_live = zero.splat(period as f64).if_below(periods, zero + 1.0, zero);
        let is_read = zero.load(&fields[2 * V::LANES..]) * is_live;
        Row { residual, regressors, ln_reading: zero.load(&fields[V::LANES..]), is_read, is_live }
    }

    /// The logarithm of the mean squared residual.
    #[inline(always)]
    fn first_level<V: Real>(&self, count: usize, mean: &[V; M], periods: V) -> Jet<V, M> {
        let mut squares = Jet::constant(periods.splat(0.0));
        for period in 0..count {
            let row = self.row(period, mean, periods);
            let mut residual = Jet::constant(row.residual);
            for i in 0..M {
                residual.gradient[i] = -row.regressors[i];
            }
            squares = squares + residual.square().scale(row.is_live);
        }
        squares.scale(periods.recip()).ln()
    }
}

impl<const M: usize> Kernel for Pass<'_, M> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let (mut mean, mut own) = ([zero; M], [zero; 8]);
        for (index, value) in mean.iter_mut().chain(&mut own).enumerate() {
            *value = self.points.coordinate(zero, index);
        }
        let [omega, alpha, beta, xi, delta, eta1, eta2, ln_lambda] = own;
        let (weights, precision) = ([xi, delta, eta1, eta2], exp(ln_lambda * -2.0));
        let measurement = Measurement { weights, ln_lambda, precision };
        let (density, periods) =
            (self.points.density(zero, self.points.family), zero.load(self.periods));
        let count = self.rows.len() / (FIELDS * V::LANES) + 1 - M;
        let first = self.first_level(count, &mean, periods);

        // The level's derivatives in ω, α, β and the first level, and theirs in β.
        let (mut level, mut slopes, mut bends) =
            (first.value, [zero, zero, zero, zero + 1.0], [zero; 4]);
        let (mut totals, at) = (Totals::new(zero), M + 3);
        let (mut by_first, mut by_bends) = (zero, [zero; 4]);
        for period in 0..count {
            let row = self.row(period, &mean, periods);
            let term = measurement.term((&row, level), &density, (&mut totals, at));
            let mut level_by = [zero; 5];
            level_by[M..at].copy_from_slice(&slopes[..3]);
            for i in 0..M {
                level_by[i] = slopes[3] * first.gradient[i];
            }
            totals.value += term.value;
            for i in 0..at {
                totals.gradient[i] += chain(&row, &level_by, term.by, i);
                let pair = [
                    chain(&row, &level_by, term.by_e_and, i),
                    chain(&row, &level_by, [term.by_e_and[1], term.by_g_twice], i),
                ];
                for j in 0..at {
                    if j <= i {
                        totals.hessian[i][j] += chain(&row, &level_by, pair, j);
                    }
                }
            }
            for i in 0..7 {
                if i == 5 + density.shapes {
                    break;
                }
                totals.gradient[at + i] += term.direct[i].0;
                for j in 0..at {
                    totals.hessian[at + i][j] += chain(&row, &level_by, term.direct[i].1, j);
                }
            }
            by_first += term.by[1] * slopes[3];
            let inflows = [zero + 1.0, row.ln_reading, level, zero + FLOOR];
            for i in 0..4 {
                by_bends[i] += term.by[1] * bends[i];
                bends[i] = slopes[i] + beta * bends[i];
                slopes[i] = inflows[i] + beta * slopes[i];
            }
            level = (omega + alpha * row.ln_reading) + beta * level;
        }

        let with_beta = &mut totals.hessian[M + 2];
        with_beta[M] += by_bends[0];
        with_beta[M + 1] += by_bends[1];
        with_beta[M + 2] += by_bends[2] * 2.0;
        for i in 0..M {
            totals.hessian[M + 2][i] += by_bends[3] * first.gradient[i];
            for j in 0..i + 1 {
                totals.hessian[i][j] += by_first * first.hessian[i][j];
            }
        }
        totals.finish(&density, periods, self.evaluations);
    }
}

/// The derivative in one of the first coordinates, from those in e and in g.
#[inline(always)]
fn chain<V: Real, const M: usize>(
    row: &Row<V, M>,
    level_by: &[V; 5],
    [by_e, by_g]: [V; 2],
    index: usize,
) -> V {
    let through_level = by_g * level_by[index];
    if index < M { through_level - by_e * row.regressors[index] } else { through_level }
}
