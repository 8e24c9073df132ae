//! Normalizing flows: the handle, and the rows that its functions take.

mod backtest;
mod model;
mod risk;
mod stress;

use crate::{
    ffi::{self, growing},
    status::{Failure, c_text},
};
use risk_core::Error;
use risk_learn::flow::{Flow, Observations};
use risk_learn::limits::MAX_FLOW_FEATURES;
use std::ffi::{CString, c_char};

/// A trained flow, standing at the end of the periods that it has seen. It never changes, so
/// threads may share it. docs/flows.md describes the model and all options.
pub struct risk_flow {
    flow: Flow,
    names: Vec<CString>,
    options: CString,
}

impl From<Flow> for risk_flow {
    fn from(flow: Flow) -> Self {
        let names = flow.features().iter().map(|feature| c_text(&feature.name)).collect();
        Self { names, options: c_text(flow.options()), flow }
    }
}

/// Rows of returns, each with its features if there are any.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_flow_data {
    /// sizeof(risk_flow_data).
    pub size: usize,
    /// `len` rows of `assets` returns.
    pub returns: *const f64,
    /// The number of rows.
    pub len: usize,
    /// The number of assets: 1 for one series.
    pub assets: usize,
    /// `len` rows of `feature_count` values.
    pub features: *const f64,
    /// The name of each feature. A trained flow takes its features in any order.
    pub feature_names: *const *const c_char,
    /// The number of features: 0 for none.
    pub feature_count: usize,
}

growing!(risk_flow_data);

unsafe fn flow_of<'a>(flow: *const risk_flow) -> Result<&'a Flow, Failure> {
    // SAFETY: the header's rules.
    Ok(&unsafe { ffi::required("flow", flow) }?.flow)
}

/// Writes each named array of `out` from `rows`, and returns from the function if one is invalid.
macro_rules! write_columns {
    ($out:ident, $rows:expr, |$row:ident| { $($field:ident: $value:expr),+ $(,)? }) => {$(
        let values = $rows.iter().map(|$row| $value);
        ffi::write_column(concat!("out->", stringify!($field)), $out.$field, values)?;
    )+};
}
use write_columns;

unsafe fn portfolio<'a>(weights: *const f64, assets: usize) -> Result<Option<&'a [f64]>, Failure> {
    // SAFETY: the header's rules.
    (assets > 0)
        .then(|| Ok(unsafe { ffi::series("weights", weights, assets) }?.values()))
        .transpose()
}

unsafe fn feature_names<'a>(
    names: *const *const c_char,
    count: usize,
) -> Result<Vec<&'a str>, Failure> {
    if count > MAX_FLOW_FEATURES {
        let accepted = format!("at most {MAX_FLOW_FEATURES}");
        return Err(Error::argument("the number of features", count, accepted).into());
    }
    // SAFETY: the header's rules.
    unsafe {
        let names = ffi::array("feature_names", names, count)?;
        names.iter().map(|&name| ffi::text("a feature's name", name)).collect()
    }
}

/// Calls `work` with the checked form of `data`.
unsafe fn with_data<T>(
    data: *const risk_flow_data,
    work: impl FnOnce(Observations) -> Result<T, Failure>,
) -> Result<T, Failure> {
    // SAFETY: the header's rules.
    unsafe {
        let data = ffi::read_struct("data", data)?;
        let returns = ffi::series("returns", data.returns, data.len.saturating_mul(data.assets))?;
        let rows = Observations::new(returns, data.assets)?;
        let names = feature_names(data.feature_names, data.feature_count)?;
        let features =
            ffi::series("features", data.features, data.len.saturating_mul(names.len()))?;
        work(rows.with_features(&names, features)?)
    }
}

/// The caller's options with `key=value` in front, for a count that sizes an output array.
unsafe fn options_with(key: &str, value: usize, options: *const c_char) -> Result<String, Failure> {
    // SAFETY: the header's rules.
    Ok(format!("{key}={value},{}", unsafe { ffi::options(options) }?))
}
