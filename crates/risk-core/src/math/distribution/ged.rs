//! The generalised error distribution with unit variance (Nelson 1991).

use super::{
    law::{Law, Local, OfShape, Shape, ShapeTerms, symmetric_halves},
    normal,
};
use crate::{
    numeric::{
        elementary,
        newton::Bound,
        real::{Element, Float, Real},
        roots::symmetric_quantile,
        special::gamma_upper,
    },
    options::Domain,
    random::{BLOCK, Stream},
};
use libm::{exp, lgamma, log, pow};

/// The density proportional to `exp(-|z / scale|^ν)`: Laplace at 1, normal at 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ged {
    pub nu: f64,
    pub scale: f64,
    ln_peak: f64,
}

impl Ged {
    fn exponent(&self, z: f64) -> f64 {
        pow(z.abs() / self.scale, self.nu)
    }

    /// E|Z|^power.
    pub fn absolute_moment(&self, power: f64) -> f64 {
        exp(power * log(self.scale) + lgamma((power + 1.0) / self.nu) - lgamma(1.0 / self.nu))
    }
}

impl Law for Ged {
    const NAME: &'static str = "ged";
    const SHAPES: &'static [Shape] = &[Shape {
        name: "nu",
        domain: Domain {
            description: "a number from 0.2 to 100",
            contains: |nu| (0.2..=100.0).contains(&nu),
        },
        is_reciprocal: true,
        bound: Bound::new(1.0 / 50.0, 1.0 / 0.5, 0.5),
        start: 0.7,
    }];
    /// ν and `-ν ln scale`.
    const TERMS: usize = 2;
    const HAS_KINK: bool = true;

    fn has_cusp(inverse_nu: &[f64]) -> bool {
        inverse_nu[0] > 1.0
    }

    fn with_shape(shape: &[f64]) -> Self {
        let nu = shape[0];
        let scale = exp(0.5 * (lgamma(1.0 / nu) - lgamma(3.0 / nu)));
        Self { nu, scale, ln_peak: log(0.5 * nu / scale) - lgamma(1.0 / nu) }
    }

    fn ln_density(&self, z: f64) -> f64 {
        self.ln_peak - self.exponent(z)
    }

    fn cdf(&self, z: f64) -> f64 {
        let tail = 0.5 * gamma_upper(1.0 / self.nu, self.exponent(z));
        if z < 0.0 { tail } else { 1.0 - tail }
    }

    fn quantile(&self, p: f64) -> f64 {
        let guess = |tail: f64| {
            let beyond = -self.scale * pow(-log(2.0 * tail), 1.0 / self.nu);
            if self.nu > 2.0 { beyond.max(normal::quantile(tail)) } else { beyond }
        };
        symmetric_quantile(p, guess, |z| (self.cdf(z), exp(self.ln_density(z))))
    }

    fn partial_mean(&self, z: f64) -> f64 {
        -0.5 * self.absolute_moment(1.0) * gamma_upper(2.0 / self.nu, self.exponent(z))
    }

    fn half_moments(&self, power: f64) -> [f64; 2] {
        symmetric_halves(power, || self.absolute_moment(power))
    }

    /// A draw is uniform on `±scale · G^(1/ν)`, where G is gamma with shape `1 + 1/ν`.
    #[inline(always)]
    fn draw<V: Real>(&self, zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        let mut positions = [0.0; BLOCK];
        stream.fill_uniform(&mut positions);
        stream.fill_gamma(1.0 + 1.0 / self.nu, out);
        for (value, position) in
            out.chunks_exact_mut(V::LANES).zip(positions.chunks_exact(V::LANES))
        {
            let root = elementary::exp(elementary::ln(zero.load(value)) * (1.0 / self.nu));
            (root * (2.0 * self.scale) * (zero.load(position) - 0.5)).store(value);
        }
    }

    #[inline(always)]
    fn shape_terms<V: Real>([inverse_nu, _]: [OfShape<V>; 2]) -> ShapeTerms<V> {
        let (nu, ln_gamma) = (inverse_nu.recip(), inverse_nu.ln_gamma());
        let tightness = ((inverse_nu * 3.0).ln_gamma() - ln_gamma) * 0.5;
        ShapeTerms::new((nu * 0.5).ln() + tightness - ln_gamma, &[nu, nu * tightness])
    }

    #[inline(always)]
    fn kernel<F: Float>(terms: &ShapeTerms<F>, z: F) -> Local<F> {
        // `-exp(x)`, where `x = ν ln |z| - ν ln scale`; and nothing at the corner.
        let ([nu, offset, ..], zero) = (&terms.others, z.splat(0.0));
        let corner = z.abs() - F::Element::NEGLIGIBLE;
        let z = corner.if_negative(z.splat(1.0), z);
        let (x, inverse) = (nu.scale(elementary::ln(z.abs())) + *offset, z.recip());
        let value = corner.if_negative(zero, -elementary::exp(x.value));
        let (mut kernel, per_z) = (Local::constant(value), value * inverse);
        kernel.gradient[..2].copy_from_slice(&[per_z * nu.value, value * x.gradient[0]]);
        kernel.hessian[0][0] = per_z * inverse * (nu.value * (nu.value - 1.0));
        kernel.hessian[1][0] = per_z * (nu.value * x.gradient[0] + nu.gradient[0]);
        kernel.hessian[1][1] = value * (x.gradient[0] * x.gradient[0] + x.hessian[0][0]);
        kernel
    }
}
