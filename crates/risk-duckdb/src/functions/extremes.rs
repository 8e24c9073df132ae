//! Extreme values. These functions take losses.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Error, Series,
    extremes::{self, Peaks},
    limits::MAX_ROWS,
};
use risk_results::extremes::{GpdFit, ThresholdSensitivity};

fn quantiles(arguments: &Arguments, default: &[f64]) -> Result<Vec<f64>, Error> {
    arguments.get("quantiles").map_or(Ok(default.to_vec()), |given| given.numbers("quantiles"))
}

pub fn declare(catalog: &mut Catalog) {
    let loss = || Parameter::number("loss");
    let levels = || Parameter::constant("quantiles", Type::Double.list()).optional();

    let function = catalog.function(
        "gpd_fit",
        "Fits the losses above a threshold, by default their 0.9 quantile. The options are those \
         of the method `evt`.",
        "SELECT gpd_fit(-ret, 'threshold_quantile=0.95') FROM returns",
    );
    let above = [loss(), Parameter::constant("threshold_loss", Type::Double), Parameter::options()];
    for parameters in [&above[..], &[loss(), Parameter::options()]] {
        function.aggregate(Order::Ignored, parameters, |arguments| {
            let mut peaks: Peaks = arguments.options()?.parse()?;
            if let Some(threshold) = arguments.get("threshold_loss") {
                peaks = peaks.above(threshold.number("threshold_loss")?)?;
            }
            Ok(move |rows: &Rows| {
                Ok(extremes::gpd_fit(Series::new(&rows.numbers("loss"))?, &peaks).map(GpdFit::new))
            })
        });
    }

    let function = catalog.function(
        "mean_excess",
        "The mean excess over each quantile of the losses. The default is each percentile from 50 \
         to 99.",
        "SELECT mean_excess(-ret, [0.9, 0.95]) FROM returns",
    );
    function.aggregate(Order::Ignored, &[loss(), levels()], |arguments| {
        let quantiles = quantiles(arguments, &extremes::MEAN_EXCESS_QUANTILES)?;
        Ok(move |rows: &Rows| {
            extremes::mean_excess(Series::new(&rows.numbers("loss"))?, &quantiles)
        })
    });

    let function = catalog.function(
        "threshold_sensitivity",
        "The Pareto fit, VaR and ES above each quantile of the losses. The default is eight \
         quantiles from 0.8 to 0.99. The options are those of the method `evt`.",
        "SELECT threshold_sensitivity(-ret, 0.99, [0.9, 0.95]) FROM returns",
    );
    let parameters = [loss(), Parameter::confidence(), levels(), Parameter::options()];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let quantiles = quantiles(arguments, &extremes::SENSITIVITY_QUANTILES)?;
        let (confidence, peaks): (_, Peaks) =
            (arguments.confidence()?, arguments.options()?.parse()?);
        Ok(move |rows: &Rows| {
            let losses = rows.numbers("loss");
            let losses = Series::new(&losses)?;
            let found = extremes::threshold_sensitivity(losses, confidence, &quantiles, &peaks)?;
            Ok(found.map(|rows| Vec::from_iter(rows.into_iter().map(ThresholdSensitivity::new))))
        })
    });

    let function = catalog.function(
        "hill_estimator",
        "Hill's estimator on the `k` largest losses.",
        "SELECT hill_estimator(-ret, 50) FROM returns",
    );
    let parameters = [loss(), Parameter::constant("k", Type::Integer)];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let k = arguments.count("k", 1, MAX_ROWS)?;
        Ok(move |rows: &Rows| extremes::hill_estimator(Series::new(&rows.numbers("loss"))?, k))
    });
}
