//! The rank of each return among those just before it, without scanning them.
//!
//! A stretch of the series is sorted once. The window is then a set of places in that order, held as
//! bits, and a Fenwick tree over their words counts those below any place.

use super::rules::mid_rank_of;
use crate::memory::{self, Gather};
use std::ops::Range;

/// Keeps the places of a stretch within 32 bits.
pub const LONGEST_WINDOW: usize = 1 << 28;

pub struct SlidingRanks {
    /// The rows that are sorted, and the window within them.
    stretch: Range<usize>,
    rows: Range<usize>,
    /// For each row of the stretch: its place, the first place of its ties, and their end.
    places: Vec<[u32; 3]>,
    members: Vec<u64>,
    tree: Vec<i32>,
}

/// An integer in the order of the value, the same for both zeros.
fn key(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

impl SlidingRanks {
    /// For the window `rows`, and those that follow it for a few times its length.
    pub fn new(returns: &[f64], rows: Range<usize>) -> Self {
        let stretch = rows.start..returns.len().min(rows.start + 8 * rows.len());
        let mut order = returns[stretch.clone()].iter().map(|&x| key(x)).zip(0u32..).gather();
        order.sort_unstable_by_key(|&(key, _)| key);
        let (mut places, mut first) = (memory::repeated([0; 3], order.len()), 0);
        for ties in order.chunk_by(|a, b| a.0 == b.0) {
            let end = first + ties.len() as u32;
            for (place, &(_, row)) in (first..).zip(ties) {
                places[row as usize] = [place, first, end];
            }
            first = end;
        }
        let words = order.len() / 64 + 1;
        let (members, tree) = (memory::repeated(0, words), memory::repeated(0, words + 1));
        let mut ranks = Self { stretch, rows: rows.clone(), places, members, tree };
        rows.for_each(|row| ranks.toggle(row, 1));
        ranks
    }

    /// Whether `rows` is the present window, and the row after it is sorted too.
    pub fn is_at(&self, rows: &Range<usize>) -> bool {
        self.rows == *rows && rows.end < self.stretch.end
    }

    /// [`super::mid_rank`] of the row after the window, which then slides on.
    #[inline]
    pub fn advance(&mut self) -> f64 {
        let Range { start, end } = self.rows;
        let [_, first, after] = self.places[end - self.stretch.start];
        let below = self.members_before(first);
        let at_most = if after == first + 1 { below } else { self.members_before(after) };
        self.toggle(start, -1);
        self.toggle(end, 1);
        self.rows = start + 1..end + 1;
        mid_rank_of(below, at_most, end - start)
    }

    #[inline]
    fn toggle(&mut self, row: usize, change: i32) {
        let place = self.places[row - self.stretch.start][0] as usize;
        self.members[place / 64] ^= 1 << (place % 64);
        let mut node = place / 64 + 1;
        while let Some(count) = self.tree.get_mut(node) {
            *count += change;
            node += node & node.wrapping_neg();
        }
    }

    #[inline]
    fn members_before(&self, place: u32) -> usize {
        let mut node = place as usize / 64;
        let mut count = (self.members[node] & ((1 << (place % 64)) - 1)).count_ones() as i32;
        while node > 0 {
            count += self.tree[node];
            node &= node - 1;
        }
        count as usize
    }
}

#[cfg(test)]
mod tests {
    use super::{super::mid_rank, *};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn agrees_with_a_scan(
            levels in prop::collection::vec((-400..400i32, any::<bool>()), 200..700),
            coarseness in prop::sample::select(vec![1, 50, 399]),
            window in 1..150usize,
        ) {
            let value = |&(level, flip): &(i32, bool)| f64::from(level / coarseness) * if flip { -0.01 } else { 0.01 };
            let returns: Vec<f64> = levels.iter().map(value).collect();
            let mut ranks = SlidingRanks::new(&returns, 0..window);
            for end in window..returns.len() {
                let rows = end - window..end;
                if !ranks.is_at(&rows) {
                    ranks = SlidingRanks::new(&returns, rows.clone());
                }
                prop_assert_eq!(ranks.advance(), mid_rank(&returns[rows], returns[end]));
            }
        }
    }
}
