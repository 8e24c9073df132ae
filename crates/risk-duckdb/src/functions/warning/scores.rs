//! Scoring probabilities against events.

use crate::engine::{Catalog, Order, Parameter, Rows, Type};
use risk_core::{Run, Series};
use risk_learn::warning::{self, DEFAULT_THRESHOLDS};
use risk_results::warning::TailWarningScore;

pub fn declare(catalog: &mut Catalog) {
    let (probability, event) =
        (Parameter::number("probability"), Parameter::column("event", Type::Boolean));

    let function = catalog.function(
        "tail_warning_score",
        "ROC AUC, average precision and Brier score of two series of probabilities. The options \
         are the intervals' `level` (0.95), `block` (20), `resamples` (2,000) and `seed`.",
        "SELECT tail_warning_score(probability, ewma_probability, event, time) FROM warnings",
    );
    let baseline = Parameter::number("baseline");
    let parameters =
        [probability.clone(), baseline, event.clone(), Parameter::time(), Parameter::options()];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let options = arguments.options()?.to_owned();
        Ok(move |rows: &Rows| {
            let (model, baseline) = (rows.numbers("probability"), rows.numbers("baseline"));
            let (model, baseline) = (Series::new(&model)?, Series::new(&baseline)?);
            let score =
                warning::score(model, baseline, &rows.flags("event"), &options, &Run::default());
            Ok(score?.map(TailWarningScore::new))
        })
    });

    let function = catalog.function(
        "tail_warning_alerts",
        "Precision, recall and F1 of an alert at each threshold of the probability. The default \
         is eight thresholds from 0.02 to 0.5.",
        "SELECT tail_warning_alerts(probability, event, [0.05, 0.1]) FROM warnings",
    );
    let thresholds = Parameter::constant("thresholds", Type::Double.list()).optional();
    let parameters = [probability, event, thresholds];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let given = arguments.get("thresholds").map(|list| list.numbers("thresholds"));
        let thresholds = given.transpose()?.unwrap_or(DEFAULT_THRESHOLDS.to_vec());
        Ok(move |rows: &Rows| {
            warning::score_thresholds(
                Series::new(&rows.numbers("probability"))?,
                &rows.flags("event"),
                Series::named("thresholds", &thresholds)?,
            )
        })
    });
}
