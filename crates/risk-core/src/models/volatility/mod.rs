//! Conditional volatility: EWMA and the GARCH family, as a mean × a variance process × a
//! distribution.

mod filter;
mod fit;
mod model;
mod parameters;
mod path;
mod position;
mod record;
mod report;
mod simulate;
mod spec;
mod term_structure;

pub use path::{PathRow, garch_path};
pub use report::{GarchFit, ParameterEstimate, StandardErrors, garch_fit};
pub use term_structure::{VarianceForecast, garch_term_structure};

pub(crate) use filter::Filtered;
pub(crate) use model::Process;
pub(crate) use parameters::Parameters;
pub(crate) use position::Position;
pub(crate) use simulate::Shocks;
pub(crate) use spec::Volatility;
