//! Extreme values: peaks over a threshold, aids to choosing it, and the Hill estimator.
//!
//! The functions here take losses, so the tail of interest is the upper one.

mod estimators;
mod hill;
mod pareto;
mod peaks;
mod spliced;
mod thresholds;

pub use hill::{Hill, hill_estimator};
pub use peaks::{GpdEstimate, GpdFit, Peaks, gpd_fit};
pub use thresholds::{
    MEAN_EXCESS_QUANTILES, MeanExcess, SENSITIVITY_QUANTILES, ThresholdRow, mean_excess,
    threshold_sensitivity,
};

pub(crate) use estimators::Estimator as ParetoEstimator;
pub(crate) use pareto::{Pareto, ParetoTail};
pub(crate) use spliced::Spliced;
