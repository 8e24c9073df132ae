//! What a distribution must say to serve as a volatility model's shocks.

use crate::{
    numeric::{
        jet::Jet,
        newton::Bound,
        real::{Float, Real},
    },
    options::Domain,
    random::{BLOCK, Stream},
};

/// A value with its derivatives in z (variable 0) and in the search's coordinates of the shape.
pub type Local<V> = Jet<V, 3>;

/// A value with its derivatives in those coordinates alone.
pub type OfShape<V> = Jet<V, 2>;

/// One of a law's parameters, of which it has at most two.
pub struct Shape {
    pub name: &'static str,
    /// What a method string may fix it to.
    pub domain: Domain,
    /// Whether the search moves in its reciprocal. `bound` and `start` are in that coordinate.
    pub is_reciprocal: bool,
    pub bound: Bound,
    pub start: f64,
}

impl Shape {
    /// From the parameter to the search's coordinate, or back.
    pub fn convert(&self, value: f64) -> f64 {
        if self.is_reciprocal { 1.0 / value } else { value }
    }
}

/// The parts of a log-density that depend on the shape alone, and are worked out once a pass.
#[derive(Clone, Copy)]
pub struct ShapeTerms<V> {
    /// The part that is added to the kernel.
    pub ln_peak: OfShape<V>,
    /// The first [`Law::TERMS`] are whatever [`Law::kernel`] needs.
    pub others: [OfShape<V>; 6],
}

impl<V: Copy> ShapeTerms<V> {
    #[inline(always)]
    pub fn new(ln_peak: OfShape<V>, terms: &[OfShape<V>]) -> Self {
        let mut others = [ln_peak; 6];
        others[..terms.len()].copy_from_slice(terms);
        Self { ln_peak, others }
    }
}

/// A family of distributions with zero mean and unit variance. `innovation.rs` lists them.
///
/// The functions that are generic in their numbers run within SIMD kernels, under the rules of
/// [`crate::numeric::simd::Kernel`].
pub trait Law: Copy {
    /// Its value of the option `dist`.
    const NAME: &'static str;
    const SHAPES: &'static [Shape];
    const TERMS: usize;
    const IS_SYMMETRIC: bool = true;
    /// Whether the log-density can have a corner at zero.
    const HAS_KINK: bool = false;

    /// Whether that corner is a cusp, at these coordinates of the search.
    fn has_cusp(_shape: &[f64]) -> bool {
        false
    }

    /// The member with these values for [`Law::SHAPES`].
    fn with_shape(shape: &[f64]) -> Self;
    fn ln_density(&self, z: f64) -> f64;
    fn cdf(&self, z: f64) -> f64;
    fn quantile(&self, p: f64) -> f64;
    /// `E[Z; Z < z]`.
    fn partial_mean(&self, z: f64) -> f64;
    /// `E[Z^power; Z > 0] and E[|Z|^power; Z < 0]`.
    fn half_moments(&self, power: f64) -> [f64; 2];
    /// Fills `out` with independent draws.
    fn draw<V: Real>(&self, zero: V, stream: &mut Stream, out: &mut [f64; BLOCK]);
    /// The terms at these coordinates of the search.
    fn shape_terms<V: Real>(shape: [OfShape<V>; 2]) -> ShapeTerms<V>;
    /// The log-density at `z`, less `ln_peak`. Arithmetic on [`Local`] is the easy way to it, and
    /// the derivatives written out are several times as fast.
    fn kernel<F: Float>(terms: &ShapeTerms<F>, z: F) -> Local<F>;
}

/// The half moments of a symmetric law, from its E|Z|^power.
pub fn symmetric_halves(power: f64, absolute_moment: impl FnOnce() -> f64) -> [f64; 2] {
    [0.5 * if power == 2.0 { 1.0 } else { absolute_moment() }; 2]
}

/// Work that is compiled for each law.
pub trait WithLaw {
    fn run<L: Law>(self);
}
