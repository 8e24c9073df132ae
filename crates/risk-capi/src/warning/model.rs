//! Fitting, storing and applying an early-warning model.

use super::features::{Names, risk_features};
use crate::{
    ffi::{self, Columns},
    run::risk_run,
    status::{guard, risk_status},
};
use risk_core::Estimate;
use risk_learn::warning::{self, Importance, Model};
use risk_results::warning::TailWarningExplanations;
use std::ffi::c_char;

/// A trained early-warning model. It never changes, so threads may share it.
pub struct risk_tail_warning_model {
    model: Model,
    names: Names,
}

impl From<Model> for risk_tail_warning_model {
    fn from(model: Model) -> Self {
        Self { names: Names::new(model.names()), model }
    }
}

/// The caller's arrays, with one element for each row of the features.
#[apply(c_columns)]
#[from(row: Estimate<f64>)]
#[repr(C)]
pub struct risk_tail_warning_predict_columns {
    /// sizeof(risk_tail_warning_predict_columns).
    pub size: usize,
    /// That the period after the row is an event.
    #[is(row)]
    pub probability: *mut f64,
    /// RISK_OK, or why the row's numbers are NaN.
    #[is(row.map(drop))]
    pub status: *mut risk_status,
}

/// The caller's arrays, with one element for each row of the features.
#[apply(c_columns)]
#[from(row: TailWarningExplanations)]
#[repr(C)]
pub struct risk_tail_warning_explain_columns {
    /// sizeof(risk_tail_warning_explain_columns).
    pub size: usize,
    /// That the period after the row is an event.
    pub probability: *mut f64,
    /// RISK_OK, or why the row's numbers are NaN.
    pub status: *mut risk_status,
    /// 1 if a calibration was applied; 0 if the probability is the logistic of the margin.
    pub calibrated: *mut u8,
    /// The log odds before calibration: `base_margin` plus the row's contributions.
    pub margin: *mut f64,
    /// The log odds that the trees start from, plus the trees' mean.
    pub base_margin: *mut f64,
    /// Shapley values: for each row, one for each of the model's features, in the model's order.
    pub contributions: *mut f64,
}

/// The caller's arrays, with one element for each of the model's features, most important first.
#[apply(c_columns)]
#[from(row: Importance)]
#[repr(C)]
pub struct risk_tail_warning_importance_columns {
    /// sizeof(risk_tail_warning_importance_columns).
    pub size: usize,
    /// The index to give risk_tail_warning_model_feature.
    pub feature: *mut usize,
    /// Its mean absolute Shapley value.
    pub importance: *mut f64,
}

/// Trains and calibrates a model on all rows of `features`. `options` may be NULL. Free the result
/// with risk_tail_warning_model_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_fit(
    features: *const risk_features,
    options: *const c_char,
    run: *const risk_run,
    out: *mut *mut risk_tail_warning_model,
) -> risk_status {
    out.handle(|| {
        let (table, settings) = (&features.required()?.table, options.options()?.parse()?);
        run.with(|run| warning::fit(table, &settings, run))
    })
}

/// The probability after each row of `features`, which must have every feature of the model, in
/// any order.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_predict(
    model: *const risk_tail_warning_model,
    features: *const risk_features,
    run: *const risk_run,
    out: *const risk_tail_warning_predict_columns,
) -> risk_status {
    guard(|| {
        let (out, model, table) = (out.read()?, model.required()?, features.required()?);
        let rows = run.with(|run| model.model.predict(&table.table, run))?;
        // SAFETY: there is a prediction, and an element of each array, for each row of the table.
        unsafe { out.write(rows) }
    })
}

/// As risk_tail_warning_predict, with exact Shapley values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_explain(
    model: *const risk_tail_warning_model,
    features: *const risk_features,
    run: *const risk_run,
    out: *const risk_tail_warning_explain_columns,
) -> risk_status {
    guard(|| {
        let (out, model, table) = (out.read()?, &model.required()?.model, features.required()?);
        let (rows, names) =
            (run.with(|run| model.explain(&table.table, run))?, model.names().into());
        let rows = rows.iter().map(|row| TailWarningExplanations::new(row, &names));
        // SAFETY: for each row of the table the header asks for an element, or one a feature.
        unsafe { out.write_wide(rows, model.names().len()) }
    })
}

/// Ranks the model's features over those rows of `features` that have a prediction.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_importance(
    model: *const risk_tail_warning_model,
    features: *const risk_features,
    run: *const risk_run,
    out: *const risk_tail_warning_importance_columns,
) -> risk_status {
    guard(|| {
        let (model, table, out) = (model.required()?, features.required()?, out.read()?);
        let ranking = run.with(|run| model.model.importance(&table.table, run))??;
        // SAFETY: there is a rank, and an element of each array, for each of the model's features.
        unsafe { out.write(ranking) }
    })
}

/// The name of one of the model's features, from 0, or NULL past the last. It lives as long as the
/// model.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_model_feature(
    model: *const risk_tail_warning_model,
    index: usize,
) -> *const c_char {
    model.required().map_or(std::ptr::null(), |handle| handle.names.get(index))
}

/// Gives the length of the model's stored form in `out`, and writes it to `bytes`, which has room
/// for `capacity`, unless that is NULL. They are the bytes of the BLOB in SQL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_model_save(
    model: *const risk_tail_warning_model,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(model.required()?.model.save()))
}

/// Restores a model from risk_tail_warning_model_save or from SQL. Free the result with
/// risk_tail_warning_model_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_model_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_tail_warning_model,
) -> risk_status {
    out.handle(|| Ok(Model::load(bytes.array()?)?))
}

/// Frees a model. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_model_free(model: *mut risk_tail_warning_model) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(model) }
}
