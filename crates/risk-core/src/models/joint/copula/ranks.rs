//! Ranks, and Kendall's τ.

use crate::memory::{self, Gather};

/// One series by its order. Ties rank by their days.
pub struct Ranks {
    /// The days, from the lowest value to the highest.
    order: Vec<u32>,
    /// Each day's place in that order.
    pub places: Vec<u32>,
}

impl Ranks {
    pub fn of(values: &[f64]) -> Self {
        let mut order: Vec<u32> = (0..values.len() as u32).gather();
        order.sort_unstable_by(|&a, &b| {
            values[a as usize].total_cmp(&values[b as usize]).then(a.cmp(&b))
        });
        let mut places = memory::repeated(0, values.len());
        (0..).zip(&order).for_each(|(place, &day)| places[day as usize] = place);
        Self { order, places }
    }

    /// The share of pairs of days that both series order alike, less the share that they do not.
    pub fn kendall_tau(&self, other: &Self) -> f64 {
        // The places seen so far: a bit for each, and Fenwick's tree of the counts in each word.
        let words = self.order.len().div_ceil(64);
        let (mut bits, mut tree) =
            (memory::repeated(0u64, words), memory::repeated(0u32, words + 1));
        let mut alike = 0u64;
        for &day in &self.order {
            let place = other.places[day as usize] as usize;
            let (word, bit) = (place / 64, 1u64 << (place % 64));
            alike += u64::from((bits[word] & (bit - 1)).count_ones());
            bits[word] |= bit;
            let mut node = word;
            while node > 0 {
                alike += u64::from(tree[node]);
                node &= node - 1;
            }
            node = word + 1;
            while node <= words {
                tree[node] += 1;
                node += 1 << node.trailing_zeros();
            }
        }
        let days = self.order.len() as f64;
        4.0 * alike as f64 / (days * (days - 1.0)) - 1.0
    }
}
