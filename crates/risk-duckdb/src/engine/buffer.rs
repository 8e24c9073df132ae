//! Shared storage for rows. A row never changes once it is stored.
//!
//! DuckDB builds a window's segment tree 16 rows at a time. A thread stores such small pieces one
//! after another in one buffer, so that the pieces of a frame join into a single slice.

use super::{Arguments, headroom, resume::Shelf};
use risk_core::memory;
use std::{
    cell::{RefCell, UnsafeCell},
    mem::MaybeUninit,
    ops::Range,
    sync::{Arc, Weak},
};

/// Pieces of up to this many rows share buffers.
const SMALL_ROWS: usize = 64;
/// Shared buffers double in size up to this many cells.
const SHARED_CELLS: usize = 1 << 15;

/// What all rows of a group must have in common.
#[derive(Debug, Default, PartialEq)]
pub struct Constants {
    pub arguments: Arguments,
    /// The cells that each column takes in a row: 1, or the length of its lists.
    pub widths: Vec<usize>,
    pub shelf: Shelf,
}

impl Constants {
    /// Cells in a row. Empty lists still take one, so that their rows reach an error.
    pub fn stride(&self) -> usize {
        self.widths.iter().sum::<usize>().max(1)
    }
}

struct Buffer {
    cells: Vec<MaybeUninit<UnsafeCell<f64>>>,
    stride: usize,
    constants: Arc<Constants>,
}

// SAFETY: only the thread that made a buffer writes to it, and only to cells that no slice covers.
unsafe impl Sync for Buffer {}

thread_local! {
    /// The buffer that this thread is filling, and the rows that it holds.
    static FILLING: RefCell<(Weak<Buffer>, usize)> = const { RefCell::new((Weak::new(), 0)) };
}

/// Consecutive stored rows.
#[derive(Clone)]
pub struct Slice {
    buffer: Arc<Buffer>,
    rows: Range<u32>,
}

/// A [`Slice`] that does not keep its rows.
pub struct WeakSlice(Weak<Buffer>, Range<u32>);

impl WeakSlice {
    pub fn upgrade(&self) -> Option<Slice> {
        Some(Slice { buffer: self.0.upgrade()?, rows: self.1.clone() })
    }
}

impl Slice {
    pub fn downgrade(&self) -> WeakSlice {
        WeakSlice(Arc::downgrade(&self.buffer), self.rows.clone())
    }

    /// Stores whole rows.
    pub fn store(cells: &[f64], constants: &Arc<Constants>) -> Self {
        let stride = constants.stride();
        let count = cells.len() / stride;
        let fresh = |room: usize| {
            headroom::keep(room * size_of::<f64>() + size_of::<Buffer>());
            let mut cells = memory::with_capacity(room);
            cells.resize_with(room, MaybeUninit::uninit);
            Arc::new(Buffer { cells, stride, constants: constants.clone() })
        };
        let append = |(filling, used): &mut (Weak<Buffer>, usize)| {
            let buffer = match filling.upgrade().filter(|buffer| buffer.shares(constants)) {
                Some(buffer) if *used * stride + cells.len() <= buffer.cells.len() => buffer,
                full => {
                    let doubled = full.map_or(0, |full| (2 * full.cells.len()).min(SHARED_CELLS));
                    let buffer = fresh(doubled.max(cells.len()));
                    (*filling, *used) = (Arc::downgrade(&buffer), 0);
                    buffer
                }
            };
            *used += count;
            (buffer, *used - count)
        };
        let shared =
            (count <= SMALL_ROWS).then(|| FILLING.try_with(|x| append(&mut x.borrow_mut())).ok());
        let (buffer, first) = shared.flatten().unwrap_or_else(|| (fresh(cells.len()), 0));
        let place = &buffer.cells[first * stride..][..cells.len()];
        // SAFETY: this thread made the buffer, and has given these cells to nobody else.
        unsafe {
            UnsafeCell::<f64>::raw_get(place.as_ptr().cast()).copy_from(cells.as_ptr(), cells.len())
        };
        Self { buffer, rows: first as u32..(first + count) as u32 }
    }

    /// Copies slices that have the same constants into one.
    pub fn join(slices: &[Self]) -> Self {
        let mut cells = memory::with_capacity(slices.iter().map(|slice| slice.span().len()).sum());
        slices.iter().for_each(|slice| cells.extend_from_slice(slice.cells()));
        Self::store(&cells, slices[0].constants())
    }

    /// Some of its rows, counted from its own first.
    #[inline]
    pub fn part(&self, rows: Range<u32>) -> Self {
        assert!(rows.start <= rows.end && rows.end as usize <= self.rows(), "a part lies within");
        Self {
            buffer: self.buffer.clone(),
            rows: self.rows.start + rows.start..self.rows.start + rows.end,
        }
    }

    /// Takes in `next` if that follows it in the same buffer.
    #[inline]
    pub fn extend(&mut self, next: &Self) -> bool {
        let follows = self.rows.end == next.rows.start && self.is_beside(next);
        if follows {
            self.rows.end = next.rows.end;
        }
        follows
    }

    /// Whether the two lie in one buffer.
    #[inline]
    pub fn is_beside(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.buffer, &other.buffer)
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn stride(&self) -> usize {
        self.buffer.stride
    }

    /// Its position in the buffer's cells.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.rows.start as usize * self.stride()..self.rows.end as usize * self.stride()
    }

    #[inline]
    pub fn cells(&self) -> &[f64] {
        let cells = &self.buffer.cells[self.span()];
        // SAFETY: a slice covers only cells that `store` has written, and they never change.
        unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    #[inline]
    pub fn constants(&self) -> &Arc<Constants> {
        &self.buffer.constants
    }

    #[inline]
    pub fn shares(&self, constants: &Arc<Constants>) -> bool {
        self.buffer.shares(constants)
    }
}

impl Buffer {
    #[inline]
    fn shares(&self, constants: &Arc<Constants>) -> bool {
        Arc::ptr_eq(&self.constants, constants) || self.constants == *constants
    }
}
