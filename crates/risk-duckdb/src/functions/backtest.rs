//! The full backtests of VaR, ES and the forecast distribution.

use crate::engine::{Catalog, Order, Parameter, Rows};
use risk_core::{Run, Series, backtest};
use risk_results::backtest::{EsBacktest, PitBacktest, VarBacktest};

fn parameters(columns: &[&'static str]) -> Vec<Parameter> {
    let columns = columns.iter().map(|name| Parameter::number(name));
    columns.chain([Parameter::confidence(), Parameter::options()]).collect()
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "var_backtest",
        "Tests VaR forecasts against the returns that followed them. The options are `lags` (4) \
         for the dynamic quantile test, and `paths` and `seed` for simulated p-values.",
        "SELECT var_backtest(ret, var, 0.975, 'paths=999' ORDER BY time) FROM forecasts",
    );
    function.aggregate(Order::Matters, &parameters(&["ret", "var"]), |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let [ret, var] = ["ret", "var"].map(|name| rows.numbers(name));
            let (ret, var) = (Series::new(&ret)?, Series::new(&var)?);
            let found = backtest::var_backtest(ret, var, confidence, &options, &Run::default())?;
            Ok(found.map(|found| VarBacktest::new(&found)))
        })
    });

    let function = catalog.function(
        "es_backtest",
        "Tests ES forecasts against the returns that followed them. The options are the null \
         hypothesis's `dist` (`t`) and `nu` (5), `paths` (10,000) and `seed`.",
        "SELECT es_backtest(ret, var, es, 0.975) FROM forecasts",
    );
    let columns = ["ret", "var", "es"];
    function.aggregate(Order::Ignored, &parameters(&columns), move |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let [ret, var, es] = columns.map(|name| rows.numbers(name));
            let (ret, var, es) = (Series::new(&ret)?, Series::new(&var)?, Series::new(&es)?);
            let found = backtest::es_backtest(ret, var, es, confidence, &options, &Run::default())?;
            Ok(found.map(|found| EsBacktest::new(&found)))
        })
    });

    let function = catalog.function(
        "pit_backtest",
        "Tests that each forecast's probability of its outcome is uniform and independent. The \
         options are `lags` (1), and `paths` and `seed` for simulated p-values.",
        "SELECT pit_backtest(pit, 0.975 ORDER BY time) FROM forecasts",
    );
    function.aggregate(Order::Matters, &parameters(&["pit"]), |arguments| {
        let (confidence, options) = (arguments.confidence()?, arguments.options()?.to_owned());
        Ok(move |rows: &Rows| {
            let pit = rows.numbers("pit");
            let found =
                backtest::pit_backtest(Series::new(&pit)?, confidence, &options, &Run::default())?;
            Ok(found.map(|found| PitBacktest::new(&found)))
        })
    });
}
