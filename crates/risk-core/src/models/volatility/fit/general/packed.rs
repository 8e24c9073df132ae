//! Jets in a number of variables that is known only at run time.

use crate::numeric::{jet::Jet, real::Float};

/// A value, its gradient, then the rows of its Hessian's lower triangle, in one buffer.
#[derive(Clone)]
pub struct Packed<V> {
    size: usize,
    entries: Vec<V>,
}

impl<V: Float> Packed<V> {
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

    /// The gradient, and the rows of the Hessian.
    #[inline(always)]
    pub fn derivatives_mut(&mut self) -> (&mut [V], &mut [V]) {
        self.entries[1..].split_at_mut(self.size)
    }

    /// Adds a jet whose variables are ours at `places`.
    #[inline(always)]
    pub fn add_jet<const N: usize>(&mut self, jet: &Jet<V, N>, places: &[Option<usize>; N]) {
        self.entries[0] += jet.value;
        for i in 0..N {
            let Some(row) = places[i] else { continue };
            self.entries[1 + row] += jet.gradient[i];
            for j in 0..i + 1 {
                if let Some(column) = places[j] {
                    let position = self.position(row, column);
                    self.entries[position] += jet.hessian[i][j];
                }
            }
        }
    }

    /// `self += factor · other`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: V, other: &Self) {
        for (entry, &term) in self.entries.iter_mut().zip(&other.entries) {
            *entry += factor * term;
        }
    }

    /// Adds `factor` times the Hessian of `other`, whose variables are our first.
    #[inline(always)]
    pub fn add_hessian(&mut self, factor: V, other: &Self) {
        let ours = self.entries[1 + self.size..].iter_mut();
        for (entry, &term) in ours.zip(&other.entries[1 + other.size..]) {
            *entry += factor * term;
        }
    }

    /// Adds `factor · vector` to the Hessian's row `index`, and to that column.
    #[inline(always)]
    pub fn add_across(&mut self, index: usize, factor: V, vector: &[V]) {
        for (j, &entry) in vector.iter().enumerate() {
            let position = self.position(index, j);
            self.entries[position] += factor * if j == index { entry + entry } else { entry };
        }
    }

    /// Adds the variable `index`, which has this value, times `other` or else times 1.
    #[inline(always)]
    pub fn add_variable_times(&mut self, value: V, index: usize, other: Option<&Self>) {
        let Some(other) = other else {
            self.entries[0] += value;
            self.entries[1 + index] += value.splat(1.0);
            return;
        };
        self.add_scaled(value, other);
        self.entries[1 + index] += other.value();
        self.add_across(index, value.splat(1.0), other.gradient());
    }

    /// `self += left · right`.
    #[inline(always)]
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        self.add_scaled(left.value(), right);
        for (entry, &term) in self.entries.iter_mut().zip(&left.entries).skip(1) {
            *entry += right.value() * term;
        }
        for (index, &slope) in left.gradient().iter().enumerate() {
            self.add_across(index, slope, right.gradient());
        }
    }
}
