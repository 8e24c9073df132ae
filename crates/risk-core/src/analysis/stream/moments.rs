//! The mean and variance of a sliding window, in constant time and without a subtraction.
//!
//! Taking a value out of a running sum leaves its rounding behind for ever. Here the values are cut
//! into blocks of half a window, and a window is the end of one block, a whole block and the start
//! of a third. While a block fills, the ends of the one before it are summarised, one per push.

use crate::{Error, memory};

/// A summary of some values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Part {
    count: f64,
    pub mean: f64,
    /// The sum of squared distances from the mean.
    squares: f64,
    /// The greatest absolute value.
    pub largest: f64,
}

impl Part {
    /// The pairwise update of Chan, Golub and LeVeque. One of the two may be empty.
    #[inline]
    fn merged(self, other: Self) -> Self {
        let count = self.count + other.count;
        let step = (other.mean - self.mean) * (other.count / count);
        let between = (other.mean - self.mean) * step * self.count;
        let largest = if other.largest > self.largest { other.largest } else { self.largest };
        let squares = self.squares + other.squares + between;
        Self { count, mean: self.mean + step, squares, largest }
    }

    #[inline]
    fn with(self, value: f64) -> Self {
        self.merged(Self { count: 1.0, mean: value, squares: 0.0, largest: value.abs() })
    }

    /// With divisor n.
    #[inline]
    pub fn variance(self) -> f64 {
        self.squares / self.count
    }
}

#[derive(Debug)]
pub struct SlidingMoments {
    /// `ends[k]` summarises the last k values of the block before `whole`.
    ends: Vec<Part>,
    /// The same for `whole`, as far as `filled`.
    next_ends: Vec<Part>,
    whole: Part,
    start: Part,
    /// Values in the newest block.
    filled: usize,
}

impl SlidingMoments {
    /// `skipped` values came before the first push; they decide where the blocks begin.
    pub fn new(window: usize, skipped: u64) -> Result<Self, Error> {
        let block = window.div_ceil(2);
        Ok(Self {
            ends: memory::filled(block + 1, Part::default())?,
            next_ends: memory::filled(block + 1, Part::default())?,
            whole: Part::default(),
            start: Part::default(),
            filled: (skipped % block as u64) as usize,
        })
    }

    /// `before` is the window that `value` follows.
    #[inline]
    pub fn push(&mut self, value: f64, before: &[f64]) {
        let filled = self.filled;
        if let Some(index) = before.len().checked_sub(2 * filled + 1) {
            self.next_ends[filled + 1] = self.next_ends[filled].with(before[index]);
        }
        self.start = self.start.with(value);
        self.filled += 1;
        if self.filled + 1 == self.ends.len() {
            std::mem::swap(&mut self.ends, &mut self.next_ends);
            (self.whole, self.filled) = (std::mem::take(&mut self.start), 0);
        }
    }

    /// The summary of the window, which holds `rows` values, at least one.
    #[inline]
    pub fn of_window(&self, rows: usize) -> Part {
        let oldest = rows.saturating_sub(self.filled + self.ends.len() - 1);
        self.whole.merged(self.start).merged(self.ends[oldest])
    }
}
