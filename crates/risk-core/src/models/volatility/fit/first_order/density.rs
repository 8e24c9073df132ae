//! Each period's part in the likelihood, as a function of its residual e and its variance h.

use super::{MU, SIZE, Totals};
use crate::{
    distribution::{OfShape, ShapeTerms},
    numeric::{
        elementary::{ln, split_exponent},
        real::{Element, Float},
    },
};
use std::f64::consts::LN_2;

/// Twice those second derivatives of a period's term that the variance's gradient multiplies.
#[derive(Clone, Copy)]
pub struct Partials<F> {
    pub hh: F,
    pub eh: F,
    pub h_and_shape: [F; 2],
}

impl<F: Copy> Partials<F> {
    #[inline(always)]
    pub fn new(zero: F) -> Self {
        Self { hh: zero, eh: zero, h_and_shape: [zero; 2] }
    }
}

/// The sums over the periods so far. The law has no shape, `1 / nu`, or that and `skew`.
pub struct Density<F, const SHAPES: usize> {
    terms: ShapeTerms<F>,
    /// The product of h and, for either t, of the density's base, less the powers of two in
    /// `exponents`.
    products: [F; 2],
    exponents: [F; 2],
    /// Σ (e²/h - 1) for the normal; Σ e²/d and Σ (e²/d)² for a t.
    ratios: [F; 2],
    /// Twice the derivatives in mu at a fixed h: the first, the second, and those with each shape.
    by_mu: [F; 4],
    /// For a skewed t, on each side of the mode: Σ k' z and Σ k'.
    by_side: [[F; 2]; 2],
    /// Σ k'' times the outer product of y's derivatives in the shape.
    shape_outer: [[F; 2]; 2],
}

impl<F: Float, const SHAPES: usize> Density<F, SHAPES> {
    #[inline(always)]
    pub fn new(zero: F, terms: ShapeTerms<F>) -> Self {
        Self {
            terms,
            products: [zero.splat(1.0); 2],
            exponents: [zero; 2],
            ratios: [zero; 2],
            by_mu: [zero; 4],
            by_side: [[zero; 2]; 2],
            shape_outer: [[zero; 2]; 2],
        }
    }

    /// Takes in a period, and returns twice its term's derivative in h.
    #[inline(always)]
    pub fn add(&mut self, e: F, h: F, out: &mut Partials<F>) -> F {
        self.products[0] = self.products[0] * h;
        match SHAPES {
            0 => self.normal(e, h, out),
            1 => self.student(e, h, out),
            _ => self.skewed(e, h, out),
        }
    }

    /// Brings the products back near 1 before they overflow. Their factors lie within 1e-9 and 1e9.
    #[inline(always)]
    pub fn rescale_after(&mut self, periods: usize) {
        if periods.is_multiple_of(if F::Element::IS_SINGLE { 4 } else { 16 }) {
            for index in 0..1 + SHAPES.min(1) {
                let (mantissa, exponent) = split_exponent(self.products[index]);
                self.exponents[index] += exponent + self.products[index] * 0.0;
                self.products[index] = mantissa;
            }
        }
    }

    /// `2 l = -ln h - e²/h`.
    #[inline(always)]
    fn normal(&mut self, e: F, h: F, out: &mut Partials<F>) -> F {
        let inverse = h.recip();
        let e_over_h = e * inverse;
        let (excess, by_mu) = (e * e_over_h - 1.0, e_over_h + e_over_h);
        self.ratios[0] += excess;
        self.by_mu[0] += by_mu;
        self.by_mu[1] += inverse * -2.0;
        let by_h = excess * inverse;
        (out.hh, out.eh) = ((by_h * -2.0 - inverse) * inverse, by_mu * inverse);
        by_h
    }

    /// `2 l = (A - 1) ln h - A ln d`, where `A = ν + 1`, `d = h + u e²` and `u = 1 / (ν - 2)`.
    #[inline(always)]
    fn student(&mut self, e: F, h: F, out: &mut Partials<F>) -> F {
        let [half_a, tightness, ..] = &self.terms.others;
        let (a, u) = (half_a.value * 2.0, tightness.value);
        let (a_slope, a_times_u_slope) = (half_a.gradient[0] * 2.0, a * tightness.gradient[0]);
        let d = h + u * (e * e);
        let (over_h, over_d) = (h.recip(), d.recip());
        self.products[1] = self.products[1] * (u * (e * e) * over_h + 1.0);
        let e_over_d = e * over_d;
        let ratio = e * e_over_d;
        self.ratios[0] += ratio;
        self.ratios[1] += ratio * ratio;
        // The difference of the two inverses is `outer / h`, which keeps its digits at a large ν.
        let outer = u * ratio;
        out.h_and_shape[0] = a_slope * (outer * over_h) + a_times_u_slope * (ratio * over_d);
        let gain = a * u * 2.0;
        self.by_mu[0] += gain * e_over_d;
        self.by_mu[1] += over_d * (gain * 2.0 * outer - gain);
        self.by_mu[2] +=
            e_over_d * ((a_slope * u + a_times_u_slope) * 2.0 - a_times_u_slope * 2.0 * outer);
        let weight = a * outer;
        out.hh = over_h * (over_h - weight * (over_h + over_d));
        out.eh = gain * e_over_d * over_d;
        over_h * (weight - 1.0)
    }

