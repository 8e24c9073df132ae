//! Student's t distribution with any scale.

use super::normal;
use crate::numeric::{roots::symmetric_quantile, special::beta_lower};
use libm::{exp, lgamma, log, log1p};
use std::f64::consts::PI;

/// The density proportional to `(1 + x² / spread)^(-(ν + 1) / 2)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    pub nu: f64,
    spread: f64,
    ln_peak: f64,
}

impl StudentT {
    fn new(nu: f64, spread: f64) -> Self {
        let ln_peak = lgamma(0.5 * (nu + 1.0)) - lgamma(0.5 * nu) - 0.5 * log(PI * spread);
        Self { nu, spread, ln_peak }
    }

    /// The textbook distribution, for `nu > 0`.
    pub fn standard(nu: f64) -> Self {
        Self::new(nu, nu)
    }

    /// Scaled to unit variance, for `nu > 2`.
    pub fn unit_variance(nu: f64) -> Self {
        Self::new(nu, nu - 2.0)
    }

    pub fn ln_density(&self, x: f64) -> f64 {
        self.ln_peak - 0.5 * (self.nu + 1.0) * log1p(x * x / self.spread)
    }

    pub fn cdf(&self, x: f64) -> f64 {
        let total = self.spread + x * x;
        let tail = 0.5 * beta_lower(0.5 * self.nu, 0.5, self.spread / total, x * x / total);
        if x < 0.0 { tail } else { 1.0 - tail }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        // Wallace's approximation, which maps the normal quantile into the power tail.
        let guess = |tail: f64| {
            let z = normal::quantile(tail) * (8.0 * self.nu + 3.0) / (8.0 * self.nu + 1.0);
            -(self.spread * libm::expm1((z * z / self.nu).min(600.0))).sqrt()
        };
        symmetric_quantile(p, guess, |x| (self.cdf(x), exp(self.ln_density(x))))
    }

    /// E[X; X < x], for `nu > 1`.
    pub fn partial_mean(&self, x: f64) -> f64 {
        -(self.spread + x * x) * exp(self.ln_density(x)) / (self.nu - 1.0)
    }

    /// E[X²; X < x], for `nu > 2`.
    pub fn partial_square(&self, x: f64) -> f64 {
        (self.spread * self.cdf(x) + (self.nu - 1.0) * x * self.partial_mean(x)) / (self.nu - 2.0)
    }

    /// E|X|^power, which is infinite from `power = nu` on.
    pub fn absolute_moment(&self, power: f64) -> f64 {
        if power >= self.nu {
            return f64::INFINITY;
        }
        let gammas =
            lgamma(0.5 * (power + 1.0)) + lgamma(0.5 * (self.nu - power)) - lgamma(0.5 * self.nu);
        exp(0.5 * power * log(self.spread) + gammas) / PI.sqrt()
    }
}
