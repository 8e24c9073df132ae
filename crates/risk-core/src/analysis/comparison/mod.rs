//! Which of several models forecasts best: loss functions, and tests of their differences.

mod confidence_set;
mod diebold_mariano;
mod losses;

pub use confidence_set::{ConfidenceSet, model_confidence_set};
pub use diebold_mariano::{DieboldMariano, diebold_mariano};
pub use losses::{fz0_loss, fz0_losses, quantile_loss, quantile_losses};
