//! Failing a query while there is still memory to fail it with.
//!
//! Rows are stored in very many small allocations, any of which could be the one that is refused.

use risk_core::memory;
use std::cell::Cell;

const CHECKED_EVERY: usize = 1 << 20;
/// Enough for the other threads, and for an allocator that grows in large pieces.
const SPARE: usize = 64 << 20;

thread_local! {
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

/// Goes before an allocation of about `bytes`. After each megabyte it checks for room to spare.
#[inline]
pub fn keep(bytes: usize) {
    let unchecked = UNCHECKED.get() + bytes;
    UNCHECKED.set(unchecked % CHECKED_EVERY);
    if unchecked >= CHECKED_EVERY {
        memory::expect_room(SPARE + bytes + bytes / 2);
    }
}
