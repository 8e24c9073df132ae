//! Branch-free `ln`, `exp`, sine and cosine over [`Float`], good to a few units in the last place.
//! Scalar code that has no vector twin uses `libm`.

use super::real::{Element, Float, Real};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

/// ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// The first part for single precision.
const LN_2_SHORT: f64 = 0.693_359_375;

/// `a b + c`, with one rounding if `FUSED` and two if not.
#[inline(always)]
pub fn multiply_add<V: Float, const FUSED: bool>(a: V, b: V, c: V) -> V {
    if FUSED { a.fused(b, c) } else { a * b + c }
}

#[inline(always)]
fn polynomial<V: Float, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    polynomial_by::<V, false, N>(x, coefficients)
}

/// The polynomial with these coefficients, lowest first, as two interleaved Horner chains.
#[inline(always)]
fn polynomial_by<V: Float, const FUSED: bool, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (x.splat(coefficients[N - 2]), x.splat(coefficients[N - 1]));
    for pair in (0..N / 2 - 1).rev() {
        even = multiply_add::<V, FUSED>(even, square, x.splat(coefficients[2 * pair]));
        odd = multiply_add::<V, FUSED>(odd, square, x.splat(coefficients[2 * pair + 1]));
    }
    multiply_add::<V, FUSED>(odd, x, even)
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

/// The least power of two at which a lane holds nothing but integers.
#[inline(always)]
fn integer_unit<E: Element>() -> f64 {
    (1u64 << E::MANTISSA_BITS) as f64
}

/// The m in [√½, √2) and the integer k for which a positive normal number is `m 2^k`.
#[inline(always)]
pub fn split_exponent<V: Float>(x: V) -> (V, V) {
    let (bits, width) = (V::Element::bits_of, V::Element::MANTISSA_BITS);
    let unit = integer_unit::<V::Element>();
    let shifted = x.mask_and_add_bits(u64::MAX, bits(1.0) - bits(FRAC_1_SQRT_2));
    let biased = shifted.shift_bits_right(width).mask_and_add_bits(u64::MAX, bits(unit));
    let m = shifted.mask_and_add_bits((1 << width) - 1, bits(FRAC_1_SQRT_2));
    (m, biased - (unit + V::Element::EXPONENT_BIAS))
}

/// `2 / (2i + 3)` for each `i`.
const fn atanh_series<const N: usize>() -> [f64; N] {
    let (mut coefficients, mut index) = ([0.0; N], 0);
    while index < N {
        coefficients[index] = 2.0 / (2 * index + 3) as f64;
        index += 1;
    }
    coefficients
}

/// The logarithm of a positive normal number. Zero gives about -709, or -88 in single precision;
/// NaN and infinity give NaN.
#[inline(always)]
pub fn ln<V: Float>(x: V) -> V {
    // ln m = 2 atanh((m - 1) / (m + 1)).
    let (m, k) = split_exponent(x);
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    if V::Element::IS_SINGLE {
        let small = s * square * polynomial(square, &const { atanh_series::<4>() });
        return (k * LN_2 + x * 0.0) + (s * 2.0 + small);
    }
    let series = polynomial(square, &const { atanh_series::<10>() });
    k * LN_2_HIGH + (s * 2.0 + (s * square * series + (k * LN_2_LOW + x * 0.0)))
}

/// The exponential, with its argument limited to ±700, or ±80 in single precision.
#[inline(always)]
pub fn exp<V: Float>(x: V) -> V {
    let limit = if V::Element::IS_SINGLE { 80.0 } else { 700.0 };
    exp_within_limits::<V, false>(x.limit(-limit, limit))
}

#[inline(always)]
pub fn exp_within_limits<V: Float, const FUSED: bool>(x: V) -> V {
    let (high, low) = match V::Element::IS_SINGLE {
        true => (LN_2_SHORT, LN_2 - LN_2_SHORT),
        false => (LN_2_HIGH, LN_2_LOW),
    };
    let rounder = 1.5 * integer_unit::<V::Element>() + V::Element::EXPONENT_BIAS;
    let biased = multiply_add::<V, FUSED>(x, x.splat(LOG2_E), x.splat(rounder));
    let k = biased - rounder;
    let r = multiply_add::<V, FUSED>(k, x.splat(-high), x);
    let r = multiply_add::<V, FUSED>(k, x.splat(-low), r);
    let series = match V::Element::IS_SINGLE {
        true => polynomial(r, &const { taylor::<6>(2, 1, 1.0) }),
        false => polynomial_by::<V, FUSED, 12>(r, &const { taylor::<12>(2, 1, 1.0) }),
    };
    (multiply_add::<V, FUSED>(r * r, series, r) + 1.0)
        * biased.shift_bits_left(V::Element::MANTISSA_BITS)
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
        fn so_they_do_in_single_precision(x in -79.0..79.0f32, shrink in 0..20i32) {
            let (zero, epsilon) = (0.0.single(), f64::from(f32::EPSILON));
            let x = zero.splat(libm::scalbn(x.into(), -shrink));
            let (y, exact) = (exp(x), libm::exp(x.lane(0)));
            prop_assert!((y.lane(0) - exact).abs() <= 2.0 * epsilon * exact);
            let exact = libm::log(y.lane(0));
            prop_assert!((ln(y).lane(0) - exact).abs() <= 3.0 * epsilon * exact.abs());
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
