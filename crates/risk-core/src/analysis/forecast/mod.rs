//! From windows of returns to forecasts.

mod growing;
mod rolling;
mod windows;

pub use growing::forecast_growing;
pub use rolling::{ForecastSink, Rolling};
pub use windows::{forecast, forecast_windows, resume_windows, volatility_windows};

use windows::Span;
