//! Blocks of draws from the innovation distributions.

use super::{BLOCK, Stream};
use crate::{
    distribution::{Innovation, ged::Ged},
    numeric::{
        elementary::{exp, ln, unit_circle},
        pair::Pair,
        real::Real,
        simd::{Kernel, SimdLevel},
    },
};

impl Stream {
    /// Fills `out` with independent draws from `law`.
    pub fn fill(&mut self, law: &Innovation, out: &mut [f64; BLOCK]) {
        SimdLevel::current().run(Draws { stream: self, law, out });
    }

    /// Fills `out` with gamma draws of unit scale, for `shape >= 1`.
    pub fn fill_gamma(&mut self, shape: f64, out: &mut [f64; BLOCK]) {
        self.fill(&Innovation::Normal, out);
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

struct Draws<'a> {
    stream: &'a mut Stream,
    law: &'a Innovation,
    out: &'a mut [f64; BLOCK],
}

impl Kernel for Draws<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { stream, law, out } = self;
        match law {
            Innovation::Normal => normal(Pair(Pair(zero, zero), Pair(zero, zero)), stream, out),
            Innovation::StudentT(t) => two_piece_t(zero, stream, t.nu, 0.0, out),
            Innovation::SkewT(t) => {
                two_piece_t(zero, stream, t.base.nu, t.skew, out);
                for value in out {
                    *value = (*value - t.shift) / t.stretch;
                }
            }
            Innovation::Ged(law) => ged(zero, stream, law, out),
        }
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

/// Bailey's polar method for the unit-variance t, with halves scaled by `1 ∓ skew`.
#[inline(always)]
fn two_piece_t<V: Real>(zero: V, stream: &mut Stream, nu: f64, skew: f64, out: &mut [f64; BLOCK]) {
    let mut turns = [0.0; BLOCK];
    stream.fill_uniform(out);
    stream.fill_uniform(&mut turns);
    let (left, right) = (zero.splat(skew - 1.0), zero.splat(1.0 + skew));
    for (value, turn) in out.chunks_exact_mut(V::LANES).zip(turns.chunks_exact(V::LANES)) {
        let radius = ((exp(ln(zero.load(value)) * (-2.0 / nu)) - 1.0) * (nu - 2.0)).abs().sqrt();
        // One uniform picks the half and, stretched over that half's share, the angle.
        let offset = zero.load(turn) - 0.5 * (1.0 - skew);
        let scale = offset.if_negative(left, right);
        (radius * scale * unit_circle(offset / scale * 2.0).0.abs()).store(value);
    }
}

/// A GED draw is uniform on `±scale · G^(1/ν)`, where G is gamma with shape `1 + 1/ν`.
#[inline(always)]
fn ged<V: Real>(zero: V, stream: &mut Stream, law: &Ged, out: &mut [f64; BLOCK]) {
    let mut positions = [0.0; BLOCK];
    stream.fill_uniform(&mut positions);
    stream.fill_gamma(1.0 + 1.0 / law.nu, out);
    for (value, position) in out.chunks_exact_mut(V::LANES).zip(positions.chunks_exact(V::LANES)) {
        let width = exp(ln(zero.load(value)) * (1.0 / law.nu)) * (2.0 * law.scale);
        (width * (zero.load(position) - 0.5)).store(value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::Family;

    fn laws() -> [Innovation; 5] {
        [
            Innovation::Normal,
            Family::StudentT.with_shape(&[4.0]),
            Family::SkewT.with_shape(&[5.0, -0.4]),
            Family::Ged.with_shape(&[0.8]),
            Family::Ged.with_shape(&[3.0]),
        ]
    }

    #[test]
    fn draws_pass_a_kolmogorov_smirnov_test() {
        for law in laws() {
            let mut draws = vec![[0.0; BLOCK]; 200];
            for (block, out) in draws.iter_mut().enumerate() {
                Stream::new(1, block as u64).fill(&law, out);
            }
            let draws = draws.as_flattened_mut();
            draws.sort_by(f64::total_cmp);
            let n = draws.len() as f64;
            let gaps = draws.iter().enumerate().map(|(i, &z)| (law.cdf(z) - i as f64 / n).abs());
            // 1.95 is the critical value at 0.1%.
            assert!(gaps.fold(0.0, f64::max) * n.sqrt() < 1.95, "{law:?}");
        }
    }

    #[test]
    fn every_simd_level_draws_the_same_bits() {
        for law in &laws() {
            let draw = |level: SimdLevel| {
                let mut out = [0.0; BLOCK];
                level.run(Draws { stream: &mut Stream::new(5, 9), law, out: &mut out });
                out
            };
            assert!(
                SimdLevel::available().into_iter().all(|l| draw(l) == draw(SimdLevel::Portable))
            );
        }
    }
}
