//! The backward pass: the gradient, and the Hessian's terms in the variance's second derivatives.
//!
//! A period's adjoint λ is what a change of its variance does to the likelihood, so the gradient is
//! the sum of λ times each inflow to the variance. Beta's second derivatives are `Σ λ' ∇h`, with λ'
//! the next period's, and that is the same sum with the adjoint of the λ' in place of λ.

use super::{
    BETA, BY_LAG, BY_SIGN, FIRST, Inputs, MU, ONE_WEIGHT, Presample, SECOND, SIZE, Totals,
};
use crate::numeric::real::Float;

#[derive(Clone, Copy)]
struct Adjoint<F> {
    /// Of the next period, and of the one after it.
    later: [F; 2],
    /// Sums of it times 1, e and e²: over all periods, and as SECOND weighs them.
    moments: [[F; 3]; 2],
    times_variance: F,
}

impl<F: Float> Adjoint<F> {
    /// Takes in a period, in which it has this `source`.
    #[inline(always)]
    fn step<const WEIGHTS: u8>(&mut self, source: F, [e, h, beta]: [F; 3]) {
        let [next, after_next] = self.later;
        let (all, mut second) = ([next, next * e, next * e * e], [after_next; 3]);
        for i in 0..3 {
            self.moments[0][i] += all[i];
            match WEIGHTS {
                BY_SIGN => self.moments[1][i] += e.if_negative(all[i], e.splat(0.0)),
                BY_LAG => {
                    second[i] = if i == 0 { after_next } else { second[i - 1] * e };
                    self.moments[1][i] += second[i];
                }
                _ => {}
            }
        }
        self.times_variance += next * h;
        self.later = [source + beta * next, next];
    }

    /// Its sum with what FIRST and SECOND weigh, and that sum's two derivatives in mu.
    #[inline(always)]
    fn sizes<const WEIGHTS: u8>(&self, presample: &Presample<F>) -> [[F; 3]; 2] {
        let ([all, second], [start, after_start]) = (self.moments, self.later);
        let mut sizes = presample.sizes;
        for order in 0..3 {
            let (factor, moment) = ([1.0, -2.0, 2.0][order], 2 - order);
            let first = if WEIGHTS == BY_SIGN { all[moment] - second[moment] } else { all[moment] };
            let earlier = if WEIGHTS == BY_LAG { start + after_start } else { start };
            sizes[0][order] = first * factor + start * sizes[0][order];
            sizes[1][order] = second[moment] * factor + earlier * sizes[1][order];
        }
        sizes
    }

    /// The derivative of this order in mu of its sum with the inflows.
    #[inline(always)]
    fn by_mu(
        &self,
        sizes: &[[F; 3]; 2],
        presample: &Presample<F>,
        point: &[F; SIZE],
        order: usize,
    ) -> F {
        let level = self.later[0] * presample.all[order];
        point[FIRST] * sizes[0][order] + point[SECOND] * sizes[1][order] + point[BETA] * level
    }

    /// The gradient of that sum.
    #[inline(always)]
    fn gradient(
        &self,
        sizes: &[[F; 3]; 2],
        presample: &Presample<F>,
        point: &[F; SIZE],
    ) -> [F; SIZE] {
        let (start, mu) = (self.later[0], self.by_mu(sizes, presample, point, 1));
        let beta = self.times_variance + start * presample.all[0];
        [mu, self.moments[0][0] + start, sizes[0][0], sizes[1][0], beta]
    }
}

#[inline(always)]
pub fn complete<F: Float, const WEIGHTS: u8>(
    inputs: &Inputs<F::Element>,
    point: &[F; SIZE],
    presample: &Presample<F>,
    records: &[F::Element],
    totals: &mut Totals<F>,
) {
    let (zero, rows) = (point[MU].splat(0.0), inputs.longest());
    let (lengths, shortest) = (inputs.lengths(zero), inputs.next_end(0).unwrap_or(0));
    let mut once = Adjoint { later: [zero; 2], moments: [[zero; 3]; 2], times_variance: zero };
    let mut twice = once;
    let periods =
        inputs.rows::<F>(0..rows).zip(records[..2 * F::LANES * rows].chunks_exact(2 * F::LANES));
    for (period, (row, record)) in periods.enumerate().rev() {
        let (mut h, mut by_h) = (zero.load(record), zero.load(&record[F::LANES..]));
        if period >= shortest {
            let period = zero.splat(period as f64);
            (h, by_h) = (period.if_below(lengths, h, zero), period.if_below(lengths, by_h, zero));
        }
        let period = [zero.load(row) - point[MU], h, point[BETA]];
        twice.step::<WEIGHTS>(once.later[0], period);
        once.step::<WEIGHTS>(by_h, period);
    }
    let sizes = once.sizes::<WEIGHTS>(presample);
    let gradient = once.gradient(&sizes, presample, point);
    let mut with_beta = twice.gradient(&twice.sizes::<WEIGHTS>(presample), presample, point);
    with_beta[MU] += once.later[0] * presample.all[1];
    with_beta[BETA] = with_beta[BETA] * 2.0;
    for i in 0..SIZE {
        totals.gradient[i] += gradient[i];
        totals.hessian[BETA][i] += with_beta[i];
    }
    totals.hessian[MU][MU] += once.by_mu(&sizes, presample, point, 2);
    totals.hessian[FIRST][MU] += sizes[0][1];
    if WEIGHTS != ONE_WEIGHT {
        totals.hessian[SECOND][MU] += sizes[1][1];
    }
}
