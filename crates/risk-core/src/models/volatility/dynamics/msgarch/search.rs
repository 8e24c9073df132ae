//! Where the searches for two regimes start, and where they may go.
//!
//! The likelihood has many maxima. Searches from several starts find them in single precision, and
//! the highest is refined in double.

use super::{OWN, batch::Batch, filter::Switching};
use crate::{
    Estimate, NoEstimate,
    distribution::Innovation,
    memory::Gather,
    models::volatility::{
        dynamics::{
            Maximum, Setup,
            ascent::{Summit, Surface, Unit, ascend, highest},
        },
        fit::LONGEST_SHARED_WINDOW,
    },
    numeric::{
        moments::largest_size,
        newton::{Accuracy, Bound, Region},
        simd::SimdLevel,
    },
};
use libm::{exp, log};

/// No regime's variance may fall below this share of the median squared return that is not zero.
/// Without a limit, a regime that shrinks onto equal returns makes the likelihood infinite.
const LEAST_FLOOR: f64 = 0.01;
const MOST_SHARE: f64 = 0.999;
/// With a higher beta a regime never forgets its start, and fits the window's trend.
const MOST_BETA: f64 = 0.99;
/// The least probability of leaving a regime, and of staying in it.
const LEAST_CHANCE: f64 = 0.001;

const SINGLE: Accuracy = Accuracy { tolerance: 5e-3, stall: 5e-2, noise: 2e-3 };
const MOST_EVALUATIONS: usize = 100;
/// Above this many rows single precision is too coarse to tell maxima apart.
const LONGEST_SCOUTED_WINDOW: usize = 20_000;

/// Each regime's floor, share and beta, then the probability of leaving each. Of 112 starts on real
/// windows, these were picked one by one to miss the least.
const STARTS: [[f64; OWN]; 6] = [
    [0.2, 0.6, 0.9, 1.0, 0.8, 0.6, 0.05, 0.1],
    [0.03, 0.85, 0.9, 2.0, 0.3, 0.8, 0.8, 0.2],
    [0.2, 0.6, 0.9, 2.0, 0.3, 0.8, 0.003, 0.003],
    [0.3, 0.3, 0.6, 1.0, 0.8, 0.6, 0.01, 0.02],
    [0.1, 0.6, 0.97, 0.3, 0.9, 0.98, 0.003, 0.003],
    [0.3, 0.3, 0.6, 2.0, 0.3, 0.8, 0.15, 0.6],
];

/// The search's coordinate for the kernel's parameter at `index`: the logarithm of a floor, that
/// of one less a share or a beta, negated, or the log-odds of a probability.
pub(super) fn coordinate(index: usize, value: f64) -> f64 {
    match index {
        0 | 3 => log(value),
        6 | 7 => log(value / (1.0 - value)),
        _ => 0.0 - log(1.0 - value),
    }
}

/// The way back, with its first and second derivative.
pub(super) fn natural(index: usize, coordinate: f64) -> [f64; 3] {
    let inverse = exp(-coordinate);
    match index {
        0 | 3 => [1.0 / inverse; 3],
        6 | 7 => {
            let chance = 1.0 / (1.0 + inverse);
            let slope = chance * (1.0 - chance);
            [chance, slope, slope * (1.0 - 2.0 * chance)]
        }
        _ => [1.0 - inverse, inverse, -inverse],
    }
}

/// The model's own parameters at its own coordinates, where `unit` is that of a variance.
pub(super) fn own_values(own: &[f64], unit: f64) -> [f64; OWN] {
    let mut values: [f64; OWN] = std::array::from_fn(|index| natural(index, own[index])[0]);
    for regime in 0..2 {
        let rest = 1.0 - values[3 * regime + 2];
        values[3 * regime] *= rest * unit;
        values[3 * regime + 1] *= rest;
        values[6 + regime] = 1.0 - values[6 + regime];
    }
    values
}

/// One window, and where its searches may go.
struct Space {
    unit: Unit,
    bounds: Vec<Bound>,
    kinked: usize,
    /// The variance of an ordinary period, which a jump does not move.
    typical: f64,
}

impl Region for Space {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn is_hopeless(&self, _: &[f64], evaluations: usize) -> bool {
        evaluations >= MOST_EVALUATIONS
    }

    fn kinked(&self) -> usize {
        self.kinked
    }
}

