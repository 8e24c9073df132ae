//! Telling the joins that keep the order of rows from those that do not.
//!
//! DuckDB keeps the order only when it builds a window frame from a segment tree. Every other join
//! gathers the partial states of a group, one from each thread or hash table, in no set order.
//!
//! States that DuckDB initialises back to back in memory are one *array*, and arrays are numbered as
//! they begin. All nodes of a tree lie in one array, and two partial states of a group never do.

use std::{
    cell::Cell,
    sync::atomic::{AtomicU64, Ordering},
};

const NONE: u64 = 0;
const MIXED: u64 = u64::MAX;

static NEXT_ARRAY: AtomicU64 = AtomicU64::new(NONE + 1);

thread_local! {
    /// Where the state that this thread initialised last ends, and its array.
    static LATEST: Cell<(usize, u64)> = const { Cell::new((0, NONE)) };
}

/// Where a state and its rows come from.
#[derive(Clone, Copy, Default)]
pub struct Lineage {
    array: u64,
    /// The array of the states whose rows it has taken in, or `NONE`, or `MIXED`.
    sources: u64,
}

impl Lineage {
    /// Of a state that is being initialised in `size` bytes at `address`.
    #[inline]
    pub fn new(address: usize, size: usize) -> Self {
        LATEST.with(|latest| {
            let array = match latest.get() {
                (end, array) if end == address => array,
                _ => NEXT_ARRAY.fetch_add(1, Ordering::Relaxed),
            };
            latest.set((address + size, array));
            Self { array, sources: NONE }
        })
    }

    /// Whether it is of a state that has been initialised, and not yet destroyed.
    pub fn has_begun(self) -> bool {
        self.array != NONE
    }

    /// Notes that the state takes in the rows of `source`, which has some.
    #[inline]
    pub fn join(&mut self, source: Self) {
        // Under EXCLUDE a frame's left half, begun after the tree, takes in a right half that was
        // begun later still. A group's total is begun before all of its parts, or after them all.
        let is_right_half = self.sources < self.array && self.array < source.array;
        self.sources = match self.sources {
            _ if source.is_scrambled() => MIXED,
            NONE => source.array,
            known if known == source.array || is_right_half => known,
            _ => MIXED,
        };
    }

    /// Whether its rows were joined in no particular order.
    pub fn is_scrambled(self) -> bool {
        self.sources == MIXED
    }
}

#[cfg(test)]
mod tests {
    use super::Lineage;

    fn array(start: usize) -> [Lineage; 2] {
        [start, start + 8].map(|address| Lineage::new(address, 8))
    }

    fn scrambles(mut target: Lineage, sources: &[Lineage]) -> bool {
        sources.iter().for_each(|&source| target.join(source));
        target.is_scrambled()
    }

    #[test]
    fn only_a_tree_and_the_right_half_of_a_frame_keep_the_order() {
        let [first, second, third] = [100, 200, 300].map(array);
        assert!(!scrambles(second[0], &first), "nodes of one tree");
        assert!(!scrambles(second[0], &[first[0], first[1], third[0]]), "EXCLUDE");
        assert!(!scrambles(first[0], &[third[0]]), "a group that one thread has read");
        for [a, b] in [[0, 1], [1, 0]] {
            assert!(scrambles(first[0], &[[second, third][a][0], [second, third][b][0]]));
            assert!(scrambles(third[0], &[[first, second][a][0], [first, second][b][0]]));
        }
    }
}
