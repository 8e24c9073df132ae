//! Typed forms of the learned models' options, in the manner of [`risk_core::typed`].
//!
//! ```
//! use risk_learn::typed::{Filter, FlowOptions, WarningOptions};
//!
//! let method = FlowOptions::new().filter(Filter::Gjr).epochs(50).horizon(10).build()?;
//! assert_eq!(method.to_string(), "flow(horizon=10, filter=gjr, epochs=50)");
//!
//! let settings: risk_learn::warning::Settings = WarningOptions::new().min_train(300).parse()?;
//! assert_eq!(settings.count(1000)?, 701);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use risk_core::{
    Error, Method,
    typed::{Stale, WindowKind},
};

risk_core::option_choices! {
    /// The volatility filter in front of a flow.
    Filter {
        /// None.
        None = "none",
        /// RiskMetrics.
        Ewma = "ewma",
        /// GARCH with t shocks.
        Garch = "garch",
        /// GJR with t shocks.
        Gjr = "gjr",
    }
    /// The probability that an early warning's trees correct.
    Start {
        /// A blend of the volatility models'.
        Blend = "blend",
        /// The ensemble's, which can take a measure.
        Ensemble = "ensemble",
        /// GARCH's.
        Garch = "garch",
        /// EWMA's.
        Ewma = "ewma",
        /// The share of events so far.
        BaseRate = "base_rate",
    }
    /// How an early warning's probabilities are calibrated.
    Calibration {
        /// By a logistic curve.
        Platt = "platt",
        /// By a rising step function.
        Isotonic = "isotonic",
        /// Not at all.
        None = "none",
    }
}

impl FlowOptions {
    /// The method `flow` with these options.
    ///
    /// # Errors
    ///
    /// If a value is out of range, or a key is not the method's.
    pub fn build(&self) -> Result<Method, Error> {
        crate::parse_method(&format!("flow({})", self.0))
    }
}

risk_core::option_sets! {
    /// For training a flow: [`crate::flow::Flow::fit`], [`crate::flow::rolling`] and the method.
    FlowOptions;
    /// For a trained flow's draws, risk, stress tests and backtest.
    FlowRiskOptions;
    /// For [`crate::flow::Flow::replicate`].
    ReplicationOptions;
    /// What the settings of [`crate::warning`] parse from.
    WarningOptions;
    /// For [`crate::warning::score`].
    ScoreOptions;
}

risk_core::option_keys! {
    [FlowOptions] {
        /// The volatility filter.
        filter: Filter,
        /// 1 conditions each row on the features of the row before; not for the method.
        lag: usize,
        /// Spline layers (3).
        layers: usize,
        /// Bins of each spline (4).
        bins: usize,
        /// Units in each hidden layer (32).
        hidden: usize,
        /// The most passes over the rows (300).
        epochs: usize,
        /// Epochs without a gain that end the run (20).
        patience: usize,
        /// Rows in each step (128).
        batch_size: usize,
        /// The rate at which the last weights shrink (0.3).
        weight_decay: f64,
        /// The share of the rows that choose the epoch (0.2).
        validation: f64,
        /// Whether to train again on all rows (true).
        retrain: bool,
        /// For the method: the shortest window that gets an estimate (100).
        min_obs: usize,
        /// For the method: which rows each forecast of a rolling run sees.
        window: WindowKind,
        /// For the method: what to make of halts and thin trading.
        stale: Stale,
        /// For the method: whether to refuse figures far beyond the data (true).
        check: bool,
    }
    [FlowOptions, WarningOptions] {
        /// Hidden layers of each network, or splits of each tree.
        depth: usize,
        /// The size of a step.
        learning_rate: f64,
        /// Periods between fits of a rolling flow, or of the features' GARCH.
        refit_every: usize,
    }
    [FlowOptions, FlowRiskOptions] {
        /// The periods whose summed return is forecast (1).
        horizon: usize,
        /// Simulated paths.
        paths: usize,
    }
    [FlowOptions, FlowRiskOptions, ReplicationOptions, WarningOptions, ScoreOptions] {
        /// The seed (0).
        seed: u64,
    }
    [FlowRiskOptions, ScoreOptions] {
        /// Resamples behind an interval.
        resamples: usize,
        /// Its coverage (0.95).
        level: f64,
    }
    [FlowRiskOptions] {
        /// Draws in each resample; by default the training rows.
        resample_size: usize,
    }
    [ScoreOptions] {
        /// Periods in a block (20).
        block: usize,
    }
    [ReplicationOptions] {
        /// Variants of the crisis (100).
        copies: usize,
        /// The deviation of the noise in the latent space (0.25).
        noise: f64,
    }
    [WarningOptions] {
        /// An event is a loss beyond the historical VaR at this level (0.95).
        confidence: f64,
        /// The periods behind that VaR (250).
        event_window: usize,
        /// A fixed loss in its place.
        threshold_loss: f64,
        /// Multiplies the features' windows and lags (1).
        window_scale: f64,
        /// Where the features' Pareto tail starts (0.9).
        threshold_quantile: f64,
        /// The longest window of the features' GARCH (1,000).
        garch_window: usize,
        /// Periods before the first model (504).
        min_train: usize,
        /// Periods between trainings (63).
        retrain_every: usize,
        /// The probability that the trees correct.
        start: Start,
        /// Whether each feature keeps to its expected direction (true).
        monotone: bool,
        /// How many trees (100).
        trees: usize,
        /// The share of the rows for each tree (0.8).
        row_sample: f64,
        /// The share of the features for each tree (0.8).
        column_sample: f64,
        /// The least curvature in a leaf (5).
        min_child_weight: f64,
        /// The least gain of a split (1).
        gamma: f64,
        /// The penalty on a leaf's size (0.1).
        l1: f64,
        /// The penalty on its square (1).
        l2: f64,
        /// The weight of an event in training (1).
        class_weight: f64,
        /// Multiplies the trees once they are grown (0.1).
        tree_weight: f64,
        /// How the probabilities are calibrated.
        calibration: Calibration,
        /// Whether a walk forward adds Shapley values (false).
        explain: bool,
    }
}
