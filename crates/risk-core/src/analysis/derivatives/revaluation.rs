//! Pricing every position again in every scenario.

use super::{
    Contract, Position,
    american::{self, AddPremium},
    bachelier::time_value,
    black_scholes::Legs,
};
use crate::{
    memory::Gather,
    monte_carlo::{
        block::{Lanes, update},
        engine::Valuation,
    },
    numeric::{
        elementary::{exp, exp_within_limits, ln},
        gaussian::scaled_tail_ratio,
        pair::Pair,
        real::{Float, Real},
        simd::{Kernel, SimdLevel},
    },
    random::BLOCK,
};

/// A position as it stands at the end of the horizon, at today's spot.
struct Aged {
    index: usize,
    held: Position,
    legs: Legs,
    price_today: f64,
}

/// Its parts are the positions' profits.
pub struct Revaluation {
    /// In order of their underlyings.
    positions: Vec<Aged>,
    simple_returns: bool,
    /// What takes a factor's move to the horizon.
    stretch: f64,
}

impl Revaluation {
    /// An option that expires within `years` is worth its payoff at the spot that they end with.
    pub fn new(positions: &[Position], years: f64, simple_returns: bool, stretch: f64) -> Self {
        let age = |(index, held): (usize, &Position)| {
            let contract =
                Contract { years: (held.contract.years - years).max(0.0), ..held.contract };
            Aged {
                index,
                held: Position { contract, ..*held },
                legs: contract.legs(),
                price_today: held.contract.price(held.volatility),
            }
        };
        let mut positions: Vec<Aged> = positions.iter().enumerate().map(age).gather();
        positions.sort_unstable_by_key(|position| (position.held.factors.spot, position.index));
        Self { positions, simple_returns, stretch }
    }

    fn each_profit(
        &self,
        level: SimdLevel,
        factors: &[Lanes],
        visit: &mut dyn FnMut(usize, &Lanes),
    ) {
        let [mut log_returns, mut growth, mut profits] = [[0.0; BLOCK]; 3];
        for group in self.positions.chunk_by(|a, b| a.held.factors.spot == b.held.factors.spot) {
            let (moves, stretch) = (&factors[group[0].held.factors.spot], self.stretch);
            if group[0].held.contract.kind.is_bachelier() {
                for position in group {
                    self.bachelier_profits(position, factors, &mut profits);
                    visit(position.index, &profits);
                }
                continue;
            }
            match self.simple_returns {
                true => update(
                    &mut log_returns,
                    moves,
                    #[inline(always)]
                    |_, simple| stretch * ln(1.0 + simple),
                ),
                false => update(&mut log_returns, moves, |_, log_return| stretch * log_return),
            }
            update(
                &mut growth,
                &log_returns,
                #[inline(always)]
                |_, log_return| exp(log_return),
            );
            for position in group {
                let Position { quantity, ref contract, factors: moved_by, .. } = position.held;
                let (log_returns, growth, prices) = (&log_returns, &growth, &mut profits);
                let volatility_moves = moved_by.volatility.map(|f| (&factors[f], stretch));
                let reprice = |gain_from, profits| {
                    level.run(Reprice {
                        position,
                        log_returns,
                        growth,
                        volatility_moves,
                        gain_from,
                        profits,
                    })
                };
                if !contract.kind.is_option() {
                    let value = quantity * contract.spot;
                    update(prices, growth, |_, growth| value * (growth - 1.0));
                } else if american::has_premium(contract) {
                    reprice((0.0, 1.0), prices);
                    let deviations = &self.deviations(&position.held, factors);
                    let prices = &mut profits;
                    level.run(AddPremium { contract, log_returns, growth, deviations, prices });
                    profits = profits.map(|price| (price - position.price_today) * quantity);
                } else {
                    reprice((position.price_today, quantity), prices);
                }
                visit(position.index, &profits);
            }
        }
    }

    /// `σ √T` on each path.
    fn deviations(&self, held: &Position, factors: &[Lanes]) -> Lanes {
        let root_years = held.contract.years.sqrt();
        let shocked = |change: f64| (change * self.stretch + held.volatility).max(0.0) * root_years;
        held.factors.volatility.map_or([shocked(0.0); BLOCK], |factor| factors[factor].map(shocked))
    }

    fn bachelier_profits(&self, position: &Aged, factors: &[Lanes], profits: &mut Lanes) {
        let Position { quantity, contract, factors: moved_by, .. } = position.held;
        let (moves, stretch) = (&factors[moved_by.spot], self.stretch);
        if !contract.kind.is_option() {
            return update(profits, moves, |_, change| quantity * stretch * change);
        }
        let (sign, discount) = (contract.kind.sign(), libm::exp(-contract.rate * contract.years));
        *profits = self.deviations(&position.held, factors);
        update(
            profits,
            moves,
            #[inline(always)]
            |deviation, change| {
                let gap = sign * (contract.spot - contract.strike + stretch * change);
                let price = discount * (at_least(gap, 0.0) + time_value(gap, deviation));
                (price - position.price_today) * quantity
            },
        );
    }
}

impl Valuation for Revaluation {
    fn parts(&self) -> usize {
        self.positions.len()
    }

    fn total(&self, factors: &[Lanes], out: &mut Lanes) {
        out.fill(0.0);
        self.each_part(factors, &mut |_, profits| update(out, profits, |sum, profit| sum + profit));
    }

    fn each_part(&self, factors: &[Lanes], visit: &mut dyn FnMut(usize, &Lanes)) {
        self.each_profit(SimdLevel::current(), factors, visit);
    }
}

