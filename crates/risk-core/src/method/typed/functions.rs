//! The options of the functions that take `options: &str`.

use super::choices::*;

crate::option_sets! {
    /// For [`crate::backtest::var_backtest`] and [`crate::backtest::pit_backtest`].
    VarBacktestOptions;
    /// For [`crate::backtest::es_backtest`].
    EsBacktestOptions;
    /// For [`crate::backtest::overlapping_backtest`].
    OverlappingBacktestOptions;
    /// For [`crate::comparison::diebold_mariano`].
    DieboldMarianoOptions;
    /// For [`crate::comparison::model_confidence_set`].
    ConfidenceSetOptions;
    /// For [`crate::bootstrap::Resamples::new`].
    ResampleOptions;
    /// For [`crate::bootstrap::BootstrapMethod::new`].
    BootstrapOptions;
    /// For [`crate::covariance::covariance_matrix`].
    CovarianceOptions;
    /// For [`crate::portfolio::PortfolioMethod::new`].
    PortfolioOptions;
    /// For [`crate::portfolio::RollingMethod::new`].
    RollingPortfolioOptions;
    /// For [`crate::portfolio::DccFit::risk`].
    DccRiskOptions;
    /// For [`crate::portfolio::CovarianceModel::new`] and [`crate::portfolio::stress_test`].
    GivenCovarianceOptions;
    /// For [`crate::portfolio::stress_replay`].
    ReplayOptions;
    /// For [`crate::simulation::Draws::gbm_paths`].
    GbmOptions;
    /// For [`crate::simulation::Draws::correlated_returns`].
    CorrelatedReturnsOptions;
}

crate::option_keys! {
    [VarBacktestOptions, DieboldMarianoOptions] {
        /// Lags of the test, or of its variance.
        lags: usize,
    }
    [VarBacktestOptions, EsBacktestOptions, OverlappingBacktestOptions] {
        /// Simulated samples behind the p-values.
        paths: usize,
    }
    [VarBacktestOptions, EsBacktestOptions, OverlappingBacktestOptions, ConfidenceSetOptions, ResampleOptions, BootstrapOptions, GbmOptions, CorrelatedReturnsOptions] {
        /// The seed (0).
        seed: u64,
    }
    [EsBacktestOptions, CorrelatedReturnsOptions] {
        /// Normal or t.
        dist: Dist,
        /// The t's degrees of freedom (5).
        nu: f64,
    }
    [ConfidenceSetOptions] {
        /// The size of the test (0.05).
        significance: f64,
        /// Its statistic.
        statistic: Statistic,
    }
    [ConfidenceSetOptions, ResampleOptions, BootstrapOptions] {
        /// The length, or mean length, of a block.
        block: usize,
    }
    [ConfidenceSetOptions, BootstrapOptions] {
        /// How many resamples.
        resamples: usize,
    }
    [ResampleOptions, BootstrapOptions] {
        /// How rows are drawn.
        scheme: Scheme,
    }
    [BootstrapOptions] {
        /// The interval's coverage (0.95).
        level: f64,
    }
    [CovarianceOptions, PortfolioOptions, RollingPortfolioOptions] {
        /// The estimator.
        covariance: Covariance,
        /// The decay of [`Covariance::Ewma`] (0.94).
        decay: f64,
        /// The most factors of [`Covariance::Factor`] (10).
        factors: usize,
    }
    [PortfolioOptions, RollingPortfolioOptions] {
        /// What becomes of absent returns.
        missing: Missing,
        /// The returns that an incomplete asset needs (60, or a quarter of the rows if that is less).
        min_history: usize,
        /// What the return after a gap covers, under [`Missing::Fill`].
        gaps: Gaps,
        /// The seed of that fill (0).
        seed: u64,
    }
    [RollingPortfolioOptions] {
        /// Whether to split each period's VaR and ES among the positions (false).
        contributions: bool,
        /// When a row's weights are held.
        weights_at: WeightsAt,
        /// Whether to forecast every period, though outcomes over a horizon then overlap (false).
        overlap: bool,
    }
    [DccRiskOptions] {
        /// The periods whose summed return is forecast (1).
        horizon: usize,
        /// Simulated paths (100,000).
        paths: usize,
        /// Their seed (0).
        seed: u64,
    }
    [CovarianceOptions] {
        /// What is taken from n in the divisor (0).
        ddof: usize,
    }
    [PortfolioOptions, DccRiskOptions] {
        /// Whether to find the risk without each position (true).
        incremental: bool,
    }
    [GivenCovarianceOptions, CorrelatedReturnsOptions] {
        /// Whether to replace an indefinite matrix by the nearest valid one (false).
        repair: bool,
    }
    [ReplayOptions] {
        /// How the returns compound.
        return_type: ReturnType,
    }
    [GbmOptions, CorrelatedReturnsOptions] {
        /// How the paths are drawn.
        sampling: Sampling,
        /// The number of the first path to draw, from 0.
        first_path: usize,
        /// The length of the whole run, for strata.
        total_paths: usize,
    }
}
