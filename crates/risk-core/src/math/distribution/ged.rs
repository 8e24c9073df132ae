//! The generalised error distribution with unit variance (Nelson 1991).

use super::normal;
use crate::numeric::{roots::symmetric_quantile, special::gamma_upper};
use libm::{exp, lgamma, log, pow};

/// The density proportional to `exp(-|z / scale|^ν)`: Laplace at 1, normal at 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ged {
    pub nu: f64,
    pub scale: f64,
    ln_peak: f64,
}

impl Ged {
    pub fn new(nu: f64) -> Self {
        let scale = exp(0.5 * (lgamma(1.0 / nu) - lgamma(3.0 / nu)));
        Self { nu, scale, ln_peak: log(0.5 * nu / scale) - lgamma(1.0 / nu) }
    }

    fn exponent(&self, z: f64) -> f64 {
        pow(z.abs() / self.scale, self.nu)
    }

    pub fn ln_density(&self, z: f64) -> f64 {
        self.ln_peak - self.exponent(z)
    }

    pub fn cdf(&self, z: f64) -> f64 {
        let tail = 0.5 * gamma_upper(1.0 / self.nu, self.exponent(z));
        if z < 0.0 { tail } else { 1.0 - tail }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        let guess = |tail: f64| {
            let beyond = -self.scale * pow(-log(2.0 * tail), 1.0 / self.nu);
            if self.nu > 2.0 { beyond.max(normal::quantile(tail)) } else { beyond }
        };
        symmetric_quantile(p, guess, |z| (self.cdf(z), exp(self.ln_density(z))))
    }

    /// E[Z; Z < z].
    pub fn partial_mean(&self, z: f64) -> f64 {
        -0.5 * self.absolute_moment(1.0) * gamma_upper(2.0 / self.nu, self.exponent(z))
    }

    /// E|Z|^power.
    pub fn absolute_moment(&self, power: f64) -> f64 {
        exp(power * log(self.scale) + lgamma((power + 1.0) / self.nu) - lgamma(1.0 / self.nu))
    }
}
