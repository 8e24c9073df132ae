//! The Black-Scholes-Merton price and Greeks of a European option.

use crate::{
    Error,
    distribution::normal,
    numeric::gaussian::{SQRT_TAU, scaled_tail},
};
use std::str::FromStr;

/// What is held.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Instrument {
    /// A European call.
    Call,
    /// A European put.
    Put,
    /// The asset itself, as a hedge. Only its spot matters.
    Underlying,
}

impl FromStr for Instrument {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let names = [("call", Self::Call), ("put", Self::Put), ("underlying", Self::Underlying)];
        let named = names.iter().find(|(name, _)| text.trim().eq_ignore_ascii_case(name));
        named.map(|named| named.1).ok_or_else(|| {
            let text: String = text.chars().take(40).collect();
            Error::argument("kind", format!("'{text}'"), "one of call, put, underlying")
        })
    }
}

/// An option and its market, all but the volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contract {
    /// Call or put.
    pub kind: Instrument,
    /// The price of the underlying.
    pub spot: f64,
    /// The strike.
    pub strike: f64,
    /// The time to expiry.
    pub years: f64,
    /// The interest rate.
    pub rate: f64,
    /// The dividend yield, or the foreign interest rate.
    pub dividend_yield: f64,
}

crate::record! {
    /// A price and its derivatives.
    ///
    /// At expiry or at zero volatility they are the limits. Exactly at the money, delta is then
    /// halfway between its two sides and gamma is infinite, as is theta at expiry.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    #[non_exhaustive]
    pub struct Greeks {
        /// The price.
        pub price: f64,
        /// By the spot.
        pub delta: f64,
        /// Twice by the spot.
        pub gamma: f64,
        /// By the volatility: per 1.00, which is 100 volatility points.
        pub vega: f64,
        /// By the passing of time: per year.
        pub theta: f64,
        /// By the rate: per 1.00.
        pub rho: f64,
    }
}

/// The present values of the two things that exercise exchanges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Legs {
    /// 1 for a call, -1 for a put.
    pub sign: f64,
    pub asset: f64,
    pub cash: f64,
    /// `asset - cash`.
    forward: f64,
    /// `ln(asset / cash)`.
    pub moneyness: f64,
}

impl Legs {
    /// The price at zero volatility.
    pub fn floor(&self) -> f64 {
        (self.sign * self.forward).max(0.0) + 0.0
    }

    /// What infinite volatility adds to that.
    pub fn room(&self) -> f64 {
        self.asset.min(self.cash)
    }
}

pub(super) fn check_between(name: &str, value: f64, low: f64, high: f64) -> Result<(), Error> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    let bound = crate::options::Shortest;
    Err(Error::argument(name, value, format!("from {} to {}", bound(low), bound(high))))
}

pub(super) fn check_price(name: &str, price: f64) -> Result<(), Error> {
    match price > 0.0 {
        true => check_between(name, price, 1e-50, 1e50),
        false => Err(Error::argument(name, price, "above 0")),
    }
}

pub(super) fn check_volatility(volatility: f64) -> Result<(), Error> {
    check_between("volatility", volatility, 0.0, 1000.0)
}

impl Contract {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_price("spot", self.spot)?;
        if self.kind == Instrument::Underlying {
            return Ok(());
        }
        check_price("strike", self.strike)?;
        check_between("years", self.years, 0.0, 1000.0)?;
        let most = (200.0 / self.years).min(100.0);
        check_between("rate", self.rate, -most, most)?;
        check_between("dividend_yield", self.dividend_yield, -most, most)
    }

    pub(super) fn legs(&self) -> Legs {
        let Self { kind, spot, strike, years, rate, dividend_yield } = *self;
        // Near the money the difference is exact, and the ratio is not.
        let ln_ratio = match spot / strike {
            0.5..2.0 => libm::log1p((spot - strike) / strike),
            ratio => libm::log(ratio),
        };
        let (payout, interest) = (dividend_yield * years, rate * years);
        let (asset, cash) = (spot * libm::exp(-payout), strike * libm::exp(-interest));
        let forward = match payout.abs().max(interest.abs()) {
            ..0.1 => {
                spot - strike + (spot * libm::expm1(-payout) - strike * libm::expm1(-interest))
            }
            _ => asset - cash,
        };
        Legs {
            sign: if kind == Instrument::Put { -1.0 } else { 1.0 },
            asset,
            cash,
            forward,
            moneyness: ln_ratio + (rate - dividend_yield) * years,
        }
    }
}

/// The time value as a share of [`Legs::room`], where `deviation` is `σ √T`.
///
/// With `h = |moneyness| / deviation`, `t = deviation / 2` and Mills' ratio M, it is
/// `φ(h - t) (M(h - t) - M(h + t))`, which keeps its digits however far out of the money.
pub(super) fn time_value_share(moneyness: f64, deviation: f64) -> f64 {
    let (h, t) = (moneyness.abs() / deviation, 0.5 * deviation);
    if deviation == 0.0 || h - t > 39.0 {
        return 0.0;
    }
    let bell = libm::exp(-0.5 * (h - t) * (h - t));
    if t < 0.01 {
        // Taylor's series of the difference, from M' = h M - 1.
        let mut terms = [0.0; 8];
        terms[0] = scaled_tail(h);
        terms[1] = t * (h * terms[0] - 1.0 / SQRT_TAU);
        for order in 2..8 {
            terms[order] = t * (h * terms[order - 1] + t * terms[order - 2]) / order as f64;
        }
        return -2.0 * bell * (terms[7] + terms[5] + terms[3] + terms[1]);
    }
    let (near, far) = (scaled_tail((h - t).abs()), scaled_tail(h + t));
    if h < t { 1.0 - bell * (near + far) } else { bell * (near - far) }
}

/// The price and Greeks (Merton 1973).
///
/// # Errors
///
/// For a term of the contract, or a volatility, that is out of range.
pub fn black_scholes(contract: &Contract, volatility: f64) -> Result<Greeks, Error> {
    contract.check()?;
    let Contract { kind, spot, years, rate, dividend_yield, .. } = *contract;
    if kind == Instrument::Underlying {
        return Ok(Greeks { price: spot, delta: 1.0, ..Greeks::default() });
    }
    check_volatility(volatility)?;
    let (legs, deviation) = (contract.legs(), volatility * years.sqrt());
    let Legs { sign, asset, cash, moneyness, .. } = legs;
    let centre = if moneyness == 0.0 { 0.0 } else { moneyness / deviation };
    let (d1, d2) = (centre + 0.5 * deviation, centre - 0.5 * deviation);
    let in_asset = sign * asset * normal::cdf(sign * d1);
    let in_cash = sign * cash * normal::cdf(sign * d2);
    let bell = asset * normal::density(d1);
    // Zero over zero is zero in each limit: the numerator falls faster.
    let ratio = |above: f64, below: f64| if above == 0.0 { 0.0 } else { above / below };
    let decay = ratio(0.5 * bell * volatility, years.sqrt());
    Ok(Greeks {
        price: legs.floor() + legs.room() * time_value_share(moneyness, deviation),
        delta: in_asset / spot + 0.0,
        gamma: ratio(bell / spot / spot, deviation),
        vega: bell * years.sqrt(),
        theta: dividend_yield * in_asset - rate * in_cash - decay + 0.0,
        rho: years * in_cash + 0.0,
    })
}
