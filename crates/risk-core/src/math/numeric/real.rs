//! One interface over `f64` and SIMD vectors of it, so that a kernel is written once.
//!
//! Every operation is exactly rounded and acts on each lane alone. A lane therefore holds the bits
//! that the scalar code would give, whatever the width.

use super::single::{Single, WideSingle};
use fearless_simd::prelude::*;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// The widest vector's lanes.
pub const MAX_LANES: usize = 8;

/// A number, or one number per lane. Constructors take `self` as proof of the instruction set.
pub trait Real:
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
    /// Single precision in the same instruction set.
    type Single: Single;

    /// Zero in single precision.
    fn single(self) -> Self::Single;
    fn splat(self, value: f64) -> Self;
    /// The first `LANES` values.
    fn load(self, values: &[f64]) -> Self;
    fn store(self, values: &mut [f64]);
    fn lane(self, index: usize) -> f64;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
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

impl Real for f64 {
    const LANES: usize = 1;
    type Single = f32;

    #[inline(always)]
    fn single(self) -> f32 {
        0.0
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        values[0]
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self;
    }
    #[inline(always)]
    fn lane(self, _: usize) -> f64 {
        self
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        // By mask: a branch on the sign of a return is mispredicted half of the time.
        let mask = u64::from(self < bound).wrapping_neg();
        f64::from_bits(then.to_bits() & mask | otherwise.to_bits() & !mask)
    }
    #[inline(always)]
    fn mask_and_add_bits(self, mask: u64, offset: u64) -> Self {
        f64::from_bits((self.to_bits() & mask).wrapping_add(offset))
    }
    #[inline(always)]
    fn shift_bits_left(self, count: u32) -> Self {
        f64::from_bits(self.to_bits() << count)
    }
    #[inline(always)]
    fn shift_bits_right(self, count: u32) -> Self {
        f64::from_bits(self.to_bits() >> count)
    }
}

/// The native vector of instruction set `S`.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(S::f64s);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(S::f64s::splat(simd, 0.0))
    }
}

macro_rules! forward_operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl<S: Simd> $name<f64> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}
forward_operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> AddAssign for Wide<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl<S: Simd> Real for Wide<S> {
    const LANES: usize = S::f64s::LEN;
    type Single = WideSingle<S>;

    #[inline(always)]
    fn single(self) -> WideSingle<S> {
        WideSingle::zero(self.0.token())
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(S::f64s::splat(self.0.token(), value))
    }
    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        Self(S::f64s::from_slice(self.0.token(), &values[..Self::LANES]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        self.0.store_slice(&mut values[..Self::LANES]);
    }
    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        self.0[index]
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(self.0.simd_lt(bound.0).select(then.0, otherwise.0))
    }
    #[inline(always)]
    fn mask_and_add_bits(self, mask: u64, offset: u64) -> Self {
        Self(S::f64s::from_bits((self.0.to_bits() & mask) + offset))
    }
    #[inline(always)]
    fn shift_bits_left(self, count: u32) -> Self {
        Self(S::f64s::from_bits(self.0.to_bits() << count))
    }
    #[inline(always)]
    fn shift_bits_right(self, count: u32) -> Self {
        Self(S::f64s::from_bits(self.0.to_bits() >> count))
    }
}
