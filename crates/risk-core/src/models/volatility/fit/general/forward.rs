//! The first pass: each period's level, and its term of the likelihood with local derivatives.

use super::{
    Inputs,
    direct::{DELTA, Direct, E, Term},
    packed::Packed,
    record::*,
    recursion::Weights,
    scores::Scores,
    shocks::Shocks,
};
use crate::{
    distribution::{Law, ShapeTerms, WithLaw},
    models::volatility::{filter::State, fit::inputs::PerLane, scale::Scale},
    numeric::{
        elementary::{exp, ln},
        jet::Jet,
        real::Float,
    },
};

/// Periods that stay in the nearest cache from one short loop to the next.
const BLOCK: usize = 32;

pub struct Forward<'a, 'b, F: Float> {
    pub shocks: &'a Shocks<F>,
    pub weights: &'a Weights<F>,
    pub inputs: &'a Inputs<F::Element>,
    pub scores: Option<&'a mut Scores<'b>>,
}

impl<F: Float> Forward<'_, '_, F> {
    /// Adds the likelihood to `values`, and its direct derivatives to `total`.
    #[inline(always)]
    pub fn run(
        mut self,
        mut state: State<F>,
        records: &mut [F::Element],
        values: &mut PerLane,
        total: &mut Packed<F>,
    ) {
        let (shocks, zero, width) = (self.shocks, self.shocks.zero, FIELDS * F::LANES);
        let (terms, mut direct) = (self.inputs.shape_terms(zero), Direct::new(zero));
        let (mut volatilities, mut gradients) = ([[zero; 2]; BLOCK], [[zero; 4]; BLOCK]);
        for (index, records) in records.chunks_mut(BLOCK * width).enumerate() {
            let first = index * BLOCK;
            if self.weights.order == 1 {
                // A copy of known length stays in a register.
                let mut level = [state[0]];
                self.levels(&mut level, first, records);
                state[0] = level[0];
            } else {
                self.levels(&mut state[..self.weights.order], first, records);
            }
            self.volatilities(records, &mut volatilities);
            let (mut sum, kept) = (zero, self.scores.is_some().then_some(&mut gradients));
            let (terms, direct, volatilities) = (&terms, &mut direct, &volatilities);
            let block = Block {
                shocks,
                terms,
                first,
                records,
                volatilities,
                direct,
                sum: &mut sum,
                gradients: kept,
            };
            self.inputs.model.family.run(block);
            if let Some(scores) = &mut self.scores {
                for (record, [e, first, second, delta]) in
                    records.chunks_exact(width).zip(gradients)
                {
                    let lagged = e * shocks.before(record).unwrap_or(zero);
                    scores.note([
                        -e.lane(0),
                        -lagged.lane(0),
                        delta.lane(0),
                        first.lane(0),
                        second.lane(0),
                    ]);
                }
            }
            // Single precision would lose the likelihood's last digits in a long sum.
            for lane in 0..F::LANES {
                values[lane] += sum.lane(lane);
            }
        }
        total.add_jet::<5>(&direct.jet(), &shocks.places);
        let peak: Jet<F, 2> = terms.ln_peak.scale(shocks.lengths);
        total.add_jet(&peak, &[shocks.places[3], shocks.places[4]]);
    }

    #[inline(always)]
    fn levels(&self, state: &mut [F], first: usize, records: &mut [F::Element]) {
        let (shocks, weights, zero) = (self.shocks, self.weights, self.shocks.zero);
        for (row, record) in records.chunks_exact_mut(FIELDS * F::LANES).enumerate() {
            let (level, e) =
                (shocks.unless_ended(first + row, state[0], 1.0), get(zero, record, RESIDUAL));
            set(record, LEVEL, level);
            if shocks.scale == Scale::LogVariance {
                let precision = exp(level * -0.5);
                set(record, INVERSE, precision);
                set(record, SIZE, e.abs() * precision);
            }
            let size = get(zero, record, SIZE);
            for lag in 0..state.len() {
                let earlier =
                    if lag + 1 < state.len() { state[lag + 1] } else { weights.intercept };
                state[lag] =
                    (earlier + weights.of_shock(lag, e) * size) + level * weights.beta[lag];
            }
            if let Some(theta) = weights.theta {
                state[0] += theta * get(zero, record, READING);
            }
        }
    }

