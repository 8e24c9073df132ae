//! Looking at returns before and after modelling them.

mod autocorrelation;
mod cross_section;
mod summary;
mod variance_change;

pub use autocorrelation::{DEFAULT_LAGS, arch_lm, ljung_box};
pub use cross_section::{average_correlation, cross_sectional_dispersion};
pub use summary::{DEFAULT_PERIODS_PER_YEAR, Summary, return_summary};
pub use variance_change::{VarianceChange, variance_f_test};
