//! Loss functions, and the tests that compare models by them.

use crate::engine::{Arguments, Catalog, Function, Order, Parameter, Rows, Type};
use risk_core::{Confidence, Error, Estimate, Run, Series, comparison};

/// The names of a loss function's columns, and its mean over them.
type Loss = (&'static [&'static str], fn(&[Series], Confidence) -> Result<Estimate<f64>, Error>);

const QUANTILE: Loss = (&["ret", "var"], |x, level| comparison::quantile_loss(x[0], x[1], level));
const FZ0: Loss = (&["ret", "var", "es"], |x, level| comparison::fz0_loss(x[0], x[1], x[2], level));

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "quantile_loss",
        "The mean quantile (pinball) loss of VaR forecasts. Lower is better.",
        "SELECT quantile_loss(ret, var, 0.975) FROM forecasts",
    );
    mean_loss(function, QUANTILE);

    let function = catalog.function(
        "fz0_loss",
        "The mean FZ0 loss of VaR and ES forecasts, which needs every ES above 0. Lower is \
         better.",
        "SELECT fz0_loss(ret, var, es, 0.975) FROM forecasts",
    );
    mean_loss(function, FZ0);

    let function = catalog.function(
        "period_quantile_loss",
        "Each period's quantile loss.",
        "SELECT period_quantile_loss(-0.03, 0.02, 0.975)",
    );
    period_loss(function, QUANTILE);

    let function = catalog.function(
        "period_fz0_loss",
        "Each period's FZ0 loss, which needs an ES above 0.",
        "SELECT period_fz0_loss(-0.03, 0.02, 0.025, 0.975)",
    );
    period_loss(function, FZ0);

    let function = catalog.function(
        "diebold_mariano",
        "Tests that two models have the same expected loss, with a Newey-West variance. The one \
         option is `lags`.",
        "SELECT diebold_mariano(loss_a, loss_b ORDER BY time) FROM losses",
    );
    let parameters =
        [Parameter::number("loss_a"), Parameter::number("loss_b"), Parameter::options()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let options = arguments.options()?.to_owned();
        Ok(move |rows: &Rows| {
            let [a, b] = ["loss_a", "loss_b"].map(|name| rows.numbers(name));
            comparison::diebold_mariano(Series::new(&a)?, Series::new(&b)?, &options)
        })
    });

    let function = catalog.function(
        "model_confidence_set",
        "The models that may be the best, from each period's loss of each. The options are \
         `significance` (0.05), `statistic` (`range`), `block`, `resamples` (10,000) and `seed`.",
        "SELECT model_confidence_set([loss_a, loss_b] ORDER BY time) FROM losses",
    );
    let parameters = [Parameter::column("losses", Type::Double.list()), Parameter::options()];
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let options = arguments.options()?.to_owned();
        Ok(move |rows: &Rows| {
            let (losses, models) = (rows.numbers("losses"), rows.width("losses"));
            comparison::model_confidence_set(
                Series::new(&losses)?,
                models,
                &options,
                &Run::default(),
            )
        })
    });
}

fn loss_parameters(names: &[&'static str]) -> Vec<Parameter> {
    names.iter().map(|name| Parameter::number(name)).chain([Parameter::confidence()]).collect()
}

fn mean_loss(function: &mut Function, (names, loss): Loss) {
    function.aggregate(Order::Ignored, &loss_parameters(names), move |arguments| {
        let confidence = arguments.confidence()?;
        Ok(move |rows: &Rows| {
            let columns: Vec<_> = names.iter().map(|name| rows.numbers(name)).collect();
            loss(&checked(names, &columns)?, confidence)
        })
    });
}

fn period_loss(function: &mut Function, (names, loss): Loss) {
    function.scalar(&loss_parameters(names), move |constants| {
        let confidence = constants.confidence()?;
        Ok(move |arguments: &Arguments| {
            let columns = names.iter().map(|name| Ok([arguments.number(name)?]));
            loss(&checked(names, &columns.collect::<Result<Vec<_>, Error>>()?)?, confidence)
        })
    });
}

fn checked<'a>(
    names: &[&'static str],
    columns: &'a [impl AsRef<[f64]>],
) -> Result<Vec<Series<'a>>, Error> {
    names.iter().zip(columns).map(|(name, column)| Series::named(name, column.as_ref())).collect()
}
