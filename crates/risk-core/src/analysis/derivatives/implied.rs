//! The volatility at which the Black-Scholes-Merton formula gives a price.

use super::{
    Contract, Instrument,
    black_scholes::{check_between, time_value_share},
};
use crate::{Error, Estimate, NoEstimate, distribution::normal, numeric::gaussian::SQRT_TAU};

/// A price with no time value implies zero only if this volatility would have shown in it.
const TELLING_VOLATILITY: f64 = 0.05;
/// What shows in a quote, as a share of the spot or the strike: a tenth of a cent in 100.
const VISIBLE_SHARE: f64 = 1e-5;

/// The implied volatility. There is none for a price outside the bounds of no arbitrage, at
/// expiry, or so far from the money that volatility leaves no trace in the price.
///
/// # Errors
///
/// For a contract that is no valid option, or a price that is not finite.
pub fn implied_volatility(contract: &Contract, price: f64) -> Result<Estimate<f64>, Error> {
    if contract.kind == Instrument::Underlying {
        return Err(Error::argument("kind", "underlying", "call or put"));
    }
    contract.check()?;
    check_between("price", price, 0.0, f64::MAX)?;
    let (legs, root_years) = (contract.legs(), contract.years.sqrt());
    let time_value = price - legs.floor();
    // Out of the money the floor is exactly zero, and the smallest price keeps its digits.
    let ceiling_rounding = 4.0 * f64::EPSILON * (legs.floor() + legs.room());
    let rounding = if legs.floor() > 0.0 { ceiling_rounding } else { 0.0 };
    let telling = legs.room() * time_value_share(legs.moneyness, TELLING_VOLATILITY * root_years);
    let reason = if contract.years == 0.0 {
        "at expiry the price does not depend on the volatility"
    } else if time_value < -rounding {
        "the price is below the option's value at zero volatility"
    } else if time_value >= legs.room() - ceiling_rounding {
        "the price is not below the option's value at infinite volatility"
    } else if time_value > rounding {
        return Ok(Ok(solve(legs.moneyness, time_value / legs.room()) / root_years));
    } else if telling > VISIBLE_SHARE * legs.asset.max(legs.cash) {
        return Ok(Ok(0.0));
    } else {
        "the price has no time value, and this far from the money many volatilities give it"
    };
    Ok(Err(NoEstimate::OutsideDomain(reason)))
}

/// The deviation with this share of time value: Newton's method in logarithms, within a bracket.
fn solve(moneyness: f64, share: f64) -> f64 {
    let (mut low, mut high) = (f64::MIN_POSITIVE, 200.0);
    let mut deviation = SQRT_TAU * share + moneyness.abs() / (1.0 - 2.0 * libm::log(share)).sqrt();
    for _ in 0..200 {
        let found = time_value_share(moneyness, deviation);
        *(if found < share { &mut low } else { &mut high }) = deviation;
        let slope = deviation * normal::density(moneyness.abs() / deviation - 0.5 * deviation);
        let step = libm::log(share / found) * (found / slope);
        let next = deviation * libm::exp(step);
        if step.abs() < 1e-10 {
            return next;
        }
        deviation = if low < next && next < high { next } else { low.sqrt() * high.sqrt() };
        if high - low <= 2.0 * f64::EPSILON * high {
            break;
        }
    }
    deviation
}
