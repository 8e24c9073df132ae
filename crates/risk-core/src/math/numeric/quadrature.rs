//! Double-exponential quadrature (Takahasi and Mori), which tolerates power tails and singular
//! end points. `step` trades time for digits: 1/4 gives about 7, and 1/16 all.

use libm::exp;
use std::f64::consts::FRAC_PI_2;

/// The trapezoid rule for `∫ f(u) du` over the line after `u = (π/2) sinh t`, `t` in `reach`.
fn transformed(reach: (f64, f64), step: f64, f: impl Fn(f64) -> f64) -> f64 {
    let (mut growth, ratio) = (exp(reach.0), exp(step));
    let mut sum = 0.0;
    for _ in 0..=((reach.1 - reach.0) / step) as usize {
        let decay = 1.0 / growth;
        sum += (growth + decay) * f(0.5 * FRAC_PI_2 * (growth - decay));
        growth *= ratio;
    }
    0.5 * FRAC_PI_2 * step * sum
}

/// The integral of `f` from 0 to infinity. It looks as far as 1e107.
pub fn to_infinity(step: f64, f: impl Fn(f64) -> f64) -> f64 {
    transformed((-3.75, 5.75), step, |u| {
        let x = exp(u);
        x * f(x)
    })
}

/// The integral of `f` from 0 to `length`.
pub fn to_length(length: f64, step: f64, f: impl Fn(f64) -> f64) -> f64 {
    transformed((-3.0, 3.0), step, |u| {
        let odds = exp(2.0 * u);
        let fraction = odds / (1.0 + odds);
        2.0 * length * fraction / (1.0 + odds) * f(length * fraction)
    })
}
