//! What a part adds to the risk of the whole that it belongs to.

use super::risk::{risk_of, scenario_weights};
use crate::{
    Basket, Confidence, Error, Estimate, Method, NoEstimate, Run, Series,
    historical::RowWeights,
    memory::{self, Gather},
    monte_carlo::worst::{Worst, worst_outcomes},
    portfolio::{PortfolioMethod, portfolio_risk},
    predictive::Risk,
};

/// A part's share of the risk of a whole, as losses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PnlContribution {
    /// Its Euler contribution to the VaR. Those of all the parts add up to the whole's VaR.
    pub component_var: f64,
    /// Its Euler contribution to the ES.
    pub component_es: Estimate<f64>,
    /// The whole's VaR less the VaR of the whole without the part.
    pub incremental_var: Estimate<f64>,
    /// The same for the ES.
    pub incremental_es: Estimate<f64>,
}

/// A summed P&L vector, ready to have its risk shared among its parts.
///
/// ```
/// use risk_core::{Confidence, Method, Series, pnl::Whole};
///
/// let (desk, firm) = ([1.0, -7.0, 2.0, 3.0], [4.0, -10.0, 1.0, -2.0]);
/// let whole = Whole::new(Series::new(&firm)?, Confidence::new(0.75)?, &Method::default(), "")?;
/// assert_eq!(whole.contribution(Series::new(&desk)?)??.component_es, Ok(7.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Whole {
    pnl: Vec<f64>,
    confidence: Confidence,
    method: Method,
    risk: Estimate<Risk>,
    /// What turns a part's losses into its components under the historical rules: the method's
    /// own, or the default ones for another method.
    weights: [RowWeights; 2],
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Whole {
    /// Under `historical`, a part's component VaR is its mean loss in the scenarios near the VaR, as
    /// in [`portfolio_risk`]. With the option `smooth=false` it is its loss in the VaR's own scenarios.
    ///
    /// # Errors
    ///
    /// For an unknown option, for `smooth=false` under another method, and as [`crate::forecast`].
    pub fn new(
        pnl: Series,
        confidence: Confidence,
        method: &Method,
        options: &str,
    ) -> Result<Self, Error> {
        let mut options = crate::options::Options::parse(options)?;
        let smooth = options.flag("smooth", true)?;
        options.finish("pnl_contribution")?;
        if !smooth && method.forecaster().scenario_reading().is_none() {
            let accepted = "historical with smooth=false, since no other has a VaR scenario";
            return Err(Error::argument("method", format!("'{method}'"), accepted));
        }
        let (risk, pnl) = (risk_of(pnl, confidence, method)?, memory::copy(pnl.values()));
        let mut weights = <[RowWeights; 2]>::default();
        if risk.is_ok() {
            let rules = method
                .forecaster()
                .scenario_reading()
                .map_or_else(Method::default, |_| method.clone());
            weights = scenario_weights(&pnl, confidence, &rules).unwrap_or_default();
            if smooth {
                let ages = rules
                    .forecaster()
                    .scenario_reading()
                    .and_then(|rules| rules.age_weights(pnl.len()));
                let outcomes = worst_outcomes(&pnl, ages.as_deref(), confidence);
                let worst = Worst { outcomes: &outcomes, scenarios: pnl.len(), confidence };
                let kernel = worst.var_kernel(mean_loss(&weights[0], &pnl));
                weights[0] = outcomes.iter().map(|outcome| outcome.scenario).zip(kernel).gather();
            }
        }
        Ok(Self { pnl, confidence, method: method.clone(), risk, weights })
    }

    /// The contributions of `part`, which is already in the whole.
    ///
    /// # Errors
    ///
    /// If it has another length.
    pub fn contribution(&self, part: Series) -> Result<Estimate<PnlContribution>, Error> {
        let part = part.values();
        Error::unless_length("part", part.len(), self.pnl.len(), "scenarios")?;
        let risk = match self.risk {
            Ok(risk) => risk,
            Err(reason) => return Ok(Err(reason)),
        };
        let [var, es] = self.components(part, risk)?.map(NoEstimate::unless_finite);
        let rest = self.pnl.iter().zip(part).map(|(whole, part)| whole - part).gather();
        let without = match Series::new(&rest) {
            Ok(rest) => risk_of(rest, self.confidence, &self.method)?,
            Err(_) => Err(NoEstimate::OUT_OF_RANGE),
        };
        Ok(var.map(|component_var| PnlContribution {
            component_var,
            component_es: risk.es.and(es),
            incremental_var: without.map(|rest| risk.var - rest.var),
            incremental_es: without.and_then(|rest| Ok(risk.es? - rest.es?)),
        }))
    }

    /// Each way is linear in the part, which is why the parts add up.
    fn components(&self, part: &[f64], risk: Risk) -> Result<[f64; 2], Error> {
        let stretch = (self.method.horizon() as f64).sqrt();
        let historical = |pnl| self.weights.each_ref().map(|rows| mean_loss(rows, pnl));
        if self.method.forecaster().scenario_reading().is_some() {
            return Ok(historical(part).map(|loss| stretch * loss));
        }
        if let Some(marginals) = self.marginals(part)? {
            return Ok(marginals);
        }
        // The historical components, moved along the part's tail beta to the method's totals.
        let (own, all) = (historical(part), historical(&self.pnl));
        let shortfall = all[1] + mean(&self.pnl);
        let beta = if shortfall > 0.0 { (own[1] + mean(part)) / shortfall } else { 0.0 };
        let totals = [risk.var, risk.es.unwrap_or(0.0)];
        Ok([0, 1].map(|i| stretch * own[i] + beta * (totals[i] - stretch * all[i])))
    }

    /// The derivatives by the part's weight, in a portfolio that holds the whole and none of the
    /// part. Methods that filter or simulate each asset apart have none that add up.
    fn marginals(&self, part: &[f64]) -> Result<Option<[f64; 2]>, Error> {
        if self.method.is_order_sensitive() {
            return Ok(None);
        }
        let rows = self.pnl.iter().zip(part).flat_map(|(&whole, &part)| [whole, part]).gather();
        let (pair, weights) = (Basket::new(Series::new(&rows)?, 2)?, Series::new(&[1.0, 0.0])?);
        let method = PortfolioMethod::new(&self.method, "incremental=false")?;
        let found = portfolio_risk(pair, weights, self.confidence, &method, &Run::default())?;
        let exact = found.ok().filter(|found| found.precision.is_none());
        Ok(exact
            .map(|found| [found.var.marginal[1], found.es.map_or(f64::NAN, |es| es.marginal[1])]))
    }
}

fn mean_loss(weights: &RowWeights, pnl: &[f64]) -> f64 {
    weights.iter().fold(0.0, |loss, &(scenario, weight)| loss - weight * pnl[scenario])
}
