//! The Basel Committee's (1996) traffic light, for any sample size and confidence.

use super::binomial::Binomial;
use crate::{Confidence, distribution::normal};

/// How a supervisor reads a number of breaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    /// No sign of a fault.
    Green,
    /// A correct model has no more breaches than this at least 95% of the time.
    Yellow,
    /// A correct model has no more breaches than this at least 99.99% of the time.
    Red,
}

impl Zone {
    /// The cumulative probabilities at which yellow and red begin.
    pub(super) const BARS: [f64; 2] = [0.95, 0.9999];

    pub(super) fn of(breaches: usize, cumulative_probability: f64) -> Self {
        match Self::BARS.map(|bar| cumulative_probability < bar || breaches == 0) {
            [true, _] => Self::Green,
            [_, true] => Self::Yellow,
            _ => Self::Red,
        }
    }

    /// `green`, `yellow` or `red`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Green => "green",
            Self::Yellow => "yellow",
            Self::Red => "red",
        }
    }
}

/// A zone, and the binomial probabilities behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrafficLight {
    /// The zone. No breach at all is green, however short the sample.
    pub zone: Zone,
    /// The probability that a correct model has at most this many breaches.
    pub cumulative_probability: f64,
    /// The probability that it has at least this many: the one-sided exact p-value.
    pub excess_p: f64,
    /// The rise in a multiplier of 3 that would restore the coverage of normal returns, limited to
    /// between 0 (all of green) and 1 (all of red).
    pub scaling_increase: f64,
}

impl TrafficLight {
    pub(crate) fn new(breaches: usize, periods: usize, confidence: Confidence) -> Self {
        let law = Binomial { periods, confidence };
        let cumulative_probability = law.at_most(breaches);
        let zone = Zone::of(breaches, cumulative_probability);
        let rate = breaches as f64 / periods as f64;
        let scaling_increase = match zone {
            Zone::Green => 0.0,
            Zone::Yellow if rate < 0.5 => {
                let shortfall = normal::quantile(confidence.tail()) / normal::quantile(rate);
                (3.0 * (shortfall - 1.0)).clamp(0.0, 1.0)
            }
            _ => 1.0,
        };
        Self { zone, cumulative_probability, excess_p: law.at_least(breaches), scaling_increase }
    }
}
