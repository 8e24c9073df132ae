//! Student's t distribution with any scale.

use super::{
    law::{Law, Local, OfShape, Shape, ShapeTerms, symmetric_halves},
    normal,
};
use crate::{
    numeric::{
        elementary::{self, ln, unit_circle},
        newton::Bound,
        real::{Float, Real},
        roots::symmetric_quantile,
        special::beta_lower,
    },
    options::Domain,
    random::{BLOCK, Stream},
};
use libm::{exp, lgamma, log, log1p};
use std::f64::consts::{FRAC_1_PI, PI};

/// The degrees of freedom of a t with a variance.
pub(super) const NU: Shape = Shape {
    name: "nu",
    domain: Domain {
        description: "a number above 2, at most 10000",
        contains: |nu| nu > 2.0 && nu <= 1e4,
    },
    is_reciprocal: true,
    bound: Bound::new(1.0 / 500.0, 1.0 / 2.05, 0.15),
    start: 0.15,
};

/// The density proportional to `(1 + x² / spread)^(-(ν + 1) / 2)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    pub nu: f64,
    spread: f64,
    ln_peak: f64,
}

impl StudentT {
    fn new(nu: f64, spread: f64) -> Self {
        let ln_peak = lgamma(0.5 * (nu + 1.0)) - lgamma(0.5 * nu) - 0.5 * log(PI * spread);
        Self { nu, spread, ln_peak }
    }

    /// The textbook distribution, for `nu > 0`.
    pub fn standard(nu: f64) -> Self {
        Self::new(nu, nu)
    }

    /// Scaled to unit variance, for `nu > 2`.
    pub fn unit_variance(nu: f64) -> Self {
        Self::new(nu, nu - 2.0)
    }

    pub fn ln_density(&self, x: f64) -> f64 {
        self.ln_peak - 0.5 * (self.nu + 1.0) * log1p(x * x / self.spread)
    }

    pub fn cdf(&self, x: f64) -> f64 {
        let total = self.spread + x * x;
        let tail = 0.5 * beta_lower(0.5 * self.nu, 0.5, self.spread / total, x * x / total);
        if x < 0.0 { tail } else { 1.0 - tail }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        // Wallace's approximation, which maps the normal quantile into the power tail.
        let guess = |tail: f64| {
            let z = normal::quantile(tail) * (8.0 * self.nu + 3.0) / (8.0 * self.nu + 1.0);
            -(self.spread * libm::expm1((z * z / self.nu).min(600.0))).sqrt()
        };
        symmetric_quantile(p, guess, |x| (self.cdf(x), exp(self.ln_density(x))))
    }

    /// `E[X; X < x]`, for `nu > 1`.
    pub fn partial_mean(&self, x: f64) -> f64 {
        -(self.spread + x * x) * exp(self.ln_density(x)) / (self.nu - 1.0)
    }

    /// `E[X^k; X < x]` for k of 0, 1 and 2, and `nu > 2`.
    pub fn partial_moments(&self, x: f64) -> [f64; 3] {
        let (mass, mean) = (self.cdf(x), self.partial_mean(x));
        [mass, mean, (self.spread * mass + (self.nu - 1.0) * x * mean) / (self.nu - 2.0)]
    }

    /// E|X|^power, which is infinite from `power = nu` on.
    pub fn absolute_moment(&self, power: f64) -> f64 {
        if power >= self.nu {
            return f64::INFINITY;
        }
        let gammas =
            lgamma(0.5 * (power + 1.0)) + lgamma(0.5 * (self.nu - power)) - lgamma(0.5 * self.nu);
        exp(0.5 * power * log(self.spread) + gammas) / PI.sqrt()
    }
}

impl Law for StudentT {
    const NAME: &'static str = "t";
    const SHAPES: &'static [Shape] = &[NU];
    /// `(ν + 1) / 2` and `1 / (ν - 2)`.
    const TERMS: usize = 2;

    fn with_shape(shape: &[f64]) -> Self {
        Self::unit_variance(shape[0])
    }

