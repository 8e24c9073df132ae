//! What a likelihood kernel reads: windows side by side in SIMD lanes, and a point for each.

use super::sample::Sample;
use crate::{
    distribution::{OfShape, ShapeTerms},
    memory,
    models::volatility::model::Model,
    numeric::{
        jet::gather,
        real::{Element, Float, MAX_SINGLE_LANES, Real},
        simd::Kernel,
    },
};
use std::{
    ops::{Deref, DerefMut, Range},
    slice::ChunksExact,
};

pub type PerLane = [f64; MAX_SINGLE_LANES];

/// Storage that starts on a cache line.
pub struct Aligned<E> {
    storage: Vec<E>,
    offset: usize,
}

impl<E: Element> Aligned<E> {
    pub fn new(length: usize) -> Self {
        let storage = memory::repeated(E::default(), length + MAX_SINGLE_LANES);
        let offset = storage.as_ptr().align_offset(64).min(MAX_SINGLE_LANES);
        Self { storage, offset }
    }
}

impl<E> Deref for Aligned<E> {
    type Target = [E];
    #[inline(always)]
    fn deref(&self) -> &[E] {
        &self.storage[self.offset..]
    }
}

impl<E> DerefMut for Aligned<E> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [E] {
        &mut self.storage[self.offset..]
    }
}

pub struct Inputs<E> {
    pub model: Model,
    /// Row-major, one column per lane.
    pub returns: Aligned<E>,
    /// Likewise, for each period that has a residual. Each window's has a mean of 1.
    pub regressor: Aligned<E>,
    /// A vacant lane has length 0.
    pub samples: [Sample; MAX_SINGLE_LANES],
    /// For each parameter, its value in each lane.
    pub points: Vec<PerLane>,
    /// The entries of each jet of [`ShapeTerms`], the peak's first.
    pub terms: [[PerLane; 6]; 7],
}

#[inline(always)]
pub fn spread<F: Float>(zero: F, lanes: &PerLane) -> F {
    gather(zero, lanes[..F::LANES].iter().copied())
}

impl<E: Element> Inputs<E> {
    #[inline(always)]
    pub fn rows<F: Float<Element = E>>(&self, rows: Range<usize>) -> ChunksExact<'_, E> {
        self.returns[rows.start * F::LANES..rows.end * F::LANES].chunks_exact(F::LANES)
    }

    #[inline(always)]
    pub fn parameter<F: Float>(&self, zero: F, index: Option<usize>) -> F {
        match index {
            Some(index) => spread(zero, &self.points[index]),
            None => zero,
        }
    }

    #[inline(always)]
    pub fn lengths<F: Float>(&self, zero: F) -> F {
        gather(zero, self.samples.iter().map(|sample| sample.length as f64))
    }

    #[inline(always)]
    pub fn shape_terms<F: Float>(&self, zero: F) -> ShapeTerms<F> {
        let mut jets = [OfShape::constant(zero); 7];
        for (jet, entries) in jets.iter_mut().zip(&self.terms).take(1 + self.model.family.terms()) {
            let mut read = [zero; 6];
            for index in 0..6 {
                read[index] = spread(zero, &entries[index]);
            }
            let hessian = [[read[3], zero], [read[4], read[5]]];
            *jet = OfShape { value: read[0], gradient: [read[1], read[2]], hessian };
        }
        ShapeTerms::new(jets[0], &jets[1..])
    }

    /// The least length above `done`.
    pub fn next_end(&self, done: usize) -> Option<usize> {
        self.samples.iter().map(|sample| sample.length).filter(|&length| length > done).min()
    }

    pub fn longest(&self) -> usize {
        self.samples.iter().map(|sample| sample.length).max().unwrap_or(0)
    }
}

/// Works out [`Inputs::terms`] for so many lanes. Their derivatives cancel each other, so this is
/// always in double precision.
pub struct Terms<'a, E>(pub &'a mut Inputs<E>, pub usize);

impl<E> Kernel for Terms<'_, E> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self(Inputs { model, points, terms, .. }, lanes) = self;
        for first in (0..lanes).step_by(V::LANES) {
            let mut shape = [OfShape::constant(zero); 2];
            for (index, values) in points[model.shape()].iter().enumerate() {
                shape[index] = OfShape::variable(zero.load(&values[first..]), index);
            }
            let found = model.family.shape_terms(shape);
            for index in 0..1 + model.family.terms() {
                let OfShape { value, gradient, hessian } =
                    if index == 0 { found.ln_peak } else { found.others[index - 1] };
                let entries =
                    [value, gradient[0], gradient[1], hessian[0][0], hessian[1][0], hessian[1][1]];
                for at in 0..6 {
                    entries[at].store(&mut terms[index][at][first..]);
                }
            }
        }
    }
}
