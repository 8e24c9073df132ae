//! P&L vectors: their sum, its risk, and each part's share of that.

use crate::{
    ffi::{self, Columns, In},
    method::risk_method,
    status::{Failure, guard, risk_status},
};
use risk_core::{
    Confidence, Error,
    pnl::{self, PnlSum, Whole},
};
use risk_results::pnl::{PnlContribution, PnlRisk};
use std::ffi::c_char;

/// The risk of a P&L vector.
#[apply(c_result)]
#[from(found: &PnlRisk)]
#[repr(C)]
pub struct risk_pnl_risk_result {
    /// sizeof(risk_pnl_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: f64,
    /// How many scenarios make the VaR; 0 unless the method is "historical".
    #[is(found.var_scenarios.len())]
    pub var_count: usize,
    /// How many make the ES.
    #[is(found.es_scenarios.len())]
    pub es_count: usize,
}

/// The caller's arrays for those scenarios. Each has room for all the scenarios, and gets
/// `var_count` or `es_count` elements.
#[apply(c_columns)]
#[from(found: PnlRisk)]
#[repr(C)]
pub struct risk_pnl_risk_columns {
    /// sizeof(risk_pnl_risk_columns).
    pub size: usize,
    /// The scenarios, from 0, whose weighted mean loss is the VaR, worst first.
    pub var_scenarios: *mut usize,
    /// The same for ES.
    pub es_scenarios: *mut usize,
    /// The weights of `var_scenarios`, which add up to 1.
    pub var_weights: *mut f64,
    /// The weights of `es_scenarios`.
    pub es_weights: *mut f64,
}

/// A part's share of the risk of a whole.
#[apply(c_result)]
#[from(found: PnlContribution)]
#[repr(C)]
pub struct risk_pnl_contribution_result {
    /// sizeof(risk_pnl_contribution_result).
    pub size: usize,
    /// Its Euler contribution to VaR. Those of all the parts add up to the whole's VaR.
    pub component_var: f64,
    /// The same for ES.
    pub component_es: f64,
    /// The whole's VaR less that of the whole without the part; NaN if that has no estimate.
    pub incremental_var: f64,
    /// The same for ES.
    pub incremental_es: f64,
}

fn sum_of(pnl: In<f64>, scenarios: usize) -> Result<PnlSum, Failure> {
    let mut sum = PnlSum::new(scenarios)?;
    for (row, vector) in pnl.array()?.chunks(scenarios).enumerate() {
        sum.add(vector).map_err(|error| match error {
            Error::NotFinite { name, index, value } => {
                Error::NotFinite { name, index: row * scenarios + index, value }
            }
            other => Error::InvalidArgument(format!("in row {row} (from 0), {other}")),
        })?;
    }
    Ok(sum)
}

/// Adds up `len` P&L vectors, the rows of `pnl`, into `out`. Each of the `scenarios` sums is exact
/// until it is rounded once, so the order of the rows cannot change it.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_sum(
    #[len(len, scenarios)] pnl: *const f64,
    len: usize,
    scenarios: usize,
    #[len(scenarios)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let total = sum_of(pnl, scenarios)?.total();
        out.required().map(|out| out.fill(total))
    })
}

/// The same sum with nothing lost, as a few vectors of which the first is that of risk_pnl_sum. It
/// writes them to `parts`, which has room for `capacity` vectors, and gives their number: usually
/// 2, and at most 40. Summing the parts of subtotals gives the bits of the total.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_sum_parts(
    #[len(len, scenarios)] pnl: *const f64,
    len: usize,
    scenarios: usize,
    #[len(capacity, scenarios)] parts: *mut f64,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| {
        let found = sum_of(pnl, scenarios)?.parts();
        ffi::check_capacity(capacity, found.len())?;
        parts.required()?.fill(found.iter().flatten().copied());
        Ok(found.len())
    })
}

/// The VaR and ES of a vector of `len` scenarios. A NULL method is "historical", and `columns` may
/// be NULL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_risk(
    #[len(len)] pnl: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    columns: *const risk_pnl_risk_columns,
    out: *mut risk_pnl_risk_result,
) -> risk_status {
    out.record(|| {
        let (level, method) = (Confidence::new(confidence)?, method.or("historical")?);
        let found = PnlRisk::new(pnl::pnl_risk(pnl.series()?, level, &method)??, 0);
        let figures = risk_pnl_risk_result::from(&found);
        if let Some(columns) = columns.wanted()? {
            // SAFETY: each array has room for every scenario, and no list names one twice.
            unsafe { columns.write([found]) }?;
        }
        Ok(figures)
    })
}

/// The share of `part` in the risk of `whole`, which includes it. A NULL method is "historical".
///
/// Options: smooth (true; false gives the part's plain loss in the whole's VaR scenarios).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_contribution(
    #[len(len)] part: *const f64,
    #[len(len)] whole: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    out: *mut risk_pnl_contribution_result,
) -> risk_status {
    out.record(|| {
        let (level, method) = (Confidence::new(confidence)?, method.or("historical")?);
        let whole = Whole::new(whole.series()?, level, &method, options.options()?)?;
        Ok(PnlContribution::new(whole.contribution(part.series()?)??))
    })
}
