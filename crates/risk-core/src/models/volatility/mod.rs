//! Conditional volatility, as a mean × a model of the variance × a law. That model is the GARCH
//! family's recursion, or one of `dynamics`.

mod checks;
pub mod dynamics;
mod filter;
pub mod fit;
mod interface;
mod model;
mod parameters;
mod position;
pub mod process;
mod recursive;
mod regimes;
mod regression;
mod scale;
mod simulate;
mod spec;
mod term_structure;

pub use filter::Filtered;
pub use interface::{Estimated, Fitted, MeasureUse, SEARCH, Specification, Summary, half_life};
pub use model::Mean;
pub use parameters::Parameters;
pub use position::Position;
pub use regimes::Regimes;
pub use regression::Regression;
pub use simulate::Shocks;
pub use spec::Volatility;
pub use term_structure::VarianceForecast;
