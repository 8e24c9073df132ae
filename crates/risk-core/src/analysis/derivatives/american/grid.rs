//! Where the exercise boundary is solved for, and where it is integrated. Times are shares of the
//! time to expiry, so one grid serves every option.

use std::{
    array::from_fn,
    f64::consts::{FRAC_PI_4, PI},
    sync::LazyLock,
};

/// Times at which the boundary is solved for, apart from expiry.
pub const NODES: usize = 12;
/// Points of the integral at each of them.
pub const POINTS: usize = 12;
/// Points of the integral that gives the premium.
pub const PREMIUM_POINTS: usize = 40;

/// One point of an integral over the time that is yet to pass.
pub struct Point {
    pub wait: f64,
    pub root_wait: f64,
    pub weight: f64,
    /// What interpolates a function of the nodes at the time that is then left.
    pub basis: [f64; NODES],
}

pub struct Grid {
    /// The root of the time left at each node: Chebyshev's extrema, of which the last is 1.
    pub roots: [f64; NODES],
    pub boundary: [[Point; POINTS]; NODES],
    pub premium: [Point; PREMIUM_POINTS],
}

pub static GRID: LazyLock<Grid> = LazyLock::new(|| {
    let roots = from_fn(|node| 0.5 - 0.5 * libm::cos(PI * (node + 1) as f64 / NODES as f64));
    Grid { roots, boundary: roots.map(|root| points(root, &roots)), premium: points(1.0, &roots) }
});

/// Gauss-Legendre in the angle θ, where `sin² θ` of the time `root²` is left. That takes the square
/// roots out of both ends of the integrand.
fn points<const COUNT: usize>(root: f64, roots: &[f64; NODES]) -> [Point; COUNT] {
    from_fn(|index| {
        let (x, weight) = legendre(COUNT, index);
        let (sin, cos) = libm::sincos(FRAC_PI_4 * (x + 1.0));
        let (at, root_wait) = (root * sin, root * cos);
        // Lagrange's polynomials, with one more zero at expiry.
        let basis = roots.map(|node| {
            let others = roots.iter().filter(|&&other| other != node);
            others.fold(at / node, |product, other| product * (at - other) / (node - other))
        });
        let weight = weight * FRAC_PI_4 * 2.0 * at * root_wait;
        Point { wait: root_wait * root_wait, root_wait, weight, basis }
    })
}

/// A zero of Legendre's polynomial of this order, and its weight on [-1, 1].
fn legendre(order: usize, index: usize) -> (f64, f64) {
    let n = order as f64;
    let (mut x, mut slope) = (libm::cos(PI * (index as f64 + 0.75) / (n + 0.5)), 0.0);
    for _ in 0..6 {
        let (before, value) = (1..order).fold((1.0, x), |(before, value), k| {
            (value, ((2 * k + 1) as f64 * x * value - k as f64 * before) / (k + 1) as f64)
        });
        slope = n * (x * value - before) / (x * x - 1.0);
        x -= value / slope;
    }
    (x, 2.0 / ((1.0 - x * x) * slope * slope))
}
