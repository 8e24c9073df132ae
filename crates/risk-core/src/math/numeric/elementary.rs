//! Branch-free `ln`, `exp`, sine and cosine over [`Real`], good to a few units in the last place.
//! Scalar code that has no vector twin uses `libm`.

use super::real::Real;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

/// ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
const MANTISSA: u64 = (1 << 52) - 1;

/// The polynomial with these coefficients, lowest first, as two interleaved Horner chains.
#[inline(always)]
fn polynomial<V: Real, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (x.splat(coefficients[N - 2]), x.splat(coefficients[N - 1]));
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + odd * x
}

/// `sign^i / (first + step i)!` for each `i`.
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let (mut index, mut order, mut factorial, mut numerator) = (0, 0, 1.0, 1.0);
    while index < N {
        while order < first + step * index {
            order += 1;
            factorial *= order as f64;
        }
        coefficients[index] = numerator / factorial;
        numerator *= sign;
        index += 1;
    }
    coefficients
}

/// The logarithm of a positive normal number. Zero gives about -709; NaN and infinity give NaN.
#[inline(always)]
pub fn ln<V: Real>(x: V) -> V {
    const ATANH: [f64; 10] = {
        let (mut coefficients, mut index) = ([0.0; 10], 0);
        while index < 10 {
            coefficients[index] = 2.0 / (2 * index + 3) as f64;
            index += 1;
        }
        coefficients
    };
    // x = m 2^k with m in [sqrt(1/2), sqrt 2), and ln m = 2 atanh((m - 1) / (m + 1)).
    let shifted = x.mask_and_add_bits(u64::MAX, 1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let biased = shifted.shift_bits_right(52).mask_and_add_bits(u64::MAX, TWO_TO_52.to_bits());
    let k = biased - (TWO_TO_52 + 1023.0);
    let m = shifted.mask_and_add_bits(MANTISSA, FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    let small = s * square * polynomial(square, &ATANH) + (k * LN_2_LOW + x * 0.0);
    k * LN_2_HIGH + (s * 2.0 + small)
}

/// The exponential, with its argument limited to ±700.
#[inline(always)]
pub fn exp<V: Real>(x: V) -> V {
    const ROUNDER: f64 = 1.5 * TWO_TO_52 + 1023.0;
    let x = x.limit(-700.0, 700.0);
    let biased = x * LOG2_E + ROUNDER;
    let k = biased - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    (r * r * polynomial(r, &const { taylor::<12>(2, 1, 1.0) }) + r + 1.0)
        * biased.shift_bits_left(52)
}

/// `x^power` for `x >= 0` and `power > 0`.
#[inline(always)]
pub fn pow<V: Real>(x: V, power: V) -> V {
    x.if_below(x.splat(f64::MIN_POSITIVE), x.splat(0.0), exp(ln(x) * power))
}

/// The cosine and sine of `2π (turn - 1/2)` for `turn` in [0, 1].
#[inline(always)]
pub fn unit_circle<V: Real>(turn: V) -> (V, V) {
    let quarter = (turn - 0.5) * FRAC_PI_2;
    let square = quarter * quarter;
    let sin = quarter * polynomial(square, &const { taylor::<8>(1, 2, -1.0) });
    let cos = polynomial(square, &const { taylor::<10>(0, 2, -1.0) });
    let (cos, sin) = ((cos - sin) * (cos + sin), sin * cos * 2.0);
    ((cos - sin) * (cos + sin), sin * cos * 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn ln_and_exp_agree_with_libm(x in -690.0..690.0f64, shrink in 0..40i32) {
            let x = libm::scalbn(x, -shrink);
            let y = libm::exp(x);
            prop_assert!((exp(x) - y).abs() <= 2.0 * f64::EPSILON * y);
            prop_assert!((ln(y) - libm::log(y)).abs() <= 3.0 * f64::EPSILON * libm::log(y).abs());
        }

        #[test]
        fn the_circle_agrees_with_libm(turn in 0.0..1.0f64) {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * (turn - 0.5));
            let point = unit_circle(turn);
            prop_assert!((point.0 - cos).abs() < 2e-15 && (point.1 - sin).abs() < 2e-15);
        }
    }

    #[test]
    fn overflow_is_never_hidden() {
        assert!(ln(f64::INFINITY).is_nan() && ln(f64::NAN).is_nan() && exp(f64::NAN).is_nan());
        assert_eq!(pow(0.0, 0.05), 0.0);
    }
}
