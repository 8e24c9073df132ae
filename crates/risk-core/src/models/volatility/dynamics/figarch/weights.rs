//! The weights of past squared residuals, and the parameters that keep them all at 0 or more.

use crate::numeric::jet::Jet;

/// The fractional difference is cut after this many lags, as in arch and rugarch.
pub const LAGS: usize = 1000;

/// The `δ_k` from lag 1, where `(1 - L)^d = 1 - Σ δ_k L^k`.
pub fn fractional(d: f64) -> impl Iterator<Item = f64> {
    (1..=LAGS).scan(-1.0, move |weight, lag| {
        *weight *= (lag as f64 - 1.0 - d) / lag as f64;
        Some(*weight)
    })
}

/// The weight of each lag from 1, in the variance as a sum of squared residuals alone.
pub fn of_squares(phi: f64, d: f64, beta: f64) -> impl Iterator<Item = f64> {
    fractional(d).scan((-1.0, -1.0), move |(weight, before), delta| {
        (*weight, *before) = (beta * *weight + (delta - phi * *before), delta);
        Some(*weight)
    })
}

/// The least and the largest phi under which no weight is negative (Conrad and Haag 2006), each
/// with the lag whose weight it makes zero. They hold for any phi up to `most`, which is below 1.
///
/// With `(1 - L)^d / (1 - beta L) = Σ ψ_k L^k`, lag k has the weight `phi ψ_(k-1) - ψ_k`.
pub fn limits_of_phi(d: f64, beta: f64, most: f64) -> ((f64, usize), Option<(f64, usize)>) {
    let (mut psi, mut least, mut largest) = (beta - d, (beta - d, 1), None);
    for (lag, delta) in (1..).zip(fractional(d)).skip(1) {
        // From here on, a weight is beta times the last and something positive.
        if lag as f64 - 1.0 - d >= most * lag as f64 {
            break;
        }
        let next = beta * psi - delta;
        let limit = next / psi;
        if psi > 0.0 && limit > least.0 {
            least = (limit, lag);
        } else if psi < 0.0 && limit < largest.map_or(most, |(largest, _)| largest) {
            largest = Some((limit, lag));
        }
        psi = next;
    }
    (least, largest)
}

/// The phi that makes this lag's weight zero, with its derivatives in d and beta.
pub fn phi_without(lag: usize, d: f64, beta: f64) -> Jet<f64, 2> {
    let (d, beta) = (Jet::variable(d, 0), Jet::variable(beta, 1));
    let (mut delta, mut psi) = (Jet::constant(-1.0), [Jet::constant(1.0); 2]);
    for lag in (1..=lag).map(|lag| lag as f64) {
        delta = delta * ((d + (1.0 - lag)) * (-1.0 / lag));
        psi = [psi[1], beta * psi[1] - delta];
    }
    psi[1] * psi[0].recip()
}
