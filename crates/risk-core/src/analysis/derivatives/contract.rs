//! What is held, its terms, and the model that prices it.

use super::{american, bachelier, black_scholes::european};
use crate::Error;
use std::str::FromStr;

/// What is held, which also chooses the model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Instrument {
    /// A European call.
    Call,
    /// A European put.
    Put,
    /// The asset itself, as a hedge. Only its spot matters.
    Underlying,
    /// A call that may be exercised at any time.
    AmericanCall,
    /// A put that may be exercised at any time.
    AmericanPut,
    /// A European call on a forward or future, whose price is the spot (Black 1976).
    Black76Call,
    /// The put of that model.
    Black76Put,
    /// An American call on a future.
    AmericanBlack76Call,
    /// An American put on a future.
    AmericanBlack76Put,
    /// A European call on a forward that moves by normal amounts, and may be negative (Bachelier
    /// 1900). Its volatility is in the forward's own unit.
    BachelierCall,
    /// The put of that model.
    BachelierPut,
    /// Such a forward itself, as a hedge.
    BachelierUnderlying,
}

const NAMES: [(&str, Instrument); 12] = [
    ("call", Instrument::Call),
    ("put", Instrument::Put),
    ("underlying", Instrument::Underlying),
    ("american_call", Instrument::AmericanCall),
    ("american_put", Instrument::AmericanPut),
    ("black76_call", Instrument::Black76Call),
    ("black76_put", Instrument::Black76Put),
    ("american_black76_call", Instrument::AmericanBlack76Call),
    ("american_black76_put", Instrument::AmericanBlack76Put),
    ("bachelier_call", Instrument::BachelierCall),
    ("bachelier_put", Instrument::BachelierPut),
    ("bachelier_underlying", Instrument::BachelierUnderlying),
];

impl FromStr for Instrument {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = NAMES.iter().find(|(name, _)| text.trim().eq_ignore_ascii_case(name));
        named.map(|named| named.1).ok_or_else(|| {
            let text: String = text.chars().take(40).collect();
            let names = NAMES.map(|named| named.0).join(", ");
            Error::argument("kind", format!("'{text}'"), format!("one of {names}"))
        })
    }
}

impl Instrument {
    /// Whether it has a strike and an expiry, as an underlying has not.
    pub fn is_option(self) -> bool {
        !matches!(self, Self::Underlying | Self::BachelierUnderlying)
    }

    /// 1 for a call, -1 for a put.
    pub(super) fn sign(self) -> f64 {
        use Instrument::*;
        match self {
            Put | AmericanPut | Black76Put | AmericanBlack76Put | BachelierPut => -1.0,
            _ => 1.0,
        }
    }

    pub(super) fn is_american(self) -> bool {
        use Instrument::*;
        matches!(self, AmericanCall | AmericanPut | AmericanBlack76Call | AmericanBlack76Put)
    }

    pub(super) fn is_black76(self) -> bool {
        use Instrument::*;
        matches!(self, Black76Call | Black76Put | AmericanBlack76Call | AmericanBlack76Put)
    }

    pub(super) fn is_bachelier(self) -> bool {
        matches!(self, Self::BachelierCall | Self::BachelierPut | Self::BachelierUnderlying)
    }
}

/// An option and its market, all but the volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contract {
    /// What it is.
    pub kind: Instrument,
    /// The price of the underlying, which is the forward under Black-76 and Bachelier.
    pub spot: f64,
    /// The strike.
    pub strike: f64,
    /// The time to expiry.
    pub years: f64,
    /// The interest rate.
    pub rate: f64,
    /// The dividend yield, or the foreign interest rate. A forward has none.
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

pub(super) fn check_amount(name: &str, amount: f64) -> Result<(), Error> {
    check_between(name, amount, -1e50, 1e50)
}

impl Contract {
    pub(super) fn check(&self) -> Result<(), Error> {
        let check_level = if self.kind.is_bachelier() { check_amount } else { check_price };
        check_level("spot", self.spot)?;
        if !self.kind.is_option() {
            return Ok(());
        }
        check_level("strike", self.strike)?;
        check_between("years", self.years, 0.0, 1000.0)?;
        let most = (200.0 / self.years).min(100.0);
        check_between("rate", self.rate, -most, most)?;
        if (self.kind.is_black76() || self.kind.is_bachelier()) && self.dividend_yield != 0.0 {
            let accepted = "0 for this kind, whose spot is a forward";
            return Err(Error::argument("dividend_yield", self.dividend_yield, accepted));
        }
        check_between("dividend_yield", self.dividend_yield, -most, most)?;
        if self.kind.is_american() { american::check(self) } else { Ok(()) }
    }

    /// The yield of the underlying. A forward costs nothing to hold, so it yields the rate.
    pub(super) fn payout(&self) -> f64 {
        if self.kind.is_black76() { self.rate } else { self.dividend_yield }
    }

    /// The price alone, for terms that were checked.
    pub(super) fn price(&self, volatility: f64) -> f64 {
        match self.kind {
            kind if !kind.is_option() => self.spot,
            kind if kind.is_american() => american::price(self, volatility),
            kind if kind.is_bachelier() => bachelier::greeks(self, volatility).price,
            _ => european(self, volatility).price,
        }
    }
}

/// The price and Greeks, by the model that the contract's kind names.
///
/// ```
/// use risk_core::derivatives::{Contract, Instrument, black_scholes};
///
/// let (spot, strike, years, rate, dividend_yield) = (100.0, 100.0, 1.0, 0.05, 0.05);
/// let put = Contract { kind: Instrument::Put, spot, strike, years, rate, dividend_yield };
/// let american = Contract { kind: Instrument::AmericanPut, ..put };
/// let premium = black_scholes(&american, 0.25)?.price - black_scholes(&put, 0.25)?.price;
/// assert!((premium - 0.1069527).abs() < 5e-8);
/// # Ok::<(), risk_core::Error>(())
/// ```
///
/// # Errors
///
/// If a term is outside its range, or an American option has two exercise boundaries.
pub fn black_scholes(contract: &Contract, volatility: f64) -> Result<Greeks, Error> {
    contract.check()?;
    let kind = contract.kind;
    if !kind.is_option() {
        return Ok(Greeks { price: contract.spot, delta: 1.0, ..Greeks::default() });
    }
    check_between("volatility", volatility, 0.0, if kind.is_bachelier() { 1e50 } else { 1000.0 })?;
    Ok(match kind {
        _ if kind.is_american() => american::greeks(contract, volatility),
        _ if kind.is_bachelier() => bachelier::greeks(contract, volatility),
        _ => european(contract, volatility),
    })
}
