//! Sums of terms that depend on the parameters directly, and not through the level.

use crate::numeric::{jet::Jet, real::Float};

/// One period's term, with its derivatives in the residual, the two shapes and delta.
pub type Term<F> = Jet<F, 4>;
pub const E: usize = 0;
pub const DELTA: usize = 3;

pub struct Direct<F> {
    plain: Term<F>,
    /// Weighted by the previous return: the first derivative in the residual, and the second ones.
    lagged_slope: F,
    lagged: [F; 4],
    /// The second derivative in the residual, weighted by the previous return's square.
    twice_lagged: F,
}

impl<F: Float> Direct<F> {
    #[inline(always)]
    pub fn new(zero: F) -> Self {
        Self {
            plain: Term::constant(zero),
            lagged_slope: zero,
            lagged: [zero; 4],
            twice_lagged: zero,
        }
    }

    /// Adds a term that depends on so many `shapes`.
    #[inline(always)]
    pub fn add(&mut self, term: &Term<F>, shapes: usize, has_delta: bool, before: Option<F>) {
        self.plain.value += term.value;
        self.add_row::<E>(term, shapes, before);
        if shapes > 0 {
            self.add_row::<1>(term, shapes, before);
        }
        if shapes > 1 {
            self.add_row::<2>(term, shapes, before);
        }
        if has_delta {
            self.add_row::<DELTA>(term, shapes, before);
        }
        if let Some(before) = before {
            self.lagged_slope += before * term.gradient[E];
            self.twice_lagged += before * before * term.hessian[E][E];
        }
    }

    #[inline(always)]
    fn add_row<const I: usize>(&mut self, term: &Term<F>, shapes: usize, before: Option<F>) {
        self.plain.gradient[I] += term.gradient[I];
        for j in 0..I + 1 {
            if j <= shapes || j == DELTA {
                self.plain.hessian[I][j] += term.hessian[I][j];
            }
        }
        if let Some(before) = before {
            self.lagged[I] += before * term.hessian[I][E];
        }
    }

    /// The sum, in the first `N` of mu, ar1, delta and the two shapes.
    #[inline(always)]
    pub fn jet<const N: usize>(&self) -> Jet<F, N> {
        let Self { plain: Term { value, gradient: g, hessian: h }, lagged, .. } = *self;
        let zero = value.splat(0.0);
        let gradient = [-g[E], -self.lagged_slope, g[DELTA], g[1], g[2]];
        let hessian = [
            [h[E][E], zero, zero, zero, zero],
            [lagged[E], self.twice_lagged, zero, zero, zero],
            [-h[DELTA][E], -lagged[DELTA], h[DELTA][DELTA], zero, zero],
            [-h[1][E], -lagged[1], h[DELTA][1], h[1][1], zero],
            [-h[2][E], -lagged[2], h[DELTA][2], h[2][1], h[2][2]],
        ];
        let mut jet = Jet::constant(value);
        for i in 0..N {
            jet.gradient[i] = gradient[i];
            jet.hessian[i].copy_from_slice(&hessian[i][..N]);
        }
        jet
    }
}
