//! Books of options, and their risk.

use crate::{
    ffi::{self, Columns, Growing, In},
    run::risk_run,
    status::{Failure, guard, risk_status},
};
use risk_core::{
    Confidence, Error,
    derivatives::{self, Book, Contract, Exposure, Factors, Market, Position},
    memory::Gather,
};
use risk_results::portfolio::BookRisk;
use std::ffi::c_char;

/// Checked positions. It never changes, so threads may share it.
pub struct risk_book {
    pub book: Book,
    default_method: &'static str,
}

/// A holding of one option or underlying, in the terms of risk_black_scholes.
#[apply(c_struct)]
#[repr(C)]
pub struct risk_position {
    /// sizeof(risk_position).
    pub size: usize,
    /// A kind of risk_black_scholes; or "underlying" or "bachelier_underlying", which need only a
    /// quantity, a spot and the factors.
    pub kind: *const c_char,
    /// Units of the underlying, so contracts times their multiplier; negative if short.
    pub quantity: f64,
    /// The price of the underlying.
    pub spot: f64,
    /// The strike.
    pub strike: f64,
    /// The time to expiry.
    pub years: f64,
    /// The implied volatility.
    pub volatility: f64,
    /// The interest rate.
    pub rate: f64,
    /// The dividend yield.
    pub dividend_yield: f64,
    /// The risk factor, from 0, that is the underlying's return, or its absolute change for the
    /// bachelier kinds.
    pub spot_factor: usize,
    /// The one that is the absolute change of the implied volatility, or -1 if that stays put.
    pub volatility_factor: i64,
}

/// A position or a whole portfolio known by its Greeks, in the units of risk_black_scholes_result.
#[apply(c_struct)]
#[repr(C)]
pub struct risk_exposure {
    /// sizeof(risk_exposure).
    pub size: usize,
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
    /// As in risk_position.
    pub spot_factor: usize,
    /// As in risk_position.
    pub volatility_factor: i64,
}

/// The risk of a whole book, in money.
#[apply(c_result)]
#[from(found: &BookRisk)]
#[repr(C)]
pub struct risk_book_risk_result {
    /// sizeof(risk_book_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: f64,
    /// The mean profit.
    pub mean: f64,
    /// The deviation of the profit.
    pub deviation: f64,
    /// The standard error of `var`. This and the next three are NaN without a simulation.
    pub var_std_error: f64,
    /// That of `es`.
    pub es_std_error: f64,
    /// As in risk_simulated_risk_result.
    pub effective_sample_size: f64,
    /// As in risk_simulated_risk_result.
    pub tail_sample_size: f64,
}

/// The caller's arrays for a book's Euler contributions. Each adds up to the VaR or the ES.
#[apply(c_columns)]
#[from(found: BookRisk)]
#[repr(C)]
pub struct risk_book_risk_columns {
    /// sizeof(risk_book_risk_columns).
    pub size: usize,
    /// One element for each position.
    pub component_var: *mut f64,
    /// One element for each position.
    pub component_es: *mut f64,
    /// Four elements: delta, gamma, vega and theta. NaN under full revaluation.
    pub var_by_greek: *mut f64,
    /// As `var_by_greek`.
    pub es_by_greek: *mut f64,
}

/// Converts an array of structs, which stand as far apart as the `size` of the first says.
///
/// # Safety
///
/// `first` is the start of `len` of them.
unsafe fn each_of<T: Growing, U>(
    first: In<T>,
    len: usize,
    size: fn(&T) -> usize,
    convert: impl Fn(T) -> Result<U, Failure>,
) -> Result<Vec<U>, Failure> {
    derivatives::check_position_count(len)?;
    let stride = size(&first.read()?);
    let read = |index: usize| {
        // SAFETY: `index` is below `len`, and every earlier struct was found to be `stride` long.
        let item = unsafe { first.byte_add(index * stride) }.read()?;
        if size(&item) != stride {
            let name = format!("positions[{index}].size");
            return Err(Error::argument(&name, size(&item), stride).into());
        }
        convert(item)
    };
    (0..len).map(read).try_gather()
}

fn factors(spot: usize, volatility: i64) -> Result<Factors, Error> {
    match volatility {
        -1 => Ok(Factors { spot, volatility: None }),
        0.. => Ok(Factors { spot, volatility: Some(volatility as usize) }),
        _ => Err(Error::argument("volatility_factor", volatility, "at least 0, or -1 for none")),
    }
}

