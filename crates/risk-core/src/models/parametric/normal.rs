//! The variance-covariance method: `VaR = -(μ + σ z)` and `ES = -μ + σ φ(z) / (1 - c)`.

use crate::{Error, Estimate, numeric::moments::Moments, options::Options, predictive::Predictive};

#[derive(Clone, Copy, Debug)]
pub struct Normal {
    pub ddof: usize,
    /// What the mean is multiplied by before the square-root rule: `√horizon` makes that exact.
    pub drift: f64,
}

impl Normal {
    pub fn read(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        let is_exact = options.choice("scaling", false, &[("sqrt", false), ("exact", true)])?;
        let drift = if is_exact { (horizon as f64).sqrt() } else { 1.0 };
        Ok(Self { ddof: super::read_ddof(options)?, drift })
    }

    pub fn fit(&self, window: &[f64]) -> Estimate<Predictive> {
        let moments = Moments::of(window)?;
        let deviation = moments.deviation_with(window.len(), self.ddof);
        Ok(Predictive::normal(self.drift * moments.mean, deviation))
    }
}
