//! Positions, and the risk factors that move them.

use super::{
    Contract, american, black_scholes,
    contract::{check_amount, check_between, check_price},
};
use crate::{
    Error,
    limits::{MAX_ASSETS, MAX_POSITIONS},
    memory::{self, Gather},
};

/// The risk factors of a position: columns of the scenarios or the covariance, from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factors {
    /// The return of the underlying, or its absolute change for the Bachelier kinds.
    pub spot: usize,
    /// The absolute change of the implied volatility, if that moves: 0.01 is one point.
    pub volatility: Option<usize>,
}

/// A holding of one option or underlying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// Units of the underlying, so contracts times their multiplier; negative if short.
    pub quantity: f64,
    /// The terms and the market.
    pub contract: Contract,
    /// The implied volatility.
    pub volatility: f64,
    /// What moves it.
    pub factors: Factors,
}

/// A position or a whole portfolio known by its Greeks, in the units of [`super::Greeks`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// The price of the underlying.
    pub spot: f64,
    /// By the spot.
    pub delta: f64,
    /// Twice by the spot.
    pub gamma: f64,
    /// Per 1.00 of volatility.
    pub vega: f64,
    /// Per year.
    pub theta: f64,
    /// What moves it.
    pub factors: Factors,
}

/// Checked positions.
#[derive(Clone, Debug)]
pub struct Book {
    pub(super) exposures: Vec<Exposure>,
    /// Empty if only the Greeks are known.
    pub(super) positions: Vec<Position>,
}

fn in_position<T>(index: usize, result: Result<T, Error>) -> Result<T, Error> {
    result.map_err(|error| Error::InvalidArgument(format!("position {index} (from 0): {error}")))
}

/// Refuses an empty book, and one that is too large.
#[doc(hidden)]
pub fn check_position_count(count: usize) -> Result<(), Error> {
    check_between("the number of positions", count as f64, 1.0, MAX_POSITIONS as f64)
}

impl Position {
    fn exposure(&self) -> Result<Exposure, Error> {
        check_amount("quantity", self.quantity)?;
        let greeks = black_scholes(&self.contract, self.volatility)?;
        let held = |greek: f64| if self.quantity == 0.0 { 0.0 } else { self.quantity * greek };
        Ok(Exposure {
            // An absolute change is like the return of a price of 1.
            spot: if self.contract.kind.is_bachelier() { 1.0 } else { self.contract.spot },
            delta: held(greeks.delta),
            gamma: held(greeks.gamma),
            vega: held(greeks.vega),
            theta: held(greeks.theta),
            factors: self.factors,
        })
    }
}

impl Exposure {
    fn check(&self) -> Result<(), Error> {
        check_price("spot", self.spot)?;
        let Self { delta, gamma, vega, theta, .. } = *self;
        let greeks = [("delta", delta), ("gamma", gamma), ("vega", vega), ("theta", theta)];
        greeks.into_iter().try_for_each(|(name, greek)| check_amount(name, greek))
    }
}

impl Book {
    /// A book that every method can value.
    ///
    /// # Errors
    ///
    /// For a position with a term that is out of range, or more positions than the limit.
    pub fn new(positions: &[Position]) -> Result<Self, Error> {
        check_position_count(positions.len())?;
        let exposures =
            positions.iter().enumerate().map(|(i, held)| in_position(i, held.exposure()));
        let exposures = exposures.try_gather()?;
        Self { exposures, positions: memory::copy(positions) }.with_consistent_factors()
    }

    /// A book for every method but full revaluation.
    ///
    /// # Errors
    ///
    /// For a Greek that is not finite, or more positions than the limit.
    pub fn from_greeks(exposures: &[Exposure]) -> Result<Self, Error> {
        check_position_count(exposures.len())?;
        exposures.iter().enumerate().try_for_each(|(i, held)| in_position(i, held.check()))?;
        Self { exposures: memory::copy(exposures), positions: Vec::new() }.with_consistent_factors()
    }

    /// The number of positions.
    #[expect(clippy::len_without_is_empty, reason = "a book is never empty")]
    pub fn len(&self) -> usize {
        self.exposures.len()
    }

    /// No factor may have two meanings, which is how a wrong number mostly shows.
    fn with_consistent_factors(self) -> Result<Self, Error> {
        self.check_factors(MAX_ASSETS)?;
        let (is_return, mut is_spot) = (self.return_factors(MAX_ASSETS), vec![false; MAX_ASSETS]);
        self.exposures.iter().for_each(|held| is_spot[held.factors.spot] = true);
        for (index, Exposure { factors, .. }) in self.exposures.iter().enumerate() {
            let error = if factors.volatility.is_some_and(|factor| is_spot[factor]) {
                let accepted = "a factor of its own, or none";
                Error::argument("volatility_factor", "also a spot_factor", accepted)
            } else if self.moves_by_amounts(index) && is_return[factors.spot] {
                let accepted = "an absolute change that only bachelier kinds use; hedge them with \
                                bachelier_underlying";
                Error::argument("spot_factor", "also another position's return", accepted)
            } else {
                continue;
            };
            return in_position(index, Err(error));
        }
        Ok(self)
    }

    fn moves_by_amounts(&self, position: usize) -> bool {
        self.positions.get(position).is_some_and(|held| held.contract.kind.is_bachelier())
    }

    /// Whether each of `count` factors is the return of an underlying.
    pub(super) fn return_factors(&self, count: usize) -> Vec<bool> {
        let mut is_return = vec![false; count];
        for (index, held) in self.exposures.iter().enumerate() {
            is_return[held.factors.spot] |= !self.moves_by_amounts(index);
        }
        is_return
    }

    /// The work of pricing its American options in so many scenarios, as [`crate::Run`] counts it.
    pub(super) fn revaluation_steps(&self, scenarios: usize) -> f64 {
        let american = self.positions.iter().filter(|held| american::has_premium(&held.contract));
        let steps = american.map(|held| if held.factors.volatility.is_some() { 3e3 } else { 1e2 });
        steps.sum::<f64>() * scenarios as f64
    }

    pub(super) fn check_factors(&self, count: usize) -> Result<(), Error> {
        for (index, Exposure { factors, .. }) in self.exposures.iter().enumerate() {
            let used =
                [("spot_factor", Some(factors.spot)), ("volatility_factor", factors.volatility)];
            if let Some((name, _)) = used.iter().find(|(_, factor)| *factor >= Some(count)) {
                let accepted = format!("one of the {count} risk factors");
                return in_position(index, Err(Error::argument(name, "too large", accepted)));
            }
        }
        Ok(())
    }

    /// Every number that defines the book.
    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> {
        let exposures = self.exposures.iter().flat_map(|held| {
            let volatility = held.factors.volatility.map_or(-1.0, |factor| factor as f64);
            let Exposure { spot, delta, gamma, vega, theta, .. } = *held;
            [spot, delta, gamma, vega, theta, held.factors.spot as f64, volatility]
        });
        exposures.chain(self.positions.iter().flat_map(|held| {
            let Contract { kind, strike, years, rate, dividend_yield, .. } = held.contract;
            [
                held.quantity,
                held.volatility,
                f64::from(kind as u8),
                strike,
                years,
                rate,
                dividend_yield,
            ]
        }))
    }
}
