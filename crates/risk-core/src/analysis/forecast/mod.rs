//! From windows of returns to forecasts.

mod average;
mod growing;
#[doc(hidden)]
mod law;
#[doc(hidden)]
mod predictive;
mod reach;
mod rolling;
mod unchanged;
mod windows;

pub(crate) use average::Average;
pub use growing::forecast_growing;
pub use law::Law;
pub use predictive::{Predictive, Risk};
pub(crate) use reach::{MOST_TIMES_LARGEST_MOVE, Reach};
pub use rolling::{ForecastSink, Rolling};
pub(crate) use unchanged::TradedTail;
pub(crate) use windows::Window;
pub use windows::{forecast, forecast_windows, volatility_windows};

use crate::Estimate;

/// What a method says about the coming period, or the sum of the coming `horizon` periods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Value at risk, as a loss.
    pub var: f64,
    /// Expected shortfall, as a loss. A tail too heavy to have a mean still has a VaR.
    pub es: Estimate<f64>,
    /// The deviation of the return, for the methods that estimate one.
    pub volatility: Option<f64>,
    /// The probability that the forecast gave to a return below the one that came. It is strictly
    /// between 0 and 1, and present only in rolling runs that ask for it.
    pub pit: Option<f64>,
}
