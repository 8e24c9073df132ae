//! The latent distribution: a spherical Student t, whose tail is learned.
//!
//! Its coordinates share one random scale, so extreme values tend to come together.

use libm::{exp, lgamma, log};
use risk_core::{
    numeric::{elementary::ln, special::ln_gamma_and_derivatives},
    random::{BLOCK, Stream},
};
use std::f64::consts::PI;

/// The heaviest tail, which still has a variance.
pub const LEAST_NU: f64 = 2.05;
/// The range of the tail parameter `ln(ν - 2)`, for ν from 2.05 to 100.
pub const TAIL_RANGE: (f64, f64) = (-2.995_732_273_553_991, 4.584_967_478_670_572);

#[derive(Clone, Copy, Debug)]
pub struct Base {
    pub nu: f64,
    dimensions: usize,
    ln_peak: f64,
    ln_peak_by_nu: f64,
}

impl Base {
    pub fn new(tail: f64, dimensions: usize) -> Self {
        let (nu, d) = (2.0 + exp(tail), dimensions as f64);
        let digamma = |x: f64| ln_gamma_and_derivatives(0.5 * x)[1];
        Self {
            nu,
            dimensions,
            ln_peak: lgamma(0.5 * (nu + d)) - lgamma(0.5 * nu) - 0.5 * d * log(nu * PI),
            ln_peak_by_nu: 0.5 * (digamma(nu + d) - digamma(nu) - d / nu),
        }
    }

    /// The log-density of a point at the squared distance `square` from the origin.
    #[inline(always)]
    pub fn ln_density(&self, square: f64) -> f64 {
        self.ln_peak - 0.5 * (self.nu + self.dimensions as f64) * ln(1.0 + square / self.nu)
    }

    /// The gradient of the log-density at a point is minus this times the point.
    #[inline(always)]
    pub fn t_weight(&self, square: f64) -> f64 {
        (self.nu + self.dimensions as f64) / (self.nu + square)
    }

    /// The derivative of the log-density with respect to the tail parameter.
    #[inline(always)]
    pub fn tail_gradient(&self, square: f64) -> f64 {
        let share = square / self.nu;
        (self.ln_peak_by_nu + 0.5 * (self.t_weight(square) * share - ln(1.0 + share)))
            * (self.nu - 2.0)
    }

    /// Fills `points` with [`BLOCK`] draws, row-major.
    pub fn draw(&self, stream: &mut Stream, points: &mut [f64]) {
        let mut gammas = [0.0; BLOCK];
        stream.fill_gamma(0.5 * self.nu, &mut gammas);
        for block in points.as_chunks_mut().0 {
            stream.fill_normal(block);
        }
        for (point, gamma) in points.chunks_exact_mut(self.dimensions).zip(gammas) {
            let scale = (0.5 * self.nu / gamma).sqrt();
            point.iter_mut().for_each(|value| *value *= scale);
        }
    }
}
