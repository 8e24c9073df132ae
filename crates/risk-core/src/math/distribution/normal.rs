//! The standard normal distribution.

use std::f64::consts::FRAC_1_SQRT_2;

/// ln √(2π).
pub const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
/// E|Z| = √(2/π).
pub const MEAN_ABSOLUTE: f64 = 0.797_884_560_802_865_4;

pub fn density(z: f64) -> f64 {
    0.5 * MEAN_ABSOLUTE * libm::exp(-0.5 * z * z)
}

pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// The quantile for `p` in (0, 1): Halley's method from the approximation 26.2.22 of Abramowitz
/// and Stegun, whose error is under 0.003.
pub fn quantile(p: f64) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let tail = p.min(1.0 - p);
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..if tail < 1e-10 { 4 } else { 2 } {
        let newton = (cdf(z) - tail) / density(z);
        z -= newton / (1.0 + 0.5 * z * newton);
    }
    if p < 0.5 { z } else { -z }
}
