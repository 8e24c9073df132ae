//! The standard normal distribution.

use super::{
    ged::Ged,
    law::{Law, Local, OfShape, Shape, ShapeTerms, symmetric_halves},
};
use crate::{
    numeric::real::{Float, Real},
    random::{BLOCK, Stream},
};
use std::f64::consts::FRAC_1_SQRT_2;

pub use crate::numeric::special::LN_SQRT_TAU;

/// E|Z| = √(2/π).
pub const MEAN_ABSOLUTE: f64 = 0.797_884_560_802_865_4;

pub fn density(z: f64) -> f64 {
    0.5 * MEAN_ABSOLUTE * libm::exp(-0.5 * z * z)
}

pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// The quantile for `p` in (0, 1): Halley's method from the approximation 26.2.22 of Abramowitz
/// and Stegun, whose error is under 0.003.
pub fn quantile(p: f64) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let tail = p.min(1.0 - p);
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..if tail < 1e-10 { 4 } else { 2 } {
        let newton = (cdf(z) - tail) / density(z);
        z -= newton / (1.0 + 0.5 * z * newton);
    }
    if p < 0.5 { z } else { -z }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal;

impl Law for Normal {
    const NAME: &'static str = "normal";
    const SHAPES: &'static [Shape] = &[];
    const TERMS: usize = 0;

    fn with_shape(_: &[f64]) -> Self {
        Self
    }

    fn ln_density(&self, z: f64) -> f64 {
        -LN_SQRT_TAU - 0.5 * z * z
    }

    fn cdf(&self, z: f64) -> f64 {
        cdf(z)
    }

    fn quantile(&self, p: f64) -> f64 {
        quantile(p)
    }

    fn partial_mean(&self, z: f64) -> f64 {
        -density(z)
    }

    fn half_moments(&self, power: f64) -> [f64; 2] {
        symmetric_halves(power, || Ged::with_shape(&[2.0]).absolute_moment(power))
    }

    #[inline(always)]
    fn draw<V: Real>(&self, zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        stream.fill_normal_in(zero, out);
    }

    #[inline(always)]
    fn shape_terms<V: Real>([unused, _]: [OfShape<V>; 2]) -> ShapeTerms<V> {
        ShapeTerms::new(OfShape::constant(unused.value.splat(-LN_SQRT_TAU)), &[])
    }

    #[inline(always)]
    fn kernel<F: Float>(_: &ShapeTerms<F>, z: F) -> Local<F> {
        let mut kernel = Local::constant(z * z * -0.5);
        (kernel.gradient[0], kernel.hessian[0][0]) = (-z, z.splat(-1.0));
        kernel
    }
}
