//! The unit in which a window is searched.

use crate::{
    Estimate, NoEstimate,
    models::volatility::{Specification, Volatility, model::Mean},
    numeric::moments::{Moments, mean_of},
};

/// A window in the search's unit, in which its residuals have a mean square of about 1. That
/// makes a fit independent of the unit of the returns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// Terms in the likelihood.
    pub length: usize,
    /// The search's unit, in the unit of the returns.
    pub scale: f64,
    pub mean: f64,
    pub variance: f64,
    /// The first autocorrelation, for an autoregressive mean.
    pub autocorrelation: f64,
}

/// Rounds a number in the search's unit to a multiple of 2^-36. A change of unit disturbs only lower
/// bits, which on a rough or flat likelihood would otherwise decide where the search ends.
#[inline(always)]
pub fn snap(value: f64) -> f64 {
    const ROUNDER: f64 = 1.5 * (1 << 16) as f64;
    (value + ROUNDER) - ROUNDER
}

impl Sample {
    /// A return as the search sees it.
    #[inline(always)]
    pub fn in_unit(&self, value: f64) -> f64 {
        snap(value * (1.0 / self.scale))
    }

    pub fn of(spec: &Volatility, returns: &[f64]) -> Estimate<Self> {
        let lags = spec.model.mean.lags();
        NoEstimate::unless_rows(returns.len(), spec.free_parameters() + 1 + lags)?;
        let Moments { mean, deviation, .. } = Moments::of(returns)?;
        let (scale, autocorrelation) = match spec.model.mean {
            Mean::Constant => (deviation, 0.0),
            Mean::Zero => (mean_of(returns, |x| x * x).sqrt(), 0.0),
            Mean::Ar1 => {
                let products = returns.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean));
                let total = deviation * deviation * returns.len() as f64;
                (deviation, products.sum::<f64>() / total)
            }
        };
        let variance = (deviation / scale) * (deviation / scale);
        Ok(Self {
            length: returns.len() - lags,
            scale,
            mean: snap(mean / scale),
            variance: snap(variance),
            autocorrelation: snap(autocorrelation),
        })
    }
}
