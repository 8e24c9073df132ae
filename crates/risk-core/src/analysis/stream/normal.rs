//! The `normal` method on a stream.

use super::moments::SlidingMoments;
use crate::{
    Confidence, Error, Estimate,
    distribution::Innovation,
    numeric::moments::{Moments, ddof_factor},
    parametric::Normal,
    predictive::{Distribution, Risk},
};

#[derive(Debug)]
pub struct StreamNormal {
    pub moments: SlidingMoments,
    options: Normal,
    /// The risk of a standard normal return.
    unit: Estimate<Risk>,
}

impl StreamNormal {
    pub fn new(
        window: usize,
        skipped: u64,
        options: Normal,
        confidence: Confidence,
    ) -> Result<Self, Error> {
        let unit = Innovation::NORMAL.risk(confidence);
        Ok(Self { moments: SlidingMoments::new(window, skipped)?, options, unit })
    }

    /// One period's risk and volatility.
    #[inline]
    pub fn read(&self, window: &[f64]) -> Estimate<(Risk, f64)> {
        let part = self.moments.of_window(window.len());
        let (mut mean, mut deviation) = (part.mean, part.variance().sqrt());
        // Nearly constant or extreme windows need the batch's accuracy, or get its refusal.
        if !(deviation > 1e-2 * mean.abs() && (1e-50..1e50).contains(&deviation)) {
            Moments { mean, deviation, .. } = Moments::of(window)?;
        }
        if self.options.ddof > 0 {
            deviation *= ddof_factor(window.len(), self.options.ddof);
        }
        Ok((self.unit?.placed(self.options.drift * mean, deviation), deviation))
    }
}
