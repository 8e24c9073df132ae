//! The shapes that a predictive distribution can have.

use super::{Average, Risk};
use crate::{
    Confidence, Estimate,
    distribution::{Innovation, student_t::StudentT},
    extremes::{ParetoTail, Peaks},
    historical::{AgeWeighted, Rules, mid_rank},
    memory::{self, Gather},
    parametric::Expansion,
    simulation::SimulatedShocks,
    trained::TrainedLaw,
};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Law {
    /// Equally likely values, in any order.
    Sample(Arc<Vec<f64>>, Rules),
    AgeWeighted(Arc<AgeWeighted>),
    /// A sample whose worst values are replaced by a fitted tail.
    Spliced(Arc<Vec<f64>>, ParetoTail),
    Innovation(Innovation),
    StudentT(StudentT),
    CornishFisher(Expansion),
    Simulated(Arc<SimulatedShocks>),
    Average(Arc<Average>),
    Trained(Arc<dyn TrainedLaw>),
}

impl Law {
    pub fn spliced(peaks: &Peaks, returns: &[f64]) -> Estimate<Self> {
        let losses: Vec<f64> = returns.iter().map(|value| 0.0 - value).gather();
        Ok(Self::Spliced(memory::copy(returns).into(), peaks.fit(&peaks.exceedances(&losses)?)?))
    }

    pub fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let tail = confidence.tail();
        match self {
            Self::Sample(values, rules) => Ok(rules.risk_of_sample(values, confidence)),
            Self::AgeWeighted(sample) => Ok(sample.risk(confidence)),
            Self::Spliced(_, pareto) => pareto.risk(confidence),
            Self::CornishFisher(expansion) => expansion.risk(confidence),
            Self::Simulated(shocks) => shocks.risk(confidence),
            Self::Average(average) => average.risk(confidence),
            Self::Trained(law) => law.risk(confidence),
            Self::Innovation(law) => {
                let z = law.quantile(tail);
                Ok(Risk { var: 0.0 - z, es: Ok(-law.partial_mean(z) / tail) })
            }
            Self::StudentT(law) => {
                let x = law.quantile(tail);
                let es =
                    if law.nu > 1.0 { Ok(-law.partial_mean(x) / tail) } else { Err(Risk::NO_MEAN) };
                Ok(Risk { var: 0.0 - x, es })
            }
        }
    }

    pub fn cdf(&self, x: f64) -> f64 {
        match self {
            Self::Spliced(_, pareto) if -x > pareto.threshold => pareto.survival(-x),
            Self::Sample(values, _) | Self::Spliced(values, _) => mid_rank(values, x),
            Self::AgeWeighted(sample) => sample.cdf(x),
            Self::Innovation(law) => law.cdf(x),
            Self::StudentT(law) => law.cdf(x),
            Self::CornishFisher(expansion) => expansion.cdf(x),
            Self::Simulated(shocks) => shocks.cdf(x),
            Self::Average(average) => average.cdf(x),
            Self::Trained(law) => law.cdf(x),
        }
    }
}
