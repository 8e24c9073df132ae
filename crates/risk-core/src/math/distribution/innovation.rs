//! The list of laws for a volatility model's shocks, and the choice among them at run time.

use super::{
    ged::Ged,
    law::{Law, OfShape, Shape, ShapeTerms, WithLaw},
    normal::Normal,
    skew_t::SkewT,
    student_t::StudentT,
};
use crate::{
    numeric::{
        real::Real,
        simd::{Kernel, SimdLevel},
    },
    random::{BLOCK, Stream},
};

/// Makes the two enums, each of whose functions is the [`Law`]'s of that name.
macro_rules! laws {
    ($($law:ident),+) => {
        /// A law before its shape is known.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Family { $($law),+ }

        /// A law with its shape.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Innovation { $($law($law)),+ }

        impl Family {
            pub const NAMES: &[(&str, Self)] = &[$(($law::NAME, Self::$law)),+];

            pub fn name(self) -> &'static str {
                match self { $(Self::$law => $law::NAME),+ }
            }
            pub fn shapes(self) -> &'static [Shape] {
                match self { $(Self::$law => $law::SHAPES),+ }
            }
            pub fn terms(self) -> usize {
                match self { $(Self::$law => $law::TERMS),+ }
            }
            pub fn is_symmetric(self) -> bool {
                match self { $(Self::$law => $law::IS_SYMMETRIC),+ }
            }
            pub fn has_kink(self) -> bool {
                match self { $(Self::$law => $law::HAS_KINK),+ }
            }
            pub fn has_cusp(self, shape: &[f64]) -> bool {
                match self { $(Self::$law => $law::has_cusp(shape)),+ }
            }
            pub fn with_shape(self, shape: &[f64]) -> Innovation {
                match self { $(Self::$law => Innovation::$law($law::with_shape(shape))),+ }
            }
            #[inline(always)]
            pub fn shape_terms<V: Real>(self, shape: [OfShape<V>; 2]) -> ShapeTerms<V> {
                match self { $(Self::$law => $law::shape_terms(shape)),+ }
            }
            #[inline(always)]
            pub fn run(self, work: impl WithLaw) {
                match self { $(Self::$law => work.run::<$law>()),+ }
            }
        }

        impl Innovation {
            pub fn ln_density(&self, z: f64) -> f64 {
                match self { $(Self::$law(law) => law.ln_density(z)),+ }
            }
            pub fn cdf(&self, z: f64) -> f64 {
                match self { $(Self::$law(law) => law.cdf(z)),+ }
            }
            pub fn quantile(&self, p: f64) -> f64 {
                match self { $(Self::$law(law) => law.quantile(p)),+ }
            }
            pub fn partial_mean(&self, z: f64) -> f64 {
                match self { $(Self::$law(law) => law.partial_mean(z)),+ }
            }
            pub fn half_moments(&self, power: f64) -> [f64; 2] {
                match self { $(Self::$law(law) => law.half_moments(power)),+ }
            }
        }

        impl Kernel for Draws<'_> {
            type Output = ();

            #[inline(always)]
            fn run<V: Real>(self, zero: V) {
                match self.law { $(Innovation::$law(law) => law.draw(zero, self.stream, self.out)),+ }
            }
        }
    };
}

laws!(Normal, StudentT, SkewT, Ged);

struct Draws<'a> {
    stream: &'a mut Stream,
    law: &'a Innovation,
    out: &'a mut [f64; BLOCK],
}

impl Innovation {
    pub const NORMAL: Self = Self::Normal(Normal);

    /// Fills `out` with independent draws.
    pub fn draw(&self, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        SimdLevel::current().run(Draws { stream, law: self, out });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::quadrature::{to_infinity, to_length};

    fn members() -> Vec<Innovation> {
        let mut members = vec![Innovation::NORMAL];
        for nu in [3.5, 8.0, 300.0] {
            members.push(Family::StudentT.with_shape(&[nu]));
            members.extend([-0.7, 0.1, 0.6].map(|skew| Family::SkewT.with_shape(&[nu, skew])));
        }
        members.extend([0.5, 1.0, 1.4, 6.0].map(|nu| Family::Ged.with_shape(&[nu])));
        members
    }

    /// E[f(Z); Z < end] by quadrature, split at the mode.
    fn expectation(law: &Innovation, end: f64, f: impl Fn(f64) -> f64) -> f64 {
        let mode = if let Innovation::SkewT(t) = law { -t.shift / t.stretch } else { 0.0 };
        let weighted = |z: f64| f(z) * libm::exp(law.ln_density(z));
        let step = 1.0 / 64.0;
        to_infinity(step, |x| weighted(mode.min(end) - x))
            + match end - mode {
                f64::INFINITY => to_infinity(step, |x| weighted(mode + x)),
                length => to_length(length.max(0.0), step, |x| weighted(mode + x)),
            }
    }

    #[test]
    fn each_has_zero_mean_and_unit_variance() {
        for law in members() {
            assert!((expectation(&law, f64::INFINITY, |_| 1.0) - 1.0).abs() < 1e-11, "{law:?}");
            assert!(expectation(&law, f64::INFINITY, |z| z).abs() < 1e-11, "{law:?}");
            assert!((expectation(&law, f64::INFINITY, |z| z * z) - 1.0).abs() < 1e-11, "{law:?}");
        }
    }

    #[test]
    fn quantiles_and_tail_means_match_quadrature() {
        for law in members() {
            for p in [1e-12, 1e-4, 0.01, 0.025, 0.3, 0.4999, 0.5, 0.9] {
                let z = law.quantile(p);
                assert!((law.cdf(z) / p - 1.0).abs() < 1e-11, "{law:?} at {p}");
                assert!((expectation(&law, z, |_| 1.0) / p - 1.0).abs() < 1e-9, "{law:?} at {p}");
                let mean = expectation(&law, z, |z| z);
                assert!((law.partial_mean(z) / mean - 1.0).abs() < 1e-9, "{law:?} at {p}");
            }
        }
    }

    #[test]
    fn half_moments_match_quadrature() {
        for law in members() {
            for power in [0.3, 1.0, 2.0, 2.5] {
                let down = expectation(&law, 0.0, |z| libm::pow(z.abs(), power));
                let ours = law.half_moments(power);
                assert!((ours[1] / down - 1.0).abs() < 1e-6, "{law:?}, {power}: {ours:?} {down}");
            }
            let [up, down] = law.half_moments(1.0);
            assert!((up / down - 1.0).abs() < 1e-6, "{law:?}");
        }
    }

    fn laws() -> [Innovation; 5] {
        [
            Innovation::NORMAL,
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
                law.draw(&mut Stream::new(1, block as u64), out);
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
