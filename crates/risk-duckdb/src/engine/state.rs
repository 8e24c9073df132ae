//! An aggregate's state: its rows in order, as slices of shared buffers.
//!
//! DuckDB builds each window frame from about thirty partial states. Sharing makes that cost
//! independent of the frame's length, and lets `frames` see that neighbours overlap.

use super::{buffer::Slice, lineage::Lineage, sums::Summed};
use risk_core::{Error, memory};
use smallvec::SmallVec;

/// This many slices in a row, each shorter than this, are copied into one.
const SHORT: usize = 32;
/// The largest node of a segment tree that is worth copying into one slice.
const MOST_JOINED_ROWS: usize = 1 << 16;

#[derive(Default)]
pub struct State {
    pub slices: SmallVec<[Slice; 5]>,
    pub lineage: Lineage,
    /// In place of the rows, for an aggregate that adds them up as they come.
    pub summed: Summed,
}

// Allocations are aligned to 16 bytes, so two of one state each cannot pass for an array.
const _: () = assert!(size_of::<State>() % 16 == 8);

impl State {
    #[inline]
    pub fn feed(&mut self, rows: Slice) {
        if !self.extend_last(&rows) {
            self.push(rows);
            // Interleaved groups arrive a row at a time, and a slice is larger than a row.
            if let Some(first) = self.slices.len().checked_sub(SHORT)
                && self.slices[first..].iter().all(|slice| slice.rows() < SHORT)
            {
                self.join_from(first);
            }
        }
    }

    /// Appends the rows of `source`.
    #[inline]
    pub fn absorb(&mut self, source: &Self) {
        self.summed.absorb(&source.summed);
        if !source.slices.is_empty() {
            self.lineage.join(source.lineage);
        }
        for slice in &source.slices {
            if !self.extend_last(slice) {
                self.push(slice.clone());
            }
        }
    }

    /// For a node of a segment tree, which many frames will absorb. Its pieces lie apart when
    /// several threads built them.
    pub fn consolidate(&mut self) {
        if self.slices.len() > 2
            && self.slices.iter().map(Slice::rows).sum::<usize>() <= MOST_JOINED_ROWS
        {
            self.join_from(0);
        }
    }

    #[inline]
    fn push(&mut self, slice: Slice) {
        if self.slices.try_reserve(1).is_err() {
            memory::unwind(Error::Resources(
                "the system refused the memory for a group".to_owned(),
            ));
        }
        self.slices.push(slice);
    }

    #[inline]
    fn extend_last(&mut self, next: &Slice) -> bool {
        self.slices.last_mut().is_some_and(|last| last.extend(next))
    }

    fn join_from(&mut self, first: usize) {
        let pieces = &self.slices[first..];
        if pieces.iter().all(|piece| piece.shares(pieces[0].constants())) {
            let joined = Slice::join(pieces);
            self.slices.truncate(first);
            self.slices.push(joined);
        }
    }
}
