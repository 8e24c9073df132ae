//! The third pass: the level's gradient, a tile of periods at a time, and the sums over it.

use super::{
    direct::{DELTA, E},
    packed::Packed,
    record::*,
    recursion::{Product, Recursion, Regressor},
    scores::Scores,
    shocks::{Shocks, for_its_scale},
};
use crate::{limits::MAX_LAGS, models::volatility::scale::Scale, numeric::real::Float};

/// The level's derivative in one parameter: in a tile's periods, then what they add to later ones.
#[derive(Clone, Copy)]
struct Column<F>([F; TILE + MAX_LAGS]);

impl<F: Float> Column<F> {
    #[inline(always)]
    fn tile(&self) -> &Tile<F> {
        self.0.first_chunk().expect("a column is longer than a tile")
    }

    /// Adds each period's `inflow` to the one `lag + 1` later.
    #[inline(always)]
    fn add(&mut self, lag: usize, inflow: Tile<F>) {
        let later = &mut self.0[lag + 1..][..TILE];
        for row in 0..TILE {
            later[row] += inflow[row];
        }
    }

    /// Passes on the share of each period that `decays` gives for each lag.
    #[inline(always)]
    fn filter(&mut self, decays: &[Tile<F>]) {
        let mut now = self.0[0];
        for row in 0..TILE {
            for lag in 1..decays.len().min(MAX_LAGS) {
                self.0[row + lag + 1] += decays[lag][row] * now;
            }
            now = self.0[row + 1] + decays[0][row] * now;
            self.0[row + 1] = now;
        }
    }

    /// Moves on to the next tile, for a recursion of at most `LAGS`.
    #[inline(always)]
    fn advance<const LAGS: usize>(&mut self, zero: F) {
        self.0.copy_within(TILE..TILE + LAGS, 0);
        self.0[LAGS..LAGS + TILE].copy_from_slice(&[zero; TILE]);
    }
}

#[inline(always)]
fn times<F: Float>(mut left: Tile<F>, right: &Tile<F>) -> Tile<F> {
    for row in 0..TILE {
        left[row] = left[row] * right[row];
    }
    left
}

#[inline(always)]
fn dot<F: Float>(left: Tile<F>, right: &Tile<F>) -> F {
    let [a, b, c, d, e, f, g, h] = times(left, right);
    ((a + b) + (c + d)) + ((e + f) + (g + h))
}

#[inline(always)]
fn add_dots<F: Float>(sums: &mut [F], weights: Tile<F>, columns: &[Column<F>]) {
    for (sum, column) in sums.iter_mut().zip(columns) {
        *sum += dot(weights, column.tile());
    }
}

/// `values` in the periods whose shocks the regressor takes in, and zero in the others.
#[inline(always)]
fn on_side<F: Float>(regressor: Regressor, residuals: &Tile<F>, mut values: Tile<F>) -> Tile<F> {
    let zero = values[0].splat(0.0);
    match regressor {
        Regressor::Rise => {
            for row in 0..TILE {
                values[row] = residuals[row].if_negative(zero, values[row]);
            }
        }
        Regressor::Fall => {
            for row in 0..TILE {
                values[row] = residuals[row].if_negative(values[row], zero);
            }
        }
        _ => {}
    }
    values
}

/// What the sums need of a tile's periods.
struct Periods<F> {
    residuals: Tile<F>,
    sizes: Tile<F>,
    levels: Tile<F>,
    /// The size's derivatives in mu, ar1 and delta.
    size_slopes: [Tile<F>; 3],
}

impl<F: Float> Periods<F> {
    #[inline(always)]
    fn read(shocks: &Shocks<F>, records: &[F::Element]) -> Self {
        let (zero, mut size_slopes) = (shocks.zero, [[shocks.zero; TILE]; 3]);
        for (row, record) in records.chunks_exact(FIELDS * F::LANES).enumerate() {
            let size = shocks.size(record);
            (size_slopes[0][row], size_slopes[2][row]) = (-size.gradient[E], size.gradient[DELTA]);
            if let Some(before) = shocks.before(record) {
                size_slopes[1][row] = size_slopes[0][row] * before;
            }
        }
        let (residuals, sizes) = (tile(zero, records, RESIDUAL), tile(zero, records, SIZE));
        Self { residuals, sizes, levels: tile(zero, records, LEVEL), size_slopes }
    }

    #[inline(always)]
    fn regressor(&self, regressor: Regressor, records: &[F::Element]) -> Tile<F> {
        match regressor {
            Regressor::Reading => tile(self.levels[0], records, READING),
            Regressor::One => [self.levels[0].splat(1.0); TILE],
            Regressor::Level => self.levels,
            side => on_side(side, &self.residuals, self.sizes),
        }
    }
}

