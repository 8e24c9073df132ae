//! VaR and ES of one group or window frame.

use crate::engine::{Arguments, Catalog, Function, Order, Parameter};
use risk_core::{
    Estimate, Forecast,
    caution::WindowCautions,
    record::{Output, Reported},
};
use risk_results::forecast as results;

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "value_at_risk",
        "The loss that the next period exceeds with probability 1 - confidence. The defaults are \
         0.95 and `historical`.",
        "SELECT value_at_risk(ret, 0.99, 'garch' ORDER BY day) FROM returns",
    );
    declare_window(function, |forecast| forecast.ok().map(|forecast| forecast.var));

    let function = catalog.function(
        "expected_shortfall",
        "The mean loss of the next period, over its worst 1 - confidence of outcomes. The \
         defaults are 0.95 and `historical`.",
        "SELECT expected_shortfall(ret, 0.975) FROM returns",
    );
    declare_window(function, |forecast| forecast.ok()?.es.ok());

    let function = catalog.function(
        "risk_forecast",
        "VaR, ES and volatility of the next period, from one fit. The defaults are 0.95 and \
         `historical`.",
        "SELECT risk_forecast(ret, 0.99, 'gjr(dist=t)' ORDER BY day) FROM returns",
    );
    function.sliding_aggregate(Order::OfMethod, &window_parameters(), |arguments, frames, put| {
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("historical")?);
        let mut cautions = WindowCautions::new(frames.series, confidence, &method);
        let windows = frames.windows;
        let each = |index: usize, forecast: &Estimate<Forecast>| {
            let found = forecast.map(|found| {
                results::Forecast::new(&found, cautions.of(windows[index].clone(), found.var))
            });
            put(index, Reported(found));
        };
        frames.forecast(confidence, &method, each)
    });

    let function = catalog.function(
        "true_range",
        "The range of a period's log price from the previous close on, which serves as a measure. \
         It is NULL if the high is below the low, or a price is not finite and above 0.",
        "SELECT true_range(102, 101, 100)",
    );
    const PRICES: [&str; 3] = ["high", "low", "previous_close"];
    function.scalar(&PRICES.map(Parameter::number), |_| {
        Ok(|arguments: &Arguments| {
            let [high, low, previous_close] = PRICES.map(|name| arguments.number(name));
            Ok(risk_core::true_range(high?, low?, previous_close?))
        })
    });
}

fn window_parameters() -> [Parameter; 4] {
    let confidence = Parameter::confidence().optional();
    [Parameter::number("ret"), confidence, Parameter::method(), Parameter::measure()]
}

fn declare_window<T: Output>(
    function: &mut Function,
    read: impl Fn(&Estimate<Forecast>) -> T + Send + Sync + 'static,
) {
    let parameters = window_parameters();
    function.sliding_aggregate(Order::OfMethod, &parameters, move |arguments, frames, put| {
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("historical")?);
        let each = |index, forecast: &Estimate<Forecast>| put(index, read(forecast));
        frames.forecast(confidence, &method, each)
    });
}
