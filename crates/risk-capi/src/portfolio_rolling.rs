//! A portfolio's risk through time.

use crate::{
    ffi::Columns,
    method::risk_method,
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::{
    Confidence, Error, NoEstimate, RaggedBasket,
    portfolio::{self, PortfolioPeriod, RollingMethod},
};
use risk_results::portfolio::PortfolioForecasts;
use std::ffi::c_char;

/// The caller's arrays for risk_rolling_portfolio_risk, of len - window + 1 elements each. Those
/// of the components have a row of `assets` in place of each element.
#[apply(c_columns)]
#[from(row: PortfolioForecasts)]
#[repr(C)]
pub struct risk_rolling_portfolio_risk_columns {
    /// sizeof(risk_rolling_portfolio_risk_columns).
    pub size: usize,
    /// The outcome: what the period's positions returned over the horizon; NaN if it is not known.
    pub ret: *mut f64,
    /// Value at risk; NaN without an estimate.
    pub var: *mut f64,
    /// Expected shortfall; NaN without an estimate.
    pub es: *mut f64,
    /// RISK_OK, or the reason that ES, and perhaps VaR, is NaN.
    pub status: *mut risk_status,
    /// The asset that the reason is about, from 0; otherwise -1.
    #[is(if let Err(NoEstimate::Asset { asset, .. }) = row.status { asset as i64 } else { -1 })]
    pub asset: *mut i64,
    /// The return's standard deviation; NaN for a method that does not estimate it.
    pub volatility: *mut f64,
    /// The probability that the forecast gave to a return below the outcome; NaN without one.
    pub pit: *mut f64,
    /// The rows of the window that were used.
    pub observations: *mut usize,
    /// The returns in them that were filled.
    pub filled: *mut usize,
    /// Each position's part in the VaR; NaN unless the options say contributions=true.
    pub component_var: *mut f64,
    /// The same for ES.
    pub component_es: *mut f64,
}

/// The risk of each period's positions from the `window` rows of returns before it. Element i is
/// for row window + i, so the last is for the coming period, which keeps the last weights. A window
/// without an estimate does not stop the others, and the call still returns RISK_OK.
///
/// `weights` has `weight_rows` rows of `assets`: `len` rows, each held during its own period, or 1
/// for all periods. A row of NaN stands for positions that are not known. A NULL method is
/// "historical".
///
/// Options: those of risk_portfolio_risk but incremental; contributions (false); weights_at (open,
/// or close for weights that are held during the next period); and overlap (false). With
/// `horizon=h` and no overlap, only elements 0, h, 2h, ... that have an outcome, and the last, are
/// forecast; the others have RISK_OUTSIDE_DOMAIN.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_rolling_portfolio_risk(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(weight_rows, assets)] weights: *const f64,
    weight_rows: usize,
    window: usize,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    run: *const risk_run,
    out: *const risk_rolling_portfolio_risk_columns,
) -> risk_status {
    guard(|| {
        let (out, level) = (out.read()?, Confidence::new(confidence)?);
        let method = RollingMethod::new(&*method.or("historical")?, options.options()?)?;
        let returns = RaggedBasket::new(returns.array()?, assets)?;
        let weights = RaggedBasket::named("weights", weights.array()?, assets)?;
        if !(1..=len).contains(&window) {
            let accepted = format!("from 1 to {len}, the number of rows");
            return Err(Error::argument("window", window, accepted).into());
        }
        let periods = run.with(|run| {
            portfolio::rolling_portfolio_risk(returns, weights, window, level, &method, run)
        })?;
        let (mut periods, skipped) =
            (periods.into_iter().peekable(), NoEstimate::OutsideDomain("it overlaps"));
        let rows = (window..=len).map(|index| {
            let period = periods.next_if(|period| period.index == index);
            PortfolioForecasts::new(period.unwrap_or(PortfolioPeriod::blank(index, skipped)), None)
        });
        // SAFETY: there are len - window + 1 rows, and each list in them has `assets` elements.
        unsafe { out.write_wide(rows, assets) }
    })
}
