//! Sums and sample moments.

use super::simd::SimdLevel;
use crate::{Estimate, NoEstimate};

const STRANDS: usize = 16;

/// Folds `values` into 16 interleaved accumulators: a fixed order that vectorises at any width.
#[inline(always)]
fn strands<const N: usize>(
    values: &[f64],
    initial: [f64; N],
    fold: impl Fn([f64; N], f64) -> [f64; N],
) -> [[f64; STRANDS]; N] {
    let mut state = initial.map(|value| [value; STRANDS]);
    let (blocks, rest) = values.as_chunks::<STRANDS>();
    for block in blocks {
        for strand in 0..STRANDS {
            let next = fold(std::array::from_fn(|i| state[i][strand]), block[strand]);
            for i in 0..N {
                state[i][strand] = next[i];
            }
        }
    }
    for (strand, &value) in rest.iter().enumerate() {
        let next = fold(std::array::from_fn(|i| state[i][strand]), value);
        for i in 0..N {
            state[i][strand] = next[i];
        }
    }
    state
}

/// The sums of `terms` over `values`, in an order that depends on nothing but their number.
#[inline(always)]
pub fn sums_of<const N: usize>(values: &[f64], terms: impl Fn(f64) -> [f64; N]) -> [f64; N] {
    let sums = SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            strands(
                values,
                [0.0; N],
                #[inline(always)]
                |sums, value| {
                    let terms = terms(value);
                    std::array::from_fn(|i| sums[i] + terms[i])
                },
            )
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

/// The sum of terms no larger than `bound`, with the same bits in any order of `values`.
///
/// Each term is cut into a coarse and a fine part on fixed grids, where addition is exact
/// (Demmel and Nguyen's pre-rounding).
#[inline(always)]
fn unordered_sum(values: &[f64], bound: f64, term: impl Fn(f64) -> f64) -> f64 {
    let rounder = |bound: f64| {
        let power_of_two = f64::from_bits((bound * values.len() as f64).to_bits() & (0x7ff << 52));
        12.0 * power_of_two
    };
    let coarse_rounder = rounder(bound);
    let fine_rounder = rounder(coarse_rounder * f64::EPSILON);
    let [coarse, fine] = SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            strands(values, [0.0; 2], |[coarse_sum, fine_sum], value| {
                let term = term(value);
                let coarse = (term + coarse_rounder) - coarse_rounder;
                let fine = ((term - coarse) + fine_rounder) - fine_rounder;
                [coarse_sum + coarse, fine_sum + fine]
            })
        },
    );
    coarse.iter().sum::<f64>() + fine.iter().sum::<f64>()
}

/// The least and the greatest value.
pub fn range(values: &[f64]) -> (f64, f64) {
    let [lows, highs] = SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            strands(values, [f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                [if value < low { value } else { low }, if value > high { value } else { high }]
            })
        },
    );
    (lows.into_iter().fold(f64::INFINITY, f64::min), highs.into_iter().fold(f64::MIN, f64::max))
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
        let mean = unordered_sum(values, largest, |x| x) / n;
        let reach = (high - mean).max(mean - low);
        let variance = unordered_sum(values, reach * reach, |x| (x - mean) * (x - mean)) / n;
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
        let cube = |z: f64| z * z * z;
        let fourth = |z: f64| (z * z) * (z * z);
        let bound = self.reach * inverse;
        (
            unordered_sum(values, cube(bound), |x| cube((x - self.mean) * inverse)) / n,
            unordered_sum(values, fourth(bound), |x| fourth((x - self.mean) * inverse)) / n - 3.0,
        )
    }
}

/// What turns a deviation with divisor `rows` into one with divisor `rows - ddof`.
pub fn ddof_factor(rows: usize, ddof: usize) -> f64 {
    (rows as f64 / (rows - ddof) as f64).sqrt()
}
