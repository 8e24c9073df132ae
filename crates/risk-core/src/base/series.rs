//! Data that has been checked once, at the edge.

use crate::{
    Error,
    limits::MAX_BASKET_ASSETS,
    memory::{self, Gather},
};
use std::ops::Range;

/// Finite values, oldest first: returns, P&L, losses or forecasts.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a>(&'a [f64]);

impl<'a> Series<'a> {
    /// Checks that every return is finite.
    ///
    /// # Errors
    ///
    /// For a NaN or an infinity.
    ///
    /// # Examples
    ///
    /// ```
    /// assert!(risk_core::Series::new(&[0.01, f64::NAN]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(returns: &'a [f64]) -> Result<Self, Error> {
        Self::named("returns", returns)
    }

    /// As [`Series::new`], with the name that an error gives the argument.
    ///
    /// # Errors
    ///
    /// For a NaN or an infinity.
    pub fn named(name: &'static str, values: &'a [f64]) -> Result<Self, Error> {
        // The scan without an early exit vectorises; the search runs only on bad data.
        if values.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Ok(Self(values));
        }
        let index = values.iter().take_while(|value| value.is_finite()).count();
        Err(Error::NotFinite { name, index, value: values[index] })
    }

    /// As [`Series::new`], where the first `checked` returns have passed it before.
    #[doc(hidden)]
    pub fn extended(returns: &'a [f64], checked: usize) -> Result<Self, Error> {
        Self::new(&returns[checked..]).map(|_| Self(returns)).or_else(|_| Self::new(returns))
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
    ///
    /// # Errors
    ///
    /// For a number of assets that is out of range or does not divide the returns.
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

    /// For whole rows that are known to be finite.
    pub(crate) fn of_finite(values: &'a [f64], assets: usize) -> Self {
        Self { values, assets }
    }

    /// Each asset's returns.
    pub(crate) fn columns(self) -> Vec<Vec<f64>> {
        let rows = self.rows().len();
        let mut columns = (0..self.assets).map(|_| memory::with_capacity(rows)).gather();
        // A few rows at a time stay in the cache.
        for block in self.values.chunks(32 * self.assets) {
            for (asset, column) in columns.iter_mut().enumerate() {
                column.extend(block.chunks_exact(self.assets).map(|row| row[asset]));
            }
        }
        columns
    }

    /// The rows in an order that does not depend on the one they came in.
    pub(crate) fn sorted(self) -> Vec<f64> {
        let mut rows = self.rows().gather();
        rows.sort_unstable_by(|a, b| {
            a.iter().map(|x| x.to_bits()).cmp(b.iter().map(|x| x.to_bits()))
        });
        let mut sorted = memory::with_capacity(self.values.len());
        rows.into_iter().for_each(|row| sorted.extend_from_slice(row));
        sorted
    }
}

/// A [`Basket`] in which NaN stands for a value that is absent.
#[derive(Clone, Copy, Debug)]
pub struct RaggedBasket<'a>(Basket<'a>);

impl<'a> RaggedBasket<'a> {
    /// Takes row-major returns, `assets` to a row.
    ///
    /// # Errors
    ///
    /// For an infinity, or if the values do not make whole rows.
    pub fn new(returns: &'a [f64], assets: usize) -> Result<Self, Error> {
        Self::named("returns", returns, assets)
    }

    /// As [`RaggedBasket::new`], with the name that an error gives the argument.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn named(name: &'static str, values: &'a [f64], assets: usize) -> Result<Self, Error> {
        match values.iter().position(|value| value.is_infinite()) {
            Some(index) => Err(Error::NotFinite { name, index, value: values[index] }),
            None => Basket::new(Series(values), assets).map(Self),
        }
    }

    /// The number of columns.
    pub fn assets(self) -> usize {
        self.0.assets
    }

    /// Each period's values.
    pub fn rows(self) -> std::slice::ChunksExact<'a, f64> {
        self.0.rows()
    }

    pub(crate) fn values(self) -> &'a [f64] {
        self.0.values
    }

    pub(crate) fn slice(self, rows: Range<usize>) -> Self {
        let Basket { values, assets } = self.0;
        Self(Basket { values: &values[rows.start * assets..rows.end * assets], assets })
    }

    /// The basket, if nothing is absent.
    pub(crate) fn complete(self) -> Result<Basket<'a>, Error> {
        Series::new(self.0.values).map(|_| self.0)
    }
}

impl<'a> From<Basket<'a>> for RaggedBasket<'a> {
    fn from(returns: Basket<'a>) -> Self {
        Self(returns)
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
    Error::unless_length(name, length, rows, "returns")
}
