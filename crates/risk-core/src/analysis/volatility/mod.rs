//! Conditional volatility: the fit, path and term structure of EWMA or a model of the GARCH family.

mod path;
mod record;
mod report;
mod term_structure;

#[doc(hidden)]
pub use crate::models::volatility::Parameters;
pub use crate::models::volatility::{VarianceForecast, fit::StandardErrors};
pub use path::{PathRow, garch_path};
pub use report::{GarchFit, ParameterEstimate, garch_fit};
pub use term_structure::garch_term_structure;
