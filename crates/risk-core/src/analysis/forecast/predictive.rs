//! The distribution of a coming return, and what is read off it.

use super::{Forecast, Law, Reach, TradedTail};
use crate::{Confidence, Estimate, NoEstimate, stale::deviation_with_zeros};

/// VaR and ES, as losses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risk {
    pub var: f64,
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
    pub fn into_forecast(self, volatility: Option<f64>) -> Estimate<Forecast> {
        let var = NoEstimate::unless_finite(self.var)?;
        Ok(Forecast { var, es: self.es.and_then(NoEstimate::unless_finite), volatility, pit: None })
    }
}

/// The distribution of `stretch · (location + scale · X)`, where X follows `law`, unless
/// the price is unchanged.
#[derive(Clone, Debug)]
pub struct Predictive {
    law: Law,
    location: f64,
    scale: f64,
    stretch: f64,
    volatility: Option<f64>,
    /// The probability of a return of zero.
    unchanged: f64,
    /// What VaR and ES are held against.
    reach: Option<Reach>,
    /// False for a simulated sample of a distribution whose mean is infinite.
    pub has_mean: bool,
}

impl Predictive {
    pub fn new(law: Law, location: f64, scale: f64, volatility: Option<f64>) -> Self {
        Self {
            law,
            location,
            scale,
            stretch: 1.0,
            volatility,
            unchanged: 0.0,
            reach: None,
            has_mean: true,
        }
    }

    pub fn law(&self) -> &Law {
        &self.law
    }

    /// The square-root rule: VaR, ES and volatility all grow by `√horizon`.
    pub fn by_square_root(self, horizon: usize) -> Self {
        Self { stretch: (horizon as f64).sqrt(), ..self }
    }

    /// Adds a point mass at zero.
    pub fn with_unchanged(self, unchanged: f64) -> Self {
        Self { unchanged, ..self }
    }

    /// For a law of the sum of `horizon` periods that all trade, where each may in fact not. The
    /// sum is zero if none does, and otherwise has the spread of the expected number of trades.
    pub fn with_unchanged_periods(self, unchanged: f64, horizon: usize) -> Self {
        if unchanged == 0.0 || horizon == 1 {
            return self.with_unchanged(unchanged);
        }
        let none = libm::pow(unchanged, horizon as f64);
        Self { stretch: ((1.0 - unchanged) / (1.0 - none)).sqrt(), ..self.with_unchanged(none) }
    }

    /// Refuses a VaR or ES beyond `reach`.
    pub(crate) fn within(self, reach: Reach) -> Self {
        Self { reach: Some(reach), ..self }
    }

    /// Refuses no VaR or ES for its size.
    pub(crate) fn unchecked(self) -> Self {
        Self { reach: None, ..self }
    }

    pub(crate) fn traded_tail(&self, confidence: Confidence) -> Estimate<TradedTail> {
        let (risk, cdf) = (|level| self.law.risk(level), |x| self.law.cdf(x));
        TradedTail::new(self.unchanged, (self.location, self.scale), confidence, risk, cdf)
    }

    pub fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let risk = self.traded_tail(confidence)?.placed(self.location, self.scale);
        let risk = risk.placed(0.0, self.stretch);
        let risk = if self.has_mean { risk } else { Risk { es: Err(Risk::NO_MEAN), ..risk } };
        self.reach.map_or(Ok(risk), |reach| reach.judge(risk, confidence))
    }

    /// The probability of a return below `outcome`, never exactly 0 or 1. An outcome of zero is
    /// above half of the point mass.
    pub fn pit(&self, outcome: f64) -> f64 {
        let standardized = (outcome / self.stretch - self.location) / self.scale;
        let traded = self.law.cdf(standardized.clamp(-1e150, 1e150));
        let zeros = if outcome == 0.0 { 0.5 } else { f64::from(outcome > 0.0) };
        ((1.0 - self.unchanged) * traded + self.unchanged * zeros)
            .clamp(1e-300, 1.0 - 0.5 * f64::EPSILON)
    }

    pub fn volatility(&self) -> Option<f64> {
        Some(deviation_with_zeros(self.unchanged, self.location, self.volatility?) * self.stretch)
    }

    pub fn forecast(&self, confidence: Confidence, outcome: Option<f64>) -> Estimate<Forecast> {
        let forecast = self.risk(confidence)?.into_forecast(self.volatility())?;
        Ok(Forecast { pit: outcome.map(|outcome| self.pit(outcome)), ..forecast })
    }
}

impl From<Law> for Predictive {
    fn from(law: Law) -> Self {
        Self::new(law, 0.0, 1.0, None)
    }
}
