//! P&L from sensitivities to risk factors.

use crate::{
    ffi::{Columns, In},
    status::{Failure, guard, risk_status},
};
use risk_core::{
    Basket, Error,
    memory::{self, Gather},
    pnl::{FactorMoves, PnlExplain, Sensitivity},
};

/// A period's P&L by order.
#[apply(c_result)]
#[from(found: &PnlExplain)]
#[repr(C)]
pub struct risk_pnl_explain_result {
    /// sizeof(risk_pnl_explain_result).
    pub size: usize,
    /// What the sensitivities predict: delta + gamma + cross_gamma.
    pub explained: f64,
    /// The actual P&L less that.
    pub unexplained: f64,
    /// The P&L of the deltas.
    pub delta: f64,
    /// The P&L of the gammas.
    pub gamma: f64,
    /// The P&L of the cross gammas.
    pub cross_gamma: f64,
}

/// The caller's arrays for the same by factor, of `factors` elements each.
#[apply(c_columns)]
#[from(found: PnlExplain)]
#[repr(C)]
pub struct risk_pnl_explain_columns {
    /// sizeof(risk_pnl_explain_columns).
    pub size: usize,
    /// The factor's part of `delta`.
    pub delta_by_factor: *mut f64,
    /// Its part of `gamma`.
    pub gamma_by_factor: *mut f64,
    /// Its part of `cross_gamma`: half of each term that it is in.
    pub cross_gamma_by_factor: *mut f64,
}

fn factor_moves(moves: Basket, levels: In<f64>) -> Result<FactorMoves, Failure> {
    let levels = levels.given().map_or(Ok(&[][..]), In::array)?;
    Ok(FactorMoves::new(moves, &levels.iter().map(|&x| (!x.is_nan()).then_some(x)).gather())?)
}

fn sensitivities(
    factor: In<usize>,
    second_factor: In<i64>,
    value: In<f64>,
) -> Result<Vec<Sensitivity>, Failure> {
    let seconds = second_factor.given().map_or(Ok(&[][..]), In::array)?;
    let terms = factor.array()?.iter().zip(value.series()?.values()).enumerate();
    let term = |(at, (&factor, &value))| {
        let second_factor = match seconds.get(at) {
            None | Some(&-1) => None,
            Some(&second @ 0..) => Some(second as usize),
            Some(second) => {
                let name = format!("second_factor[{at}]");
                return Err(Error::argument(&name, second, "at least 0, or -1 for a delta"));
            }
        };
        Ok(Sensitivity { factor, second_factor, value })
    };
    Ok(terms.map(term).try_gather()?)
}

/// The P&L vectors of `trades` trades over `len` scenarios, one vector after another in `out`.
///
/// A row of `moves` has a move for each of `factors` risk factors: a share of the factor's element
/// of `levels`, or an amount if that is NaN or `levels` is NULL. The next four arrays have `terms`
/// elements. Each term is the derivative `value` of a `trade` (from 0; NULL if there is one) by a
/// `factor` (from 0). Its `second_factor` is -1 for a delta (NULL if all are), the same factor for a
/// gamma, and another for a cross gamma, which is given in one order only.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_sensitivity_pnl(
    #[len(len, factors)] moves: *const f64,
    len: usize,
    factors: usize,
    #[len(factors)] levels: *const f64,
    #[len(terms)] trade: *const usize,
    #[len(terms)] factor: *const usize,
    #[len(terms)] second_factor: *const i64,
    #[len(terms)] value: *const f64,
    terms: usize,
    trades: usize,
    #[len(trades, len)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let moves = factor_moves(moves.basket(factors)?, levels)?;
        memory::check_output(trades, len)?;
        let owners = trade.given().map_or(Ok(&[][..]), In::array)?;
        let mut by_trade = memory::filled(trades, Vec::new())?;
        for (at, term) in sensitivities(factor, second_factor, value)?.into_iter().enumerate() {
            let owner = owners.get(at).copied().unwrap_or(0);
            let unknown =
                || Error::argument(&format!("trade[{at}]"), owner, format!("below {trades}"));
            memory::push(by_trade.get_mut(owner).ok_or_else(unknown)?, term);
        }
        let vectors = by_trade.iter().enumerate().map(|(trade, terms)| {
            moves.pnl(terms).map_err(|error| match error {
                Error::InvalidArgument(text) => {
                    Error::InvalidArgument(format!("trade {trade} (from 0): {text}"))
                }
                other => other,
            })
        });
        let vectors = vectors.try_gather()?;
        out.required().map(|out| out.fill(vectors.into_iter().flatten()))
    })
}

/// Splits one period's `actual` P&L by order and by factor. The other arguments are those of
/// risk_sensitivity_pnl, for one trade and one row of moves. `columns` may be NULL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_explain(
    #[len(factors)] moves: *const f64,
    factors: usize,
    #[len(factors)] levels: *const f64,
    #[len(terms)] factor: *const usize,
    #[len(terms)] second_factor: *const i64,
    #[len(terms)] value: *const f64,
    terms: usize,
    actual: f64,
    columns: *const risk_pnl_explain_columns,
    out: *mut risk_pnl_explain_result,
) -> risk_status {
    out.record(|| {
        let moves = factor_moves(moves.basket(factors)?, levels)?;
        let found = moves.explain(&sensitivities(factor, second_factor, value)?, actual)?;
        let totals = risk_pnl_explain_result::from(&found);
        if let Some(columns) = columns.wanted()? {
            // SAFETY: each array, and each list of `found`, has an element for each factor.
            unsafe { columns.write([found]) }?;
        }
        Ok(totals)
    })
}
