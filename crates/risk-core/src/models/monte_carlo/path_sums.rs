//! The distribution of simulated sums of returns.

use super::worst::{Dependence, Worst, worst_outcomes};
use crate::{
    Confidence, Estimate,
    historical::Sample,
    predictive::{Distribution, Precision, Risk},
};

/// The summed return of each of many independent paths.
#[derive(Debug)]
pub struct PathSums {
    pub sample: Sample,
    /// False if the distribution that they are drawn from has an infinite mean.
    pub has_mean: bool,
}

impl Distribution for PathSums {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let risk = self.sample.risk(confidence)?;
        Ok(if self.has_mean { risk } else { Risk { es: Err(Risk::NO_MEAN), ..risk } })
    }

    fn cdf(&self, x: f64) -> f64 {
        self.sample.cdf(x)
    }

    fn precision(&self, confidence: Confidence, risk: Risk) -> Option<Precision> {
        let sums = &self.sample.values;
        let outcomes = worst_outcomes(sums, None, confidence);
        let worst = Worst { outcomes: &outcomes, scenarios: sums.len(), confidence };
        let found = worst.precision(risk.var, Dependence::Independent);
        Some(Precision { es_std_error: risk.es.ok().and(found.es_std_error), ..found })
    }
}
