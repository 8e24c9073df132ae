//! The generalised Pareto distribution, and a tail of losses that follows it.

use crate::{Confidence, Estimate, NoEstimate, predictive::Risk};

/// `P(Y > y) = (1 + ξ y / β)^(-1/ξ)`, which is `exp(-y / β)` at ξ = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto {
    pub xi: f64,
    pub beta: f64,
}

impl Pareto {
    /// The value that is exceeded with this probability.
    pub fn beyond(&self, probability: f64) -> f64 {
        let rarity = -libm::log(probability);
        self.beta * if self.xi == 0.0 { rarity } else { libm::expm1(self.xi * rarity) / self.xi }
    }

    /// `ln P(Y > y)`.
    pub fn ln_survival(&self, y: f64) -> f64 {
        let y = y / self.beta;
        if self.xi == 0.0 { -y } else { -libm::log1p((self.xi * y).max(-1.0)) / self.xi }
    }
}

/// `exceedances` of `rows` losses lie above `threshold`, by amounts that follow `excess`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParetoTail {
    pub threshold: f64,
    pub exceedances: usize,
    pub rows: usize,
    pub excess: Pareto,
}

impl ParetoTail {
    /// `VaR = u + β/ξ ((n (1 - c) / N)^-ξ - 1)` and `ES = (VaR + β - ξ u) / (1 - ξ)` (McNeil 1997).
    pub fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let tail_rows = confidence.tail_rows(self.rows);
        if tail_rows > self.exceedances as f64 {
            let (threshold, count) = (self.threshold, self.exceedances);
            return Err(NoEstimate::TooFewExceedances {
                threshold,
                count,
                needed: tail_rows.ceil() as usize,
            });
        }
        let (Pareto { xi, beta }, excess) =
            (self.excess, self.excess.beyond(tail_rows / self.exceedances as f64));
        let var = self.threshold + excess;
        Ok(Risk {
            var,
            es: if xi < 1.0 {
                Ok(var + (beta + xi * excess).max(0.0) / (1.0 - xi))
            } else {
                Err(Risk::NO_MEAN)
            },
        })
    }

    /// The probability of a larger loss, for a loss above the threshold.
    pub fn survival(&self, loss: f64) -> f64 {
        self.exceedances as f64 / self.rows as f64
            * libm::exp(self.excess.ln_survival(loss - self.threshold))
    }
}
