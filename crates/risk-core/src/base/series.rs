//! Data that has been checked once, at the edge.

use crate::{
    Error,
    limits::MAX_BASKET_ASSETS,
    memory::{self, Gather},
};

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

/// Does `work` on the rows sorted, so that no bit of its result depends on their order.
pub(crate) fn in_canonical_order<T>(
    returns: Basket,
    work: impl FnOnce(Basket) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut rows: Vec<&[f64]> = returns.rows().gather();
    rows.sort_unstable_by(|a, b| a.iter().map(|x| x.to_bits()).cmp(b.iter().map(|x| x.to_bits())));
    let mut sorted = Vec::new();
    memory::reserve(&mut sorted, rows.len() * returns.assets())?;
    rows.into_iter().for_each(|row| sorted.extend_from_slice(row));
    work(Basket::new(Series::new(&sorted)?, returns.assets())?)
}
