//! What a portfolio loses in a stated scenario.

use crate::{
    ffi::{Columns, In},
    status::{Failure, risk_status},
};
use risk_core::portfolio::{self, Stress};
use std::ffi::c_char;

/// A portfolio's loss in one scenario.
#[apply(c_result)]
#[from(found: &Stress)]
#[repr(C)]
pub struct risk_stress_result {
    /// sizeof(risk_stress_result).
    pub size: usize,
    /// The loss.
    pub loss: f64,
    /// The greatest loss at the end of any period of a replay; otherwise `loss`.
    pub worst_loss: f64,
}

/// The caller's arrays for a stress test, of `assets` elements each.
#[apply(c_columns)]
#[from(found: Stress)]
#[repr(C)]
pub struct risk_stress_columns {
    /// sizeof(risk_stress_columns).
    pub size: usize,
    /// The asset's return, whether given, carried over or compounded.
    pub shocks: *mut f64,
    /// The position's loss.
    pub component_loss: *mut f64,
}

/// Writes the positions' parts if they are wanted, and gives the totals.
fn report(found: Stress, columns: In<risk_stress_columns>) -> Result<risk_stress_result, Failure> {
    let total = (&found).into();
    if let Some(columns) = columns.wanted()? {
        // SAFETY: each array, and each list of `found`, has an element for each asset.
        unsafe { columns.write([found]) }?;
    }
    Ok(total)
}

/// The loss when each asset returns its shock. `columns` may be NULL.
///
/// With a `covariance`, which may be NULL, a shock may be NaN: that asset gets its expected return
/// given the other shocks. Options: repair (false).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stress_test(
    #[len(assets)] shocks: *const f64,
    assets: usize,
    #[len(assets)] weights: *const f64,
    #[len(assets, assets)] covariance: *const f64,
    options: *const c_char,
    columns: *const risk_stress_columns,
    out: *mut risk_stress_result,
) -> risk_status {
    out.record(|| {
        let given = |&shock: &f64| (!shock.is_nan()).then_some(shock);
        let shocks: Vec<_> = shocks.array()?.iter().map(given).collect();
        let (weights, options) = (weights.series()?, options.options()?);
        let covariance = covariance.given().map(|matrix| matrix.square(assets)).transpose()?;
        report(portfolio::stress_test(&shocks, weights, covariance, options)??, columns)
    })
}

/// The loss from holding the positions, without rebalancing, through `len` rows of `assets`
/// returns. `columns` may be NULL.
///
/// Options: return_type (simple or log, as fractions, or pnl for amounts that add up).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stress_replay(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    columns: *const risk_stress_columns,
    out: *mut risk_stress_result,
) -> risk_status {
    out.record(|| {
        let (returns, options) = (returns.basket(assets)?, options.options()?);
        report(portfolio::stress_replay(returns, weights.series()?, options)??, columns)
    })
}
