//! VaR and ES: for one window, and rolling through a series.

use crate::engine::{Catalog, Function, Order, Parameter, Rows, Type};
use risk_core::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Rolling, Run, Series,
    caution::WindowCautions,
    limits::MAX_ROWS,
    memory,
    record::{Output, Reported},
};
use risk_results::forecast::{self as results, RollingForecasts};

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
        let each = |index: usize, forecast: &Estimate<Forecast>| {
            let found = forecast.map(|found| {
                results::Forecast::new(
                    &found,
                    cautions.of(frames.windows[index].clone(), found.var),
                )
            });
            put(index, Reported(found));
        };
        risk_core::forecast_windows(frames.series, frames.windows, confidence, &method, each)
    });

    let function = catalog.function(
        "rolling_risk",
        "Forecasts each period from the window of periods before it. The default method is \
         `historical`. The last entry is for the coming period.",
        "SELECT rolling_risk(ret, day, 500, 0.99, 'ewma') FROM returns",
    );
    let parameters = [
        Parameter::number("ret"),
        Parameter::time(),
        Parameter::constant("lookback", Type::Integer),
        Parameter::confidence(),
        Parameter::method(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let lookback = arguments.count("lookback", 1, MAX_ROWS)?;
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("historical")?);
        Ok(move |rows: &Rows| roll(rows, lookback, confidence, &method))
    });
}

fn window_parameters() -> [Parameter; 3] {
    [Parameter::number("ret"), Parameter::confidence().optional(), Parameter::method()]
}

fn declare_window<T: Output>(
    function: &mut Function,
    read: impl Fn(&Estimate<Forecast>) -> T + Send + Sync + 'static,
) {
    let parameters = window_parameters();
    function.sliding_aggregate(Order::OfMethod, &parameters, move |arguments, frames, put| {
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("historical")?);
        let each = |index, forecast: &Estimate<Forecast>| put(index, read(forecast));
        risk_core::forecast_windows(frames.series, frames.windows, confidence, &method, each)
    });
}

fn roll(
    rows: &Rows,
    lookback: usize,
    confidence: Confidence,
    method: &Method,
) -> Result<Vec<RollingForecasts>, Error> {
    if rows.count() < lookback {
        let too_few = NoEstimate::TooFewRows { rows: rows.count(), needed: lookback };
        return Ok(vec![RollingForecasts::new(&Err(too_few), None, None)]);
    }
    let (returns, times) = (rows.numbers("ret"), rows.times());
    let rolling = Rolling::new(Series::new(&returns)?, lookback, confidence, method)?;
    let rolling = rolling.without_overlap().with_pit();
    rolling.check_work(&Run::default())?;
    let mut periods = memory::with_capacity(rolling.count());
    rolling.for_each(|index, forecast| {
        let time = times.get(rolling.period(index)).copied();
        periods.push(RollingForecasts::new(forecast, time, rolling.outcome(index)));
    });
    Ok(periods)
}
