//! Two vectors in lockstep. A long chain of dependent operations leaves the processor waiting;
//! two chains side by side keep it busy, and each lane keeps its bits.

use super::real::{Float, Real};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub struct Pair<V>(pub V, pub V);

macro_rules! lockstep_operators {
    ($($name:ident $method:ident),*; $($scalar_name:ident $scalar_method:ident),*) => {
        $(impl<V: Real> $name for Pair<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        })*
        $(impl<V: Real> $scalar_name<f64> for Pair<V> {
            type Output = Self;
            #[inline(always)]
            fn $scalar_method(self, other: f64) -> Self {
                Self(self.0.$scalar_method(other), self.1.$scalar_method(other))
            }
        })*
    };
}
lockstep_operators!(Add add, Sub sub, Mul mul, Div div; Add add, Sub sub, Mul mul);

/// Methods that give both halves the same arguments.
macro_rules! lockstep {
    ($($method:ident($($argument:ident: $kind:ty),*)),*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: $kind),*) -> Self {
            Self(self.0.$method($($argument),*), self.1.$method($($argument),*))
        }
    )*};
}

impl<V: Real> Neg for Pair<V> {
    type Output = Self;
    lockstep!(neg());
}

impl<V: Real> AddAssign for Pair<V> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<V: Real> Real for Pair<V> {
    type Single = V::Single;

    #[inline(always)]
    fn single(self) -> V::Single {
        self.0.single()
    }
}

impl<V: Real> Float for Pair<V> {
    const LANES: usize = 2 * V::LANES;
    type Element = f64;

    lockstep!(splat(value: f64), sqrt(), abs(), mask_and_add_bits(mask: u64, offset: u64));
    lockstep!(shift_bits_left(count: u32), shift_bits_right(count: u32));

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        let (first, second) = values[..Self::LANES].split_at(V::LANES);
        Self(self.0.load(first), self.1.load(second))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        let (first, second) = values[..Self::LANES].split_at_mut(V::LANES);
        self.0.store(first);
        self.1.store(second);
    }

    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        if index < V::LANES { self.0.lane(index) } else { self.1.lane(index - V::LANES) }
    }

    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        Self(self.0.fused(factor.0, term.0), self.1.fused(factor.1, term.1))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(
            self.0.if_below(bound.0, then.0, otherwise.0),
            self.1.if_below(bound.1, then.1, otherwise.1),
        )
    }
}
