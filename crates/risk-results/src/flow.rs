//! What describes a normalizing flow, and the risk that it finds.

use risk_core::record;
use risk_learn::flow::{self, Flow};

record! {
    /// What describes a flow as a whole.
    pub struct FlowSummary from (flow: &Flow) {
        let (features, epochs) = (0..flow.features().len(), flow.history().iter().zip(0..));
        /// The number of assets.
        assets: usize = flow.assets(),
        /// The rows that it was trained and validated on.
        observations: usize = flow.observations(),
        /// The number of trained parameters.
        parameters: usize = flow.parameter_count(),
        /// The learned degrees of freedom of the base: the power of the far tails.
        nu: f64 = flow.nu(),
        /// The epochs of the run that chose their number.
        epochs: usize = flow.history().len() - 1,
        /// The one with the best held-out likelihood; 0 if none clearly improved on the starting model.
        best_epoch: usize = flow.best_epoch(),
        /// The options of its training, without the defaults.
        options: String = flow.options().to_owned(),
        /// Its features. Python gives their number here, and the rest as `Flow.features`.
        features: Vec<FlowFeature> = features.map(|at| FlowFeature::new(flow, at)).collect(),
        /// The likelihoods after each epoch.
        history: Vec<FlowHistory> = epochs.map(|(row, at)| FlowHistory::new(row, at)).collect(),
    }
}

record! {
    /// One feature of a flow.
    pub struct FlowFeature from (flow: &Flow, index: usize) {
        let feature = &flow.features()[index];
        /// Its name.
        name: String = feature.name.clone(),
        /// Its least value in training.
        minimum: f64 = feature.minimum,
        /// Its greatest value in training.
        maximum: f64 = feature.maximum,
        /// Its value for the coming period: the latest seen, unless `flow_given` set it.
        current_value: f64 = flow.feature_values()[index],
        /// Whether that misses the training range by more than a tenth of its width.
        extrapolated: bool = flow.extrapolated().contains(&feature.name),
    }
}

record! {
    /// The mean log-likelihoods after an epoch. Epoch 0 is the model before training.
    pub struct FlowHistory from (found: &flow::Epoch, epoch: usize) {
        /// The epoch.
        epoch: usize = epoch,
        /// That of the training rows.
        train_loglik: f64,
        /// That of the held-out rows; missing if there are none.
        validation_loglik: Option<f64>,
    }
}

record! {
    /// The likelihood of periods that a flow has not seen.
    pub struct FlowLoglik from (log_densities: Vec<f64>) {
        let loglik = log_densities.iter().sum();
        /// The sum of their log-densities.
        loglik: f64 = loglik,
        /// The mean.
        mean_loglik: f64 = loglik / log_densities.len() as f64,
        /// Their number.
        observations: usize = log_densities.len(),
        /// Each period's log-density, in order.
        log_densities: Vec<f64> = log_densities,
    }
}

record! {
    /// A flow's VaR and ES with their bootstrap intervals, which are missing if a resample is too
    /// short to reach the tail.
    pub struct FlowRisk from (found: flow::TailRisk) {
        /// The confidence level.
        confidence: f64,
        /// Value at risk.
        var: f64,
        /// Expected shortfall.
        es: f64,
        /// ES over VaR; missing unless VaR is a loss.
        es_to_var: Option<f64>,
        /// The lower end of the interval of VaR.
        var_lower: Option<f64> = found.var_interval.map(|ends| ends.0),
        /// Its upper end.
        var_upper: Option<f64> = found.var_interval.map(|ends| ends.1),
        /// The lower end of the interval of ES.
        es_lower: Option<f64> = found.es_interval.map(|ends| ends.0),
        /// Its upper end.
        es_upper: Option<f64> = found.es_interval.map(|ends| ends.1),
        /// Whether a feature is far outside its training range.
        extrapolated: bool,
    }
}

record! {
    /// A portfolio's return over a named set of scenarios. VaR and ES are losses; the rest are
    /// returns.
    pub struct FlowStatistics from (found: flow::Statistics) {
        /// The name of the set.
        scenario: String,
        /// The mean.
        mean: f64,
        /// The standard deviation.
        volatility: f64,
        /// The 95% VaR.
        var_95: f64,
        /// The 95% ES.
        es_95: f64,
        /// The 99% VaR.
        var_99: f64,
        /// The 99% ES.
        es_99: f64,
        /// The least return.
        minimum: f64,
        /// The greatest return.
        maximum: f64,
        /// The skewness; missing if the returns are constant.
        skewness: Option<f64>,
        /// The kurtosis less 3; missing if the returns are constant.
        excess_kurtosis: Option<f64>,
        /// Whether a feature is far outside its training range.
        extrapolated: bool = !found.extrapolated.is_empty(),
        /// The names of those features.
        extrapolated_features: Vec<String> = found.extrapolated,
    }
}

record! {
    /// A crisis and the scenarios generated around it.
    pub struct FlowReplication {
        /// The statistics of the `original` periods, and of the `generated` ones.
        pub comparison: Vec<FlowStatistics>,
        /// The copies of the crisis, one after another.
        pub scenarios: Vec<Vec<f64>>,
    }
}
