//! The price, Greeks and implied volatility of options.

use crate::{
    ffi::{Columns, In, or_nan},
    run::risk_run,
    status::{Failure, guard, risk_status},
};
use risk_core::{
    Error,
    derivatives::{self, Contract, Greeks},
    memory::Gather,
};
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

/// The caller's arrays for risk_black_scholes_many, of `len` elements each. See
/// risk_black_scholes_result.
#[apply(c_columns)]
#[from(found: Option<Greeks>)]
#[repr(C)]
pub struct risk_black_scholes_columns {
    /// sizeof(risk_black_scholes_columns).
    pub size: usize,
    #[is(found.map(|greeks| greeks.price))]
    pub price: *mut f64,
    #[is(found.map(|greeks| greeks.delta))]
    pub delta: *mut f64,
    #[is(found.map(|greeks| greeks.gamma))]
    pub gamma: *mut f64,
    #[is(found.map(|greeks| greeks.vega))]
    pub vega: *mut f64,
    #[is(found.map(|greeks| greeks.theta))]
    pub theta: *mut f64,
    #[is(found.map(|greeks| greeks.rho))]
    pub rho: *mut f64,
}

/// The most options in one task, so that American ones report progress often.
const BLOCK: usize = 256;

/// Does `work` on each option that has all its terms, with its volatility or its price.
fn each_option<T: Send>(
    kind: In<*const c_char>,
    terms: [In<f64>; 6],
    run: In<risk_run>,
    work: impl Fn(&Contract, f64) -> Result<T, Error> + Sync,
) -> Result<Vec<Vec<Option<T>>>, Failure> {
    let kinds = kind.optional_texts("kind")?;
    let terms = terms.into_iter().map(In::array).try_gather()?;
    let one = |index: usize| {
        let row: [f64; 6] = std::array::from_fn(|term| terms[term][index]);
        let Some(kind) = kinds[index].map(str::parse).transpose()? else { return Ok(None) };
        if row.iter().any(|term| term.is_nan()) {
            return Ok(None);
        }
        let [spot, strike, years, given, rate, dividend_yield] = row;
        work(&Contract { kind, spot, strike, years, rate, dividend_yield }, given).map(Some)
    };
    let located = |index| {
        one(index).map_err(|error| Error::InvalidArgument(format!("option {index}: {error}")))
    };
    run.with(|run| {
        let len = kinds.len();
        let size = len.div_ceil(run.tasks_wanted()).clamp(16, BLOCK);
        let block = |at: usize| (at * size..len.min((at + 1) * size)).map(located).try_gather();
        run.map(len.div_ceil(size), block)?.into_iter().try_gather()
    })
}

/// risk_black_scholes for `len` options, each with its own element of every array. A NULL kind or
/// a NaN is a missing term, and gives NaN. Any other wrong term fails the call, and the message
/// names the first such option, from 0.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_black_scholes_many(
    #[len(len)] kind: *const *const c_char,
    #[len(len)] spot: *const f64,
    #[len(len)] strike: *const f64,
    #[len(len)] years: *const f64,
    #[len(len)] volatility: *const f64,
    #[len(len)] rate: *const f64,
    #[len(len)] dividend_yield: *const f64,
    len: usize,
    run: *const risk_run,
    out: *const risk_black_scholes_columns,
) -> risk_status {
    guard(|| {
        let terms = [spot, strike, years, volatility, rate, dividend_yield];
        let out = out.read()?;
        let found = each_option(kind, terms, run, derivatives::black_scholes)?;
        // SAFETY: there is a row for each of the `len` options, and the inputs are done with.
        unsafe { out.write(found.into_iter().flatten()) }
    })
}

/// risk_implied_volatility for `len` options, under the rules of risk_black_scholes_many. A price
/// that implies no volatility gives NaN too, and the call still returns RISK_OK.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_implied_volatility_many(
    #[len(len)] kind: *const *const c_char,
    #[len(len)] spot: *const f64,
    #[len(len)] strike: *const f64,
    #[len(len)] years: *const f64,
    #[len(len)] price: *const f64,
    #[len(len)] rate: *const f64,
    #[len(len)] dividend_yield: *const f64,
    len: usize,
    run: *const risk_run,
    #[len(len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let terms = [spot, strike, years, price, rate, dividend_yield];
        let out = out.required()?;
        let found = each_option(kind, terms, run, derivatives::implied_volatility)?;
        out.fill(found.into_iter().flatten().map(|found| or_nan(found.and_then(Result::ok))));
        Ok(())
    })
}
