//! A sample whose worst values are replaced by a fitted tail.

use super::{ParetoTail, Peaks};
use crate::{
    Confidence, Estimate,
    historical::mid_rank,
    memory::{self, Gather},
    predictive::{Distribution, Risk},
};

#[derive(Debug)]
pub struct Spliced {
    pub returns: Vec<f64>,
    pub tail: ParetoTail,
}

impl Spliced {
    pub fn fit(peaks: &Peaks, returns: &[f64]) -> Estimate<Self> {
        let losses: Vec<f64> = returns.iter().map(|value| 0.0 - value).gather();
        Ok(Self { returns: memory::copy(returns), tail: peaks.fit(&peaks.exceedances(&losses)?)? })
    }
}

impl Distribution for Spliced {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        self.tail.risk(confidence)
    }

    fn cdf(&self, x: f64) -> f64 {
        if -x > self.tail.threshold { self.tail.survival(-x) } else { mid_rank(&self.returns, x) }
    }
}
