//! The largest sizes that a caller may ask for.

/// Lags of a volatility model, `p` and `q` each.
pub const MAX_LAGS: usize = 10;
/// Periods in a horizon.
pub const MAX_HORIZON: usize = 10_000;
/// Simulated paths.
pub const MAX_PATHS: usize = 100_000_000;
/// Simulated paths times their length.
pub const MAX_SIMULATED_STEPS: u64 = 10_000_000_000;
/// Rows in one series, and any count of rows.
pub const MAX_ROWS: usize = 2_000_000_000;
/// Returns in a stream's window.
pub const MAX_STREAM_WINDOW: usize = 10_000_000;
/// Lags of a test for autocorrelation.
pub const MAX_TEST_LAGS: usize = 1_000;
/// Lags of the dynamic quantile and Du-Escanciano tests.
pub const MAX_BACKTEST_LAGS: usize = 20;
/// Models in a model confidence set.
pub const MAX_COMPARED_MODELS: usize = 1_000;
/// Rows of a P&L attribution test, whose thresholds are compared in 128-bit integers.
pub const MAX_ATTRIBUTION_ROWS: usize = 1_000_000;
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
/// Steps, each of a few nanoseconds, in a call that has no progress callback to cancel it.
pub const MAX_UNWATCHED_STEPS: u64 = 1_000_000_000_000;
/// Threshold quantiles in one table.
pub const MAX_THRESHOLDS: usize = 1_000;
/// Assets in a table of returns, or in a portfolio.
pub const MAX_BASKET_ASSETS: usize = 100_000;
/// Periods behind an early-warning event's threshold, or its GARCH fit.
pub const MAX_WARNING_WINDOW: usize = 10_000;
/// Bytes in the name of an early-warning feature.
pub const MAX_WARNING_NAME_BYTES: usize = 200;
/// Threads in a pool.
pub const MAX_THREADS: usize = 1_024;
/// Bytes in a method or options string.
pub const MAX_TEXT_BYTES: usize = 4_096;
/// Bytes in a stored model or stream.
pub const MAX_STORED_BYTES: usize = 1 << 30;
/// Assets or risk factors in a covariance matrix.
pub const MAX_ASSETS: usize = 5_000;
/// Assets in a covariance matrix that needs repair.
pub const MAX_REPAIRED_ASSETS: usize = 1_000;
/// Simulated paths times the assets, risk factors or positions valued on each.
pub const MAX_SIMULATED_VALUES: u64 = 100_000_000_000;
/// Numbers in one table of paths, scenarios or resamples.
pub const MAX_OUTPUT_VALUES: usize = 250_000_000;
/// Resamples of a bootstrap.
pub const MAX_RESAMPLES: usize = 1_000_000;
/// Positions in an option book.
pub const MAX_POSITIONS: usize = 1_000_000;
