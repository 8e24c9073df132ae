//! The rank of each return among those just before it, from a scan of 16-bit keys.
//!
//! Keys never contradict the order of their values, so a count of lesser keys is exact unless the
//! return's own key is in the window too. Only then are the values themselves scanned.

use super::rules::{mid_rank, mid_rank_of};
use crate::{memory, numeric::simd::SimdLevel};
use std::ops::Range;

/// Longer windows share too many keys, and take too long to scan.
pub const LONGEST_WINDOW: usize = 2048;
const LANES: usize = 32;
/// Fills the last block, and is above every key.
const PADDING: i16 = i16::MAX;

pub struct CoarseRanks<'a> {
    returns: &'a [f64],
    rows: Range<usize>,
    /// Half of the keys go to values smaller than this.
    scale: f64,
    /// Where `scale` is too old to spread the keys well.
    expiry: usize,
    /// A ring of the window's keys, and the place of its oldest.
    keys: Vec<[i16; LANES]>,
    oldest: usize,
}

/// Each step is monotone, also as it is rounded.
#[inline(always)]
fn key(value: f64, scale: f64) -> i16 {
    ((1.0 - scale / (value.abs() + scale)) * 32_000.0).copysign(value) as i16
}

impl<'a> CoarseRanks<'a> {
    pub fn new(returns: &'a [f64], rows: Range<usize>) -> Self {
        let sample = &returns[rows.clone()];
        let mean_size = sample.iter().map(|value| value.abs()).sum::<f64>() / rows.len() as f64;
        let scale = mean_size.clamp(1e-300, 1e300);
        let mut keys = memory::repeated([PADDING; LANES], rows.len().div_ceil(LANES));
        for (place, &value) in keys.as_flattened_mut().iter_mut().zip(sample) {
            *place = key(value, scale);
        }
        Self { returns, expiry: rows.end + 8 * rows.len(), rows, scale, keys, oldest: 0 }
    }

    /// Whether `rows` is the present window, and the keys are still good for it.
    pub fn is_at(&self, rows: &Range<usize>) -> bool {
        self.rows == *rows && rows.end < self.expiry
    }

    /// [`mid_rank`] of the row after the window, which then slides on.
    #[inline]
    pub fn advance(&mut self) -> f64 {
        let Range { start, end } = self.rows;
        let outcome = self.returns[end];
        let pivot = key(outcome, self.scale);
        let (below, is_tied) = SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || count_below(&self.keys, pivot),
        );
        self.keys.as_flattened_mut()[self.oldest] = pivot;
        self.oldest = if self.oldest + 1 == end - start { 0 } else { self.oldest + 1 };
        self.rows = start + 1..end + 1;
        match is_tied {
            true => mid_rank(&self.returns[start..end], outcome),
            false => mid_rank_of(below, below, end - start),
        }
    }
}

/// How many keys are below `pivot`, and whether any equals it.
#[inline(always)]
fn count_below(keys: &[[i16; LANES]], pivot: i16) -> (usize, bool) {
    let (mut below, mut tied) = (0u16, 0u16);
    for &key in keys.as_flattened() {
        below = below.wrapping_add(u16::from(key < pivot));
        tied = tied.wrapping_add(u16::from(key == pivot));
    }
    (below.into(), tied > 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn agrees_with_a_scan(
            levels in prop::collection::vec((-40_000..40_000i32, any::<bool>()), 200..700),
            coarseness in prop::sample::select(vec![1, 500, 39_999]),
            unit in prop::sample::select(vec![5e-324, 1e-6, 4e303]),
            window in 1..150usize,
        ) {
            let value = |&(level, flip): &(i32, bool)| f64::from(level / coarseness) * if flip { -unit } else { unit };
            let returns: Vec<f64> = levels.iter().map(value).collect();
            let mut ranks = CoarseRanks::new(&returns, 0..window);
            for end in window..returns.len() {
                let rows = end - window..end;
                if !ranks.is_at(&rows) {
                    ranks = CoarseRanks::new(&returns, rows.clone());
                }
                prop_assert_eq!(ranks.advance(), mid_rank(&returns[rows], returns[end]));
            }
        }
    }
}
