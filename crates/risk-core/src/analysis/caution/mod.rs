//! Signs that a legal call was probably not what its author meant.
//!
//! A caution is a function of a call's input and its result, and never changes a number. Only
//! the rules about a measure depend on the order of the rows. Backtests carry theirs in the field `caution`.
//!
//! ```
//! use risk_core::{Confidence, Method, Series, caution::{self, Cautions}};
//!
//! let prices: Vec<f64> = (100..200).map(f64::from).collect();
//! let (prices, level, method) = (Series::new(&prices)?, Confidence::default(), Method::default());
//! let forecast = risk_core::forecast(prices, level, &method)??;
//! assert_eq!(caution::of_forecast(prices, level, &method, forecast.var), Cautions::NO_LOSSES);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backtest;
mod forecast;
mod measure;

pub(crate) use backtest::of_backtest;
#[doc(hidden)]
pub use forecast::WindowCautions;
pub use forecast::{of_forecast, of_portfolio};

use std::{ffi::CStr, fmt, ops::BitOr};

/// A set of cautions. It prints as their texts, separated by semicolons.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cautions(u64);

impl Cautions {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Almost no return is a loss, as when prices are given for returns.
    pub const NO_LOSSES: Self = Self(1);
    /// Fewer than two rows are expected beyond the VaR.
    pub const THIN_TAIL: Self = Self(2);
    /// Returns summed over a long horizon give a loss of more than everything.
    pub const BEYOND_TOTAL_LOSS: Self = Self(4);
    /// The Cornish-Fisher VaR is far from the sample's own quantile.
    pub const FAR_FROM_SAMPLE: Self = Self(8);
    /// The VaR under test seems to be a return, and not a loss.
    pub const VAR_SIGN: Self = Self(16);
    /// The VaR under test seems to be in another unit than the returns.
    pub const VAR_UNIT: Self = Self(32);
    /// Fewer than half of the rows have a reading of the measure.
    pub const FEW_READINGS: Self = Self(64);
    /// The measure seems to be a price.
    pub const MEASURE_IS_PRICE: Self = Self(128);
    /// Each reading of the measure seems to belong to the next row.
    pub const MEASURE_AHEAD: Self = Self(256);

    /// Whether there is no caution.
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    /// Whether every caution of `other` is in this set.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// The flags of the C interface.
    #[doc(hidden)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The text of each caution among `bits`, lowest first.
    #[doc(hidden)]
    pub fn texts(bits: u64) -> impl Iterator<Item = &'static CStr> {
        TEXTS.into_iter().filter(move |(caution, _)| bits & caution.0 != 0).map(|(_, text)| text)
    }

    fn when(self, holds: bool) -> Self {
        if holds { self } else { Self::NONE }
    }
}

const TEXTS: [(Cautions, &CStr); 9] = [
    (
        Cautions::NO_LOSSES,
        c"almost no return is a loss: these may be prices, or an accrual whose drift a model can \
          mistake for risk",
    ),
    (
        Cautions::THIN_TAIL,
        c"fewer than two rows are expected beyond the VaR: use more rows or a lower confidence",
    ),
    (
        Cautions::BEYOND_TOTAL_LOSS,
        c"the VaR is above 1, a total loss: simple returns do not add up over a long horizon, so \
          use log returns and take 1 - exp(-VaR)",
    ),
    (
        Cautions::FAR_FROM_SAMPLE,
        c"the VaR is not within a factor of 2 of the sample's own quantile: an outlier may drive \
          the skewness and kurtosis",
    ),
    (
        Cautions::VAR_SIGN,
        c"the VaR is mostly negative and mostly breached: check its sign, since a loss is positive",
    ),
    (
        Cautions::VAR_UNIT,
        c"the VaR and the returns differ greatly in size: check that they have one unit, be it \
          fractions, percent or money",
    ),
    (
        Cautions::FEW_READINGS,
        c"fewer than half of the rows have a reading of the measure, so the forecast is from the \
          returns alone",
    ),
    (
        Cautions::MEASURE_IS_PRICE,
        c"the measure rises and falls with the return: it may be a price, and not a volatility",
    ),
    (
        Cautions::MEASURE_AHEAD,
        c"the measure follows the size of the next row's return more than its own: it may be \
          shifted by a row, and so see the future",
    ),
];

impl BitOr for Cautions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Display for Cautions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::texts(self.0).enumerate().try_for_each(|(index, text)| {
            write!(formatter, "{}{}", if index == 0 { "" } else { "; " }, text.to_string_lossy())
        })
    }
}

/// How many values are above zero, and how many below.
#[derive(Clone, Copy, Default)]
struct Signs {
    gains: usize,
    losses: usize,
}

impl Signs {
    fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::default(), |signs, value| Self {
            gains: signs.gains + usize::from(value > 0.0),
            losses: signs.losses + usize::from(value < 0.0),
        })
    }

    /// At least 20 gains, and 20 more for each loss. Zeros are a market that did not trade.
    fn hardly_loses(self) -> bool {
        self.gains / 20 > self.losses
    }
}
