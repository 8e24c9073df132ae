//! Single precision in SIMD lanes: twice as many as [`super::real::Real`] has, and as exactly rounded.

use fearless_simd::prelude::*;
use std::ops::{Add, Div, Mul, Sub};

/// The widest vector's lanes.
pub const MAX_SINGLE_LANES: usize = 16;

/// An `f32`, or one per lane. Constructors take `self` as proof of the instruction set.
pub trait Single:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const LANES: usize;

    fn splat(self, value: f32) -> Self;
    /// The first `LANES` values.
    fn load(self, values: &[f32]) -> Self;
    fn store(self, values: &mut [f32]);
}

impl Single for f32 {
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        value
    }
    #[inline(always)]
    fn load(self, values: &[f32]) -> Self {
        values[0]
    }
    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        values[0] = self;
    }
}

/// The native vector of instruction set `S`.
#[derive(Clone, Copy)]
pub struct WideSingle<S: Simd>(S::f32s);

impl<S: Simd> WideSingle<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(S::f32s::splat(simd, 0.0))
    }
}

macro_rules! vector_operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd> $name for WideSingle<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
vector_operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Single for WideSingle<S> {
    const LANES: usize = S::f32s::LEN;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        Self(S::f32s::splat(self.0.token(), value))
    }
    #[inline(always)]
    fn load(self, values: &[f32]) -> Self {
        Self(S::f32s::from_slice(self.0.token(), &values[..Self::LANES]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        self.0.store_slice(&mut values[..Self::LANES]);
    }
}
