//! VaR and ES: for one window, and rolling through a series.

use crate::engine::{
    Catalog, Order, Output, Parameter, Rows, Status, Time, TimeUnit, Type, Writer, sql_struct,
};
use risk_core::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Rolling, Run, Series,
    backtest::is_breach,
    caution::{Cautions, WindowCautions},
    limits::MAX_ROWS,
    memory,
};

/// Their texts, or NULL if there is none.
impl Output for Cautions {
    fn sql_type(time: TimeUnit) -> Type {
        String::sql_type(time)
    }

    #[inline]
    fn write(&self, column: &mut Writer, row: usize) {
        (!self.is_empty()).then(|| self.to_string()).write(column, row);
    }
}

sql_struct! {
    pub struct WindowForecast {
        var: Option<f64>,
        es: Option<f64>,
        volatility: Option<f64>,
        status: Status,
        caution: Cautions,
    }
}

impl WindowForecast {
    #[inline]
    pub fn new(forecast: &Estimate<Forecast>) -> Self {
        let es = forecast.and_then(|forecast| forecast.es);
        Self {
            var: forecast.ok().map(|forecast| forecast.var),
            es: es.ok(),
            volatility: forecast.ok().and_then(|forecast| forecast.volatility),
            status: Status::of(&es),
            caution: Cautions::NONE,
        }
    }
}

sql_struct! {
    pub(super) struct Period {
        time: Option<Time>,
        ret: Option<f64>,
        var: Option<f64>,
        es: Option<f64>,
        breach: Option<bool>,
        status: Status,
        volatility: Option<f64>,
        pit: Option<f64>,
    }
}

impl Period {
    #[inline]
    pub(super) fn new(time: Option<Time>, ret: Option<f64>, forecast: &Estimate<Forecast>) -> Self {
        let WindowForecast { var, es, volatility, status, .. } = WindowForecast::new(forecast);
        let breach = ret.zip(var).map(|(ret, var)| is_breach(ret, var));
        let pit = forecast.ok().and_then(|forecast| forecast.pit);
        Self { time, ret, var, es, breach, status, volatility, pit }
    }
}

pub fn declare(catalog: &mut Catalog) {
    declare_window(catalog, "value_at_risk", |forecast| forecast.ok().map(|forecast| forecast.var));
    declare_window(catalog, "expected_shortfall", |forecast| forecast.ok()?.es.ok());
    catalog.sliding_aggregate(
        "risk_forecast",
        Order::OfMethod,
        &window_parameters(),
        |arguments, frames, put| {
            let (confidence, method) =
                (arguments.confidence()?, arguments.method_or("historical")?);
            let mut cautions = WindowCautions::new(frames.series, confidence, &method);
            let each = |index: usize, forecast: &Estimate<Forecast>| {
                let found = WindowForecast::new(forecast);
                let window = frames.windows[index].clone();
                let caution = found.var.map_or(Cautions::NONE, |var| cautions.of(window, var));
                put(index, WindowForecast { caution, ..found });
            };
            risk_core::forecast_windows(frames.series, frames.windows, confidence, &method, each)
        },
    );

    let parameters = [
        Parameter::number("ret"),
        Parameter::time(),
        Parameter::constant("lookback", Type::Integer),
        Parameter::confidence(),
        Parameter::method(),
    ];
    catalog.aggregate("rolling_risk", Order::Ignored, &parameters, |arguments| {
        let lookback = arguments.count("lookback", 1, MAX_ROWS)?;
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("historical")?);
        Ok(move |rows: &Rows| roll(rows, lookback, confidence, &method))
    });
}

fn window_parameters() -> [Parameter; 3] {
    [Parameter::number("ret"), Parameter::confidence().optional(), Parameter::method()]
}

fn declare_window<T: Output>(
    catalog: &mut Catalog,
    name: &'static str,
    read: impl Fn(&Estimate<Forecast>) -> T + Send + Sync + 'static,
) {
    let parameters = window_parameters();
    catalog.sliding_aggregate(name, Order::OfMethod, &parameters, move |arguments, frames, put| {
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
) -> Result<Vec<Period>, Error> {
    if rows.count() < lookback {
        let too_few = NoEstimate::TooFewRows { rows: rows.count(), needed: lookback };
        return Ok(vec![Period::new(None, None, &Err(too_few))]);
    }
    let (returns, times) = (rows.numbers("ret"), rows.times());
    let rolling = Rolling::new(Series::new(&returns)?, lookback, confidence, method)?;
    let rolling = rolling.without_overlap().with_pit();
    rolling.check_work(&Run::default())?;
    let mut periods = memory::with_capacity(rolling.count());
    rolling.for_each(|index, forecast| {
        let time = times.get(rolling.period(index)).copied();
        periods.push(Period::new(time, rolling.outcome(index), forecast));
    });
    Ok(periods)
}
