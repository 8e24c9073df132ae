//! Training, storing and describing a flow, and its density, maps and samples.

use super::{feature_names, options_with, risk_flow, risk_flow_data};
use crate::{
    ffi::{self, Columns, In, Out},
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::Error;
use risk_learn::flow::{Flow, Observations};
use risk_results::flow::{FlowFeature, FlowHistory, FlowSummary};
use std::ffi::{CStr, c_char};

/// What describes a flow as a whole.
#[apply(c_result)]
#[from(found: FlowSummary, text: &CStr)]
#[repr(C)]
pub struct risk_flow_summary_result {
    /// sizeof(risk_flow_summary_result).
    pub size: usize,
    /// The number of assets.
    pub assets: usize,
    /// The number of features, for risk_flow_feature.
    #[is(found.features.len())]
    pub features: usize,
    /// The rows that it was trained and validated on.
    pub observations: usize,
    /// The number of trained parameters.
    pub parameters: usize,
    /// The learned degrees of freedom of the base: the power of the far tails.
    pub nu: f64,
    /// The epochs of the run that chose their number.
    pub epochs: usize,
    /// The one with the best held-out likelihood; 0 if none improved on the starting model.
    pub best_epoch: usize,
    /// The options of its training, without the defaults. It lives as long as the flow.
    #[is(text)]
    pub options: *const c_char,
}

/// One feature of a flow.
#[apply(c_result)]
#[from(found: FlowFeature, text: &CStr)]
#[repr(C)]
pub struct risk_flow_feature_result {
    /// sizeof(risk_flow_feature_result).
    pub size: usize,
    /// Its name. It lives as long as the flow.
    #[is(text)]
    pub name: *const c_char,
    /// Its least value in training.
    pub minimum: f64,
    /// Its greatest value in training.
    pub maximum: f64,
    /// Its value for the coming period: the latest seen, unless risk_flow_given set it.
    pub current_value: f64,
    /// 1 if that misses the training range by more than a tenth of its width.
    pub extrapolated: i64,
}

/// The caller's arrays for risk_flow_history, of `epochs` + 1 elements each. Element 0 is the
/// model before training. Likelihoods are means per row.
#[apply(c_columns)]
#[from(row: FlowHistory)]
#[repr(C)]
pub struct risk_flow_history_columns {
    /// sizeof(risk_flow_history_columns).
    pub size: usize,
    /// The log-likelihood of the training rows.
    pub train_loglik: *mut f64,
    /// That of the held-out rows; NaN if there are none.
    pub validation_loglik: *mut f64,
}

/// Trains a flow on `data`, on the calling thread. Too few rows, a constant column and a diverged
/// run are RISK_INVALID_ARGUMENT. Free the result with risk_flow_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_fit(
    data: *const risk_flow_data,
    options: *const c_char,
    run: *const risk_run,
    out: *mut *mut risk_flow,
) -> risk_status {
    out.handle(|| {
        let options = options.options()?;
        data.with(|data| run.with(|run| Flow::fit(data, options, run)))
    })
}

/// Frees a flow. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_free(flow: *mut risk_flow) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(flow) }
}

/// Saves a flow in `bytes`, as the BLOB that SQL uses, and gives its length. With `bytes` NULL it
/// gives only the length; otherwise a `capacity` below that is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_save(
    flow: *const risk_flow,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(flow.flow()?.save()))
}

/// Reads a stored flow. Free the result with risk_flow_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_flow,
) -> risk_status {
    out.handle(|| Ok(Flow::load(bytes.array()?)?))
}

/// Describes a flow.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_summary(
    flow: *const risk_flow,
    out: *mut risk_flow_summary_result,
) -> risk_status {
    out.record(|| {
        let risk_flow { flow, options, .. } = flow.required()?;
        Ok((FlowSummary::new(flow), options.as_c_str()))
    })
}

/// Describes the feature at `index`, from 0.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_feature(
    flow: *const risk_flow,
    index: usize,
    out: *mut risk_flow_feature_result,
) -> risk_status {
    out.record(|| {
        let risk_flow { flow, names, .. } = flow.required()?;
        let beyond = || Error::argument("index", index, format!("below {}", names.len()));
        let name = names.get(index).ok_or_else(beyond)?;
        Ok((FlowFeature::new(flow, index), name.as_c_str()))
    })
}

/// The likelihoods after each epoch of training.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_history(
    flow: *const risk_flow,
    out: *const risk_flow_history_columns,
) -> risk_status {
    guard(|| {
        let (history, out) = (FlowSummary::new(flow.flow()?).history, out.read()?);
        // SAFETY: the history has the `epochs` + 1 rows that the header asks for.
        unsafe { out.write(history) }
    })
}

/// A copy of the flow with `len` named features set for the coming period. Free it with
/// risk_flow_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_given(
    flow: *const risk_flow,
    #[len(len)] names: *const *const c_char,
    #[len(len)] values: *const f64,
    len: usize,
    out: *mut *mut risk_flow,
) -> risk_status {
    out.handle(|| {
        let (names, values) = (feature_names(names, len)?, values.series()?);
        Ok(flow.flow()?.given(&names, values.values())?)
    })
}

/// A copy of the flow after the periods in `data`: its filter and its latest features move on, and
/// nothing is trained. Free it with risk_flow_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_advance(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    out: *mut *mut risk_flow,
) -> risk_status {
    out.handle(|| data.with(|data| Ok(flow.flow()?.advance(data)?)))
}

fn map_rows(
    flow: In<risk_flow>,
    data: In<risk_flow_data>,
    out: Out<f64>,
    map: fn(&Flow, Observations) -> Result<Vec<f64>, Error>,
) -> risk_status {
    guard(|| {
        let values = data.with(|data| Ok(map(flow.flow()?, data)?))?;
        // SAFETY: for each of the four maps below, the header asks for as many values as it gives.
        unsafe { out.with_len(values.len()) }.required().map(|out| out.fill(values))
    })
}

/// The log-density of each of the `len` periods in `data`, which follow those that the flow has
/// seen. The filter moves on through them. Their sum is the held-out log-likelihood.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_loglik(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    out: *mut f64,
) -> risk_status {
    map_rows(flow, data, out, Flow::log_likelihoods)
}

/// The log-density of each of the `len` rows in `data` as an outcome of the coming period, given
/// the features beside it or, if there are none, the flow's own values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_log_density(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    out: *mut f64,
) -> risk_status {
    map_rows(flow, data, out, Flow::log_density)
}

/// As risk_flow_log_density, for the latent point of each row: `len` times `assets` values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_encode(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    out: *mut f64,
) -> risk_status {
    map_rows(flow, data, out, Flow::encode)
}

/// Undoes risk_flow_encode: `data->returns` holds latent points, and `out` receives returns.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_decode(
    flow: *const risk_flow,
    data: *const risk_flow_data,
    out: *mut f64,
) -> risk_status {
    map_rows(flow, data, out, Flow::decode)
}

/// Draws `paths` rows of the assets' returns into `out`. The options are `horizon` and `seed`.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_flow_sample(
    flow: *const risk_flow,
    paths: usize,
    options: *const c_char,
    run: *const risk_run,
    out: *mut f64,
) -> risk_status {
    guard(|| {
        let (flow, options) = (flow.flow()?, options_with("paths", paths, options)?);
        // SAFETY: the header asks for `paths` rows of the flow's assets.
        let out = unsafe { out.with_len(paths.saturating_mul(flow.assets())) }.required()?;
        run.with(|run| flow.sample(&options, run)).map(|values| out.fill(values))
    })
}
