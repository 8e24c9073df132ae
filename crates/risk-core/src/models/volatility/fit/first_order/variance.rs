//! The variance recursion with its derivatives.

use super::{BETA, DOWN, Inputs, MU, OMEGA, SIZE, UP};
use crate::numeric::{jet::gather, real::Real};

/// The variance h with its derivatives. Second derivatives not listed are zero.
pub struct Variance<V> {
    pub value: V,
    pub first: [V; SIZE],
    pub with_beta: [V; SIZE],
    /// For MU, UP and DOWN.
    pub with_mu: [V; SIZE],
}

impl<V: Real> Variance<V> {
    #[inline(always)]
    pub fn start<const GJR: bool>(zero: V, inputs: &Inputs, point: &[V; SIZE]) -> Self {
        let offset = gather(zero, inputs.samples.iter().map(|sample| sample.mean)) - point[MU];
        let variance = gather(zero, inputs.samples.iter().map(|sample| sample.variance));
        // A mean of squared residuals, with its two derivatives in mu.
        let all = [variance + offset * offset, offset * -2.0, zero.splat(2.0)];
        let mut below = [zero; 3];
        if GJR {
            let lengths = gather(zero, inputs.samples.iter().map(|sample| sample.length as f64));
            let mut period = zero;
            for row in inputs.rows::<V>(0..inputs.longest()) {
                let e = period.if_below(lengths, zero.load(row) - point[MU], zero);
                let negative = e.if_negative(e, zero);
                below[0] += negative * negative;
                below[1] += negative;
                below[2] += e.if_negative(zero.splat(1.0), zero);
                period = period + 1.0;
            }
            below = [below[0] / lengths, below[1] / lengths * -2.0, below[2] / lengths * 2.0];
        }
        let (mut above, mut weighted) = ([zero; 3], [zero; 3]);
        for i in 0..3 {
            above[i] = all[i] - below[i];
            weighted[i] = point[UP] * above[i] + point[DOWN] * below[i] + point[BETA] * all[i];
        }
        Self {
            value: point[OMEGA] + weighted[0],
            first: [weighted[1], zero.splat(1.0), above[0], below[0], all[0]],
            with_beta: [all[1], zero, zero, zero, zero],
            with_mu: [weighted[2], zero, above[1], below[1], zero],
        }
    }

    #[inline(always)]
    pub fn advance<const GJR: bool>(&mut self, e: V, point: &[V; SIZE]) {
        let (zero, beta, square, slope) = (e.splat(0.0), point[BETA], e * e, e * -2.0);
        let weight = if GJR { e.if_negative(point[DOWN], point[UP]) } else { point[UP] };
        let mut inflow = [weight * slope, e.splat(1.0), square, zero, self.value];
        self.with_mu[MU] = beta * self.with_mu[MU] + (weight + weight);
        if GJR {
            (inflow[UP], inflow[DOWN]) = (e.if_negative(zero, square), e.if_negative(square, zero));
            self.with_mu[UP] = beta * self.with_mu[UP] + e.if_negative(zero, slope);
            self.with_mu[DOWN] = beta * self.with_mu[DOWN] + e.if_negative(slope, zero);
        } else {
            self.with_mu[UP] = beta * self.with_mu[UP] + slope;
        }
        for i in 0..SIZE {
            let first = self.first[i];
            self.with_beta[i] =
                beta * self.with_beta[i] + if i == BETA { first + first } else { first };
            self.first[i] = beta * first + inflow[i];
        }
        self.value = (point[OMEGA] + weight * square) + beta * self.value;
    }
}