    /// Each volatility's logarithm and inverse.
    #[inline(always)]
    fn volatilities(&self, records: &[F::Element], out: &mut [[F; 2]; BLOCK]) {
        let (zero, root) = (self.shocks.zero, self.shocks.delta.recip());
        for (record, out) in records.chunks_exact(FIELDS * F::LANES).zip(out.iter_mut()) {
            let level = get(zero, record, LEVEL);
            match self.shocks.scale {
                Scale::Variance => *out = [ln(level) * 0.5, level.recip().sqrt()],
                Scale::Power => out[0] = ln(level) * root,
                Scale::LogVariance => *out = [level * 0.5, get(zero, record, INVERSE)],
            }
        }
        if self.shocks.has_delta() {
            for [ln_volatility, precision] in out {
                *precision = exp(-*ln_volatility);
            }
        }
    }
}

struct Block<'a, F: Float> {
    shocks: &'a Shocks<F>,
    terms: &'a ShapeTerms<F>,
    first: usize,
    records: &'a mut [F::Element],
    volatilities: &'a [[F; 2]; BLOCK],
    direct: &'a mut Direct<F>,
    sum: &'a mut F,
    /// Takes the gradient of each period's [`Term`].
    gradients: Option<&'a mut [[F; 4]; BLOCK]>,
}

impl<F: Float> WithLaw for Block<'_, F> {
    /// A period's term is `k(z) - w`, where w is the volatility's logarithm and `z = e exp(-w)`.
    #[inline(always)]
    fn run<L: Law>(mut self) {
        let (shocks, zero, shapes) = (self.shocks, self.shocks.zero, L::SHAPES.len());
        let root = if shocks.has_delta() { shocks.delta.recip() } else { zero.splat(0.5) };
        let rows = self.records.chunks_exact_mut(FIELDS * F::LANES).zip(self.volatilities);
        for (row, (record, &[w, precision])) in rows.enumerate() {
            let z = get(zero, record, RESIDUAL) * precision;
            let (mut k, mut live) = (L::kernel(self.terms, z), zero.splat(1.0));
            if shocks.has_ended(self.first + row) {
                live = shocks.unless_ended(self.first + row, live, 0.0);
                k = k.scale(live);
            }
            *self.sum += k.value - w * live;
            let mixed = k.hessian[0][0] * z + k.gradient[0];
            let (by_w, by_ww, by_we) =
                (-(k.gradient[0] * z + live), mixed * z, -(mixed * precision));
            // w's derivative in the level, and its second over its first.
            let (slope, bend) = match shocks.scale {
                Scale::LogVariance => (root, zero),
                _ => {
                    let inverse = get(zero, record, LEVEL).recip();
                    (root * inverse, -inverse)
                }
            };
            set(record, BY_LEVEL, by_w * slope);
            set(record, BY_LEVEL_AND_LEVEL, (by_ww * slope + by_w * bend) * slope);
            set(record, BY_LEVEL_AND_RESIDUAL, by_we * slope);

            let (mut term, w_by_delta) = (Term::constant(zero), -(w * root));
            term.gradient[E] = k.gradient[0] * precision;
            term.hessian[E][E] = k.hessian[0][0] * precision * precision;
            for i in 1..1 + shapes {
                let by_w_and_shape = -(k.hessian[i][0] * z);
                set(record, BY_LEVEL_AND_SHAPE[i - 1], by_w_and_shape * slope);
                term.gradient[i] = k.gradient[i];
                term.hessian[i][..3].copy_from_slice(&k.hessian[i]);
                term.hessian[i][E] = k.hessian[i][0] * precision;
                term.hessian[DELTA][i] = by_w_and_shape * w_by_delta;
            }
            if shocks.has_delta() {
                let inner = by_ww * w_by_delta - by_w * root;
                set(record, BY_LEVEL_AND_DELTA, inner * slope);
                term.gradient[DELTA] = by_w * w_by_delta;
                term.hessian[DELTA][E] = by_we * w_by_delta;
                term.hessian[DELTA][DELTA] = (inner - by_w * root) * w_by_delta;
            }
            self.direct.add(&term, shapes, shocks.has_delta(), shocks.before(record));
            if let Some(gradients) = &mut self.gradients {
                gradients[row] = term.gradient;
            }
        }
    }
}
