//! Historical simulation: the window itself is the distribution.

mod age_weighted;
mod coarse;
mod ranks;
#[doc(hidden)]
mod rules;
mod sliding;

pub use age_weighted::AgeWeighted;
pub use rules::{EsRule, Rules, mid_rank};
pub use sliding::SlidingTail;

use crate::{
    Error,
    forecast::Law,
    memory,
    options::{Domain, Options},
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

    pub fn law(&self, window: &[f64]) -> Law {
        match self.decay {
            None => Law::Sample(memory::copy(window).into(), self.rules),
            Some(decay) => Law::AgeWeighted(AgeWeighted::new(window, decay, self.rules).into()),
        }
    }
}
