//! The types that are a [`Float`]: scalars and native vectors, in each precision.

use super::real::{Float, Real};
use fearless_simd::prelude::*;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// An `f32` that takes constants in double precision.
#[derive(Clone, Copy)]
pub struct Single(f32);

/// The native vector of instruction set `S`.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(S::f64s);

/// The same in single precision.
#[derive(Clone, Copy)]
pub struct WideSingle<S: Simd>(S::f32s);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(S::f64s::splat(simd, 0.0))
    }
}

/// The operators of a type that wraps one which has them.
macro_rules! operators {
    ($type:ty, $element:ty $(, $simd:ident)?) => {
        operators!(@one Add add, $type, $element $(, $simd)?);
        operators!(@one Sub sub, $type, $element $(, $simd)?);
        operators!(@one Mul mul, $type, $element $(, $simd)?);
        operators!(@one Div div, $type, $element $(, $simd)?);

        impl$(<$simd: Simd>)? Neg for $type {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }
        impl$(<$simd: Simd>)? AddAssign for $type {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }
    };
    (@one $name:ident $method:ident, $type:ty, $element:ty $(, $simd:ident)?) => {
        impl$(<$simd: Simd>)? $name for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl$(<$simd: Simd>)? $name<f64> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other as $element))
            }
        }
    };
}
operators!(Single, f32);
operators!(Wide<S>, f64, S);
operators!(WideSingle<S>, f32, S);

/// `$wrap` makes the type from its element, and the element is `self$(.$field)?`.
macro_rules! scalar {
    ($type:ty, $element:ident, $bits:ident, $fma:path, $wrap:path $(, $field:tt)?) => {
        impl Float for $type {
            const LANES: usize = 1;
            type Element = $element;

            #[inline(always)]
            fn splat(self, value: f64) -> Self {
                $wrap(value as $element)
            }
            #[inline(always)]
            fn load(self, values: &[$element]) -> Self {
                $wrap(values[0])
            }
            #[inline(always)]
            fn store(self, values: &mut [$element]) {
                values[0] = self$(.$field)?;
            }
            #[inline(always)]
            fn lane(self, _: usize) -> f64 {
                self$(.$field)?.into()
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $wrap($element::sqrt(self$(.$field)?))
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $wrap($element::abs(self$(.$field)?))
            }
            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                $wrap($fma(self$(.$field)?, factor$(.$field)?, term$(.$field)?))
            }
            #[inline(always)]
            fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
                // By mask: a branch on the sign of a return is mispredicted half of the time.
                let mask = $bits::from(self$(.$field)? < bound$(.$field)?).wrapping_neg();
                let [then, otherwise] = [then$(.$field)?.to_bits(), otherwise$(.$field)?.to_bits()];
                $wrap($element::from_bits(then & mask | otherwise & !mask))
            }
            #[inline(always)]
            fn mask_and_add_bits(self, mask: u64, offset: u64) -> Self {
                let masked = self$(.$field)?.to_bits() & mask as $bits;
                $wrap($element::from_bits(masked.wrapping_add(offset as $bits)))
            }
            #[inline(always)]
            fn shift_bits_left(self, count: u32) -> Self {
                $wrap($element::from_bits(self$(.$field)?.to_bits() << count))
            }
            #[inline(always)]
            fn shift_bits_right(self, count: u32) -> Self {
                $wrap($element::from_bits(self$(.$field)?.to_bits() >> count))
            }
        }
    };
}
scalar!(f64, f64, u64, libm::fma, std::convert::identity);
scalar!(Single, f32, u32, libm::fmaf, Single, 0);

macro_rules! vector {
    ($type:ident, $native:ident, $element:ty, $bits:ty) => {
        impl<S: Simd> Float for $type<S> {
            const LANES: usize = S::$native::LEN;
            type Element = $element;

            #[inline(always)]
            fn splat(self, value: f64) -> Self {
                Self(S::$native::splat(self.0.token(), value as $element))
            }
            #[inline(always)]
            fn load(self, values: &[$element]) -> Self {
                Self(S::$native::from_slice(self.0.token(), &values[..Self::LANES]))
            }
            #[inline(always)]
            fn store(self, values: &mut [$element]) {
                self.0.store_slice(&mut values[..Self::LANES]);
            }
            #[inline(always)]
            fn lane(self, index: usize) -> f64 {
                self.0[index].into()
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
            fn fused(self, factor: Self, term: Self) -> Self {
                Self(self.0.mul_add_precise(factor.0, term.0))
            }
            #[inline(always)]
            fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
                Self(self.0.simd_lt(bound.0).select(then.0, otherwise.0))
            }
            #[inline(always)]
            fn mask_and_add_bits(self, mask: u64, offset: u64) -> Self {
                Self(S::$native::from_bits((self.0.to_bits() & mask as $bits) + offset as $bits))
            }
            #[inline(always)]
            fn shift_bits_left(self, count: u32) -> Self {
                Self(S::$native::from_bits(self.0.to_bits() << count))
            }
            #[inline(always)]
            fn shift_bits_right(self, count: u32) -> Self {
                Self(S::$native::from_bits(self.0.to_bits() >> count))
            }
        }
    };
}
vector!(Wide, f64s, f64, u64);
vector!(WideSingle, f32s, f32, u32);

impl Real for f64 {
    type Single = Single;

    #[inline(always)]
    fn single(self) -> Single {
        Single(0.0)
    }
}

impl<S: Simd> Real for Wide<S> {
    type Single = WideSingle<S>;

    #[inline(always)]
    fn single(self) -> WideSingle<S> {
        WideSingle(S::f32s::splat(self.0.token(), 0.0))
    }
}
