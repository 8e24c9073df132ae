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
/// Confidence levels of one rolling run.
pub const MAX_CONFIDENCES: usize = 100;
/// Lags of a test for autocorrelation.
pub const MAX_TEST_LAGS: usize = 1_000;
/// Lags of the dynamic quantile and Du-Escanciano tests.
pub const MAX_BACKTEST_LAGS: usize = 20;
/// Models in a model confidence set.
pub const MAX_COMPARED_MODELS: usize = 1_000;
/// Rows of a P&L attribution test, whose thresholds are compared in 128-bit integers.
pub const MAX_ATTRIBUTION_ROWS: usize = 1_000_000;
/// Steps, each of a few nanoseconds, in a call that has no progress callback to cancel it.
pub const MAX_UNWATCHED_STEPS: u64 = 1_000_000_000_000;
/// Threshold quantiles in one table.
pub const MAX_THRESHOLDS: usize = 1_000;
/// Assets in a table of returns, or in a portfolio.
pub const MAX_BASKET_ASSETS: usize = 100_000;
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
/// Assets in `dcc` or `copula`.
pub const MAX_JOINT_ASSETS: usize = 2_000;
/// Statistical factors of a covariance.
pub const MAX_FACTORS: usize = 100;
/// Simulated paths times the assets, risk factors or positions valued on each.
pub const MAX_SIMULATED_VALUES: u64 = 100_000_000_000;
/// Numbers in one table of paths, scenarios or resamples.
pub const MAX_OUTPUT_VALUES: usize = 250_000_000;
/// Resamples of a bootstrap.
pub const MAX_RESAMPLES: usize = 1_000_000;
/// Positions in an option book.
pub const MAX_POSITIONS: usize = 1_000_000;
/// Scenarios in a P&L vector.
pub const MAX_SCENARIOS: usize = 10_000_000;
/// Scenarios in the vectors of a hierarchy.
pub const MAX_HIERARCHY_SCENARIOS: usize = 1_000_000;
/// Nodes of a hierarchy.
pub const MAX_NODES: usize = 100_000;
/// Levels of a hierarchy below its top.
pub const MAX_LEVELS: usize = 32;
/// Trades in a hierarchy.
pub const MAX_TRADES: usize = 100_000_000;
