//! The functions that start from a basket's returns.

use crate::engine::{Catalog, Function, Order, Parameter, Rows, Type};
use risk_core::{
    Basket, Error, Run, Series,
    memory::{self, Gather},
    record::{Output, Time},
};
use risk_learn::warning::{self, FeatureSettings, Settings};
use risk_results::warning::{TailWarningFeatures, TailWarningSensitivity, TailWarnings};
use std::str::FromStr;

type Compute<S, T> = fn(Basket, Option<Series>, Option<&[f64]>, &S, &[Time]) -> Result<T, Error>;

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "tail_warning",
        "Walks forward: the probability that each period is a tail event, from earlier periods \
         only. The last entry is for the coming period. The weights are equal by default. A \
         `measure` of the portfolio's volatility goes with `start=ensemble`.",
        "SELECT tail_warning(returns, day) FROM basket",
    );
    declare_one(function, walk_forward);

    let function = catalog.function(
        "tail_warning_features",
        "The features known at each close, and whether the period after it was an event.",
        "SELECT tail_warning_features(returns, day, 'confidence=0.9') FROM basket",
    );
    declare_one(function, features);

    let function = catalog.function(
        "tail_warning_sensitivity",
        "The scores of `tail_warning` for three lengths of the windows and three EVT thresholds.",
        "SELECT tail_warning_sensitivity(returns, day, 'trees=5') FROM basket",
    );
    declare_one(function, sensitivity);
}

/// `(returns, time [, weights] [, options [, measure]])`.
fn declare_one<S: FromStr<Err = Error> + 'static, T: Output + 'static>(
    function: &mut Function,
    compute: Compute<S, T>,
) {
    for weights in [None, Some(Parameter::constant("weights", Type::Double.list()))] {
        let columns = [Parameter::column("returns", Type::Double.list()), Parameter::time()];
        let parameters: Vec<_> = columns
            .into_iter()
            .chain(weights)
            .chain([Parameter::options(), Parameter::measure()])
            .collect();
        function.aggregate(Order::Ignored, &parameters, move |arguments| {
            let settings = arguments.options()?.parse()?;
            let weights =
                arguments.get("weights").map(|list| list.numbers("weights")).transpose()?;
            Ok(move |rows: &Rows| {
                let returns = rows.numbers("returns");
                let basket = Basket::new(Series::new(&returns)?, rows.width("returns"))?;
                let weights = weights.as_ref().map(|weights| Series::named("weights", weights));
                compute(
                    basket,
                    weights.transpose()?,
                    rows.measure().as_deref(),
                    &settings,
                    &rows.times(),
                )
            })
        });
    }
}

fn walk_forward(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &Settings,
    times: &[Time],
) -> Result<Vec<TailWarnings>, Error> {
    let walk = warning::walk_forward_with(basket, weights, measure, settings, &Run::default())?;
    let names = walk.names.into();
    let period = |warning| TailWarnings::new(warning, times, &names, settings.explain);
    Ok(walk.warnings.iter().map(period).gather())
}

fn features(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &FeatureSettings,
    times: &[Time],
) -> Result<Vec<TailWarningFeatures>, Error> {
    let table = warning::features_with(basket, weights, measure, settings, &Run::default())?;
    let names = table.names().into();
    let close = |(row, &time)| TailWarningFeatures::new(&table, row, time, &names);
    // Each period's features are a small allocation of their own.
    memory::expect_room(size_of_val(table.values()));
    Ok(times.iter().enumerate().map(close).gather())
}

fn sensitivity(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &Settings,
    _: &[Time],
) -> Result<Vec<TailWarningSensitivity>, Error> {
    let rows = warning::sensitivity_with(basket, weights, measure, settings, &Run::default())?;
    Ok(rows.into_iter().map(TailWarningSensitivity::new).collect())
}
