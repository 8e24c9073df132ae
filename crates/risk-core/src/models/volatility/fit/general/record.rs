//! What the passes keep of each period: a record of fields, each with a value for every lane.

use crate::numeric::real::Float;

pub const RESIDUAL: usize = 0;
pub const SIZE: usize = 1;
pub const LEVEL: usize = 2;
pub const ADJOINT: usize = 3;
/// The derivative of the period's term in its level.
pub const BY_LEVEL: usize = 4;
/// The derivatives of that in the level, the residual, the two shapes and delta.
pub const BY_LEVEL_AND_LEVEL: usize = 5;
pub const BY_LEVEL_AND_RESIDUAL: usize = 6;
pub const BY_LEVEL_AND_SHAPE: [usize; 2] = [7, 11];
pub const BY_LEVEL_AND_DELTA: usize = 10;
/// One over the residual on the scale of a power, and over the volatility on that of a logarithm.
pub const INVERSE: usize = 8;
/// The logarithm of the residual's absolute value, on the scale of a power.
pub const LN_RESIDUAL: usize = 9;
/// The previous return, for an autoregressive mean.
pub const BEFORE: usize = 12;
/// The period's value of the regressor, if there is one.
pub const READING: usize = 13;
/// A record is whole cache lines.
pub const FIELDS: usize = 14;

/// Periods that are summed in registers.
pub const TILE: usize = 8;
pub type Tile<F> = [F; TILE];

#[inline(always)]
pub fn get<F: Float>(zero: F, record: &[F::Element], field: usize) -> F {
    zero.load(&record[field * F::LANES..])
}

#[inline(always)]
pub fn set<F: Float>(record: &mut [F::Element], field: usize, value: F) {
    value.store(&mut record[field * F::LANES..]);
}

/// The records of a tile's periods, from `first` on.
#[inline(always)]
pub fn tile_records<F: Float>(records: &[F::Element], first: usize) -> &[F::Element] {
    &records[first * FIELDS * F::LANES..][..TILE * FIELDS * F::LANES]
}

/// One field of those.
#[inline(always)]
pub fn tile<F: Float>(zero: F, records: &[F::Element], field: usize) -> Tile<F> {
    let mut tile = [zero; TILE];
    for row in 0..TILE {
        tile[row] = get(zero, records, row * FIELDS + field);
    }
    tile
}
