//! The normal distribution's tail and quantile, branch-free over [`Real`].

use super::{
    elementary::{exp, ln, multiply_add},
    real::Real,
};

/// √(2π).
pub const SQRT_TAU: f64 = 2.506_628_274_631_000_7;

#[inline(always)]
fn horner<V: Real, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    let mut sum = x.splat(coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

/// The numerator and denominator of `Φ(-x) exp(x² / 2)` for `x` from 0 to 1e30, so that several
/// tails can share one division.
///
/// The coefficients are a least-squares fit of the relative error, in 60-digit arithmetic, at 160
/// Chebyshev nodes of `x / (x + 4)`. That error is 4e-16 up to 800.
#[inline(always)]
pub fn scaled_tail_ratio<V: Real, const FUSED: bool>(x: V) -> (V, V) {
    const NUMERATOR: [f64; 10] = [
        0.5,
        0.7997192729352529,
        0.6305984260643894,
        0.3157972037731127,
        0.10973996874589637,
        0.027353877692862034,
        0.00489424649874508,
        0.0006088597481865814,
        4.823083196561659e-5,
        1.887026405285334e-6,
    ];
    const DENOMINATOR: [f64; 11] = [
        1.0,
        2.397323106673334,
        2.673983946200756,
        1.832424880968223,
        0.8571471838814223,
        0.287103570047114,
        0.07008272819261667,
        0.012388953423420848,
        0.0015309151338350941,
        0.00012089676711397963,
        4.730073742463527e-6,
    ];
    // Horner's rule on both at once, so that neither waits for the other.
    let (mut above, mut below) = (x.splat(NUMERATOR[9]), x.splat(DENOMINATOR[10]));
    below = multiply_add::<V, FUSED>(below, x, x.splat(DENOMINATOR[9]));
    for index in (0..9).rev() {
        above = multiply_add::<V, FUSED>(above, x, x.splat(NUMERATOR[index]));
        below = multiply_add::<V, FUSED>(below, x, x.splat(DENOMINATOR[index]));
    }
    (above, below)
}

/// `Φ(-x) exp(x² / 2)`.
#[inline(always)]
pub fn scaled_tail<V: Real>(x: V) -> V {
    let (numerator, denominator) = scaled_tail_ratio::<V, false>(x);
    numerator / denominator
}

/// The x with `Φ(-x) = tail`, for `tail` from 1e-30 to 1/2: the twin of
/// `distribution::normal::quantile`.
#[inline(always)]
pub fn tail_quantile<V: Real>(tail: V) -> V {
    let t = (ln(tail) * -2.0).sqrt();
    let mut x = t - horner(t, &[2.30753, 0.27061]) / horner(t, &[1.0, 0.99229, 0.04481]);
    for _ in 0..3 {
        let newton = (scaled_tail(x) - tail * exp(x * x * 0.5)) * SQRT_TAU;
        x += newton / (x * newton * -0.5 + 1.0);
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::normal;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn the_tail_agrees_with_libm(x in 0.0..37.0f64) {
            let ratio = scaled_tail(x) * libm::exp(-0.5 * x * x) / normal::cdf(-x);
            prop_assert!((ratio - 1.0).abs() < 2e-15 * (1.0 + x * x));
        }

        #[test]
        fn the_quantile_agrees_with_its_twin(share in 0.1..1.0f64, decades in 0..28u32) {
            let tail = 0.5 * share / 10u128.pow(decades) as f64;
            prop_assert!((tail_quantile(tail) + normal::quantile(tail)).abs() < 1e-14);
        }
    }
}
