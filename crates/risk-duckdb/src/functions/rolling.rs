//! VaR and ES rolling through a series.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    Confidence, Error, Measured, Method, NoEstimate, Rolling, Run, Series,
    limits::MAX_ROWS,
    memory,
    record::{Column, Kind, Output, Time},
};
use risk_results::forecast::{LevelForecast, RollingForecasts};
use std::rc::Rc;

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "rolling_risk",
        "Forecasts each period from the window of periods before it. The default method is \
         `historical`. The last entry is for the coming period. A list of confidences gives each \
         period an entry for each, from one fit.",
        "SELECT rolling_risk(ret, day, 500, 0.99, 'ewma') FROM returns",
    );
    let parameters = |confidence| {
        let lookback = Parameter::constant("lookback", Type::Integer);
        let (ret, time) = (Parameter::number("ret"), Parameter::time());
        [ret, time, lookback, confidence, Parameter::method(), Parameter::measure()]
    };
    function.aggregate(Order::Ignored, &parameters(Parameter::confidence()), |arguments| {
        let plan = Plan::new(arguments, vec![arguments.confidence()?], alone)?;
        Ok(move |rows: &Rows| plan.over(rows))
    });
    // A quoted number casts as readily to a list, so it needs a form of its own.
    let quoted = Parameter::constant("confidence", Type::Text);
    function.aggregate(Order::Ignored, &parameters(quoted), |arguments| {
        let text = arguments.text_or("confidence", "")?;
        let level = text
            .trim()
            .parse()
            .map_err(|_| Error::argument("confidence", format!("'{text:.100}'"), "a number"))?;
        let plan = Plan::new(arguments, vec![Confidence::new(level)?], alone)?;
        Ok(move |rows: &Rows| plan.over(rows))
    });
    function.leave_last_form_unlisted();
    let levels = Parameter::constant("confidence", Type::Double.list());
    function.aggregate(Order::Ignored, &parameters(levels), |arguments| {
        let levels = Confidence::list(&arguments.numbers("confidence")?)?;
        let entry = |confidence, forecast| LevelForecast { confidence, forecast };
        let plan = Plan::new(arguments, levels, entry)?;
        Ok(move |rows: &Rows| plan.over(rows))
    });
}

fn alone(_: f64, forecast: RollingForecasts) -> RollingForecasts {
    forecast
}

struct Plan<E> {
    lookback: usize,
    levels: Vec<Confidence>,
    method: Method,
    /// What the list holds of a confidence and its forecast.
    entry: E,
}

/// A list that is computed as it is written, and so is not held twice.
struct Periods<E> {
    plan: Rc<Plan<E>>,
    returns: Vec<f64>,
    measure: Option<Vec<f64>>,
    times: Vec<Time>,
}

impl<E> Plan<E> {
    fn new(arguments: &Arguments, levels: Vec<Confidence>, entry: E) -> Result<Rc<Self>, Error> {
        let lookback = arguments.count("lookback", 1, MAX_ROWS)?;
        Ok(Rc::new(Self { lookback, levels, method: arguments.method_or("historical")?, entry }))
    }

    fn over(self: &Rc<Self>, rows: &Rows) -> Result<Periods<E>, Error> {
        let returns = match rows.numbers("ret") {
            std::borrow::Cow::Borrowed(returns) => memory::copy(returns),
            owned => owned.into_owned(),
        };
        let periods =
            Periods { plan: self.clone(), returns, measure: rows.measure(), times: rows.times() };
        periods.rolling()?.check_work(&Run::default())?;
        Ok(periods)
    }
}

impl<E> Periods<E> {
    fn rolling(&self) -> Result<Rolling<'_>, Error> {
        let Plan { lookback, levels, method, .. } = &*self.plan;
        let data = Measured::new(Series::new(&self.returns)?, self.measure.as_deref())?;
        let rolling = Rolling::new(data, *lookback, levels[0], method)?;
        Ok(rolling.also_at(&levels[1..])?.without_overlap().with_pit())
    }
}

impl<T: Output, E: Fn(f64, RollingForecasts) -> T> Output for Periods<E> {
    fn kind() -> Kind {
        Vec::<T>::kind()
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        let Plan { lookback, ref levels, ref entry, .. } = *self.plan;
        let rolling = self.rolling().expect("it was made once before");
        let (elements, first) = column.elements(row, rolling.count().max(1) * levels.len());
        if rolling.count() == 0 {
            let too_few =
                Err(NoEstimate::TooFewRows { rows: self.returns.len(), needed: lookback });
            for (level, row) in levels.iter().zip(first..) {
                entry(level.level(), RollingForecasts::new(&too_few, None, None))
                    .write(elements, row);
            }
        }
        let (mut period, mut level) = (0, 0);
        rolling.for_each(|index, forecast| {
            let time = self.times.get(rolling.period(period)).copied();
            let forecast = RollingForecasts::new(forecast, time, rolling.outcome(period));
            entry(levels[level].level(), forecast).write(elements, first + index);
            (period, level) =
                if level + 1 < levels.len() { (period, level + 1) } else { (period + 1, 0) };
        });
    }
}
