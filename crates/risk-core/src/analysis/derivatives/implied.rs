//! The volatility at which an option's model gives a price.

use super::{
    Contract, american, bachelier, black_scholes::time_value_share, contract::check_between,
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
    if !contract.kind.is_option() {
        return Err(Error::argument("kind", "underlying", "a call or a put"));
    }
    contract.check()?;
    check_between("price", price, 0.0, f64::MAX)?;
    let found = match contract.kind {
        _ if contract.years == 0.0 => Err("at expiry the price does not depend on the volatility"),
        kind if kind.is_bachelier() => of_bachelier(contract, price),
        _ if american::has_premium(contract) => of_american(contract, price),
        _ => of_european(contract, price),
    };
    Ok(found.map_err(NoEstimate::OutsideDomain))
}

const TOO_LOW: &str = "the price is below the option's value at zero volatility";
const TOO_HIGH: &str = "the price is not below the option's value at infinite volatility";
const NO_TIME_VALUE: &str =
    "the price has no time value, and this far from the money many volatilities give it";

fn of_european(contract: &Contract, price: f64) -> Result<f64, &'static str> {
    let (legs, root_years) = (contract.legs(), contract.years.sqrt());
    let time_value = price - legs.floor();
    // Out of the money the floor is exactly zero, and the smallest price keeps its digits.
    let ceiling_rounding = 4.0 * f64::EPSILON * (legs.floor() + legs.room());
    let rounding = if legs.floor() > 0.0 { ceiling_rounding } else { 0.0 };
    let telling = legs.room() * time_value_share(legs.moneyness, TELLING_VOLATILITY * root_years);
    if time_value < -rounding {
        Err(TOO_LOW)
    } else if time_value >= legs.room() - ceiling_rounding {
        Err(TOO_HIGH)
    } else if time_value > rounding {
        let (share, distance) = (time_value / legs.room(), legs.moneyness.abs());
        let guess = SQRT_TAU * share + distance / (1.0 - 2.0 * libm::log(share)).sqrt();
        let deviation = solve(share, guess, 200.0, |deviation| {
            let slope = normal::density(distance / deviation - 0.5 * deviation);
            (time_value_share(distance, deviation), slope)
        });
        Ok(deviation / root_years)
    } else if telling > VISIBLE_SHARE * legs.asset.max(legs.cash) {
        Ok(0.0)
    } else {
        Err(NO_TIME_VALUE)
    }
}

fn of_bachelier(contract: &Contract, price: f64) -> Result<f64, &'static str> {
    let gap = contract.kind.sign() * (contract.spot - contract.strike);
    let time_value = price * libm::exp(contract.rate * contract.years) - gap.max(0.0);
    let size = contract.spot.abs().max(contract.strike.abs());
    let rounding = if gap > 0.0 { 8.0 * f64::EPSILON * size } else { 0.0 };
    if time_value < -rounding {
        return Err(TOO_LOW);
    } else if time_value <= rounding {
        return if gap == 0.0 { Ok(0.0) } else { Err(NO_TIME_VALUE) };
    } else if time_value > 1e50 {
        return Err(TOO_HIGH);
    }
    let most = SQRT_TAU * (time_value + gap.abs());
    let deviation = solve(time_value, most, 2.0 * most, |deviation| {
        (bachelier::time_value(gap, deviation), normal::density(gap / deviation))
    });
    Ok(deviation / contract.years.sqrt())
}

/// The Illinois rule, between zero and a volatility at which the option is worth too much.
fn of_american(contract: &Contract, price: f64) -> Result<f64, &'static str> {
    let excess = |volatility: f64| (volatility, american::price(contract, volatility) - price);
    let (mut low, size) = (excess(0.0), contract.spot.max(contract.strike));
    let rounding = if price + low.1 > 1e-100 * size { 1e-12 * size } else { 1e-100 * size };
    if low.1 > rounding {
        return Err(TOO_LOW);
    } else if low.1 >= -rounding {
        return Err(NO_TIME_VALUE);
    }
    // Early exercise only adds value, so the European volatility is enough, up to rounding.
    let mut high = excess(of_european(contract, price).unwrap_or(1.0).max(1e-9));
    while high.1 < 0.0 {
        if high.0 * contract.years.sqrt() > 20.0 {
            return Err(TOO_HIGH);
        }
        (low, high) = (high, excess(if high.1 > -rounding { 1.001 } else { 2.0 } * high.0));
    }
    let (mut latest, mut other) = (high, low);
    for step in 0..200 {
        if latest.1.abs() <= 1e-14 * price || (latest.0 - other.0).abs() <= 1e-12 * latest.0 {
            break;
        }
        // Where exercise is immediate the price is flat, and only halving makes progress.
        let share = if step % 8 == 7 { 0.5 } else { latest.1 / (latest.1 - other.1) };
        let next = excess(latest.0 + share * (other.0 - latest.0));
        other = if (next.1 < 0.0) == (latest.1 < 0.0) { (other.0, 0.5 * other.1) } else { latest };
        latest = next;
    }
    Ok(latest.0)
}

/// The deviation, below `high`, at which `value_and_slope` gives `target`: Newton's method in
/// logarithms, within a bracket.
fn solve(target: f64, guess: f64, high: f64, value_and_slope: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut low, mut high, mut deviation) = (f64::MIN_POSITIVE, high, guess);
    for _ in 0..200 {
        let (found, slope) = value_and_slope(deviation);
        *(if found < target { &mut low } else { &mut high }) = deviation;
        let step = libm::log(target / found) * (found / (deviation * slope));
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
