//! What is read off a distribution.

use crate::{Estimate, NoEstimate};

/// What a method says about the coming period, or the sum of the coming `horizon` periods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Value at risk, as a loss.
    pub var: f64,
    /// Expected shortfall, as a loss. A tail too heavy to have a mean still has a VaR.
    pub es: Estimate<f64>,
    /// The deviation of the return, for the methods that estimate one.
    pub volatility: Option<f64>,
    /// The probability that the forecast gave to a return below the one that came. It is strictly
    /// between 0 and 1, and present only in rolling runs that ask for it.
    pub pit: Option<f64>,
}

/// VaR and ES, as losses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risk {
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall, or why there is none.
    pub es: Estimate<f64>,
}

impl Risk {
    /// The reason that a tail has no ES.
    pub const NO_MEAN: NoEstimate =
        NoEstimate::OutsideDomain("the fitted tail is too heavy to have a mean, so ES is infinite");

    /// The risk of `location + scale · X`, where `self` is that of X.
    #[inline]
    pub fn placed(self, location: f64, scale: f64) -> Self {
        Self { var: scale * self.var - location, es: self.es.map(|es| scale * es - location) }
    }

    #[inline]
    #[doc(hidden)]
    pub fn into_forecast(self, volatility: Option<f64>) -> Estimate<Forecast> {
        let var = NoEstimate::unless_finite(self.var)?;
        Ok(Forecast { var, es: self.es.and_then(NoEstimate::unless_finite), volatility, pit: None })
    }
}

/// How far a simulated VaR and ES may be from those of the model that was simulated. It says
/// nothing of the error in the model itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Precision {
    /// `None` with fewer than five paths in the tail.
    pub var_std_error: Option<f64>,
    /// As `var_std_error`.
    pub es_std_error: Option<f64>,
    /// The number of paths.
    pub paths: usize,
    /// `(Σ w)² / Σ w²` over the weights of all paths; `paths` without importance sampling.
    pub effective_sample_size: f64,
    /// The same over the paths in the tail, which are those that the estimates rest on.
    pub tail_sample_size: f64,
}

/// Whether the loss went strictly beyond the VaR.
#[inline]
pub fn is_breach(outcome: f64, var: f64) -> bool {
    outcome < -var
}
