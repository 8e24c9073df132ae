//! The risk of P&L vectors, and margin.

use risk_core::{
    margin::Margin,
    memory::Gather,
    pnl, record,
    record::{Status, Time},
};

record! {
    /// The risk of a P&L vector, and the scenarios that make it.
    pub struct PnlRisk from (found: pnl::PnlRisk, first: usize) {
        let numbered = |scenarios: &[usize]| scenarios.iter().map(|at| at + first).gather();
        /// Value at risk.
        var: f64,
        /// Expected shortfall.
        es: Option<f64> = found.es.ok(),
        /// The scenarios whose weighted mean loss is the VaR, worst first, from 1 in SQL and from 0
        /// elsewhere. Empty unless the method is `historical`.
        var_scenarios: Vec<usize> = numbered(&found.var_scenarios),
        /// The same for ES.
        es_scenarios: Vec<usize> = numbered(&found.es_scenarios),
        /// The weights of `var_scenarios`, which add up to 1.
        var_weights: Vec<f64>,
        /// The weights of `es_scenarios`, which add up to 1.
        es_weights: Vec<f64>,
        /// `ok`, or the reason that ES, and perhaps all else, is missing.
        status: Status = found.es.map(drop),
    }
}

record! {
    /// A part's share of the risk of a whole.
    pub struct PnlContribution from (found: pnl::PnlContribution) {
        /// Its Euler contribution to VaR. Those of all the parts add up to the whole's VaR.
        component_var: f64,
        /// The same for ES.
        component_es: Option<f64> = found.component_es.ok(),
        /// The whole's VaR less that of the whole without the part.
        incremental_var: Option<f64> = found.incremental_var.ok(),
        /// The same for ES.
        incremental_es: Option<f64> = found.incremental_es.ok(),
        /// `ok`, or the reason that a field is missing.
        status: Status = found.component_es.and(found.incremental_es).map(drop),
    }
}

record! {
    /// The margin at the start of a period, from the returns before it.
    pub struct RollingMargin from (found: &Margin, time: Option<Time>) {
        /// The period; NULL for the one after the data.
        time: Option<Time> = time,
        /// The portfolio's P&L over the margin period that starts here; missing until it has ended.
        pnl: Option<f64>,
        /// The margin, with every tool applied. It is never negative.
        margin: Option<f64> = found.margin.ok(),
        /// The loss by filtered historical simulation alone.
        core: Option<f64> = found.core.ok(),
        /// The unfiltered loss in the worst stretch so far; missing without `stress_weight`.
        stressed: Option<f64>,
        /// The unfiltered loss over the long window; missing without `floor_window`.
        floor: Option<f64>,
        /// `ok`, or the reason that the margin is missing.
        status: Status = found.margin.map(drop),
    }
}
