//! Data that has been checked once, at the edge.

use crate::{Error, limits::MAX_BASKET_ASSETS};

/// Finite values, oldest first: returns, P&L, losses or forecasts.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a>(&'a [f64]);

impl<'a> Series<'a> {
    /// Checks that every return is finite.
    pub fn new(returns: &'a [f64]) -> Result<Self, Error> {
        Self::named("returns", returns)
    }

    /// As [`Series::new`], with the name that an error gives the argument.
    pub fn named(name: &'static str, values: &'a [f64]) -> Result<Self, Error> {
        // The scan without an early exit vectorises; the search runs only on bad data.
        if values.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Ok(Self(values));
        }
        let index = values.iter().take_while(|value| value.is_finite()).count();
        Err(Error::NotFinite { name, index, value: values[index] })
    }

    /// The values.
    pub fn values(self) -> &'a [f64] {
        self.0
    }
}

/// The returns of several assets: one row per period, oldest first.
#[derive(Clone, Copy, Debug)]
pub struct Basket<'a> {
    values: &'a [f64],
    assets: usize,
}

impl<'a> Basket<'a> {
    /// Takes row-major returns, `assets` to a row.
    pub fn new(returns: Series<'a>, assets: usize) -> Result<Self, Error> {
        let values = returns.values();
        if assets == 0 || !values.len().is_multiple_of(assets) {
            let accepted = format!("at least 1, and divide the {} returns into rows", values.len());
            return Err(Error::argument("the number of assets", assets, accepted));
        }
        check_asset_count(assets)?;
        Ok(Self { values, assets })
    }

    /// The number of columns.
    pub fn assets(self) -> usize {
        self.assets
    }

    /// Each period's returns.
    pub fn rows(self) -> std::slice::ChunksExact<'a, f64> {
        self.values.chunks_exact(self.assets)
    }
}

/// Refuses more assets than any function takes.
pub(crate) fn check_asset_count(assets: usize) -> Result<(), Error> {
    if assets <= MAX_BASKET_ASSETS {
        return Ok(());
    }
    Err(Error::argument("the number of assets", assets, format!("at most {MAX_BASKET_ASSETS}")))
}

/// Checks that the argument `name` has one value for each of `rows` returns.
pub(crate) fn check_length(name: &str, length: usize, rows: usize) -> Result<(), Error> {
    if length == rows {
        return Ok(());
    }
    let accepted = format!("{rows}, the number of returns");
    Err(Error::argument(&format!("the length of {name}"), length, accepted))
}
