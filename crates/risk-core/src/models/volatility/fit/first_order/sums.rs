//! Each period's part in the likelihood and its derivatives.

use super::{BETA, MU, OMEGA, SIZE, variance::Variance};
use crate::numeric::{jet::Jet, real::Real};

/// Twice the derivatives of one period's log-likelihood in its variance h and residual e.
pub struct Partials<V> {
    h: V,
    hh: V,
    e: V,
    eh: V,
    ee: V,
}

/// Twice the log-likelihood so far, in parts.
pub struct Sums<V> {
    pub gradient: [V; SIZE],
    /// The lower triangle.
    pub hessian: [[V; SIZE]; SIZE],
    /// Σ ln h and, for either t, Σ ln d, less the logarithms of `products`.
    pub logarithms: [V; 2],
    pub products: [V; 2],
    /// Σ e²/h for the normal; Σ e²/d and Σ (e²/d)² for a t.
    pub ratios: [V; 2],
    /// Second derivatives in a parameter and in `1 / nu`, then `skew`.
    pub with_shape: [[V; SIZE]; 2],
    /// For a skewed t, on each side of the mode: Σ k' z and Σ k'.
    by_side: [[V; 2]; 2],
    /// Σ k'' times the outer product of y's derivatives in the shape.
    shape_outer: [[V; 2]; 2],
}

impl<V: Real> Sums<V> {
    #[inline(always)]
    pub fn new(zero: V) -> Self {
        Self {
            gradient: [zero; SIZE],
            hessian: [[zero; SIZE]; SIZE],
            logarithms: [zero; 2],
            products: [zero.splat(1.0); 2],
            ratios: [zero; 2],
            with_shape: [[zero; SIZE]; 2],
            by_side: [[zero; 2]; 2],
            shape_outer: [[zero; 2]; 2],
        }
    }

    /// `2 l = -ln h - e²/h`.
    #[inline(always)]
    pub fn normal(&mut self, e: V, h: V) -> Partials<V> {
        let inverse = h.recip();
        let (ratio, twice) = (e * e * inverse, inverse + inverse);
        self.products[0] = self.products[0] * h;
        self.ratios[0] += ratio;
        let by_h = (ratio - 1.0) * inverse;
        let by_mu = e * twice;
        Partials {
            h: by_h,
            hh: -((by_h + by_h + inverse) * inverse),
            e: -by_mu,
            eh: by_mu * inverse,
            ee: -twice,
        }
    }

    /// `2 l = (A - 1) ln h - A ln d`, where `A = ν + 1`, `d = h + u e²` and `u = 1 / (ν - 2)`.
    #[inline(always)]
    pub fn student(&mut self, e: V, variance: &Variance<V>, shape: &Shape<V>) -> Partials<V> {
        let (h, a, u) = (variance.value, shape.a.value, shape.u.value);
        let d = h + u * (e * e);
        let both = (h * d).recip();
        let (over_h, over_d) = (d * both, h * both);
        self.products = [self.products[0] * h, self.products[1] * d];
        let e_over_d = e * over_d;
        let ratio = e * e_over_d;
        self.ratios[0] += ratio;
        self.ratios[1] += ratio * ratio;
        let (a_slope, a_times_u_slope) = (shape.a.gradient[1], a * shape.u.gradient[1]);
        let h_shape = a_slope * (over_h - over_d) + a_times_u_slope * (ratio * over_d);
        for i in 0..SIZE {
            self.with_shape[0][i] += h_shape * variance.first[i];
        }
        let outer = u * ratio;
        self.with_shape[0][MU] +=
            e_over_d * ((a_slope * u + a_times_u_slope) * 2.0 - a_times_u_slope * 2.0 * outer);
        let (from_h, from_d, gain) = ((a - 1.0) * over_h, a * over_d, a * u * 2.0);
        let by_mu = gain * e_over_d;
        Partials {
            h: from_h - from_d,
            hh: from_d * over_d - from_h * over_h,
            e: -by_mu,
            eh: by_mu * over_d,
            ee: gain * over_d * (outer + outer - 1.0),
        }
    }

