//! Seeded random numbers. The samplers are ours, so that no dependency update can change a draw.

mod keystream;
mod samplers;
mod stream;

pub use stream::{BLOCK, Stream};

use crate::{Error, limits, options::Options};

/// The seed of a simulation that names none.
pub const DEFAULT_SEED: u64 = 0;

/// How many paths to simulate, and from which seed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paths {
    pub count: usize,
    pub seed: u64,
}

impl Paths {
    /// Reads `paths` and `seed` for paths of `length` steps.
    pub fn read(options: &mut Options, default: usize, length: usize) -> Result<Self, Error> {
        Self::read_as("paths", options, default, length)
    }

    /// The same with another key for their number, such as a bootstrap's `resamples`.
    pub fn read_as(
        key: &str,
        options: &mut Options,
        default: usize,
        length: usize,
    ) -> Result<Self, Error> {
        let most =
            (limits::MAX_SIMULATED_STEPS / length.max(1) as u64).min(limits::MAX_PATHS as u64);
        Ok(Self {
            count: options.count(key, default.min(most as usize), 100..=most as usize)?,
            seed: options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?,
        })
    }

    /// Each block's stream, with the number of its paths that count.
    pub fn blocks(self) -> impl Iterator<Item = (Stream, usize)> {
        (0..self.count.div_ceil(BLOCK)).map(move |block| {
            (Stream::new(self.seed, block as u64), BLOCK.min(self.count - block * BLOCK))
        })
    }
}
