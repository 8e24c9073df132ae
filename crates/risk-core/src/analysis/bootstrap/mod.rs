//! Resampling a series, and the confidence intervals that follow for a VaR and ES.

mod interval;
mod replicate;
mod scheme;

pub use interval::{BootstrapMethod, BootstrapRisk, Interval, bootstrap_risk, read_level};
pub use scheme::Resamples;
