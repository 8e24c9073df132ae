//! Historical simulation: the window itself is the distribution.

mod age_weighted;
mod coarse;
mod harrell_davis;
mod ranks;
#[doc(hidden)]
mod rules;
mod sliding;
mod weights;

pub use age_weighted::AgeWeighted;
pub use rules::{EsRule, Ranks, Rules, mid_rank, select_worst};
pub use sliding::{KeptTail, SlidingTail};
pub use weights::RowWeights;

use crate::{
    Confidence, Error, Estimate, NoEstimate, memory,
    options::{Domain, Options},
    predictive::{Distribution, Predictive, Risk},
};

#[derive(Clone, Copy, Debug)]
pub struct Historical {
    pub rules: Rules,
    /// The weight of each row relative to the next newer one, when it is below 1.
    pub decay: Option<f64>,
}

impl Historical {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let rules = Rules::read(options)?;
        let domain = Domain {
            description: "a number above 0, at most 1",
            contains: |x| x > 0.0 && x <= 1.0,
        };
        Ok(Self {
            rules,
            decay: Some(options.number("decay", 1.0, domain)?).filter(|&decay| decay < 1.0),
        })
    }

    pub fn fit(&self, window: &[f64]) -> Predictive {
        match self.decay {
            None => Predictive::new(Sample { values: memory::copy(window), rules: self.rules }),
            Some(decay) => Predictive::new(AgeWeighted::new(window, decay, self.rules)),
        }
    }
}

/// The distribution of equally likely returns.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) values: Vec<f64>,
    pub(crate) rules: Rules,
}

impl Sample {
    /// Takes the returns in any order, to be read by the default rules of `historical`.
    ///
    /// # Errors
    ///
    /// If there are none, or one is not finite.
    pub fn new(values: Vec<f64>) -> Estimate<Self> {
        NoEstimate::unless_rows(values.len(), 1)?;
        let are_finite = values.iter().fold(true, |all, value| all & value.is_finite());
        are_finite.then(|| Self { values, rules: Rules::default() }).ok_or(NoEstimate::OUT_OF_RANGE)
    }
}

impl Distribution for Sample {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        Ok(self.rules.risk_of_sample(&self.values, confidence))
    }

    fn cdf(&self, x: f64) -> f64 {
        mid_rank(&self.values, x)
    }
}

impl Distribution for AgeWeighted {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        Ok(Self::risk(self, confidence))
    }

    fn cdf(&self, x: f64) -> f64 {
        Self::cdf(self, x)
    }
}
