//! Carrying a growing window frame from one batch of results to the next.
//!
//! Each batch of 2,048 frames would otherwise lay out, check and sort all the rows before it. What
//! is kept lives with the query's constants, and so no longer than its rows.

use super::buffer::{Slice, WeakSlice};
use risk_core::historical::KeptTail;
use std::{
    fmt,
    sync::Mutex,
    thread::{self, ThreadId},
};

/// A shorter frame is as soon laid out again.
pub const LEAST_CELLS: usize = 4096;

/// The last frame of a batch.
pub struct Kept {
    pub cells: Vec<f64>,
    /// Where those cells came from. A strong hold would keep the constants, and so itself, alive.
    slices: Vec<WeakSlice>,
    pub tail: KeptTail,
}

impl Kept {
    pub fn new(cells: Vec<f64>, slices: &[Slice], tail: KeptTail) -> Self {
        Self { cells, slices: slices.iter().map(Slice::downgrade).collect(), tail }
    }

    /// Its leading slices, as far as they still exist.
    pub fn slices(&self) -> Vec<Slice> {
        self.slices.iter().map_while(WeakSlice::upgrade).collect()
    }
}

/// One kept frame for each thread.
#[derive(Default)]
pub struct Shelf(Mutex<Vec<(ThreadId, Kept)>>);

impl Shelf {
    pub fn take(&self) -> Option<Kept> {
        let mut kept = self.0.lock().ok()?;
        let own = kept.iter().position(|(owner, _)| *owner == thread::current().id())?;
        Some(kept.swap_remove(own).1)
    }

    pub fn put(&self, kept: Kept) {
        if let Ok(mut all) = self.0.lock() {
            all.push((thread::current().id(), kept));
        }
    }
}

/// What it holds is no part of the constants' value.
impl PartialEq for Shelf {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Shelf {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Shelf")
    }
}
