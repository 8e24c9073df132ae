//! One block of paths, laid out so that the paths are the lanes of a vector.

use crate::{Error, memory, numeric::simd::SimdLevel, random::BLOCK};

/// One quantity on each path of a block.
pub type Lanes = [f64; BLOCK];

pub struct Block {
    /// Each risk factor's move.
    pub factors: Vec<Lanes>,
    /// Each path's likelihood ratio.
    pub weights: Lanes,
    /// The independent shocks behind correlated factors.
    pub shocks: Vec<Lanes>,
}

impl Block {
    pub fn new(factors: usize, shocks: usize) -> Result<Self, Error> {
        Ok(Self {
            factors: memory::filled(factors, [0.0; BLOCK])?,
            weights: [1.0; BLOCK],
            shocks: memory::filled(shocks, [0.0; BLOCK])?,
        })
    }
}

/// `out = start + Σ coefficient · term` on each path, added in order.
pub fn combine(start: f64, coefficients: &[f64], terms: &[Lanes], out: &mut Lanes) {
    // Few enough paths for their sums to stay in registers.
    const TILE: usize = 32;
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for (tile, out) in out.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
                let mut sums = [start; TILE];
                for (coefficient, term) in coefficients.iter().zip(terms) {
                    let term = &term.as_chunks::<TILE>().0[tile];
                    for path in 0..TILE {
                        sums[path] += coefficient * term[path];
                    }
                }
                *out = sums;
            }
        },
    );
}

/// `out = update(out, other)` on each path. `update` must be `#[inline(always)]` unless tiny.
#[inline(always)]
pub fn update(out: &mut Lanes, other: &Lanes, update: impl Fn(f64, f64) -> f64) {
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for path in 0..BLOCK {
                out[path] = update(out[path], other[path]);
            }
        },
    );
}
