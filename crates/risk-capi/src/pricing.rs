//! The price, Greeks and implied volatility of one option.

use crate::status::risk_status;
use risk_core::derivatives::{self, Contract, Greeks};
use std::ffi::c_char;

/// A price and its derivatives. Exactly at the money with no time or volatility left, gamma is
/// infinite, as is theta at expiry.
#[apply(c_result)]
#[from(found: Greeks)]
#[repr(C)]
pub struct risk_black_scholes_result {
    /// sizeof(risk_black_scholes_result).
    pub size: usize,
    /// The price.
    pub price: f64,
    /// By the spot.
    pub delta: f64,
    /// Twice by the spot.
    pub gamma: f64,
    /// Per 1.00 of volatility; divide by 100 for one point.
    pub vega: f64,
    /// Per year that passes.
    pub theta: f64,
    /// Per 1.00 of the rate.
    pub rho: f64,
}

/// An option's price and Greeks. `years` is the time to expiry. The other three are yearly
/// fractions; rate and yield are continuously compounded.
///
/// `kind` is "call" or "put" for Black-Scholes-Merton, or either after "american_", "black76_",
/// "american_black76_" or "bachelier_". For the last three the spot is a forward, and the yield 0.
/// Bachelier's volatility is in the forward's own unit.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_black_scholes(
    kind: *const c_char,
    spot: f64,
    strike: f64,
    years: f64,
    volatility: f64,
    rate: f64,
    dividend_yield: f64,
    out: *mut risk_black_scholes_result,
) -> risk_status {
    let contract = |kind| Contract { kind, spot, strike, years, rate, dividend_yield };
    out.record(|| Ok(derivatives::black_scholes(&contract(kind.text()?.parse()?), volatility)?))
}

/// The volatility at which risk_black_scholes gives `price`. The status is RISK_OUTSIDE_DOMAIN for
/// a price outside the bounds of no arbitrage, or one that does not determine the volatility.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_implied_volatility(
    kind: *const c_char,
    spot: f64,
    strike: f64,
    years: f64,
    price: f64,
    rate: f64,
    dividend_yield: f64,
    out: *mut f64,
) -> risk_status {
    let contract = |kind| Contract { kind, spot, strike, years, rate, dividend_yield };
    out.number(|| Ok(derivatives::implied_volatility(&contract(kind.text()?.parse()?), price)??))
}
