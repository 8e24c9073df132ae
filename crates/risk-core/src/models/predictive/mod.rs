//! The distribution of a coming return, and what is read off it.

mod average;
mod distribution;
mod figures;
mod reach;
mod unchanged;

pub use average::Average;
pub use distribution::Distribution;
pub use figures::{Forecast, Precision, Risk, is_breach};
pub use reach::{MOST_TIMES_LARGEST_MOVE, Reach};
pub use unchanged::TradedTail;

use crate::{Confidence, Estimate, distribution::Innovation, stale::deviation_with_zeros};
use std::sync::Arc;

/// The commonest distributions need no allocation.
#[derive(Clone, Debug)]
enum Held {
    Innovation(Innovation),
    Shared(Arc<dyn Distribution>),
}

/// The distribution of a coming return: a [`Distribution`] with a location and a scale.
#[derive(Clone, Debug)]
pub struct Predictive {
    law: Held,
    location: f64,
    scale: f64,
    /// What the square-root rule multiplies the placed return by.
    stretch: f64,
    volatility: Option<f64>,
    /// The probability of a return of zero.
    unchanged: f64,
    /// What VaR and ES are held against.
    reach: Option<Reach>,
}

impl Predictive {
    fn holding(law: Held) -> Self {
        let (volatility, reach) = (None, None);
        Self { law, location: 0.0, scale: 1.0, stretch: 1.0, volatility, unchanged: 0.0, reach }
    }

    /// A return that follows `law`.
    pub fn new(law: impl Distribution + 'static) -> Self {
        Self::shared(Arc::new(law))
    }

    /// The same, for a law that many forecasts share.
    pub fn shared(law: Arc<dyn Distribution>) -> Self {
        Self::holding(Held::Shared(law))
    }

    /// A normal return.
    pub fn normal(mean: f64, deviation: f64) -> Self {
        Self::of_shock(Innovation::NORMAL).placed(mean, deviation).with_volatility(deviation)
    }

    pub(crate) fn of_shock(law: Innovation) -> Self {
        Self::holding(Held::Innovation(law))
    }

    /// The return is `location + scale · X`, where X follows the law and `scale` is positive.
    pub fn placed(self, location: f64, scale: f64) -> Self {
        Self { location, scale, ..self }
    }

    /// Sets the deviation that forecasts report.
    pub fn with_volatility(self, volatility: impl Into<Option<f64>>) -> Self {
        Self { volatility: volatility.into(), ..self }
    }

    fn law(&self) -> &dyn Distribution {
        match &self.law {
            Held::Innovation(law) => law,
            Held::Shared(law) => &**law,
        }
    }

    /// The square-root rule: VaR, ES and volatility all grow by `√horizon`.
    pub fn by_square_root(self, horizon: usize) -> Self {
        Self { stretch: (horizon as f64).sqrt(), ..self }
    }

    /// Adds a point mass at zero.
    pub(crate) fn with_unchanged(self, unchanged: f64) -> Self {
        Self { unchanged, ..self }
    }

    /// For a law of the sum of `horizon` periods that all trade, where each may in fact not. The
    /// sum is zero if none does, and otherwise has the spread of the expected number of trades.
    pub(crate) fn with_unchanged_periods(self, unchanged: f64, horizon: usize) -> Self {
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
        let (risk, cdf) = (|level| self.law().risk(level), |x| self.law().cdf(x));
        TradedTail::new(self.unchanged, (self.location, self.scale), confidence, risk, cdf)
    }

    /// VaR and ES.
    ///
    /// # Errors
    ///
    /// Why there is no VaR at this confidence.
    pub fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let risk = self.traded_tail(confidence)?.placed(self.location, self.scale);
        let risk = risk.placed(0.0, self.stretch);
        self.reach.map_or(Ok(risk), |reach| reach.judge(risk, confidence))
    }

    /// The probability of a return below `outcome`, never exactly 0 or 1. An outcome of zero is
    /// above half of the point mass.
    pub fn pit(&self, outcome: f64) -> f64 {
        let standardized = (outcome / self.stretch - self.location) / self.scale;
        let traded = self.law().cdf(standardized.clamp(-1e150, 1e150));
        let zeros = if outcome == 0.0 { 0.5 } else { f64::from(outcome > 0.0) };
        ((1.0 - self.unchanged) * traded + self.unchanged * zeros)
            .clamp(1e-300, 1.0 - 0.5 * f64::EPSILON)
    }

    /// The deviation of the return, if the method estimates one.
    pub fn volatility(&self) -> Option<f64> {
        Some(deviation_with_zeros(self.unchanged, self.location, self.volatility?) * self.stretch)
    }

    /// The simulation error, if the return is read off simulated paths.
    pub(crate) fn precision(&self, confidence: Confidence) -> Option<Precision> {
        self.law().precision(confidence, self.risk(confidence).ok()?)
    }

    /// VaR, ES, the volatility, and the probability of a return below `outcome`.
    ///
    /// # Errors
    ///
    /// Why there is no VaR at this confidence.
    pub fn forecast(&self, confidence: Confidence, outcome: Option<f64>) -> Estimate<Forecast> {
        let forecast = self.risk(confidence)?.into_forecast(self.volatility())?;
        Ok(Forecast { pit: outcome.map(|outcome| self.pit(outcome)), ..forecast })
    }
}
