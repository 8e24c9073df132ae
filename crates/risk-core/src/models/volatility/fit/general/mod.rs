//! The likelihood of any model with its exact gradient and Hessian, in three passes.
//!
//! 1. [`forward`] runs the recursion, and differentiates each period's term in its own level.
//! 2. [`backward`] finds the adjoint: what a change of one level does to the whole likelihood.
//! 3. [`slopes`] carries the level's gradient forward. The Hessian is a weighted sum of products of
//!    those gradients, so no second derivative needs a recursion.

mod backward;
mod direct;
mod forward;
mod packed;
mod record;
mod recursion;
mod scores;
mod shocks;
mod slopes;

use super::inputs::Inputs;
use crate::{
    limits::MAX_LAGS,
    models::volatility::scale::Scale,
    numeric::{
        newton::Evaluation,
        real::{Element, Float},
        simd::KernelIn,
    },
};
use forward::Forward;
use packed::Packed;
use record::{ADJOINT, FIELDS, READING, TILE, get, set};
use recursion::Recursion;
use scores::Scores;
use shocks::{Shocks, for_its_scale};

pub struct General<'a, E> {
    pub inputs: &'a Inputs<E>,
    /// [`General::room`] for each lane.
    pub records: &'a mut [E],
    pub evaluations: &'a mut [Evaluation],
    /// Takes the summed outer product of the first lane's scores.
    pub scores: Option<&'a mut [f64]>,
}

impl<E> General<'_, E> {
    pub fn room(rows: usize) -> usize {
        (rows.next_multiple_of(TILE) + MAX_LAGS) * FIELDS
    }
}

impl<E: Element> KernelIn<E> for General<'_, E> {
    #[inline(always)]
    fn run<F: Float<Element = E>>(self, zero: F) {
        let Self { inputs, records, evaluations, scores } = self;
        let (model, width) = (&inputs.model, FIELDS * F::LANES);
        let (shocks, rows) = (&Shocks::new(zero, inputs), inputs.longest().next_multiple_of(TILE));
        let records = &mut records[..(rows + model.order()) * width];
        let (periods, beyond) = records.split_at_mut(rows * width);
        beyond.fill(E::default());
        let presample = for_its_scale!(shocks, shocks.write(inputs, periods));
        if model.has_regressor {
            let readings = inputs.regressor.chunks_exact(F::LANES);
            for (record, reading) in periods.chunks_exact_mut(width).zip(readings) {
                set(record, READING, zero.load(reading));
            }
        }
        let recursion = Recursion::new(zero, inputs, shocks, &presample);
        let mut scores = scores.map(|sums| Scores::new(sums, inputs, shocks.places));

        let mut total = Packed::zero(zero, model.size());
        let mut values = inputs.terms[0][0];
        for (value, sample) in values.iter_mut().zip(&inputs.samples) {
            *value *= sample.length as f64;
        }
        let (weights, state) = (&recursion.weights, recursion.first_levels());
        for_its_scale!(shocks, {
            let forward = Forward { shocks, weights, inputs, scores: scores.as_mut() };
            forward.run(state, periods, &mut values, &mut total);
            backward::run(shocks, weights, periods, &mut total);
        });
        for (first, record) in recursion.first_state.iter().zip(records.chunks_exact(width)) {
            total.add_hessian(get(zero, record, ADJOINT), first);
        }
        slopes::run(shocks, &recursion, records, &mut total, scores.as_mut());

        for (lane, out) in evaluations.iter_mut().enumerate() {
            out.value = values[lane];
            for i in 0..model.size() {
                out.gradient[i] = total.gradient()[i].lane(lane);
                for j in 0..i + 1 {
                    out.set_hessian(i, j, total.hessian(i, j).lane(lane));
                }
            }
        }
    }
}
