//! The top layer: what is done with methods and their forecasts.

pub mod backtest;
pub mod basel;
pub mod bootstrap;
pub mod caution;
pub mod comparison;
pub mod derivatives;
pub mod diagnostics;
pub mod forecast;
pub mod margin;
pub mod pnl;
pub mod portfolio;
pub mod simulation;
pub mod stream;
mod texts;
pub mod volatility;
