//! The one typed description of how to forecast, and its string form.

mod ensemble;
mod filtering;
mod forecasting;
mod kind;
mod work;

pub(crate) use ensemble::Ensemble;
pub(crate) use filtering::Filtering;
pub(crate) use kind::{Fitted, Kind};

use crate::{
    Error,
    limits::{MAX_HORIZON, MAX_ROWS},
    options::split_name,
    stale::Zeros,
    trained::Extension,
};
use std::{fmt, str::FromStr};

/// A way to turn a window of returns into the distribution of the next return.
///
/// It parses from `name` or `name(key=value, ...)`, ignoring case and spaces, and prints in a
/// canonical form without defaults. Methods are equal when those forms are.
#[derive(Clone, Debug)]
pub struct Method {
    canonical: String,
    pub(crate) kind: Kind,
    horizon: usize,
    min_obs: usize,
    refit_every: usize,
    pub(crate) zeros: Zeros,
    /// Whether VaR and ES are held against the window's largest move.
    pub(crate) is_checked: bool,
}

impl Method {
    /// The number of periods whose summed return is forecast.
    #[inline]
    pub fn horizon(&self) -> usize {
        self.horizon
    }

    /// The shortest window that gets an estimate.
    pub fn min_obs(&self) -> usize {
        self.min_obs
    }

    /// Periods between fits in a rolling run.
    #[inline]
    pub fn refit_every(&self) -> usize {
        self.refit_every
    }

    /// Whether the order of a window's rows affects the result.
    pub fn is_order_sensitive(&self) -> bool {
        self.kind.is_order_sensitive()
    }

    /// Refuses `refit_every` where there is no run of windows to apply it to.
    pub(crate) fn require_single_fit(&self) -> Result<(), Error> {
        if self.refit_every == 1 || self.refit_every == self.kind.default_refit_every() {
            return Ok(());
        }
        let accepted = "1 here; only rolling_risk and risk_rolling keep a fit between windows";
        Err(Error::argument("refit_every", self.refit_every, accepted))
    }

    /// The volatility model, for the functions that are about one.
    pub(crate) fn require_filtering(&self) -> Result<&Filtering, Error> {
        self.require_single_fit()?;
        self.kind.filtering().ok_or_else(|| {
            let accepted = "a volatility model: ewma, garch, gjr, egarch, aparch or fhs";
            Error::argument("method", format!("'{self}'"), accepted)
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &[])
    }
}

impl Method {
    /// Parses a method of the core or one of `extensions`.
    #[doc(hidden)]
    pub fn parse_with(text: &str, extensions: &[Extension]) -> Result<Self, Error> {
        let (name, mut options) = split_name(text)?;
        let horizon = options.count("horizon", 1, 1..=MAX_HORIZON)?;
        let (name, mut kind) = Kind::read(&name, &mut options, horizon, extensions)?;
        let min_obs = options.count("min_obs", kind.default_min_obs(), 1..=MAX_ROWS)?;
        let refit_every = if kind.is_fitted() {
            options.count("refit_every", kind.default_refit_every(), 1..=MAX_ROWS)?
        } else {
            1
        };
        let zeros = match kind.zeros() {
            Zeros::Kept => Zeros::Kept,
            stale => options.choice("stale", stale, &[("skip", stale), ("keep", Zeros::Kept)])?,
        };
        let is_checked = kind.read_check(&mut options)?;
        let options = options.finish(name)?;
        kind.settle(min_obs)?;
        let canonical =
            if options.is_empty() { name.to_owned() } else { format!("{name}({options})") };
        Ok(Self { canonical, kind, horizon, min_obs, refit_every, zeros, is_checked })
    }
}

impl Default for Method {
    /// `historical`.
    fn default() -> Self {
        "historical".parse().expect("the default method is valid")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.canonical)
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.canonical == other.canonical
    }
}
