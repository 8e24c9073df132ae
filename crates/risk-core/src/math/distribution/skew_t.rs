//! Hansen's (1994) skewed t distribution, with zero mean and unit variance.

use super::{
    law::{Law, Local, OfShape, Shape, ShapeTerms},
    student_t::{NU, StudentT, inverse_power, two_piece_t},
};
use crate::{
    numeric::{
        newton::Bound,
        quadrature,
        real::{Float, Real},
    },
    options::Domain,
    random::{BLOCK, Stream},
};
use libm::{exp, log};

/// `Z = (Y - shift) / stretch`, where `Y` is a unit-variance t whose negative half is scaled by
/// `1 - skew` and whose positive half by `1 + skew`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SkewT {
    pub base: StudentT,
    pub skew: f64,
    pub shift: f64,
    pub stretch: f64,
}

impl SkewT {
    /// For `nu > 2` and `skew` in (-1, 1).
    pub fn new(nu: f64, skew: f64) -> Self {
        let base = StudentT::unit_variance(nu);
        let shift = -4.0 * skew * base.partial_mean(0.0);
        Self { base, skew, shift, stretch: (1.0 + 3.0 * skew * skew - shift * shift).sqrt() }
    }

    fn half_scale(&self, y: f64) -> f64 {
        if y < 0.0 { 1.0 - self.skew } else { 1.0 + self.skew }
    }

    /// E[Y^order; Z < z], from the same partial moment of the symmetric t.
    fn partial(&self, z: f64, order: usize, symmetric: impl Fn(f64) -> f64) -> f64 {
        let y = self.stretch * z + self.shift;
        let weight = |scale: f64| (0..order).fold(scale, |product, _| product * scale);
        let (left, right) = (weight(1.0 - self.skew), weight(1.0 + self.skew));
        let inner = symmetric(y / self.half_scale(y));
        if y < 0.0 { left * inner } else { (left - right) * symmetric(0.0) + right * inner }
    }
}

impl Law for SkewT {
    const NAME: &'static str = "skewt";
    const SHAPES: &'static [Shape] = &[
        NU,
        Shape {
            name: "skew",
            domain: Domain::SIGNED_FRACTION,
            is_reciprocal: false,
            bound: Bound::new(-0.995, 0.995, 0.4),
            start: 0.0,
        },
    ];
    /// The t's two, then the slope and intercept of its argument left of the mode, and right of it.
    const TERMS: usize = 6;
    const IS_SYMMETRIC: bool = false;

    fn with_shape(shape: &[f64]) -> Self {
        Self::new(shape[0], shape[1])
    }

    fn ln_density(&self, z: f64) -> f64 {
        let y = self.stretch * z + self.shift;
        log(self.stretch) + self.base.ln_density(y / self.half_scale(y))
    }

    fn cdf(&self, z: f64) -> f64 {
        self.partial(z, 0, |x| self.base.cdf(x))
    }

    fn quantile(&self, p: f64) -> f64 {
        let (left, right) = (1.0 - self.skew, 1.0 + self.skew);
        let y = if p < 0.5 * left {
            left * self.base.quantile(p / left)
        } else {
            -right * self.base.quantile((1.0 - p) / right)
        };
        (y - self.shift) / self.stretch
    }

    fn partial_mean(&self, z: f64) -> f64 {
        (self.partial(z, 1, |x| self.base.partial_mean(x)) - self.shift * self.cdf(z))
            / self.stretch
    }

    fn half_moments(&self, power: f64) -> [f64; 2] {
        if power >= self.base.nu {
            return [f64::INFINITY; 2];
        }
        if power == 2.0 {
            // E[(Y - shift)²] on the half that ends at the shift without crossing the mode.
            let (scale, gap) = (1.0 + self.skew.abs(), self.shift.abs());
            let [mass, mean, square] = self.base.partial_moments(-gap / scale);
            let beyond = scale * (scale * (scale * square + 2.0 * gap * mean) + gap * gap * mass);
            let share = beyond / (self.stretch * self.stretch);
            let down = if self.skew < 0.0 { share } else { 1.0 - share };
            return [1.0 - down, down];
        }
        [1.0, -1.0].map(|side| {
            let integrand = |x: f64| exp(power * log(x) + self.ln_density(side * x));
            // The density's second derivative jumps at its mode.
            let mode = (-side * self.shift / self.stretch).max(0.0);
            let inner = if mode > 0.0 { quadrature::to_length(mode, 0.25, integrand) } else { 0.0 };
            inner + quadrature::to_infinity(0.0625, |x| integrand(mode + x))
        })
    }

    #[inline(always)]
    fn draw<V: Real>(&self, zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        two_piece_t(zero, stream, self.base.nu, self.skew, out);
        for value in out {
            *value = (*value - self.shift) / self.stretch;
        }
    }

    #[inline(always)]
    fn shape_terms<V: Real>(shape @ [inverse_nu, skew]: [OfShape<V>; 2]) -> ShapeTerms<V> {
        let ShapeTerms { ln_peak, others: [exponent, tightness, ..] } =
            StudentT::shape_terms(shape);
        let nu = inverse_nu.recip();
        let shift = skew * ln_peak.exp() * (nu + -2.0) * (nu + -1.0).recip() * 4.0;
        let stretch = (skew * skew * 3.0 - shift * shift + 1.0).sqrt();
        let root = tightness.sqrt();
        let (left, right) = (root * (skew * -1.0 + 1.0).recip(), root * (skew + 1.0).recip());
        ShapeTerms::new(
            ln_peak + stretch.ln(),
            &[exponent, tightness, stretch * left, shift * left, stretch * right, shift * right],
        )
    }

    #[inline(always)]
    fn kernel<F: Float>(terms: &ShapeTerms<F>, z: F) -> Local<F> {
        let [exponent, _, left_slope, left_intercept, right_slope, right_intercept] = &terms.others;
        let side = left_slope.value * z + left_intercept.value;
        let slope = OfShape::if_negative(side, left_slope, *right_slope);
        let y = slope.scale(z) + OfShape::if_negative(side, left_intercept, *right_intercept);
        // 1 + y².
        let (mut inner, twice) = (Local::constant(y.value * y.value + 1.0), y.value * 2.0);
        (inner.gradient[0], inner.hessian[0][0]) =
            (twice * slope.value, slope.value * slope.value * 2.0);
        for i in 0..2 {
            let doubled = y.gradient[i] * 2.0;
            inner.gradient[i + 1] = twice * y.gradient[i];
            inner.hessian[i + 1][0] = doubled * slope.value + twice * slope.gradient[i];
            for j in 0..i + 1 {
                inner.hessian[i + 1][j + 1] = doubled * y.gradient[j] + twice * y.hessian[i][j];
            }
        }
        inverse_power::<F, 3>(&inner, exponent)
    }
}
