//! Early warnings of tail events, and their scores.

use risk_core::{
    Estimate, record,
    record::{Column, Kind, Map, Output, Status, Time, status_of},
};
use risk_learn::warning::{self, Explanation};
use std::rc::Rc;

/// The names of features, which the rows of a result share.
pub type Names = Rc<[String]>;

/// A value for each feature, as a map in which NaN is missing.
pub struct ByName {
    names: Names,
    /// In the order of the names.
    pub values: Vec<f64>,
}

impl ByName {
    fn new(names: &Names, values: &[f64]) -> Self {
        Self { names: names.clone(), values: values.to_vec() }
    }
}

impl Output for ByName {
    fn kind() -> Kind {
        Map::<f64>::kind()
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        let values = self.values.iter().map(|&value| Some(value).filter(|value| !value.is_nan()));
        Map(self.names.iter().cloned().zip(values).collect()).write(column, row);
    }
}

record! {
    /// A period's warning, from earlier periods only, beside what happened.
    pub struct TailWarnings from (
        found: &warning::Warning,
        times: &[Time],
        names: &Names,
        explain: bool,
    ) {
        let prediction = found.prediction.as_ref().ok();
        let explained = prediction.filter(|_| explain);
        /// The period; NULL for the one after the data.
        time: Option<Time> = times.get(found.period).copied(),
        /// The probability that it is an event.
        probability: Option<f64> = prediction.map(|x| x.probability),
        /// Whether `ret < -threshold`. Without either it is NULL in SQL, and False in Python.
        event: Option<bool>,
        /// `ok`, or the reason that the probability is missing.
        status: Status = status_of(&found.prediction),
        /// The portfolio's return.
        ret: Option<f64>,
        /// The loss beyond which it is an event.
        threshold: Option<f64>,
        /// The baseline: the probability under EWMA volatility and normal shocks.
        ewma_probability: Option<f64>,
        /// The probability under GARCH(1,1) and normal shocks.
        garch_probability: Option<f64>,
        /// Whether a calibration was applied. If not, the probability is the margin's logistic.
        calibrated: Option<bool> = prediction.map(|x| x.calibrated),
        /// The log odds before calibration.
        margin: Option<f64> = prediction.map(|x| x.margin),
        /// The margin less the contributions; missing without the option `explain`.
        base_margin: Option<f64> = explained.map(|x| x.base_margin),
        /// Each feature's Shapley value; missing without the option `explain`.
        contributions: Option<ByName> = explained.map(|x| ByName::new(names, &x.contributions)),
    }
}

record! {
    /// What is known at the close of a period.
    pub struct TailWarningFeatures from (
        table: &warning::Table,
        row: usize,
        time: Time,
        names: &Names,
    ) {
        /// The period.
        time: Time = time,
        /// Its features by name. One that cannot be estimated is missing.
        features: ByName = ByName::new(names, table.row(row)),
        /// Whether the period after it was an event, if that is known.
        next_event: Option<bool> = table.next_events()[row],
    }
}

record! {
    /// The prediction for the period after a row of features, and what makes it up.
    pub struct TailWarningExplanations from (explanation: &Estimate<Explanation>, names: &Names) {
        let found = explanation.as_ref().ok();
        /// The probability that the period is an event.
        probability: Option<f64> = found.map(|x| x.probability),
        /// `ok`, or the reason that the other fields are missing.
        status: Status = status_of(explanation),
        /// Whether a calibration was applied. If not, the probability is the margin's logistic.
        calibrated: Option<bool> = found.map(|x| x.calibrated),
        /// The log odds before calibration: `base_margin` plus the contributions.
        margin: Option<f64> = found.map(|x| x.margin),
        /// The log odds that the trees start from, plus the trees' mean.
        base_margin: Option<f64> = found.map(|x| x.base_margin),
        /// The Shapley value of each of the model's features.
        contributions: Option<ByName> = found.map(|x| ByName::new(names, &x.contributions)),
    }
}

record! {
    /// A feature and its weight in a model's predictions. The most important comes first.
    pub struct TailWarningImportance from (found: warning::Importance, names: &[String]) {
        /// Its name.
        feature: String = names[found.feature].clone(),
        /// Its mean absolute Shapley value.
        importance: f64,
    }
}

record! {
    /// The scores of one walk-forward run, beside those of the EWMA baseline.
    pub struct TailWarningSensitivity from (found: warning::Sensitivity) {
        /// The run's option of this name.
        window_scale: f64,
        /// The run's option of this name.
        threshold_quantile: f64,
        /// The model's area under the ROC curve.
        auc: Estimate<f64> = found.model.and_then(|skill| skill.auc),
        /// The model's average precision.
        average_precision: Estimate<f64> = found.model.and_then(|skill| skill.average_precision),
        /// The model's Brier score.
        brier: Estimate<f64> = found.model.map(|skill| skill.brier),
        /// The baseline's area under the ROC curve.
        baseline_auc: Estimate<f64> = found.baseline.and_then(|skill| skill.auc),
        /// The baseline's Brier score.
        baseline_brier: Estimate<f64> = found.baseline.map(|skill| skill.brier),
    }
}

record! {
    /// A model beside a baseline. A gain above 0 favours the model. The intervals come from a block
    /// bootstrap. AUC and average precision need both outcomes to occur.
    pub struct TailWarningScore from (found: warning::Score) {
        /// Periods scored.
        observations: usize,
        /// Events among them.
        events: usize,
        /// The area under the ROC curve.
        auc: Estimate<f64> = found.model.auc,
        /// The area under the steps of the precision-recall curve.
        average_precision: Estimate<f64> = found.model.average_precision,
        /// The mean squared error.
        brier: f64 = found.model.brier,
        /// The baseline's `auc`.
        baseline_auc: Estimate<f64> = found.baseline.auc,
        /// The baseline's `average_precision`.
        baseline_average_precision: Estimate<f64> = found.baseline.average_precision,
        /// The baseline's `brier`.
        baseline_brier: f64 = found.baseline.brier,
        /// The lower end of the interval of `auc`.
        auc_lower: Estimate<f64> = found.auc_interval.map(|ends| ends.lower),
        /// Its upper end.
        auc_upper: Estimate<f64> = found.auc_interval.map(|ends| ends.upper),
        /// The lower end of the interval of `auc - baseline_auc`.
        auc_gain_lower: Estimate<f64> = found.auc_gain_interval.map(|ends| ends.lower),
        /// Its upper end.
        auc_gain_upper: Estimate<f64> = found.auc_gain_interval.map(|ends| ends.upper),
        /// The lower end of the interval of `baseline_brier - brier`.
        brier_gain_lower: Estimate<f64> = found.brier_gain_interval.map(|ends| ends.lower),
        /// Its upper end.
        brier_gain_upper: Estimate<f64> = found.brier_gain_interval.map(|ends| ends.upper),
    }
}
