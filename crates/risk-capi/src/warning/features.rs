//! A table of features.

use super::Portfolio;
use crate::{
    ffi::{self, In, Out, single},
    run::risk_run,
    status::{Failure, c_text, guard, risk_status},
};
use risk_core::Error;
use risk_learn::warning::{self, Table};
use std::ffi::{CString, c_char};

/// Named features for early warning, one row per period. It never changes, so threads may share it.
pub struct risk_features {
    pub(super) table: Table,
    names: Names,
}

/// Names that C may point to.
pub(super) struct Names(Vec<CString>);

impl Names {
    pub fn new(names: &[String]) -> Self {
        Self(names.iter().map(|name| c_text(name)).collect())
    }

    pub fn get(&self, index: usize) -> *const c_char {
        self.0.get(index).map_or(std::ptr::null(), |name| name.as_ptr())
    }
}

impl From<Table> for risk_features {
    fn from(table: Table) -> Self {
        Self { names: Names::new(table.names()), table }
    }
}

/// The size of an early-warning table.
#[apply(c_result)]
#[from(table: &Table)]
#[repr(C)]
pub struct risk_features_shape_result {
    /// sizeof(risk_features_shape_result).
    pub size: usize,
    /// Its rows.
    #[is(table.rows())]
    pub rows: usize,
    /// The features in each.
    #[is(table.names().len())]
    pub features: usize,
}

/// The caller's arrays for a table of features.
#[apply(c_struct)]
#[repr(C)]
pub struct risk_features_read_columns {
    /// sizeof(risk_features_read_columns).
    pub size: usize,
    /// `rows` by `features`. NaN is a feature that cannot be estimated.
    pub values: *mut f64,
    /// For each row, 1 if the period after it was an event, 0 if not, NaN if that is not known.
    pub next_event: *mut f64,
}

/// The features known at the close of each of `len` periods. `weights` has `assets` values, or is
/// NULL for equal shares. `options` may be NULL. Free the result with
/// risk_features_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_features(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut *mut risk_features,
) -> risk_status {
    out.handle(|| table_of(Portfolio::new(returns, assets, weights)?, options, run))
}

/// risk_tail_warning_features with a `measure` of the portfolio's volatility in each period, or NULL
/// for none. A measure needs the option "start=ensemble".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_tail_warning_features_with(
    #[len(len, assets)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    options: *const c_char,
    run: *const risk_run,
    out: *mut *mut risk_features,
) -> risk_status {
    out.handle(|| table_of(Portfolio::new(returns, assets, weights)?.with(measure)?, options, run))
}

fn table_of(data: Portfolio, options: In<c_char>, run: In<risk_run>) -> Result<Table, Failure> {
    let (Portfolio { basket, weights, measure }, settings) = (data, options.options()?.parse()?);
    run.with(|run| warning::features_with(basket, weights, measure, &settings, run))
}

/// A table of the caller's own: `values` is `rows` by `features`, with NaN where one is missing,
/// and `names` has `features` distinct strings. `next_event` is as risk_features_read gives it, and
/// may be NULL in a table that is not for training. Free the result with risk_features_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_features_new(
    #[len(rows, features)] values: *const f64,
    rows: usize,
    features: usize,
    #[len(features)] names: *const *const c_char,
    #[len(rows)] next_event: *const f64,
    out: *mut *mut risk_features,
) -> risk_status {
    let event = |(row, &value): (usize, &f64)| match value {
        0.0 | 1.0 => Ok(Some(value == 1.0)),
        _ if value.is_nan() => Ok(None),
        _ => Err(Error::argument(&format!("next_event[{row}]"), value, "0, 1 or missing")),
    };
    out.handle(|| {
        Table::check_size(rows, features)?;
        let names = names.texts("a feature's name")?.into_iter().map(str::to_owned).collect();
        let events = match next_event.given() {
            Some(events) => {
                events.array()?.iter().enumerate().map(event).collect::<Result<_, _>>()?
            }
            None => vec![None; rows],
        };
        Ok(Table::copied(names, values.array()?, events)?)
    })
}

/// The numbers of rows and of features.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_features_shape(
    features: *const risk_features,
    out: *mut risk_features_shape_result,
) -> risk_status {
    out.record(|| Ok(&features.required()?.table))
}

/// The name of a column, from 0, or NULL past the last. It lives as long as the table.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_features_name(
    features: *const risk_features,
    index: usize,
) -> *const c_char {
    features.required().map_or(std::ptr::null(), |handle| handle.names.get(index))
}

/// Copies a table out.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_features_read(
    features: *const risk_features,
    out: *const risk_features_read_columns,
) -> risk_status {
    guard(|| {
        let (out, table) = (out.read()?, &features.required()?.table);
        // SAFETY: the header asks for the table's own shape: all its values, and an event a row.
        let (values, events) = unsafe {
            (
                Out::new("out->values", out.values).with_len(table.values().len()),
                Out::new("out->next_event", out.next_event).with_len(table.rows()),
            )
        };
        values.optional()?.fill(table.values().iter().copied());
        events.optional().map(|events| events.fill(table.next_events().iter().map(single)))
    })
}

/// Frees a table. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_features_free(features: *mut risk_features) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(features) }
}