    /// `2 l = -ln h - A k(y)`, where `k = ln d`, `d = 1 + y²`, `y = s z + c` and `z = e / √h`. The
    /// slope s and intercept c are those of z's side of the mode.
    #[inline(always)]
    pub fn skewed(&mut self, e: V, variance: &Variance<V>, shape: &Shape<V>) -> Partials<V> {
        let (h, a, [left, right]) = (variance.value, shape.a.value, &shape.halves);
        let (zero, inverse) = (e.splat(0.0), h.recip());
        let root = inverse.sqrt();
        let z = e * root;
        let side = left[0].value * z + left[1].value;
        let slope = Jet::if_negative(side, &left[0], right[0]);
        let intercept = Jet::if_negative(side, &left[1], right[1]);
        let (s, y) = (slope.value, slope.value * z + intercept.value);
        let d = y * y + 1.0;
        self.products = [self.products[0] * h, self.products[1] * d];
        let twice = e.splat(2.0) / d;
        let (k1, k2) = (y * twice, twice * (twice - 1.0));
        let terms = [k1 * z, k1];
        for i in 0..2 {
            self.by_side[0][i] += side.if_negative(terms[i], zero);
            self.by_side[1][i] += side.if_negative(zero, terms[i]);
        }
        let (gain, z_by_h) = (a * s, z * inverse * -0.5);
        let mut y_by = [zero; 2];
        for j in 0..2 {
            y_by[j] = slope.gradient[j + 1] * z + intercept.gradient[j + 1];
            let k1_by_shape = k2 * y_by[j];
            for i in 0..j + 1 {
                self.shape_outer[j][i] += k1_by_shape * y_by[i];
            }
            let gain_by_shape = shape.a.gradient[j + 1] * s + a * slope.gradient[j + 1];
            let by_z_and_shape = gain_by_shape * k1 + gain * k1_by_shape;
            let by_h = -(by_z_and_shape * z_by_h);
            for i in 0..SIZE {
                self.with_shape[j][i] += by_h * variance.first[i];
            }
            self.with_shape[j][MU] += by_z_and_shape * root;
        }
        let (by_z, by_zz) = (-(gain * k1), -(gain * s * k2));
        let mixed = by_zz * z + by_z;
        Partials {
            h: by_z * z_by_h - inverse,
            hh: (inverse - (mixed * 0.5 + by_z) * z_by_h) * inverse,
            e: by_z * root,
            eh: mixed * root * inverse * -0.5,
            ee: by_zz * inverse,
        }
    }

    /// A skewed t's `Σ k`, whose value is `total`, with its derivatives in the shape.
    #[inline(always)]
    pub fn skewed_total(&self, total: V, shape: &Shape<V>) -> Jet<V, 3> {
        let mut jet = Jet::constant(total);
        for index in 0..4 {
            let (side, term) = (index / 2, index % 2);
            jet = jet + shape.halves[side][term].scale(self.by_side[side][term]);
        }
        for j in 0..2 {
            for i in 0..j + 1 {
                jet.hessian[j + 1][i + 1] += self.shape_outer[j][i];
            }
        }
        jet.value = total;
        jet
    }

    /// The chain rule from (e, h) to the parameters, where `de/dmu = -1`.
    #[inline(always)]
    pub fn add(&mut self, by: &Partials<V>, variance: &Variance<V>) {
        let first = &variance.first;
        self.gradient[MU] += by.h * first[MU] - by.e;
        let mu_weight = by.hh * first[MU] - by.eh;
        self.hessian[MU][MU] +=
            ((mu_weight - by.eh) * first[MU] + by.ee) + by.h * variance.with_mu[MU];
        for i in 1..SIZE {
            self.gradient[i] += by.h * first[i];
        }
        for j in 0..SIZE {
            let weight = if j == MU { mu_weight } else { by.hh * first[j] };
            for i in 1..SIZE {
                if i == BETA {
                    self.hessian[i][j] += weight * first[i] + by.h * variance.with_beta[j];
                } else if j == MU && i != OMEGA {
                    self.hessian[i][j] += weight * first[i] + by.h * variance.with_mu[i];
                } else if i >= j {
                    self.hessian[i][j] += weight * first[i];
                }
            }
        }
    }
}

/// A t's constants as jets whose variable 1 is `1 / nu`, and 2 is `skew`.
pub struct Shape<V> {
    pub a: Jet<V, 3>,
    pub u: Jet<V, 3>,
    pub ln_peak: Jet<V, 3>,
    pub halves: [[Jet<V, 3>; 2]; 2],
}