impl Space {
    fn new(setup: &Setup, returns: &[f64]) -> Estimate<Self> {
        let unit = Unit::of(setup, returns)?;
        let moves = unit.returns.iter().filter(|&&value| value != 0.0);
        let mut squares = moves.map(|value| (value - unit.mean) * (value - unit.mean)).gather();
        let middle = squares.len().checked_sub(1).ok_or(NoEstimate::NoVariation)? / 2;
        let median = *squares.select_nth_unstable_by(middle, f64::total_cmp).1;
        let floors = [(LEAST_FLOOR * median).max(1e-8), largest_size(&squares).max(1.0)];
        let own: [Bound; OWN] = std::array::from_fn(|index| {
            let ([least, most], step) = match index {
                0 | 3 => (floors, 1.5),
                1 | 4 => ([0.0, MOST_SHARE], 1.0),
                2 | 5 => ([0.0, MOST_BETA], 1.0),
                _ => ([LEAST_CHANCE, 1.0 - LEAST_CHANCE], 1.5),
            };
            Bound::new(coordinate(index, least), coordinate(index, most), step)
        });
        let typical = (3.0 * median).clamp(1e-8, 1.0);
        Ok(Self { unit, bounds: setup.bounds(&own), kinked: setup.kinked(), typical })
    }

    fn start(&self, setup: &Setup, mut start: [f64; OWN]) -> Vec<f64> {
        (start[0], start[3]) = (start[0] * self.typical, start[3] * self.typical.sqrt());
        let own: [f64; OWN] = std::array::from_fn(|index| {
            let Bound { lower, upper, .. } = self.bounds[setup.mean_coordinates() + index];
            coordinate(index, start[index]).clamp(lower, upper)
        });
        self.unit.start(setup, &own)
    }

    /// The second regime is the one with the higher variance in most periods.
    fn maximum(&self, setup: &Setup, point: &[f64]) -> Maximum {
        let (Unit { scale, returns, .. }, lags) = (&self.unit, setup.mean.lags());
        let mut own: [f64; OWN] = std::array::from_fn(|index| point[1 + lags + index]);
        let ar1 = if lags == 0 { 0.0 } else { point[1] };
        let residuals = returns[lags..].iter().zip(returns).map(|x| x.0 - point[0] - ar1 * x.1);
        if Switching::new(own_values(&own, 1.0), Innovation::NORMAL).is_first_higher(residuals) {
            own[..6].rotate_left(3);
            own.swap(6, 7);
        }
        let mut pairs = self.bounds.iter().zip(point);
        Maximum {
            values: self.unit.values(setup, point, &own_values(&own, scale * scale)),
            at_boundary: pairs.any(|(bound, &value)| bound.is_reached(value)),
        }
    }
}

/// The highest maximum from [`STARTS`] in each of the `chosen` windows that has one.
fn explore(
    surface: &mut impl Surface,
    (setup, spaces): (&Setup, &[&Space]),
    chosen: impl Iterator<Item = usize>,
    accuracy: Accuracy,
) -> Vec<Summit> {
    let of = |window: usize| STARTS.map(|start| (window, spaces[window].start(setup, start)));
    let summits = ascend(surface, &chosen.flat_map(of).gather(), |x| spaces[x], accuracy);
    let each = summits.chunks(STARTS.len()).filter_map(|all| highest(all, setup.kinked() > 0));
    each.cloned().gather()
}

pub fn fit(setup: &Setup, windows: &[&[f64]], level: SimdLevel) -> Vec<Estimate<Maximum>> {
    let all = windows.iter().map(|returns| Space::new(setup, returns)).gather();
    let spaces = all.iter().flatten().gather();
    let rows = spaces.iter().map(|space| &space.unit.returns[..]).gather();
    let is_long = rows.iter().any(|rows| rows.len() > LONGEST_SHARED_WINDOW);
    let level = if is_long { SimdLevel::Portable } else { level };

    let short = (0..rows.len()).filter(|&window| rows[window].len() <= LONGEST_SCOUTED_WINDOW);
    let rough =
        explore(&mut Batch::<f32>::new(setup, level, &rows), (setup, &spaces), short, SINGLE);
    let rough = rough.into_iter().map(|summit| (summit.window, summit.point)).gather();
    let mut exact = Batch::<f64>::new(setup, level, &rows);
    let mut found = rows.iter().map(|_| None).gather();
    for summit in ascend(&mut exact, &rough, |window| spaces[window], Accuracy::DOUBLE) {
        let is_found = highest(std::slice::from_ref(&summit), setup.kinked() > 0).is_some();
        found[summit.window] = is_found.then_some(summit.point);
    }
    let lacking = (0..rows.len()).filter(|&window| found[window].is_none());
    for summit in explore(&mut exact, (setup, &spaces), lacking, Accuracy::DOUBLE) {
        found[summit.window] = Some(summit.point);
    }

    let mut found = found.into_iter();
    let maxima = all.iter().map(|space| {
        let space = space.as_ref().map_err(|&reason| reason)?;
        Ok(space.maximum(setup, &found.next().flatten().ok_or(NoEstimate::NoConvergence)?))
    });
    maxima.gather()
}
