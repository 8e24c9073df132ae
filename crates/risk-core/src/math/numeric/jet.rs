//! Exact first and second derivatives of short formulas, by forward differentiation.

use super::{
    elementary,
    real::{Element, Float, MAX_SINGLE_LANES},
    special,
};
use std::ops::{Add, Mul, Sub};

/// A value with its gradient and Hessian in `N` variables. Only `hessian[i][j]` with `j <= i` is
/// kept.
#[derive(Clone, Copy, Debug)]
pub struct Jet<V, const N: usize> {
    pub value: V,
    pub gradient: [V; N],
    pub hessian: [[V; N]; N],
}

impl<V: Float, const N: usize> Jet<V, N> {
    #[inline(always)]
    pub fn constant(value: V) -> Self {
        let zero = value.splat(0.0);
        Self { value, gradient: [zero; N], hessian: [[zero; N]; N] }
    }

    #[inline(always)]
    pub fn variable(value: V, index: usize) -> Self {
        let mut jet = Self::constant(value);
        jet.gradient[index] = value.splat(1.0);
        jet
    }

    /// Applies a function, given its value and two derivatives at `self.value`.
    #[inline(always)]
    pub fn chain(self, value: V, first: V, second: V) -> Self {
        let mut out = self.scale(first);
        out.value = value;
        for i in 0..N {
            let weighted = self.gradient[i] * second;
            for j in 0..i + 1 {
                out.hessian[i][j] += weighted * self.gradient[j];
            }
        }
        out
    }

    /// Multiplies by a constant.
    #[inline(always)]
    pub fn scale(mut self, factor: V) -> Self {
        self.value = self.value * factor;
        for i in 0..N {
            self.gradient[i] = self.gradient[i] * factor;
            // The whole row, since a loop over a triangle is not always unrolled.
            for j in 0..N {
                self.hessian[i][j] = self.hessian[i][j] * factor;
            }
        }
        self
    }

    /// `if test < 0 { then } else { otherwise }`, lane by lane.
    #[inline(always)]
    pub fn if_negative(test: V, then: &Self, mut otherwise: Self) -> Self {
        otherwise.value = test.if_negative(then.value, otherwise.value);
        for i in 0..N {
            otherwise.gradient[i] = test.if_negative(then.gradient[i], otherwise.gradient[i]);
            for j in 0..N {
                otherwise.hessian[i][j] =
                    test.if_negative(then.hessian[i][j], otherwise.hessian[i][j]);
            }
        }
        otherwise
    }

    /// The scalar jet that `pick` finds in each of `lanes`.
    #[inline(always)]
    pub fn from_lanes<T>(zero: V, lanes: &[T], pick: impl Fn(&T) -> &Jet<f64, N>) -> Self {
        let jets = lanes.iter().map(&pick);
        let mut out = Self::constant(gather(zero, jets.clone().map(|jet| jet.value)));
        for i in 0..N {
            out.gradient[i] = gather(zero, jets.clone().map(|jet| jet.gradient[i]));
            for j in 0..i + 1 {
                out.hessian[i][j] = gather(zero, jets.clone().map(|jet| jet.hessian[i][j]));
            }
        }
        out
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self.chain(self.value * self.value, self.value + self.value, self.value.splat(2.0))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = self.value.recip();
        let square = inverse * inverse;
        self.chain(inverse, -square, square * inverse * 2.0)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let first = root.recip() * 0.5;
        self.chain(root, first, first / self.value * -0.5)
    }

    /// The logarithm of the absolute value.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let inverse = self.value.recip();
        self.chain(elementary::ln(self.value.abs()), inverse, -(inverse * inverse))
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let value = elementary::exp(self.value);
        self.chain(value, value, value)
    }

    #[inline(always)]
    pub fn ln_gamma(self) -> Self {
        let [value, digamma, trigamma] = special::ln_gamma_and_derivatives(self.value);
        self.chain(value, digamma, trigamma)
    }
}

/// A vector of the first values; lanes beyond them hold zero.
#[inline(always)]
pub fn gather<V: Float>(zero: V, values: impl Iterator<Item = f64>) -> V {
    let mut lanes = [V::Element::default(); MAX_SINGLE_LANES];
    for (lane, value) in lanes.iter_mut().zip(values) {
        *lane = V::Element::rounded(value);
    }
    zero.load(&lanes)
}

impl<V: Float, const N: usize> Add for Jet<V, N> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        for i in 0..N {
            self.gradient[i] += other.gradient[i];
            for j in 0..i + 1 {
                self.hessian[i][j] += other.hessian[i][j];
            }
        }
        self
    }
}

impl<V: Float, const N: usize> Sub for Jet<V, N> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl<V: Float, const N: usize> Mul for Jet<V, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut out = self.scale(other.value);
        for i in 0..N {
            out.gradient[i] += self.value * other.gradient[i];
            for j in 0..i + 1 {
                out.hessian[i][j] += self.value * other.hessian[i][j]
                    + (self.gradient[i] * other.gradient[j] + self.gradient[j] * other.gradient[i]);
            }
        }
        out
    }
}

impl<V: Float, const N: usize> Add<f64> for Jet<V, N> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, constant: f64) -> Self {
        self.value = self.value + constant;
        self
    }
}

impl<V: Float, const N: usize> Mul<f64> for Jet<V, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.scale(self.value.splat(factor))
    }
}
