//! Initial margin as clearing houses model it, and how much it swings.
//!
//! The tools against procyclicality are modelled on Article 28 of Regulation (EU) 153/2013. Using
//! them does not make a margin compliant with it.

mod model;
mod procyclicality;
mod rolling;

pub use model::{MarginModel, Statistic};
pub use procyclicality::{Procyclicality, procyclicality};
pub use rolling::{Margin, rolling_margin};
