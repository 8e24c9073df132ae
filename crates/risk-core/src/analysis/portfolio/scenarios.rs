//! VaR, ES and Euler contributions from one common set of scenarios.

use super::{
    PortfolioRisk,
    attribution::{AssetRisk, Detail, Findings, Question},
    check_assets, dot,
};
use crate::{
    Basket, Confidence, Error, Estimate, NoEstimate, Run, Series,
    error::or_no_estimate,
    historical::{EsRule, Historical, Rules},
    memory::{self, Gather},
    monte_carlo::worst::{Dependence, Worst, worst_outcomes},
    numeric::moments::{Moments, sum_of},
    predictive::Predictive,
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
    let question = Question { weights, confidence, detail: Detail::Increments };
    let findings = attribute_draws(scenarios, question, run)?;
    Ok(findings.and_then(|findings| findings.report(weights)))
}

pub(super) fn attribute_draws(
    scenarios: Basket,
    question: Question,
    run: &Run,
) -> Result<Estimate<Findings>, Error> {
    let set = ScenarioSet {
        totals: &totals(scenarios, question.weights),
        column: &|asset| column(scenarios, asset),
        reading: Historical { rules: Rules::default(), decay: None },
        simulated: true,
    };
    set.attribute(question, run)
}

/// The portfolio's return in each row.
pub(super) fn totals(returns: Basket, weights: &[f64]) -> Vec<f64> {
    // Four rows at a time, so that each sum need not wait for its last addition.
    let (mut rows, mut totals) = (returns.rows(), memory::with_capacity(returns.rows().len()));
    while rows.len() >= 4 {
        let four: [&[f64]; 4] =
            std::array::from_fn(|_| &rows.next().unwrap_or_default()[..weights.len()]);
        let add = |sums: [f64; 4], (i, w): (usize, &f64)| {
            std::array::from_fn(|k| sums[k] + four[k][i] * w)
        };
        totals.extend(weights.iter().enumerate().fold([0.0; 4], add));
    }
    totals.extend(rows.map(|row| dot(row, weights)));
    totals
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
    fn law(&self, totals: &[f64]) -> Estimate<Predictive> {
        NoEstimate::unless_rows(totals.len(), 1)?;
        NoEstimate::unless_finite(sum_of(totals, f64::abs))?;
        Ok(self.reading.fit(totals))
    }

    /// Each scenario's weight by its age, with a mean of 1.
    fn age_weights(&self) -> Option<Vec<f64>> {
        let (decay, rows) = (self.reading.decay?, self.totals.len());
        let weight = |row: usize| libm::pow(decay, (rows - 1 - row) as f64).max(1e-200);
        let weights: Vec<f64> = (0..rows).map(weight).gather();
        let mean = weights.iter().sum::<f64>() / rows as f64;
        Some(weights.iter().map(|weight| weight / mean).gather())
    }

    pub fn attribute(&self, question: Question, run: &Run) -> Result<Estimate<Findings>, Error> {
        let Question { weights, confidence, detail } = question;
        let law = or_no_estimate!(self.law(self.totals));
        let risk = or_no_estimate!(law.risk(confidence));
        let moments = self.simulated.then(|| Moments::of(self.totals).ok()).flatten();
        let (law, volatility) = (Some(law), moments.map(|moments| moments.deviation));
        let totals = Findings { risk, law, assets: Vec::new(), volatility, precision: None };
        if detail == Detail::Totals {
            return Ok(Ok(totals));
        }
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
            let rest = (detail == Detail::Increments)
                .then(|| without(self.totals, weights[asset], &column));
            AssetRisk {
                marginal_var: dot(&var_kernel, &losses),
                marginal_es: dot(&es_kernel, &losses),
                without: rest.and_then(|rest| self.law(&rest).ok()?.risk(confidence).ok()),
            }
        })?;
        let precision = self.simulated.then(|| worst.precision(risk.var, Dependence::Independent));
        Ok(Ok(Findings { assets, precision, ..totals }))
    }
}