/// A book of `len` positions. Free the result with risk_book_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_new(
    positions: *const risk_position,
    len: usize,
    out: *mut *mut risk_book,
) -> risk_status {
    let convert = |held: risk_position| {
        let risk_position {
            quantity, spot, strike, years, volatility, rate, dividend_yield, ..
        } = held;
        // SAFETY: a position's `kind` is a string that lasts for the call.
        let kind = unsafe { In::new("kind", held.kind) }.text()?.parse()?;
        let contract = Contract { kind, spot, strike, years, rate, dividend_yield };
        let factors = factors(held.spot_factor, held.volatility_factor)?;
        Ok(Position { quantity, contract, volatility, factors })
    };
    out.handle(|| {
        // SAFETY: the header asks for `len` positions.
        let positions = unsafe { each_of(positions, len, |held| held.size, convert) }?;
        Ok(risk_book { book: Book::new(&positions)?, default_method: "full_revaluation" })
    })
}

/// A book of `len` positions known only by their Greeks, which rules out full revaluation. Free
/// the result with risk_book_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_from_greeks(
    positions: *const risk_exposure,
    len: usize,
    out: *mut *mut risk_book,
) -> risk_status {
    let convert = |held: risk_exposure| {
        let risk_exposure { spot, delta, gamma, vega, theta, .. } = held;
        let factors = factors(held.spot_factor, held.volatility_factor)?;
        Ok(Exposure { spot, delta, gamma, vega, theta, factors })
    };
    out.handle(|| {
        // SAFETY: the header asks for `len` positions.
        let book =
            Book::from_greeks(&unsafe { each_of(positions, len, |held| held.size, convert) }?)?;
        Ok(risk_book { book, default_method: "delta_gamma_vega_theta" })
    })
}

/// Frees a book. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_free(book: *mut risk_book) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(book) }
}

impl<'a> In<'a, risk_book> {
    /// The book behind a handle, and the method for it.
    pub fn and_method(self, method: In<'a, c_char>) -> Result<(&'a Book, &'a str), Failure> {
        let risk_book { book, default_method } = self.required()?;
        Ok((book, method.text_or(default_method)?))
    }
}

fn measure(
    market: Market,
    (book, method): (&Book, &str),
    confidence: f64,
    columns: In<risk_book_risk_columns>,
    run: In<risk_run>,
) -> Result<risk_book_risk_result, Failure> {
    let (columns, confidence) = (columns.wanted()?, Confidence::new(confidence)?);
    let found = BookRisk::new(run.with(|run| book.risk(market, confidence, method, run))??);
    let (total, positions) = ((&found).into(), found.component_var.len());
    if let Some(columns) = columns {
        // SAFETY: the header asks for an element for each position, or for each of four Greeks.
        unsafe { columns.write_wide([found], positions) }?;
    }
    Ok(total)
}

/// A book's risk, from the covariance of one period's moves of `factors` risk factors. They have
/// no mean, and returns are logarithmic. `columns` may be NULL.
///
/// `method` is "delta_normal", "delta_gamma", "delta_gamma_vega_theta" or "full_revaluation"; NULL
/// is the last that the book allows. Each takes horizon (1), periods_per_year (252) and repair
/// (false), as in "delta_gamma(horizon=10)". The last two also take the options of monte_carlo.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_risk(
    #[len(factors, factors)] covariance: *const f64,
    factors: usize,
    book: *const risk_book,
    confidence: f64,
    method: *const c_char,
    columns: *const risk_book_risk_columns,
    run: *const risk_run,
    out: *mut risk_book_risk_result,
) -> risk_status {
    out.record(|| {
        let market = Market::Covariance(covariance.square(factors)?);
        measure(market, book.and_method(method)?, confidence, columns, run)
    })
}

/// As risk_book_risk, over `len` scenarios of one period's moves. The method takes horizon,
/// periods_per_year and return_type (simple or log, as fractions).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_scenario_risk(
    #[len(len, factors)] moves: *const f64,
    len: usize,
    factors: usize,
    book: *const risk_book,
    confidence: f64,
    method: *const c_char,
    columns: *const risk_book_risk_columns,
    run: *const risk_run,
    out: *mut risk_book_risk_result,
) -> risk_status {
    out.record(|| {
        let market = Market::Scenarios(moves.basket(factors)?);
        measure(market, book.and_method(method)?, confidence, columns, run)
    })
}

/// Each position's P&L over `len` scenarios, one vector after another in `out`, which has `len`
/// elements for each position. The moves and the method are those of risk_book_scenario_risk.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_book_pnl(
    #[len(len, factors)] moves: *const f64,
    len: usize,
    factors: usize,
    book: *const risk_book,
    method: *const c_char,
    run: *const risk_run,
    out: *mut f64,
) -> risk_status {
    guard(|| {
        let (moves, (book, method)) = (moves.basket(factors)?, book.and_method(method)?);
        let pnl = run.with(|run| book.pnl(moves, method, run))??;
        // SAFETY: the header asks for `len` elements for each position, as many as `pnl` has.
        unsafe { out.with_len(pnl.len()) }.required().map(|out| out.fill(pnl))
    })
}
