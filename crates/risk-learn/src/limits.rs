//! The largest sizes that a caller may ask for: the learned models' own, and the core's.

pub use risk_core::limits::*;

/// Assets in a flow.
pub const MAX_FLOW_ASSETS: usize = 256;
/// Features that a flow is conditioned on.
pub const MAX_FLOW_FEATURES: usize = 256;
/// Spline layers of a flow, and hidden layers in each.
pub const MAX_FLOW_LAYERS: usize = 10;
/// Bins of a flow's splines.
pub const MAX_FLOW_BINS: usize = 32;
/// Units in a flow's hidden layers.
pub const MAX_FLOW_HIDDEN: usize = 512;
/// Trained parameters of a flow.
pub const MAX_FLOW_PARAMETERS: usize = 5_000_000;
/// Passes over a flow's training rows.
pub const MAX_FLOW_EPOCHS: usize = 100_000;
/// Returns or feature values given to a flow, or drawn from it, in one call.
pub const MAX_FLOW_VALUES: usize = 200_000_000;
/// Scenarios in a flow's stress test.
pub const MAX_FLOW_SCENARIOS: usize = 1_000;
/// Resamples behind the interval of a flow's VaR and ES.
pub const MAX_FLOW_RESAMPLES: usize = 100_000;
/// Periods given to an early-warning function.
pub const MAX_WARNING_ROWS: usize = 250_000;
/// Features of an early-warning model.
pub const MAX_WARNING_FEATURES: usize = 500;
/// Trees of an early-warning model.
pub const MAX_TREES: usize = 5_000;
/// Splits from a tree's root to a leaf.
pub const MAX_TREE_DEPTH: usize = 8;
/// Rows times features times trees times depth, summed over the fits of one early-warning call.
pub const MAX_BOOSTING_STEPS: u64 = 2_000_000_000_000;
/// Periods behind an early-warning event's threshold, or its GARCH fit.
pub const MAX_WARNING_WINDOW: usize = 10_000;
/// Bytes in the name of an early-warning feature.
pub const MAX_WARNING_NAME_BYTES: usize = 200;
