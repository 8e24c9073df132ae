//! The two outcomes that are not a number: a wrong call, and a window with no estimate.

use std::fmt::Display;

/// A wrong call. The message names the argument, its value and what is accepted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument outside what the function accepts.
    #[error("{0}")]
    InvalidArgument(String),
    /// A NaN or an infinity in the data.
    #[error("{name}[{index}] is {value}; every value must be finite")]
    NotFinite {
        /// The argument that holds the value.
        name: &'static str,
        /// Its position, from 0.
        index: usize,
        /// The value.
        value: f64,
    },
    /// A reading of a measure that is infinite or below 0.
    #[error("measure[{index}] is {value}; it must be finite and at least 0, or missing")]
    BadReading {
        /// Its position, from 0.
        index: usize,
        /// The reading.
        value: f64,
    },
    /// The system refused memory or threads.
    #[error("{0}")]
    Resources(String),
    /// Stored bytes that are damaged, of another kind, or from a newer library.
    #[error("{0}")]
    BadBytes(String),
    /// The progress callback asked to stop.
    #[error("cancelled by the progress callback")]
    Cancelled,
    /// A fault in the library, caught at its boundary.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

impl Error {
    /// The error for `name` being `value` where it must be `accepted`.
    #[doc(hidden)]
    pub fn argument(name: &str, value: impl Display, accepted: impl Display) -> Self {
        Self::InvalidArgument(format!("{name} is {value}; it must be {accepted}"))
    }

    /// Refuses a `count` that is not from 1 to `most`.
    #[doc(hidden)]
    pub fn unless_count(name: &str, count: usize, most: usize) -> Result<(), Self> {
        if (1..=most).contains(&count) {
            return Ok(());
        }
        Err(Self::argument(name, count, format!("from 1 to {most}")))
    }

    /// Refuses an array whose `length` is not `wanted`, the number of `things`.
    #[doc(hidden)]
    #[inline]
    pub fn unless_length(
        name: &str,
        length: usize,
        wanted: usize,
        things: &str,
    ) -> Result<(), Self> {
        if length == wanted {
            return Ok(());
        }
        let accepted = format!("{wanted}, the number of {things}");
        Err(Self::argument(&format!("the length of {name}"), length, accepted))
    }

    /// The error for what `catch_unwind` caught.
    #[doc(hidden)]
    pub fn from_panic(payload: &(dyn std::any::Any + Send)) -> Self {
        if let Some(error) = payload.downcast_ref::<Self>() {
            return error.clone();
        }
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Self::Internal(text.unwrap_or("unknown cause").to_owned())
    }
}

/// A value, or why this window has none.
pub type Estimate<T> = Result<T, NoEstimate>;

/// Why a correct call has no answer for one window. Other windows are unaffected.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NoEstimate {
    /// The window is too short.
    #[error("too few rows: {rows}, where {needed} are needed")]
    TooFewRows {
        /// Rows in the window.
        rows: usize,
        /// The least that would do.
        needed: usize,
    },
    /// Every value in the window is the same.
    #[error("no variation: the values are constant")]
    NoVariation,
    /// The search found no maximum of the likelihood.
    #[error("no convergence: no maximum of the likelihood was found")]
    NoConvergence,
    /// A stream's volatility model has no parameters yet.
    #[error("not fitted: refit the stream, or give it a fitted model")]
    NotFitted,
    /// The formula does not hold for this window.
    #[error("outside the domain: {0}")]
    OutsideDomain(&'static str),
    /// The forecast is not of the order of the window's returns.
    #[error("implausible fit: the forecast is {ratio:.3e} times the window's {}", yardstick(*.ratio))]
    Implausible {
        /// Above 1, a VaR, ES or volatility over the window's largest move. Below 1, the
        /// volatility over the window's deviation.
        ratio: f64,
    },
    /// Too few losses lie above the threshold to fit a tail.
    #[error(
        "too few exceedances: {count} above the threshold {threshold}, where {needed} are needed"
    )]
    TooFewExceedances {
        /// The loss threshold.
        threshold: f64,
        /// Losses above it.
        count: usize,
        /// The least that would do.
        needed: usize,
    },
    /// The window is long enough, but its price seldom changed.
    #[error(
        "too few rows: all but {trades} of {rows} returns are zero, where {needed} trades are needed"
    )]
    TooFewTrades {
        /// Returns that are not zero.
        trades: usize,
        /// Rows in the window.
        rows: usize,
        /// The least number of trades that would do.
        needed: usize,
    },
    /// One asset of a portfolio has no estimate.
    #[error("{fault} for asset {asset} (from 0)")]
    Asset {
        /// Its position, from 0.
        asset: usize,
        /// Why.
        fault: AssetFault,
    },
}

fn yardstick(ratio: f64) -> &'static str {
    if ratio > 1.0 { "largest move" } else { "deviation, and as far below its latest moves" }
}

/// Why one asset of a portfolio has no estimate.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AssetFault {
    /// As [`NoEstimate::NoConvergence`].
    #[error("no convergence: no maximum of the likelihood was found")]
    NoConvergence,
    /// As [`NoEstimate::Implausible`].
    #[error("implausible fit: the forecast is not of the order of the returns")]
    Implausible,
    /// The model does not hold for its returns, as when they overflow.
    #[error("outside the domain: the model cannot be run on the returns")]
    OutsideDomain,
    /// Most of its returns are absent.
    #[error("too few rows: a history of {returns} returns, where {needed} are needed,")]
    ShortHistory {
        /// Those that it has, without any that span a gap.
        returns: u32,
        /// The least that would do.
        needed: u32,
    },
    /// Its shocks are a combination of those of the assets before it.
    #[error("outside the domain: the correlation is singular: other assets explain the returns")]
    Collinear,
}

/// The value of an [`Estimate`], in a function that returns `Result<Estimate<_>, Error>`.
macro_rules! or_no_estimate {
    ($estimate:expr) => {
        match $estimate {
            Ok(value) => value,
            Err(reason) => return Ok(Err(reason)),
        }
    };
}
pub(crate) use or_no_estimate;

impl NoEstimate {
    /// The same reason, as that of one asset among several.
    #[doc(hidden)]
    pub fn of_asset(self, asset: usize) -> Self {
        let fault = match self {
            Self::TooFewRows { .. } => return self,
            Self::NoConvergence => AssetFault::NoConvergence,
            Self::Implausible { .. } => AssetFault::Implausible,
            _ => AssetFault::OutsideDomain,
        };
        Self::Asset { asset, fault }
    }

    #[doc(hidden)]
    pub const OUT_OF_RANGE: Self =
        Self::OutsideDomain("the values are too large or too small for double precision");

    /// `Ok` when there are at least `needed` rows.
    #[doc(hidden)]
    pub fn unless_rows(rows: usize, needed: usize) -> Estimate<()> {
        if rows < needed { Err(Self::TooFewRows { rows, needed }) } else { Ok(()) }
    }

    /// The value, unless it overflowed.
    #[inline]
    #[doc(hidden)]
    pub fn unless_finite(value: f64) -> Estimate<f64> {
        if value.is_finite() { Ok(value) } else { Err(Self::OUT_OF_RANGE) }
    }
}
