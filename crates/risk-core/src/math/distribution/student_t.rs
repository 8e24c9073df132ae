//! Student's t distribution with any scale.

use super::{
    law::{Law, Local, Shape, ShapeTerms, symmetric_halves},
    normal,
};
use crate::{
    numeric::{
        elementary::{self, ln, unit_circle},
        newton::Bound,
        real::Real,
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

    /// `E[X²; X < x]`, for `nu > 2`.
    pub fn partial_square(&self, x: f64) -> f64 {
        (self.spread * self.cdf(x) + (self.nu - 1.0) * x * self.partial_mean(x)) / (self.nu - 2.0)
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

    fn shape_terms([inverse_nu, _]: [Local<f64>; 2]) -> ShapeTerms<f64> {
        let nu = inverse_nu.recip();
        let (exponent, tightness) = ((nu + 1.0) * 0.5, (nu + -2.0).recip());
        let ln_peak =
            exponent.ln_gamma() - (nu * 0.5).ln_gamma() + (tightness * FRAC_1_PI).ln() * 0.5;
        ShapeTerms::new(ln_peak, &[exponent, tightness])
    }

    #[inline(always)]
    fn kernel<V: Real>(terms: &ShapeTerms<V>, z: V) -> Local<V> {
        let [exponent, tightness, ..] = terms.others;
        (Local::variable(z, 0).square() * tightness + 1.0).ln() * exponent * -1.0
    }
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
