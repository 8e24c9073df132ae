//! The SQL functions, one module per subject. `make generate` writes docs/reference/ from them.

mod about;
mod backtest;
mod basel;
mod book;
mod bootstrap;
mod comparison;
mod coverage;
mod dependence;
mod diagnostics;
mod extremes;
mod flow;
mod forecast;
mod margin;
mod matrices;
mod measure_use;
mod path_tail;
mod pnl;
mod portfolio;
mod pricing;
mod rolling;
mod sensitivities;
mod simulation;
mod stream;
mod volatility;
mod warning;

use crate::engine::Subject;

pub const SUBJECTS: &[Subject] = &[
    Subject::new("Forecasts", "sql.md#forecasts", &[forecast::declare, rolling::declare]),
    Subject::new("Volatility", "volatility.md", &[volatility::declare]),
    Subject::new("Extreme values", "sql.md#extreme-values", &[extremes::declare]),
    Subject::new("Diagnostics", "sql.md#diagnostics", &[diagnostics::declare]),
    Subject::new("Backtests", "backtests.md", &[coverage::declare, backtest::declare]),
    Subject::new("Model comparison", "validation.md", &[comparison::declare]),
    Subject::new("Basel checks", "basel.md", &[basel::declare]),
    Subject::new("Simulation", "simulation.md", &[simulation::declare, path_tail::declare]),
    Subject::new("Bootstrap", "bootstrap.md", &[bootstrap::declare]),
    Subject::new("Portfolios", "portfolio.md", &[portfolio::declare, matrices::declare]),
    Subject::new("Dependence", "dependence.md", &[dependence::declare]),
    Subject::new("Options", "options.md", &[pricing::declare, book::declare]),
    Subject::new("Desks", "desk.md", &[pnl::declare, sensitivities::declare]),
    Subject::new("Margin", "margin.md", &[margin::declare]),
    Subject::new("Flows", "flows.md", &[flow::declare]),
    Subject::new("Early warning", "early-warning.md", &[warning::declare]),
    Subject::new("Streams", "streams.md", &[stream::declare]),
    Subject::new("About", "sql.md", &[about::declare, measure_use::declare]),
];
