//! Returns with their named features, checked once.

use crate::limits::{MAX_FLOW_ASSETS, MAX_FLOW_FEATURES, MAX_FLOW_VALUES, MAX_TEXT_BYTES};
use risk_core::{
    Basket, Error, Series,
    memory::{self, Gather},
};

/// Rows of returns, each with a value of every feature.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a> {
    pub(super) returns: &'a [f64],
    pub(super) assets: usize,
    pub(super) names: &'a [&'a str],
    pub(super) features: &'a [f64],
}

impl<'a> Observations<'a> {
    /// Row-major returns, `assets` to a row, without features.
    ///
    /// # Errors
    ///
    /// For a number of assets that is out of range or does not divide the returns.
    pub fn new(returns: Series<'a>, assets: usize) -> Result<Self, Error> {
        Basket::new(returns, assets)?;
        if assets > MAX_FLOW_ASSETS {
            let accepted = format!("at most {MAX_FLOW_ASSETS} in a flow");
            return Err(Error::argument("the number of assets", assets, accepted));
        }
        check_values("the number of returns", returns.values().len())?;
        Ok(Self { returns: returns.values(), assets, names: &[], features: &[] })
    }

    /// Adds row-major features, in the order of `names`. Names are case-sensitive.
    ///
    /// # Errors
    ///
    /// For a repeated name, or values that do not fill the rows.
    pub fn with_features(self, names: &'a [&'a str], features: Series<'a>) -> Result<Self, Error> {
        check_names(names)?;
        let (features, wanted) = (features.values(), self.rows() * names.len());
        if features.len() != wanted {
            let accepted = format!("{wanted}: {} for each of {} rows", names.len(), self.rows());
            return Err(Error::argument("the number of feature values", features.len(), accepted));
        }
        check_values("the number of feature values", wanted)?;
        Ok(Self { names, features, ..self })
    }

    /// The number of periods.
    pub fn rows(self) -> usize {
        self.returns.len() / self.assets
    }

    pub(super) fn slice(self, start: usize, end: usize) -> Self {
        let returns = &self.returns[start * self.assets..end * self.assets];
        let features = &self.features[start * self.names.len()..end * self.names.len()];
        Self { returns, features, ..self }
    }
}

pub(super) fn check_values(name: &str, count: usize) -> Result<(), Error> {
    if count > MAX_FLOW_VALUES {
        return Err(Error::argument(name, count, format!("at most {MAX_FLOW_VALUES}")));
    }
    Ok(())
}

/// Checks that `names` are few enough, and distinct.
pub(super) fn check_names(names: &[&str]) -> Result<(), Error> {
    if names.len() > MAX_FLOW_FEATURES {
        let accepted = format!("at most {MAX_FLOW_FEATURES}");
        return Err(Error::argument("the number of features", names.len(), accepted));
    }
    for (index, name) in names.iter().enumerate() {
        if name.is_empty() || name.len() > MAX_TEXT_BYTES || name.contains('\0') {
            let accepted = format!("1 to {MAX_TEXT_BYTES} bytes of text without a zero byte");
            return Err(Error::argument(
                "a feature's name",
                format!("{} bytes", name.len()),
                accepted,
            ));
        }
        if names[..index].contains(name) {
            return Err(Error::argument(&format!("feature '{name}'"), "given twice", "given once"));
        }
    }
    Ok(())
}

/// An empty vector with room for `count` values, or the error that memory is short.
pub(super) fn reserve(count: usize) -> Result<Vec<f64>, Error> {
    let mut values = Vec::new();
    memory::reserve(&mut values, count)?;
    Ok(values)
}

pub(super) fn copied(values: &[f64]) -> Result<Vec<f64>, Error> {
    let mut copy = reserve(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// Column `index` of row-major `values`.
pub(super) fn column(values: &[f64], width: usize, index: usize) -> Vec<f64> {
    values.chunks_exact(width).map(|row| row[index]).gather()
}
