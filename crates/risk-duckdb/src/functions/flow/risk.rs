//! Risk from a flow: VaR and ES, stress tests, crisis replication and backtests.

use super::{
    Signature, entries, feature_map, matrix, model, model::declare_scalar, named_values,
    read_model, read_weights, weights,
};
use crate::engine::{Arguments, Catalog, Parameter, Type};
use risk_core::{Error, Run, limits::MAX_ROWS, memory::Gather, record::Time};
use risk_learn::flow::{self, BacktestRow, Flow, Scenario};
use risk_results::{
    flow::{FlowReplication, FlowRisk, FlowStatistics},
    forecast::RollingForecasts,
    portfolio::PortfolioRisk,
};

/// `[weights,] more [, options]`, for one series and for a basket.
fn forms(more: &[Parameter]) -> [Vec<Parameter>; 2] {
    [&[][..], &[weights()]].map(|weights| [weights, more, &[Parameter::options()]].concat())
}

pub fn declare(catalog: &mut Catalog) {
    let function = catalog.function(
        "flow_risk",
        "A flow's VaR and ES, with their bootstrap intervals. The options are `horizon`, `paths`, \
         `seed`, `resamples`, `resample_size` and `level`.",
        "SELECT flow_risk(model, 0.99) FROM flows",
    );
    for parameters in forms(&[Parameter::confidence()]) {
        declare_scalar(function, &parameters, |flow, arguments| {
            let (weights, level) = (read_weights(arguments)?, arguments.confidence()?);
            let risk = flow.risk(weights.as_deref(), level, arguments.options()?, &Run::default());
            risk.map(FlowRisk::new)
        });
    }

    let function = catalog.function(
        "flow_tail_table",
        "A flow's VaR and ES at 90, 95, 99 and 99.5%. The options are those of `flow_risk`.",
        "SELECT flow_tail_table(model) FROM flows",
    );
    for parameters in forms(&[]) {
        declare_scalar(function, &parameters, |flow, arguments| {
            let (weights, options) = (read_weights(arguments)?, arguments.options()?);
            let table = flow.tail_table(weights.as_deref(), options, &Run::default())?;
            Ok(Vec::from_iter(table.into_iter().map(FlowRisk::new)))
        });
    }

    let function = catalog.function(
        "flow_portfolio_risk",
        "A flow's VaR and ES with each position's contributions, which add up. The options are \
         `horizon`, `paths` and `seed`.",
        "SELECT flow_portfolio_risk(flow_fit(returns, day, 'epochs=5'), [1, 2], 0.99) FROM basket",
    );
    let parameters = [weights(), Parameter::confidence(), Parameter::options()];
    declare_scalar(function, &parameters, |flow, arguments| {
        let (weights, level) = (arguments.numbers("weights")?, arguments.confidence()?);
        let found = flow.portfolio_risk(&weights, level, arguments.options()?, &Run::default())?;
        Ok(PortfolioRisk::new(found))
    });

    let function = catalog.function(
        "flow_stress",
        "The base case, and then each named scenario with its features set to its values. The \
         options are `horizon`, `paths` and `seed`.",
        "SELECT flow_stress(model, MAP {'panic': MAP {'fear': 0.5}}) FROM flows",
    );
    for parameters in forms(&[Parameter::column("scenarios", Type::Map(Box::new(feature_map())))]) {
        declare_scalar(function, &parameters, stress);
    }

    let function = catalog.function(
        "flow_replicate",
        "Variants of a crisis, sampled around its periods in the latent space. The options are \
         `copies` (100), `noise` (0.25) and `seed`.",
        "SELECT flow_replicate(model, ret, day, [fear], ['fear'], 'copies=2') FROM flows, later",
    );
    let (before, after) = (&[model()], &[Parameter::options()]);
    Signature { before, weighted: true, after }.declare(function, |arguments, crisis, _| {
        let (flow, weights) = (read_model(arguments)?, read_weights(arguments)?);
        let found =
            flow.replicate(crisis, weights.as_deref(), arguments.options()?, &Run::default())?;
        let comparison = [found.original, found.generated].map(FlowStatistics::new).into();
        Ok(FlowReplication { comparison, scenarios: matrix(&found.scenarios, flow.assets()) })
    });

    let function = catalog.function(
        "flow_backtest",
        "Forecasts each later period from the features and the filter a period before it. The \
         options are `horizon`, `paths` and `seed`.",
        "SELECT flow_backtest(model, ret, day, [fear], ['fear'], 0.99) FROM flows, later",
    );
    let after = &[Parameter::confidence(), Parameter::options()];
    Signature { before, weighted: true, after }.declare(function, |arguments, data, times| {
        let (flow, weights) = (read_model(arguments)?, read_weights(arguments)?);
        let (level, options) = (arguments.confidence()?, arguments.options()?);
        let rows = flow.backtest(data, weights.as_deref(), level, options, &Run::default())?;
        Ok(periods(&rows, times))
    });

    let function = catalog.function(
        "flow_rolling",
        "Forecasts each period after the first window, with a new flow every `refit_every` \
         periods. That is 250 by default. It also takes the options of `flow_fit` and \
         `flow_backtest`.",
        "SELECT flow_rolling(ret, day, 750, 0.99, 'epochs=5') FROM returns",
    );
    let after = &[&[Parameter::constant("lookback", Type::Integer)][..], after].concat();
    Signature { before: &[], weighted: true, after }.declare(function, |arguments, data, times| {
        let (weights, window) =
            (read_weights(arguments)?, arguments.count("lookback", 1, MAX_ROWS)?);
        let (level, options, run) = (arguments.confidence()?, arguments.options()?, Run::default());
        Ok(periods(&flow::rolling(data, weights.as_deref(), window, level, options, &run)?, times))
    });
}

fn stress(flow: &Flow, arguments: &Arguments) -> Result<Vec<FlowStatistics>, Error> {
    let read = |(name, map)| Ok((name, named_values(&format!("scenario '{name}'"), map)?));
    let given = entries("scenarios", arguments.value("scenarios"))?.into_iter().map(read);
    let given = given.collect::<Result<Vec<_>, Error>>()?;
    let scenarios: Vec<Scenario> = given
        .iter()
        .map(|(name, (features, values))| Scenario { name, features, values })
        .collect();
    let weights = read_weights(arguments)?;
    let table =
        flow.stress(weights.as_deref(), &scenarios, arguments.options()?, &Run::default())?;
    Ok(table.into_iter().map(FlowStatistics::new).collect())
}

fn periods(rows: &[BacktestRow], times: &[Time]) -> Vec<RollingForecasts> {
    let period = |row: &BacktestRow| {
        RollingForecasts::new(&row.forecast, times.get(row.period).copied(), row.outcome)
    };
    rows.iter().map(period).gather()
}
