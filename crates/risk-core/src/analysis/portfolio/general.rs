//! Contributions for any method, from nothing but its VaR and ES.
//!
//! The window's days serve as common scenarios. Their Euler contributions are then moved along
//! each asset's tail beta until they add up to the method's totals.

use super::{
    attribution::{Detail, Question},
    dot,
    history::Marginals,
    scenarios::{ScenarioSet, column},
};
use crate::{
    Basket, Confidence, Estimate, Method, Run,
    historical::{Historical, Rules},
    memory::{self, Gather},
    numeric::moments::Moments,
    predictive::Risk,
    stale::Zeros,
};

/// Rescales each return from the volatility of its day to that of the coming one.
///
/// The filter is RiskMetrics with a slight pull to the sample's variance, which keeps the first
/// move after a calm stretch from counting as hundreds of deviations. It needs no fit.
fn at_current_volatility(mut returns: Vec<f64>) -> Vec<f64> {
    let moments = Zeros::Stale.traded(&returns, 2).and_then(|traded| Moments::of(&traded.returns));
    let Ok(Moments { mean, deviation, .. }) = moments else { return returns };
    let is_stale = Zeros::Stale.probability(&returns).is_some();
    let mut traded: Vec<&mut f64> = returns.iter_mut().filter(|x| **x != 0.0 || !is_stale).gather();
    let mut variance = deviation * deviation;
    for value in traded.iter_mut().map(|value| &mut **value) {
        let residual = *value - mean;
        *value = residual / variance.sqrt();
        variance = 0.005 * deviation * deviation + 0.06 * residual * residual + 0.935 * variance;
    }
    traded.into_iter().for_each(|z| *z = mean + variance.sqrt() * *z);
    returns
}

pub fn marginals(
    returns: Basket,
    weights: &[f64],
    confidence: Confidence,
    method: &Method,
    risk: Risk,
) -> Estimate<Marginals> {
    // A method that heeds the order of the days forecasts from today's conditions.
    let column = &|asset| match column(returns, asset) {
        column if method.is_order_sensitive() => at_current_volatility(column),
        column => column,
    };
    let (mut totals, mut means) = (memory::repeated(0.0, returns.rows().len()), Vec::new());
    for (asset, weight) in weights.iter().enumerate() {
        let column = column(asset);
        totals.iter_mut().zip(&column).for_each(|(total, value)| *total += value * weight);
        means.push(column.iter().sum::<f64>() / column.len() as f64);
    }
    Moments::of(&totals)?;
    let reading = Historical { rules: Rules::default(), decay: None };
    let set = ScenarioSet { totals: &totals, column, reading, simulated: false };
    let days =
        set.attribute(Question { weights, confidence, detail: Detail::Marginals }, &Run::default());
    let days = days.unwrap_or_else(|error| memory::unwind(error))?;

    let (days_es, stretch) = (days.risk.es?, (method.horizon() as f64).sqrt());
    let shortfall = days_es + dot(&means, weights);
    let gaps = [risk.var - stretch * days.risk.var, risk.es.unwrap_or(0.0) - stretch * days_es];
    let each = days.assets.iter().zip(&means).map(|(asset, mean)| {
        let beta = (asset.marginal_es + mean) / shortfall;
        [
            stretch * asset.marginal_var + beta * gaps[0],
            stretch * asset.marginal_es + beta * gaps[1],
        ]
    });
    Ok(each.collect())
}