/// Completes the gradient and the Hessian in `total`.
#[inline(always)]
pub fn run<F: Float>(
    shocks: &Shocks<F>,
    recursion: &Recursion<F>,
    records: &[F::Element],
    total: &mut Packed<F>,
    mut scores: Option<&mut Scores>,
) {
    let (zero, Recursion { products, weights, first_state }) = (shocks.zero, recursion);
    let (count, is_logarithm) =
        (first_state[0].gradient().len(), shocks.scale == Scale::LogVariance);
    let mut columns = vec![Column([zero; TILE + MAX_LAGS]); count];
    for (lag, first) in first_state.iter().enumerate() {
        for (column, &slope) in columns.iter_mut().zip(first.gradient()) {
            column.0[lag] = slope;
        }
    }
    let mut decays = Vec::new();
    for lag in 0..if is_logarithm { weights.order } else { weights.q.max(1) } {
        decays.push([weights.beta[lag]; TILE]);
    }
    // Second derivatives in the level and in each of `shocks.places`, times the level's gradient.
    let mut across = vec![zero; 5 * count];
    // For each product, the sum of its regressor times the adjoint, and that sum's gradient.
    let mut through = vec![zero; products.len() * (count + 1)];

    for first in (0..records.len() / (FIELDS * F::LANES) - weights.order).step_by(TILE) {
        let here = tile_records::<F>(records, first);
        let periods = for_its_scale!(shocks, Periods::read(shocks, here));
        let size_by_level = times([zero.splat(-0.5); TILE], &periods.sizes);
        for lag in 0..weights.p {
            let mut weight = periods.residuals;
            for row in 0..TILE {
                weight[row] = weights.of_shock(lag, weight[row]);
            }
            for (place, slopes) in shocks.own_places().into_iter().zip(&periods.size_slopes) {
                if let Some(place) = place {
                    columns[place].add(lag, times(weight, slopes));
                }
            }
            if is_logarithm {
                for row in 0..TILE {
                    decays[lag][row] = weights.beta[lag] + weight[row] * size_by_level[row];
                }
            }
        }
        for Product { regressor, lag, coefficient, places } in products {
            let values = periods.regressor(*regressor, here);
            for place in places.clone() {
                columns[place].add(*lag, times([coefficient.gradient()[place]; TILE], &values));
            }
        }
        for column in &mut columns {
            match &decays[..] {
                [_] => column.filter(&decays[..1]),
                all => column.filter(all),
            }
        }

        for (product, sums) in products.iter().zip(through.chunks_exact_mut(count + 1)) {
            let adjoints = tile(zero, tile_records::<F>(records, first + product.lag + 1), ADJOINT);
            if product.places.len() > 1 {
                sums[count] += dot(adjoints, &periods.regressor(product.regressor, here));
            }
            match product.regressor {
                Regressor::One | Regressor::Reading => {}
                Regressor::Level => add_dots(sums, adjoints, &columns),
                side => {
                    let adjoints = on_side(side, &periods.residuals, adjoints);
                    for (place, slopes) in shocks.own_places().into_iter().zip(&periods.size_slopes)
                    {
                        if let Some(place) = place {
                            sums[place] += dot(adjoints, slopes);
                        }
                    }
                    if is_logarithm {
                        add_dots(sums, times(adjoints, &size_by_level), &columns);
                    }
                }
            }
        }
        add_local(shocks, here, &columns, total, &mut across);
        if let Some(scores) = &mut scores {
            for (row, by_level) in tile(zero, here, BY_LEVEL).into_iter().enumerate() {
                scores.add(
                    first + row,
                    &mut columns.iter().map(|column| by_level.lane(0) * column.0[row].lane(0)),
                );
            }
        }
        for column in &mut columns {
            if weights.order <= 2 {
                column.advance::<2>(zero)
            } else {
                column.advance::<MAX_LAGS>(zero)
            }
        }
    }

    for (index, sums) in across.chunks_exact(count).enumerate() {
        if let Some(place) = shocks.places[index] {
            // A residual falls as the mean rises.
            total.add_across(place, zero.splat(if index < 2 { -1.0 } else { 1.0 }), sums);
        }
    }
    for (Product { coefficient, places, .. }, sums) in
        products.iter().zip(through.chunks_exact(count + 1))
    {
        for place in places.clone() {
            total.add_across(place, coefficient.gradient()[place], &sums[..count]);
        }
        if places.len() > 1 {
            total.add_hessian(sums[count], coefficient);
        }
    }
}

/// Adds what the periods' own terms owe to their levels.
#[inline(always)]
fn add_local<F: Float>(
    shocks: &Shocks<F>,
    records: &[F::Element],
    columns: &[Column<F>],
    total: &mut Packed<F>,
    across: &mut [F],
) {
    let (zero, (gradient, mut hessian)) = (shocks.zero, total.derivatives_mut());
    add_dots(gradient, tile(zero, records, BY_LEVEL), columns);
    for (index, column) in columns.iter().enumerate() {
        let (row, rest) = hessian.split_at_mut(index + 1);
        add_dots(row, times(tile(zero, records, BY_LEVEL_AND_LEVEL), column.tile()), columns);
        hessian = rest;
    }
    let [first, second] = BY_LEVEL_AND_SHAPE;
    let fields = [BY_LEVEL_AND_RESIDUAL, BY_LEVEL_AND_RESIDUAL, BY_LEVEL_AND_DELTA, first, second];
    for index in 0..5 {
        if shocks.places[index].is_some() {
            let mut weights = tile(zero, records, fields[index]);
            if index == 1 {
                weights = times(weights, &tile(zero, records, BEFORE));
            }
            add_dots(&mut across[index * columns.len()..], weights, columns);
        }
    }
}
