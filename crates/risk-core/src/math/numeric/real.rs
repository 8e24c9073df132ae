//! One interface over floating-point numbers and SIMD vectors of them, so that a kernel is written
//! once.
//!
//! Every operation is exactly rounded and acts on each lane alone. A lane therefore holds the bits
//! that the scalar code would give, whatever the width.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// The widest vector's lanes in double precision.
pub const MAX_LANES: usize = 8;
/// The same in single precision.
pub const MAX_SINGLE_LANES: usize = 2 * MAX_LANES;

/// What one lane holds.
pub trait Element: Copy + Default + Into<f64> + 'static {
    const IS_SINGLE: bool;
    /// The bits after the exponent.
    const MANTISSA_BITS: u32;
    const EXPONENT_BIAS: f64;
    /// A size that counts as zero, and whose inverse can be squared.
    const NEGLIGIBLE: f64;

    /// The nearest to `value`.
    fn rounded(value: f64) -> Self;
    /// Its representation.
    fn bits_of(value: f64) -> u64;
}

impl Element for f64 {
    const IS_SINGLE: bool = false;
    const MANTISSA_BITS: u32 = 52;
    const EXPONENT_BIAS: f64 = 1023.0;
    const NEGLIGIBLE: f64 = 1e-100;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn bits_of(value: f64) -> u64 {
        value.to_bits()
    }
}

impl Element for f32 {
    const IS_SINGLE: bool = true;
    const MANTISSA_BITS: u32 = 23;
    const EXPONENT_BIAS: f64 = 127.0;
    const NEGLIGIBLE: f64 = 1e-12;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }
    #[inline(always)]
    fn bits_of(value: f64) -> u64 {
        (value as f32).to_bits().into()
    }
}

/// A number of either precision, or one per lane. Constructors take `self` as proof of the
/// instruction set.
pub trait Float:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
{
    const LANES: usize;
    type Element: Element;

    fn splat(self, value: f64) -> Self;
    /// The first `LANES` values.
    fn load(self, values: &[Self::Element]) -> Self;
    fn store(self, values: &mut [Self::Element]);
    fn lane(self, index: usize) -> f64;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// `self · factor + term` with one rounding. Where the processor cannot, it is slow.
    fn fused(self, factor: Self, term: Self) -> Self;
    /// `if self < bound { then } else { otherwise }`.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// `((bits & mask) + offset)`, wrapping, on the representation.
    fn mask_and_add_bits(self, mask: u64, offset: u64) -> Self;
    fn shift_bits_left(self, count: u32) -> Self;
    fn shift_bits_right(self, count: u32) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.if_below(self.splat(0.0), then, otherwise)
    }

    /// Limits to `[low, high]`; NaN stays NaN.
    #[inline(always)]
    fn limit(self, low: f64, high: f64) -> Self {
        let (low, high) = (self.splat(low), self.splat(high));
        self.if_below(low, low, high.if_below(self, high, self))
    }
}

/// A [`Float`] in double precision.
pub trait Real: Float<Element = f64> {
    /// Single precision in the same instruction set.
    type Single: Float<Element = f32>;

    /// Zero in single precision.
    fn single(self) -> Self::Single;
}
