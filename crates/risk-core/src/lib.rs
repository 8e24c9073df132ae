//! Market risk on slices of returns: value at risk (VaR), expected shortfall (ES), volatility
//! models, extreme values and backtests.
//!
//! A [`Method`] turns a window of returns into the distribution of the next one, and VaR and ES
//! are read off it as losses. A call has three outcomes: an [`Error`] if it is wrong,
//! [`NoEstimate`] if this window has no answer, or a number.
//!
//! ```
//! use risk_core::{Confidence, Method, Series};
//!
//! let returns: Vec<f64> = (1..=100).map(|day| -0.001 * f64::from(day)).collect();
//! let method: Method = "historical(quantile=order)".parse()?;
//! let forecast = risk_core::forecast(Series::new(&returns)?, Confidence::new(0.95)?, &method)??;
//! assert_eq!(forecast.var, 0.096);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]
#![warn(clippy::missing_errors_doc)]

// The layers are base, math, models, method and analysis. Imports point down only, and no two
// modules import each other: `tests/layers.rs` checks both.
mod analysis;
mod base;
mod math;
pub mod method;
mod models;

// Every module is also known by its own name, whatever its layer.
pub use analysis::{backtest, basel, bootstrap, caution, comparison, derivatives};
pub use analysis::{diagnostics, margin, pnl, portfolio, simulation, volatility};
use analysis::{forecast, stream};
use base::{confidence, error, measure, pool, run, series, window};
pub use math::covariance;
use math::{accrual, missing};
pub use models::extremes;
use models::{monte_carlo, parametric, predictive};

// Hidden items serve the other crates of this workspace, and promise nothing to anyone else.
#[doc(hidden)]
pub use base::{limits, memory, options, record, stored};
#[doc(hidden)]
pub use math::{distribution, numeric, random, stale};
#[doc(hidden)]
pub use models::historical;

pub use confidence::Confidence;
pub use error::{AssetFault, Error, Estimate, NoEstimate};
#[doc(hidden)]
pub use forecast::{
    ForecastSink, forecast_growing, forecast_windows, resume_windows, volatility_windows,
};
pub use forecast::{Rolling, forecast};
pub use measure::{Measured, true_range};
pub use method::{Method, typed};
pub use pool::Pool;
pub use predictive::Forecast;
pub use run::Run;
pub use series::{Basket, RaggedBasket, Series};
pub use stream::Stream;

/// The instruction set in use: `avx512`, `avx2`, `neon` or `portable`. It is the widest that the processor
/// has, unless the environment variable `RISK_SIMD` names another that it has.
pub fn simd_level() -> &'static str {
    numeric::simd::SimdLevel::current().name()
}
