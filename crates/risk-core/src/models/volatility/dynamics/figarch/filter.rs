//! FIGARCH with known parameters: the plain twin of the fitting kernel.

use super::weights::{LAGS, fractional, of_squares};
use crate::{
    Error, Estimate,
    memory::{self, Gather},
    models::volatility::dynamics::{Draw, Filter, Filtered, Step, Track},
    numeric::{dot, moments::mean_of, real::Real, simd::SimdLevel},
    window::Window,
};

/// The rows whose sums are taken side by side.
const BLOCK: usize = 32;

/// `h = omega + beta h[-1] + Σ weights · e²`, where a variance below omega counts as omega. Only
/// the cut after [`LAGS`] can take it there.
#[derive(Debug)]
pub struct LongMemory {
    omega: f64,
    phi: f64,
    d: f64,
    beta: f64,
    backcast: Option<f64>,
    /// From lag 1 to the lag after [`LAGS`].
    weights: Vec<f64>,
}

impl LongMemory {
    pub fn new([omega, phi, d, beta]: [f64; 4], backcast: Option<f64>) -> Self {
        let (mut weights, mut before) = (Vec::with_capacity(LAGS + 1), -1.0);
        for delta in fractional(d) {
            weights.push(delta - phi * before);
            before = delta;
        }
        weights[0] -= beta;
        // rugarch cuts the fractional difference, and arch the weights that the recursion implies.
        weights.push(match backcast {
            None => -phi * before,
            Some(_) => -beta * of_squares(phi, d, beta).last().unwrap_or(0.0),
        });
        Self { omega, phi, d, beta, backcast, weights }
    }

    #[inline(always)]
    fn floored<V: Real>(&self, variance: V) -> V {
        variance.limit(self.omega, f64::INFINITY)
    }

    /// For the row after each of `squares`, its weighted sum of those rows and of `earlier` ones
    /// that are all alike.
    fn sums(&self, squares: &[f64], earlier: f64) -> Vec<f64> {
        let mut sums = memory::repeated(0.0, squares.len().next_multiple_of(BLOCK));
        let mut beyond = 0.0;
        for (row, weight) in self.weights[1..].iter().enumerate().rev() {
            beyond += weight;
            sums.get_mut(row).into_iter().for_each(|sum| *sum = beyond * earlier);
        }
        let mut padded = memory::repeated(0.0, BLOCK + sums.len());
        padded[BLOCK..][..squares.len()].copy_from_slice(squares);
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for (index, block) in sums.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                    let (mut totals, rows) = (*block, &padded[..(index + 2) * BLOCK]);
                    for (values, weight) in rows.windows(BLOCK).rev().zip(&self.weights) {
                        for row in 0..BLOCK {
                            totals[row] += weight * values[row];
                        }
                    }
                    *block = totals;
                }
            },
        );
        sums.truncate(squares.len());
        sums
    }
}

impl Filter for LongMemory {
    fn check(&self) -> Result<(), Error> {
        // The margin admits parameters on the boundary that another program printed.
        let weights = (1..).zip(of_squares(self.phi, self.d, self.beta));
        weights.into_iter().find(|&(_, weight)| weight < -1e-6).map_or(Ok(()), |(lag, weight)| {
            let name = format!("the weight that phi, d and beta1 give to lag {lag}");
            Err(Error::argument(&name, weight, "at least 0, or the variance could be negative"))
        })
    }

    /// Its state is the coming variance, then the squared residuals that still count, newest first.
    fn run(&self, residuals: &[f64], _: Window) -> Estimate<Track> {
        let squares = residuals.iter().map(|e| e * e).gather();
        let earlier = self.backcast.unwrap_or(mean_of(&squares, |x| x));
        let mut variance = self.backcast.map_or(earlier, |backcast| {
            let total: f64 = of_squares(self.phi, self.d, self.beta).sum();
            self.omega / (1.0 - self.beta) + total * backcast
        });
        let mut volatilities = memory::with_capacity(squares.len() + 1);
        volatilities.push(variance.sqrt());
        for sum in self.sums(&squares, earlier) {
            variance = (self.omega + sum) + self.beta * variance;
            volatilities.push(self.floored(variance).sqrt());
        }
        let latest = squares.iter().rev().copied().chain(std::iter::repeat(earlier)).take(LAGS);
        let state = std::iter::once(variance).chain(latest).collect();
        Ok(Track { volatilities, state, regimes: Vec::new() })
    }

    /// With any long memory the model is integrated.
    fn persistence(&self) -> f64 {
        if self.d > 0.0 { 1.0 } else { self.phi }
    }

    fn long_run_volatility(&self) -> Option<f64> {
        (self.persistence() < 1.0).then(|| (self.omega / (1.0 - self.phi)).sqrt())
    }

    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        let mut state = self.path_state(from, horizon);
        let draw = Draw { shock: 1.0, noise: 0.0, is_residual: false };
        let volatilities = (0..horizon).map(|_| self.step(&mut state, draw).1);
        Some(volatilities.map(|volatility| volatility * volatility).collect())
    }
}

impl Step for LongMemory {
    /// The coming variance, then what the past has already added to each later one.
    fn path_state(&self, from: &Filtered, horizon: usize) -> Vec<f64> {
        let later = (1..horizon.min(LAGS + 1)).map(|x| dot(&self.weights[x..], &from.state[1..]));
        std::iter::once(from.state[0]).chain(later).collect()
    }

    #[inline(always)]
    fn step<V: Real>(&self, state: &mut [V], draw: Draw<V>) -> (V, V) {
        let (variance, last) = (state[0], state.len() - 1);
        let volatility = self.floored(variance).sqrt();
        let residual = volatility * draw.shock;
        let square = residual * residual;
        for lag in 0..last {
            state[lag] = state[lag + 1] + square * self.weights[lag];
        }
        state[last] = square * self.weights[last];
        state[0] = (state[0] + self.omega) + variance * self.beta;
        (residual, volatility)
    }
}
