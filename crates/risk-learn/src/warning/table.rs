//! Named features by period, with what happened next.

use super::check_rows;
use crate::limits::{MAX_WARNING_FEATURES, MAX_WARNING_NAME_BYTES};
use risk_core::{Error, memory};
use std::collections::BTreeSet;

/// One row of features for each period, oldest first. NaN marks a missing feature.
#[derive(Clone, Debug)]
pub struct Table {
    names: Vec<String>,
    values: Vec<f64>,
    next_events: Vec<Option<bool>>,
}

impl Table {
    /// Takes row-major `values`, and for each row whether the period after it was an event.
    ///
    /// # Errors
    ///
    /// For names that are repeated or beyond the limits, or values that do not fill the rows.
    pub fn new(
        names: Vec<String>,
        values: Vec<f64>,
        next_events: Vec<Option<bool>>,
    ) -> Result<Self, Error> {
        check_names(&names)?;
        Self::check_size(next_events.len(), names.len())?;
        Error::unless_length(
            "features",
            values.len(),
            next_events.len() * names.len(),
            "rows × names",
        )?;
        if let Some(index) = values.iter().position(|value| value.is_infinite()) {
            return Err(Error::NotFinite { name: "features", index, value: values[index] });
        }
        Ok(Self { names, values, next_events })
    }

    /// As [`Table::new`], from borrowed values.
    #[doc(hidden)]
    pub fn copied(
        names: Vec<String>,
        values: &[f64],
        next_events: Vec<Option<bool>>,
    ) -> Result<Self, Error> {
        Self::check_size(next_events.len(), names.len())?;
        let mut copy = memory::filled(values.len(), 0.0)?;
        copy.copy_from_slice(values);
        Self::new(names, copy, next_events)
    }

    /// Refuses a table that would be too large, before it is gathered.
    #[doc(hidden)]
    pub fn check_size(rows: usize, features: usize) -> Result<(), Error> {
        Error::unless_count("the number of features", features, MAX_WARNING_FEATURES)?;
        check_rows(rows)
    }

    /// The name of each column.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of periods.
    pub fn rows(&self) -> usize {
        self.next_events.len()
    }

    /// The features that are known at the close of one period.
    pub fn row(&self, period: usize) -> &[f64] {
        &self.values[period * self.names.len()..][..self.names.len()]
    }

    /// Every row, one after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// For each row, whether the period after it was an event, if that is known.
    pub fn next_events(&self) -> &[Option<bool>] {
        &self.next_events
    }

    pub(super) fn column(&self, stem: &str) -> Option<usize> {
        self.names.iter().position(|name| self::stem(name) == stem)
    }
}

/// A name without the options that follow it in parentheses.
pub(super) fn stem(name: &str) -> &str {
    name.split_once('(').map_or(name, |parts| parts.0)
}

pub(super) fn check_names(names: &[impl AsRef<str>]) -> Result<(), Error> {
    Table::check_size(0, names.len())?;
    let mut seen = BTreeSet::new();
    for name in names.iter().map(AsRef::as_ref) {
        if !(1..=MAX_WARNING_NAME_BYTES).contains(&name.len()) || name.contains('\0') {
            let (name, accepted) =
                (format!("{name:.40}"), format!("1 to {MAX_WARNING_NAME_BYTES} bytes of text"));
            return Err(Error::argument("a feature's name", format!("{name:?}"), accepted));
        }
        if !seen.insert(name) {
            return Err(Error::argument(&format!("the feature {name}"), "repeated", "given once"));
        }
    }
    Ok(())
}
