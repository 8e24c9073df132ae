//! Sums and sample moments.

use super::{
    pair::Pair,
    real::{Float, Real},
    simd::{Kernel, SimdLevel},
};
use crate::{Estimate, NoEstimate};

const STRANDS: usize = 16;

/// The sums of `terms` over `values`, in 16 interleaved strands: a fixed order that vectorises at
/// any width, and depends on nothing but their number.
#[inline(always)]
pub fn sums_of<const N: usize>(values: &[f64], terms: impl Fn(f64) -> [f64; N]) -> [f64; N] {
    let sums = SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            let mut sums = [[0.0; STRANDS]; N];
            let (blocks, rest) = values.as_chunks::<STRANDS>();
            for block in blocks {
                for strand in 0..STRANDS {
                    let terms = terms(block[strand]);
                    for i in 0..N {
                        sums[i][strand] += terms[i];
                    }
                }
            }
            for (strand, &value) in rest.iter().enumerate() {
                let terms = terms(value);
                for i in 0..N {
                    sums[i][strand] += terms[i];
                }
            }
            sums
        },
    );
    sums.map(|strands| strands.iter().sum())
}

/// [`sums_of`] for one term.
#[inline(always)]
pub fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    sums_of(
        values,
        #[inline(always)]
        |value| [term(value)],
    )[0]
}

/// [`sum_of`] over the number of values.
#[inline(always)]
pub fn mean_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    sum_of(values, term) / values.len() as f64
}

/// Two figures of a sample that do not depend on its order, so that vectors may take it in any.
trait Unordered: Copy {
    const EMPTY: [f64; 2];
    fn take<V: Real>(self, figures: [V; 2], value: V) -> [V; 2];
    fn join(one: [f64; 2], other: [f64; 2]) -> [f64; 2];
}

struct Fold<'a, U>(&'a [f64], U);

impl<U: Unordered> Kernel for Fold<'_, U> {
    type Output = [f64; 2];

    #[inline(always)]
    fn run<V: Real>(self, zero: V) -> [f64; 2] {
        let (Self(values, unordered), zero) = (self, Pair(zero, zero));
        let (blocks, mut wide) = (values.chunks_exact(2 * V::LANES), [zero; 2]);
        (wide[0], wide[1]) = (zero.splat(U::EMPTY[0]), zero.splat(U::EMPTY[1]));
        let mut figures =
            blocks.remainder().iter().fold(U::EMPTY, |so_far, &x| unordered.take(so_far, x));
        for block in blocks {
            wide = unordered.take(wide, zero.load(block));
        }
        for lane in 0..2 * V::LANES {
            figures = U::join(figures, [wide[0].lane(lane), wide[1].lane(lane)]);
        }
        figures
    }
}

/// The sum of `((x - centre) · factor)^POWER`. Each term is cut into a coarse and a fine part on
/// fixed grids, where addition is exact (Demmel and Nguyen's pre-rounding).
#[derive(Clone, Copy)]
struct PowerSum<const POWER: u32> {
    centre: f64,
    factor: f64,
    rounders: [f64; 2],
}

impl<const POWER: u32> PowerSum<POWER> {
    #[inline(always)]
    fn raise<V: Real>(z: V) -> V {
        match POWER {
            1 => z,
            2 => z * z,
            3 => z * z * z,
            _ => (z * z) * (z * z),
        }
    }

    /// For `values` within `reach` of the centre.
    fn of(values: &[f64], centre: f64, factor: f64, reach: f64) -> f64 {
        let rounder = |bound: f64| {
            12.0 * f64::from_bits((bound * values.len() as f64).to_bits() & (0x7ff << 52))
        };
        let coarse = rounder(Self::raise(reach * factor));
        let sum = Self { centre, factor, rounders: [coarse, rounder(coarse * f64::EPSILON)] };
        let [coarse, fine] = SimdLevel::current().run(Fold(values, sum));
        coarse + fine
    }
}

impl<const POWER: u32> Unordered for PowerSum<POWER> {
    const EMPTY: [f64; 2] = [0.0; 2];

    #[inline(always)]
    fn take<V: Real>(self, sums: [V; 2], value: V) -> [V; 2] {
        let (term, [first, second]) =
            (Self::raise((value - self.centre) * self.factor), self.rounders);
        let coarse = (term + first) - first;
        [sums[0] + coarse, sums[1] + (((term - coarse) + second) - second)]
    }

    fn join(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
        [one[0] + other[0], one[1] + other[1]]
    }
}

#[derive(Clone, Copy)]
struct Ends;

impl Unordered for Ends {
    const EMPTY: [f64; 2] = [f64::INFINITY, f64::MIN];

    #[inline(always)]
    fn take<V: Real>(self, [low, high]: [V; 2], value: V) -> [V; 2] {
        [value.if_below(low, value, low), high.if_below(value, value, high)]
    }

    fn join(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
        [one[0].min(other[0]), one[1].max(other[1])]
    }
}

/// The least and the greatest value.
pub fn range(values: &[f64]) -> (f64, f64) {
    let [low, high] = SimdLevel::current().run(Fold(values, Ends));
    // Which of the two zeros is found depends on the order.
    (low + 0.0, high + 0.0)
}

/// The greatest absolute value.
pub fn largest_size(values: &[f64]) -> f64 {
    let (low, high) = range(values);
    high.max(-low)
}

/// The mean and the deviation (divisor n) of a sample that varies. The order of the sample does
/// not affect their bits.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub mean: f64,
    pub deviation: f64,
    /// The largest distance from the mean.
    reach: f64,
}

impl Moments {
    pub fn of(values: &[f64]) -> Estimate<Self> {
        NoEstimate::unless_rows(values.len(), 2)?;
        let (low, high) = range(values);
        let largest = high.max(-low);
        // A spread of a few roundings, as in the returns of a price that grows steadily, is noise.
        if high - low <= 8.0 * f64::EPSILON * largest {
            return Err(NoEstimate::NoVariation);
        }
        if !(1e-60..1e60).contains(&largest) {
            return Err(NoEstimate::OUT_OF_RANGE);
        }
        let n = values.len() as f64;
        let mean = PowerSum::<1>::of(values, 0.0, 1.0, largest) / n;
        let reach = (high - mean).max(mean - low);
        let variance = PowerSum::<2>::of(values, mean, 1.0, reach) / n;
        Ok(Self { mean, deviation: variance.sqrt(), reach })
    }

    /// The deviation with divisor `rows - ddof`.
    pub fn deviation_with(&self, rows: usize, ddof: usize) -> f64 {
        self.deviation * ddof_factor(rows, ddof)
    }

    /// The third and fourth central moments (divisor n) of the same `values` in units of
    /// `deviation`, the fourth less 3.
    pub fn skewness_and_excess_kurtosis(&self, values: &[f64], deviation: f64) -> (f64, f64) {
        let (n, inverse) = (values.len() as f64, 1.0 / deviation);
        (
            PowerSum::<3>::of(values, self.mean, inverse, self.reach) / n,
            PowerSum::<4>::of(values, self.mean, inverse, self.reach) / n - 3.0,
        )
    }
}

/// What turns a deviation with divisor `rows` into one with divisor `rows - ddof`.
pub fn ddof_factor(rows: usize, ddof: usize) -> f64 {
    (rows as f64 / (rows - ddof) as f64).sqrt()
}
