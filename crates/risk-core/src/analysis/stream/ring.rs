//! The latest values of a stream, always as one slice.

use crate::{Error, memory::filled};

/// An empty buffer whose pages are all touched, so that filling it takes no page fault.
pub fn room<T: Clone + Default>(capacity: usize) -> Result<Vec<T>, Error> {
    let mut items = filled(capacity, T::default())?;
    items.clear();
    Ok(items)
}

/// Each value is written twice, `capacity` apart, so that the window never wraps around.
#[derive(Debug)]
pub struct Ring {
    doubled: Vec<f64>,
    next: usize,
    len: usize,
}

impl Ring {
    pub fn new(capacity: usize) -> Result<Self, Error> {
        Ok(Self { doubled: filled(2 * capacity, 0.0)?, next: 0, len: 0 })
    }

    /// A ring that starts full of `value`.
    pub fn full_of(value: f64, capacity: usize) -> Result<Self, Error> {
        Ok(Self { doubled: filled(2 * capacity, value)?, next: 0, len: capacity })
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.doubled.len() / 2
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len == self.capacity()
    }

    /// Where the next value goes. In a full ring, the oldest value is there.
    #[inline]
    pub fn next_slot(&self) -> usize {
        self.next
    }

    /// Oldest first.
    #[inline]
    pub fn values(&self) -> &[f64] {
        let end = self.next + self.capacity();
        &self.doubled[end - self.len..end]
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        let capacity = self.capacity();
        self.doubled[self.next] = value;
        self.doubled[self.next + capacity] = value;
        self.next = if self.next + 1 == capacity { 0 } else { self.next + 1 };
        self.len = capacity.min(self.len + 1);
    }

    pub fn clear(&mut self) {
        (self.next, self.len) = (0, 0);
    }
}
