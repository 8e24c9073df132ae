//! VaR, ES and Euler contributions from one common set of scenarios.

use super::{
    PortfolioRisk,
    attribution::{AssetRisk, Findings},
    check_assets, dot,
};
use crate::{
    Basket, Confidence, Error, Estimate, NoEstimate, Run, Series,
    historical::{EsRule, Historical, Rules},
    memory::Gather,
    monte_carlo::worst::{Dependence, Worst, worst_outcomes},
    numeric::moments::{Moments, sum_of},
    predictive::Risk,
};

/// The risk of `weights` over equally likely `scenarios`, one row of asset returns each.
///
/// VaR and ES follow the default rules of `historical`. An asset's marginal ES is its mean loss in
/// the tail, and its marginal VaR a kernel-weighted mean of its losses around the VaR (Tasche
/// 2008). The standard errors take the scenarios for independent draws.
#[doc(hidden)]
pub fn scenario_risk(
    scenarios: Basket,
    weights: Series,
    confidence: Confidence,
    run: &Run,
) -> Result<Estimate<PortfolioRisk>, Error> {
    check_assets("weights", weights, scenarios.assets())?;
    let weights = weights.values();
    let findings = attribute_draws(scenarios, weights, confidence, true, run)?;
    Ok(findings.and_then(|findings| findings.report(weights)))
}

pub(super) fn attribute_draws(
    scenarios: Basket,
    weights: &[f64],
    confidence: Confidence,
    incremental: bool,
    run: &Run,
) -> Result<Estimate<Findings>, Error> {
    let set = ScenarioSet {
        totals: &totals(scenarios, weights),
        column: &|asset| column(scenarios, asset),
        reading: Historical { rules: Rules::default(), decay: None },
        simulated: true,
    };
    set.attribute(weights, confidence, incremental, run)
}

/// The portfolio's return in each row.
pub(super) fn totals(returns: Basket, weights: &[f64]) -> Vec<f64> {
    returns.rows().map(|row| dot(row, weights)).gather()
}

pub(super) fn column(returns: Basket, asset: usize) -> Vec<f64> {
    returns.rows().map(|row| row[asset]).gather()
}

/// `totals` without `weight` times `column`.
pub(super) fn without(totals: &[f64], weight: f64, column: &[f64]) -> Vec<f64> {
    totals.iter().zip(column).map(|(total, value)| total - weight * value).gather()
}

/// Scenarios that are fetched one asset at a time, so that nobody has to hold them all.
pub(super) struct ScenarioSet<'a> {
    pub totals: &'a [f64],
    pub column: &'a (dyn Fn(usize) -> Vec<f64> + Sync),
    pub reading: Historical,
    /// Whether they are independent draws, which have standard errors.
    pub simulated: bool,
}

impl ScenarioSet<'_> {
    fn risk(&self, totals: &[f64], confidence: Confidence) -> Estimate<Risk> {
        NoEstimate::unless_rows(totals.len(), 1)?;
        NoEstimate::unless_finite(sum_of(totals, f64::abs))?;
        self.reading.fit(totals).risk(confidence)
    }

    /// Each scenario's weight by its age, with a mean of 1.
    fn age_weights(&self) -> Option<Vec<f64>> {
        let (decay, rows) = (self.reading.decay?, self.totals.len());
        let weight = |row: usize| libm::pow(decay, (rows - 1 - row) as f64).max(1e-200);
        let weights: Vec<f64> = (0..rows).map(weight).gather();
        let mean = weights.iter().sum::<f64>() / rows as f64;
        Some(weights.iter().map(|weight| weight / mean).gather())
    }

    pub fn attribute(
        &self,
        weights: &[f64],
        confidence: Confidence,
        incremental: bool,
        run: &Run,
    ) -> Result<Estimate<Findings>, Error> {
        let risk = match self.risk(self.totals, confidence) {
            Ok(risk) => risk,
            Err(reason) => return Ok(Err(reason)),
        };
        let outcomes = worst_outcomes(self.totals, self.age_weights().as_deref(), confidence);
        let worst = Worst { outcomes: &outcomes, scenarios: self.totals.len(), confidence };
        let weight_where = |in_tail: &dyn Fn(f64) -> bool| {
            outcomes.iter().filter(|o| in_tail(o.value)).map(|outcome| outcome.weight).sum()
        };
        let es_weight = match self.reading.rules.es {
            EsRule::Integral => worst.tail_weight(),
            EsRule::TailMean => weight_where(&|value| value <= -risk.var),
            EsRule::Beyond => weight_where(&|value| value < -risk.var),
        };
        let var_kernel = worst.var_kernel(risk.var);
        let es_kernel = risk.es.map(|es| worst.es_kernel(es, es_weight)).unwrap_or_default();
        let assets = run.map(weights.len(), |asset| {
            let column = (self.column)(asset);
            let losses: Vec<f64> = outcomes.iter().map(|o| -column[o.scenario]).gather();
            let rest = incremental.then(|| without(self.totals, weights[asset], &column));
            AssetRisk {
                marginal_var: dot(&var_kernel, &losses),
                marginal_es: dot(&es_kernel, &losses),
                without: rest.and_then(|rest| self.risk(&rest, confidence).ok()),
            }
        })?;
        let volatility = Moments::of(self.totals).ok().map(|moments| moments.deviation);
        Ok(Ok(Findings {
            risk,
            assets,
            volatility: volatility.filter(|_| self.simulated),
            precision: self.simulated.then(|| worst.precision(risk.var, Dependence::Independent)),
        }))
    }
}