    fn ln_density(&self, z: f64) -> f64 {
        Self::ln_density(self, z)
    }

    fn cdf(&self, z: f64) -> f64 {
        Self::cdf(self, z)
    }

    fn quantile(&self, p: f64) -> f64 {
        Self::quantile(self, p)
    }

    fn partial_mean(&self, z: f64) -> f64 {
        Self::partial_mean(self, z)
    }

    fn half_moments(&self, power: f64) -> [f64; 2] {
        symmetric_halves(power, || self.absolute_moment(power))
    }

    #[inline(always)]
    fn draw<V: Real>(&self, zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        two_piece_t(zero, stream, self.nu, 0.0, out);
    }

    #[inline(always)]
    fn shape_terms<V: Real>([inverse_nu, _]: [OfShape<V>; 2]) -> ShapeTerms<V> {
        let nu = inverse_nu.recip();
        let (exponent, tightness) = ((nu + 1.0) * 0.5, (nu + -2.0).recip());
        let ln_peak =
            exponent.ln_gamma() - (nu * 0.5).ln_gamma() + (tightness * FRAC_1_PI).ln() * 0.5;
        ShapeTerms::new(ln_peak, &[exponent, tightness])
    }

    #[inline(always)]
    fn kernel<F: Float>(terms: &ShapeTerms<F>, z: F) -> Local<F> {
        let [exponent, u, ..] = &terms.others;
        let mut inner = Local::constant(u.value * z * z + 1.0);
        inner.gradient[..2].copy_from_slice(&[u.value * z * 2.0, u.gradient[0] * z * z]);
        inner.hessian[0][0] = u.value * 2.0;
        inner.hessian[1][..2].copy_from_slice(&[u.gradient[0] * z * 2.0, u.hessian[0][0] * z * z]);
        inverse_power::<F, 2>(&inner, exponent)
    }
}

/// `-exponent · ln inner`, in the first `N` variables. The exponent depends on nu alone.
#[inline(always)]
pub(super) fn inverse_power<F: Float, const N: usize>(
    inner: &Local<F>,
    exponent: &OfShape<F>,
) -> Local<F> {
    let (logarithm, inverse) = (ln(inner.value), inner.value.recip());
    let (a, slope) = (-exponent.value, -exponent.gradient[0]);
    let (mut out, mut first) = (Local::constant(a * logarithm), inner.gradient);
    for i in 0..N {
        first[i] = inner.gradient[i] * inverse;
        out.gradient[i] = a * first[i];
        for j in 0..i + 1 {
            out.hessian[i][j] = a * (inner.hessian[i][j] * inverse - first[i] * first[j]);
        }
    }
    out.gradient[1] += slope * logarithm;
    out.hessian[1][0] += slope * first[0];
    out.hessian[1][1] += slope * 2.0 * first[1] - exponent.hessian[0][0] * logarithm;
    if N > 2 {
        out.hessian[2][1] += slope * first[2];
    }
    out
}

/// Bailey's polar method for the unit-variance t, with halves scaled by `1 ∓ skew`.
#[inline(always)]
pub(super) fn two_piece_t<V: Real>(
    zero: V,
    stream: &mut Stream,
    nu: f64,
    skew: f64,
    out: &mut [f64; BLOCK],
) {
    let mut turns = [0.0; BLOCK];
    stream.fill_uniform(out);
    stream.fill_uniform(&mut turns);
    let (left, right) = (zero.splat(skew - 1.0), zero.splat(1.0 + skew));
    for (value, turn) in out.chunks_exact_mut(V::LANES).zip(turns.chunks_exact(V::LANES)) {
        let radius =
            ((elementary::exp(ln(zero.load(value)) * (-2.0 / nu)) - 1.0) * (nu - 2.0)).abs().sqrt();
        // One uniform picks the half and, stretched over that half's share, the angle.
        let offset = zero.load(turn) - 0.5 * (1.0 - skew);
        let scale = offset.if_negative(left, right);
        (radius * scale * unit_circle(offset / scale * 2.0).0.abs()).store(value);
    }
}
