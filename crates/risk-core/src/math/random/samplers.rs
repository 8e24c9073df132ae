//! Blocks of normal and gamma draws.

use super::{BLOCK, Stream};
use crate::numeric::{
    elementary::{ln, unit_circle},
    pair::Pair,
    real::Real,
    simd::{Kernel, SimdLevel},
};

impl Stream {
    /// Fills `out` with standard normal draws.
    pub fn fill_normal(&mut self, out: &mut [f64; BLOCK]) {
        SimdLevel::current().run(NormalDraws(self, out));
    }

    /// As [`Stream::fill_normal`], within a kernel.
    #[inline(always)]
    pub fn fill_normal_in<V: Real>(&mut self, zero: V, out: &mut [f64; BLOCK]) {
        NormalDraws(self, out).run(zero);
    }

    /// Fills `out` with gamma draws of unit scale, for `shape >= 1`.
    pub fn fill_gamma(&mut self, shape: f64, out: &mut [f64; BLOCK]) {
        self.fill_normal(out);
        for value in out {
            *value = self.gamma(shape, *value);
        }
    }

    /// Marsaglia and Tsang's gamma sampler, for `shape >= 1`.
    fn gamma(&mut self, shape: f64, mut normal: f64) -> f64 {
        let d = shape - 1.0 / 3.0;
        loop {
            let root = 1.0 + normal / (9.0 * d).sqrt();
            let (cube, square, u) = (root * root * root, normal * normal, self.uniform());
            let accepted = u < 1.0 - 0.0331 * square * square
                || root > 0.0 && ln(u) < 0.5 * square + d * (1.0 - cube + ln(cube));
            if accepted {
                return d * cube;
            }
            normal = (-2.0 * ln(self.uniform())).sqrt() * unit_circle(self.uniform()).0;
        }
    }
}

struct NormalDraws<'a>(&'a mut Stream, &'a mut [f64; BLOCK]);

impl Kernel for NormalDraws<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        normal(Pair(Pair(zero, zero), Pair(zero, zero)), self.0, self.1);
    }
}

/// Box and Muller's transform: the first half of the uniforms gives radii, the second angles.
#[inline(always)]
fn normal<V: Real>(zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]) {
    stream.fill_uniform(out);
    let (first, second) = out.split_at_mut(BLOCK / 2);
    for (a, b) in first.chunks_exact_mut(V::LANES).zip(second.chunks_exact_mut(V::LANES)) {
        let radius = (ln(zero.load(a)) * -2.0).sqrt();
        let (cos, sin) = unit_circle(zero.load(b));
        (radius * cos).store(a);
        (radius * sin).store(b);
    }
}
