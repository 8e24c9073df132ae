//! Acerbi and Székely's statistics for ES: Z1 and Z2 (2014), and the minimally biased pair (2017).
//!
//! Each has mean 0 under a correct model, and is negative when risk is understated.

use super::{ES_NOT_POSITIVE, NO_BREACH};
use crate::{Confidence, Estimate, NoEstimate};

/// One period's forecasts.
#[derive(Clone, Copy)]
pub struct VarAndEs {
    pub var: f64,
    pub es: f64,
}

/// What the statistics take from the forecasts alone.
pub struct AcerbiSzekely {
    expected_breaches: f64,
    /// The mean of `ES - VaR`.
    margin: f64,
    /// The mean of `(ES - VaR) / ES`.
    relative_margin: Estimate<f64>,
}

impl AcerbiSzekely {
    pub fn new(forecasts: &[VarAndEs], confidence: Confidence) -> Self {
        let mean = |term: fn(&VarAndEs) -> f64| {
            forecasts.iter().map(term).sum::<f64>() / forecasts.len() as f64
        };
        let positive = forecasts.iter().all(|forecast| forecast.es > 0.0);
        Self {
            expected_breaches: confidence.tail_rows(forecasts.len()),
            margin: mean(|forecast| forecast.es - forecast.var),
            relative_margin: positive
                .then(|| mean(|forecast| 1.0 - forecast.var / forecast.es))
                .ok_or(ES_NOT_POSITIVE),
        }
    }

    /// Z1, Z2, and the absolute and relative minimally biased statistics, from each breached
    /// period's forecasts and the excess of its loss over the VaR.
    pub fn statistics(
        &self,
        breaches: impl Iterator<Item = (VarAndEs, f64)>,
    ) -> [Estimate<f64>; 4] {
        let (mut count, mut excesses, mut relative_excesses, mut relative_losses) =
            (0.0, 0.0, 0.0, 0.0);
        for (VarAndEs { var, es }, excess) in breaches {
            count += 1.0;
            excesses += excess;
            relative_excesses += excess / es;
            relative_losses += (var + excess) / es;
        }
        let relative_losses = self.relative_margin.map(|_| relative_losses);
        [
            if count == 0.0 {
                Err(NO_BREACH)
            } else {
                relative_losses.map(|sum| 1.0 - sum / count)
            },
            relative_losses.map(|sum| 1.0 - sum / self.expected_breaches),
            Ok(self.margin - excesses / self.expected_breaches),
            self.relative_margin.map(|margin| margin - relative_excesses / self.expected_breaches),
        ]
        .map(|statistic| statistic.and_then(NoEstimate::unless_finite))
    }
}