/// A European option's profit on each path of a block: the twin of [`super::black_scholes`].
struct Reprice<'a> {
    position: &'a Aged,
    log_returns: &'a Lanes,
    growth: &'a Lanes,
    volatility_moves: Option<(&'a Lanes, f64)>,
    /// The price paid, and the quantity.
    gain_from: (f64, f64),
    profits: &'a mut Lanes,
}

/// Stands in for a deviation of zero, or one that a shock takes below zero.
const LEAST_DEVIATION: f64 = 1e-100;

impl Kernel for Reprice<'_> {
    type Output = ();

    /// In three loops, each with as many vectors in lockstep as its registers allow.
    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let zero = Pair(zero, zero);
        let Self { position, log_returns, growth, volatility_moves, gain_from, profits } = self;
        let (Aged { legs, held, .. }, (paid, quantity)) = (position, gain_from);
        let root_years = held.contract.years.sqrt();
        let steady = (held.volatility * root_years).max(LEAST_DEVIATION);
        let inverse = 1.0 / steady;
        let mut gaps = [0.0; BLOCK];
        for path in (0..BLOCK).step_by(2 * V::LANES) {
            let distance = (zero.load(&log_returns[path..]) + legs.moneyness).abs();
            let (h, t) = match volatility_moves {
                None => (distance * inverse, zero.splat(0.5 * steady)),
                Some((moves, stretch)) => {
                    let volatility = zero.load(&moves[path..]) * stretch + held.volatility;
                    let deviation = at_least(volatility * root_years, LEAST_DEVIATION);
                    (distance / deviation, deviation * 0.5)
                }
            };
            (h - t).store(&mut gaps[path..]);
            (h + t).store(&mut profits[path..]);
        }
        for path in (0..BLOCK).step_by(2 * V::LANES) {
            let gap = zero.load(&gaps[path..]);
            let ends = Pair(gap.abs(), zero.load(&profits[path..]));
            let (Pair(near, far), Pair(near_below, far_below)) =
                scaled_tail_ratio::<_, true>(at_most(ends, 1e6));
            let difference = gap.if_negative(-near, near).fused(far_below, -(far * near_below));
            (difference / (near_below * far_below)).store(&mut profits[path..]);
        }
        let zero = Pair(zero, zero);
        for path in (0..BLOCK).step_by(4 * V::LANES) {
            let gap = zero.load(&gaps[path..]);
            // The limit keeps the products clear of subnormal numbers, which are slow.
            let part = exp_within_limits::<_, true>(at_most(gap * gap, 900.0) * -0.5)
                * zero.load(&profits[path..]);
            let asset = zero.load(&growth[path..]) * legs.asset;
            let floor = at_least((asset - legs.cash) * legs.sign, 0.0);
            let price = at_most(asset, legs.cash).fused(gap.if_negative(part + 1.0, part), floor);
            ((price - paid) * quantity).store(&mut profits[path..]);
        }
    }
}

#[inline(always)]
fn at_most<V: Real>(x: V, bound: f64) -> V {
    x.splat(bound).if_below(x, x.splat(bound), x)
}

#[inline(always)]
fn at_least<V: Real>(x: V, bound: f64) -> V {
    x.if_below(x.splat(bound), x.splat(bound), x)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::derivatives::{Factors, Instrument::*, black_scholes};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]
        #[test]
        fn every_simd_level_gives_the_same_bits_and_the_scalar_price(
            strike in 20.0..400.0f64,
            years in prop_oneof![Just(0.0), 0.0..0.02f64, 0.0..30.0f64],
            volatility in prop_oneof![Just(0.0), 0.0..2.0f64],
            kind in prop::sample::select(vec![Call, Put, AmericanCall, AmericanPut, Black76Call, AmericanBlack76Put, BachelierPut]),
            volatility_factor in prop_oneof![Just(None), Just(Some(1))],
        ) {
            let dividend_yield = if kind.is_black76() || kind.is_bachelier() { 0.0 } else { 0.01 };
            let contract = Contract { kind, spot: 100.0, strike, years, rate: 0.04, dividend_yield };
            let factors = Factors { spot: 0, volatility: volatility_factor };
            let held = Position { quantity: -3.0, contract, volatility, factors };
            let valuation = Revaluation::new(&[held], 0.01, true, 1.0);
            let moves: [Lanes; 2] = [
                std::array::from_fn(|path| (path as f64 - 512.0) / 520.0),
                std::array::from_fn(|path| (path % 11) as f64 * 0.1 - 0.5),
            ];
            let at = |level| {
                let mut found = [0.0; BLOCK];
                valuation.each_profit(level, &moves, &mut |_, profits| found = *profits);
                found
            };
            let profits = at(SimdLevel::Portable);
            prop_assert!(SimdLevel::available().into_iter().all(|level| at(level) == profits));
            let today = black_scholes(&contract, volatility).unwrap().price;
            for path in (0..BLOCK).step_by(if kind.is_american() { 13 } else { 1 }) {
                let spot = 100.0 + moves[0][path] * if kind.is_bachelier() { 1.0 } else { 100.0 };
                let later = Contract { spot, years: (years - 0.01).max(0.0), ..contract };
                let shocked = volatility + volatility_factor.map_or(0.0, |f| moves[f][path]);
                let price = black_scholes(&later, shocked.max(0.0)).unwrap().price;
                prop_assert!((profits[path] + 3.0 * (price - today)).abs() < 2e-12, "path {path}");
            }
        }
    }
}
