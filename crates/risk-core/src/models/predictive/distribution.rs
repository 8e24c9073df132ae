//! The shape of a predictive distribution, before it is placed and scaled.

use super::{Precision, Risk};
use crate::{
    Confidence, Estimate,
    distribution::{Innovation, student_t::StudentT},
};
use std::fmt::Debug;

/// The distribution of a return.
pub trait Distribution: Debug + Send + Sync {
    /// Its VaR and ES.
    ///
    /// # Errors
    ///
    /// Why it has no VaR at this confidence.
    fn risk(&self, confidence: Confidence) -> Estimate<Risk>;

    /// The probability of a return below `x`.
    fn cdf(&self, x: f64) -> f64;

    /// The simulation error of `risk`, if this is a sample of paths.
    #[doc(hidden)]
    fn precision(&self, _confidence: Confidence, _risk: Risk) -> Option<Precision> {
        None
    }
}

impl Distribution for Innovation {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let z = self.quantile(confidence.tail());
        Ok(Risk { var: 0.0 - z, es: Ok(-self.partial_mean(z) / confidence.tail()) })
    }

    fn cdf(&self, x: f64) -> f64 {
        Self::cdf(self, x)
    }
}

impl Distribution for StudentT {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        let x = self.quantile(confidence.tail());
        let es = (self.nu > 1.0).then(|| -self.partial_mean(x) / confidence.tail());
        Ok(Risk { var: 0.0 - x, es: es.ok_or(Risk::NO_MEAN) })
    }

    fn cdf(&self, x: f64) -> f64 {
        Self::cdf(self, x)
    }
}
