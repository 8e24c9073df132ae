//! Normalizing flows: the handle, and the rows that its functions take.

mod backtest;
mod model;
mod risk;
mod stress;

use crate::{
    ffi::In,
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
#[apply(c_struct)]
#[repr(C)]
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

impl<'a> In<'a, risk_flow> {
    fn flow(self) -> Result<&'a Flow, Failure> {
        Ok(&self.required()?.flow)
    }
}

impl<'a> In<'a, f64> {
    /// Weights, of which a flow of one series needs none.
    fn portfolio(self) -> Result<Option<&'a [f64]>, Failure> {
        Ok(Some(self.series()?.values()).filter(|weights| !weights.is_empty()))
    }
}

fn feature_names(names: In<'_, *const c_char>, count: usize) -> Result<Vec<&str>, Failure> {
    if count > MAX_FLOW_FEATURES {
        let accepted = format!("at most {MAX_FLOW_FEATURES}");
        return Err(Error::argument("the number of features", count, accepted).into());
    }
    names.texts("a feature's name")
}

impl In<'_, risk_flow_data> {
    /// Calls `work` with the checked rows.
    fn with<T>(self, work: impl FnOnce(Observations) -> Result<T, Failure>) -> Result<T, Failure> {
        let data @ risk_flow_data { len, assets, feature_count, .. } = self.read()?;
        // SAFETY: these are the lengths that the header gives to the struct's three arrays.
        let (returns, names, features) = unsafe {
            (
                In::new("returns", data.returns).with_len(len.saturating_mul(assets)),
                In::new("feature_names", data.feature_names).with_len(feature_count),
                In::new("features", data.features).with_len(len.saturating_mul(feature_count)),
            )
        };
        let rows = Observations::new(returns.series()?, assets)?;
        let names = feature_names(names, feature_count)?;
        work(rows.with_features(&names, features.series()?)?)
    }
}

/// The caller's options with `key=value` in front, for a count that sizes an output array.
fn options_with(key: &str, value: usize, options: In<c_char>) -> Result<String, Failure> {
    Ok(format!("{key}={value},{}", options.options()?))
}
