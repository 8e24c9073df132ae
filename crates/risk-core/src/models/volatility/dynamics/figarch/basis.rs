//! A window's fractional sums `Σ δ_k(d) x[t - k]` for every d at once.
//!
//! `δ_k(d) / d` is so smooth in d that twelve Chebyshev polynomials give it to seven digits. The
//! window is convolved with each one's coefficients once, and a sum then costs twelve terms a row
//! instead of a thousand.

use super::weights::{LAGS, fractional};
use crate::{
    memory,
    numeric::{
        jet::Jet,
        moments::sum_of,
        real::{MAX_LANES, Real},
        simd::{Kernel, SimdLevel},
    },
};
use std::{f64::consts::PI, sync::LazyLock};

pub const TERMS: usize = 12;
/// Rows are kept in groups of this many.
pub const GROUP: usize = MAX_LANES;

/// For each lag from 1, the coefficients of `δ_k(d) / d` in the polynomials of `2d - 1`.
static COEFFICIENTS: LazyLock<Vec<[f64; TERMS]>> = LazyLock::new(|| {
    let mut table = vec![[0.0; TERMS]; LAGS];
    for node in 0..TERMS {
        let angle = PI * (node as f64 + 0.5) / TERMS as f64;
        let d = 0.5 * (1.0 + libm::cos(angle));
        let shares: [f64; TERMS] = std::array::from_fn(|term| {
            libm::cos(term as f64 * angle) * if term == 0 { 1.0 } else { 2.0 } / TERMS as f64
        });
        for (row, weight) in table.iter_mut().zip(fractional(d)) {
            row.iter_mut().zip(shares).for_each(|(entry, share)| *entry += share * weight / d);
        }
    }
    table
});

/// The coefficients of the sum of a series that is 1 throughout.
pub static OF_ONES: LazyLock<[f64; TERMS]> =
    LazyLock::new(|| std::array::from_fn(|term| COEFFICIENTS.iter().map(|row| row[term]).sum()));

/// What multiplies each coefficient, with its first and second derivative in d.
#[inline(always)]
pub fn polynomials<V: Real>(d: V) -> [[V; 3]; TERMS] {
    let d = Jet::<V, 1>::variable(d, 0);
    let x = d * 2.0 + -1.0;
    let (mut this, mut next, mut all) = (d, d * x, [[d.value; 3]; TERMS]);
    for entry in &mut all {
        *entry = [this.value, this.gradient[0], this.hessian[0][0]];
        (this, next) = (next, x * next * 2.0 - this);
    }
    all
}

/// The coefficients of each row's sum over one series, which stands at its mean before it starts.
pub struct Sums {
    pub mean: f64,
    pub groups: Vec<[[f64; GROUP]; TERMS]>,
}

impl Sums {
    pub fn of(series: impl ExactSizeIterator<Item = f64>, level: SimdLevel) -> Self {
        let rows = series.len();
        let mut padded = memory::repeated(0.0, GROUP + rows.next_multiple_of(GROUP));
        let values = &mut padded[GROUP..][..rows];
        values.iter_mut().zip(series).for_each(|(place, value)| *place = value);
        let mean = sum_of(values, |x| x) / rows as f64;
        values.iter_mut().for_each(|value| *value -= mean);
        let mut sums = Self { mean, groups: memory::with_capacity(rows.div_ceil(GROUP)) };
        level.run(Convolve { padded: &padded, sums: &mut sums });
        sums
    }
}

struct Convolve<'a> {
    /// The series less its mean, after a group of zeros.
    padded: &'a [f64],
    sums: &'a mut Sums,
}

impl Kernel for Convolve<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { padded, sums } = self;
        let (table, ones) = (&**COEFFICIENTS, &*OF_ONES);
        for first in (GROUP..padded.len()).step_by(GROUP) {
            let mut group = [[0.0; GROUP]; TERMS];
            for row in (0..GROUP).step_by(V::LANES) {
                let mut totals = [zero; TERMS];
                let earlier = padded[..first + row + V::LANES - 1].windows(V::LANES).rev();
                for (values, coefficients) in earlier.zip(&table[..first.min(LAGS)]) {
                    let values = zero.load(values);
                    for term in 0..TERMS {
                        totals[term] += values * coefficients[term];
                    }
                }
                for term in 0..TERMS {
                    (totals[term] + sums.mean * ones[term]).store(&mut group[term][row..]);
                }
            }
            sums.groups.push(group);
        }
    }
}
