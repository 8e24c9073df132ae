//! Volatility models: their forecast, their fit, and their view of the past and the future.

use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type};
use risk_core::{
    memory::Gather,
    record::Reported,
    volatility::{self, GarchFit},
};
use risk_results::volatility::{GarchPath, GarchSummary, GarchTermStructure};

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "garch_vol",
        "The volatility of the next period, or of the sum over the horizon, not annualised. The \
         default method is `garch`.",
        "SELECT garch_vol(ret, 'gjr' ORDER BY day) FROM returns",
    );
    let parameters = [Parameter::number("ret"), Parameter::method(), Parameter::measure()];
    function.sliding_aggregate(Order::Matters, &parameters, |arguments, frames, put| {
        let method = arguments.method_or("garch")?;
        risk_core::volatility_windows(frames.series, frames.windows, &method, put)
    });

    let function = catalog.function(
        "garch_fit",
        "Fits a volatility model. The default is `garch`.",
        "SELECT garch_fit(ret, 'gjr(dist=t)' ORDER BY day) FROM returns",
    );
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("garch")?;
        Ok(move |rows: &Rows| {
            let found = rows.measured(|data| volatility::garch_fit(data, &method))?;
            Ok(Reported(found.map(|fit| GarchSummary::new(&fit))))
        })
    });

    let function = catalog.function(
        "garch_load",
        "Restores a fitted model from its stored bytes.",
        "SELECT garch_load(fit.model) FROM fits",
    );
    function.scalar(&[Parameter::column("model", Type::Blob)], |_| {
        Ok(|arguments: &Arguments| {
            Ok(GarchSummary::new(&GarchFit::load(arguments.value("model").blob("model")?)?))
        })
    });

    let function = catalog.function(
        "garch_term_structure",
        "The variance forecast for each period of the method's horizon. The default is `garch`.",
        "SELECT garch_term_structure(ret, 'garch(horizon=10)' ORDER BY day) FROM returns",
    );
    function.aggregate(Order::Matters, &parameters, |arguments| {
        let method = arguments.method_or("garch")?;
        Ok(move |rows: &Rows| {
            let forecasts =
                rows.measured(|data| volatility::garch_term_structure(data, &method))?;
            let numbered = |(step, horizon)| GarchTermStructure::new(step, horizon);
            Ok(forecasts.map(|steps| steps.into_iter().zip(1..).map(numbered).gather()))
        })
    });

    let function = catalog.function(
        "garch_path",
        "Fits once and filters the sample. This is no backtest: the fit has seen every return. \
         The defaults are 0.95 and `garch`.",
        "SELECT garch_path(ret, day, 0.99) FROM returns",
    );
    let parameters = [
        Parameter::number("ret"),
        Parameter::time(),
        Parameter::confidence().optional(),
        Parameter::method(),
        Parameter::measure(),
    ];
    function.aggregate(Order::Ignored, &parameters, |arguments| {
        let (confidence, method) = (arguments.confidence()?, arguments.method_or("garch")?);
        Ok(move |rows: &Rows| {
            let (returns, times) = (rows.numbers("ret"), rows.times());
            let row = |row| GarchPath::new(row, &times, &returns);
            let path = rows.measured(|data| volatility::garch_path(data, confidence, &method))?;
            Ok(path.map(|path| path.into_iter().map(row).gather()))
        })
    });
}
