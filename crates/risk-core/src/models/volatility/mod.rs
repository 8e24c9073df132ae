//! Conditional volatility: EWMA and the GARCH family, as a mean × a variance process × a law.

mod filter;
pub mod fit;
mod model;
mod parameters;
mod position;
pub mod process;
mod scale;
mod simulate;
mod spec;
mod term_structure;

pub use filter::Filtered;
pub use parameters::Parameters;
pub use position::Position;
pub use simulate::Shocks;
pub use spec::Volatility;
pub use term_structure::VarianceForecast;
