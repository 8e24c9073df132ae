//! Jets in a number of variables that is known only at run time.

use crate::numeric::{jet::Jet, real::Real};

/// A value, its gradient, then the rows of its Hessian's lower triangle, in one buffer.
#[derive(Clone)]
pub struct Packed<V> {
    size: usize,
    entries: Vec<V>,
}

impl<V: Real> Packed<V> {
    #[inline(always)]
    pub fn zero(zero: V, size: usize) -> Self {
        Self { size, entries: vec![zero; 1 + size + size * (size + 1) / 2] }
    }

    #[inline(always)]
    pub fn value(&self) -> V {
        self.entries[0]
    }

    #[inline(always)]
    pub fn gradient(&self) -> &[V] {
        &self.entries[1..1 + self.size]
    }

    #[inline(always)]
    fn position(&self, i: usize, j: usize) -> usize {
        let (row, column) = (i.max(j), i.min(j));
        1 + self.size + row * (row + 1) / 2 + column
    }

    #[inline(always)]
    pub fn hessian(&self, i: usize, j: usize) -> V {
        self.entries[self.position(i, j)]
    }

    #[inline(always)]
    pub fn set_value(&mut self, value: V) {
        self.entries[0] = value;
    }

    /// Becomes the variable `index`.
    #[inline(always)]
    pub fn set_variable(&mut self, value: V, index: usize) {
        self.entries.fill(value.splat(0.0));
        self.entries[0] = value;
        self.entries[1 + index] = value.splat(1.0);
    }

    /// Copies in a jet whose variables are ours at `places`, which ascend.
    #[inline(always)]
    pub fn scatter<const N: usize>(&mut self, jet: &Jet<V, N>, places: &[Option<usize>; N]) {
        self.entries[0] = jet.value;
        for i in 0..N {
            let Some(row) = places[i] else { continue };
            self.entries[1 + row] = jet.gradient[i];
            for j in 0..i + 1 {
                if let Some(column) = places[j] {
                    let position = self.position(row, column);
                    self.entries[position] = jet.hessian[i][j];
                }
            }
        }
    }

    /// `self = factor · other`.
    #[inline(always)]
    pub fn set_scaled(&mut self, factor: V, other: &Self) {
        for (entry, &term) in self.entries.iter_mut().zip(&other.entries) {
            *entry = factor * term;
        }
    }

    /// `self += factor · other`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: V, other: &Self) {
        for (entry, &term) in self.entries.iter_mut().zip(&other.entries) {
            *entry += factor * term;
        }
    }

    /// `self += left · right`.
    #[inline(always)]
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        self.add_scaled(left.value(), right);
        for (entry, &term) in self.entries.iter_mut().zip(&left.entries).skip(1) {
            *entry += right.value() * term;
        }
        let (left, right) = (left.gradient(), right.gradient());
        let mut rows = &mut self.entries[1 + self.size..];
        for i in 0..left.len() {
            let (row, rest) = rows.split_at_mut(i + 1);
            for (entry, (&a, &b)) in row.iter_mut().zip(left.iter().zip(right)) {
                *entry += left[i] * b + right[i] * a;
            }
            rows = rest;
        }
    }

    /// Adds `factor` times the outer product of `other`'s gradient to the Hessian.
    #[inline(always)]
    pub fn add_outer(&mut self, factor: V, other: &Self) {
        let gradient = other.gradient();
        let mut rows = &mut self.entries[1 + self.size..];
        for (i, &left) in gradient.iter().enumerate() {
            let (row, rest) = rows.split_at_mut(i + 1);
            let weighted = factor * left;
            for (entry, &right) in row.iter_mut().zip(gradient) {
                *entry += weighted * right;
            }
            rows = rest;
        }
    }

    /// Completes the product rule after `self` took in `c · other`, where `c` depends on the
    /// variable `index` alone, with this `slope`, and linearly.
    #[inline(always)]
    pub fn add_product_terms(&mut self, index: usize, slope: V, other: &Self) {
        self.entries[1 + index] += slope * other.value();
        for (j, &partial) in other.gradient().iter().enumerate() {
            let position = self.position(index, j);
            self.entries[position] += slope * if j == index { partial + partial } else { partial };
        }
    }

    #[inline(always)]
    pub fn add_to_diagonal(&mut self, index: usize, amount: V) {
        let position = self.position(index, index);
        self.entries[position] += amount;
    }
}