    /// `2 l = -ln h - A k(y)`, where `k = ln d`, `d = 1 + y²`, `y = s z + c` and `z = e / √h`. The
    /// slope s and intercept c are those of z's side of the mode.
    #[inline(always)]
    fn skewed(&mut self, e: F, h: F, out: &mut Partials<F>) -> F {
        let [half_a, _, left_slope, left_intercept, right_slope, right_intercept] =
            &self.terms.others;
        let (zero, inverse, a) = (e.splat(0.0), h.recip(), half_a.value * 2.0);
        let root = inverse.sqrt();
        let z = e * root;
        let side = left_slope.value * z + left_intercept.value;
        let slope = OfShape::if_negative(side, left_slope, *right_slope);
        let intercept = OfShape::if_negative(side, left_intercept, *right_intercept);
        let (s, y) = (slope.value, slope.value * z + intercept.value);
        let d = y * y + 1.0;
        self.products[1] = self.products[1] * d;
        let twice = e.splat(2.0) / d;
        let (k1, k2) = (y * twice, twice * (twice - 1.0));
        let terms = [k1 * z, k1];
        for i in 0..2 {
            self.by_side[0][i] += side.if_negative(terms[i], zero);
            self.by_side[1][i] += side.if_negative(zero, terms[i]);
        }
        let (gain, half_z_over_h) = (a * s, z * inverse * 0.5);
        let mut y_by = [zero; 2];
        for j in 0..2 {
            y_by[j] = slope.gradient[j] * z + intercept.gradient[j];
            let k1_by_shape = k2 * y_by[j];
            for i in 0..j + 1 {
                self.shape_outer[j][i] += k1_by_shape * y_by[i];
            }
            // A depends on ν alone.
            let from_slope = a * slope.gradient[j];
            let gain_by_shape =
                if j == 0 { half_a.gradient[0] * 2.0 * s + from_slope } else { from_slope };
            let pull = gain_by_shape * k1 + gain * k1_by_shape;
            out.h_and_shape[j] = pull * half_z_over_h;
            self.by_mu[2 + j] += pull * root;
        }
        // The derivatives of A k in z.
        let (first, second) = (gain * k1, gain * s * k2);
        let half_mixed = (second * z + first) * 0.5;
        self.by_mu[0] += first * root;
        self.by_mu[1] = self.by_mu[1] - second * inverse;
        out.hh = (inverse - (half_mixed + first) * half_z_over_h) * inverse;
        out.eh = half_mixed * root * inverse;
        first * half_z_over_h - inverse
    }

    /// Adds the value of so many periods, and its derivatives at fixed variances.
    #[inline(always)]
    pub fn complete(&self, periods: f64, totals: &mut Totals<F>) {
        let mut logarithms = self.products;
        for index in 0..1 + SHAPES.min(1) {
            logarithms[index] = self.exponents[index] * LN_2 + ln(self.products[index]);
        }
        let [half_a, tightness, halves @ ..] = self.terms.others;
        let mut kernel = OfShape::constant(self.ratios[0] + periods);
        if SHAPES == 1 {
            kernel = tightness.chain(logarithms[1], self.ratios[0], -self.ratios[1]) * half_a * 2.0;
        } else if SHAPES == 2 {
            kernel = OfShape { hessian: self.shape_outer, ..OfShape::constant(logarithms[1]) };
            for index in 0..4 {
                kernel = kernel + halves[index].scale(self.by_side[index / 2][index % 2]);
            }
            kernel = OfShape { value: logarithms[1], ..kernel } * half_a * 2.0;
        }
        let total = self.terms.ln_peak * (2.0 * periods) - kernel;
        totals.value = total.value - logarithms[0];
        totals.gradient[MU] = self.by_mu[0];
        totals.hessian[MU][MU] += self.by_mu[1];
        for i in 0..SHAPES {
            totals.gradient[SIZE + i] = total.gradient[i];
            totals.hessian[SIZE + i][MU] += self.by_mu[2 + i];
            for j in 0..i + 1 {
                totals.hessian[SIZE + i][SIZE + j] = total.hessian[i][j];
            }
        }
    }
}
