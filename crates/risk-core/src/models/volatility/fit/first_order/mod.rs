//! The likelihood of GARCH(1,1), GJR(1,1) and GARCH(2,1) with normal, t or skewed t errors.
//!
//! It computes what [`super::general`] does, in loops of known shape that stay in registers, and
//! with one logarithm in all.

mod adjoint;
mod density;
mod variance;

use super::inputs::Inputs;
use crate::{
    distribution::Family,
    models::volatility::model::{Mean, Model},
    numeric::{
        newton::Evaluation,
        real::{Element, Float, MAX_SINGLE_LANES},
        simd::KernelIn,
    },
};
use density::{Density, Partials};
use variance::{Presample, Slopes};

pub struct FirstOrder<'a, E> {
    pub inputs: &'a Inputs<E>,
    /// [`FirstOrder::room`] for each lane.
    pub records: &'a mut [E],
    pub evaluations: &'a mut [Evaluation],
}

impl<E> FirstOrder<'_, E> {
    pub fn covers(model: &Model) -> bool {
        model.form.has_first_order_kernel
            && !model.has_regressor
            && model.q == 1
            && model.alphas().len() + model.gammas().len() <= 2
            && model.mean != Mean::Ar1
            && matches!(model.family, Family::Normal | Family::StudentT | Family::SkewT)
    }

    /// Each period keeps its variance, and its term's derivative in that.
    pub fn room(rows: usize) -> usize {
        2 * rows
    }
}

// The kernel's parameters, which the shapes follow.
const MU: usize = 0;
const OMEGA: usize = 1;
const FIRST: usize = 2;
const SECOND: usize = 3;
const BETA: usize = 4;
const SIZE: usize = 5;

// What the two weights of shocks are for.
/// FIRST weighs every shock, and there is no SECOND.
const ONE_WEIGHT: u8 = 0;
/// Rises, and falls.
const BY_SIGN: u8 = 1;
/// The last shock, and the one before it.
const BY_LAG: u8 = 2;

/// Periods whose partial derivatives wait in the nearest cache.
const BLOCK: usize = 32;

impl<E: Element> KernelIn<E> for FirstOrder<'_, E> {
    #[inline(always)]
    fn run<F: Float<Element = E>>(self, zero: F) {
        let model = &self.inputs.model;
        match (model.form.is_asymmetric, model.p) {
            (true, _) => self.with_weights::<F, BY_SIGN>(zero),
            (false, 1) => self.with_weights::<F, ONE_WEIGHT>(zero),
            _ => self.with_weights::<F, BY_LAG>(zero),
        }
    }
}

impl<E: Element> FirstOrder<'_, E> {
    #[inline(always)]
    fn with_weights<F: Float<Element = E>, const WEIGHTS: u8>(self, zero: F) {
        let Self { inputs, records, evaluations } = self;
        let model = &inputs.model;
        let mut places = [None; SIZE + 2];
        places[..SIZE].copy_from_slice(&[
            (model.mean == Mean::Constant).then_some(0),
            Some(model.omega()),
            Some(model.alphas().start),
            (WEIGHTS != ONE_WEIGHT).then_some(model.alphas().start + 1),
            Some(model.betas().start),
        ]);
        places[SIZE..].iter_mut().zip(model.shape()).for_each(|(place, at)| *place = Some(at));
        let mut point = [zero; SIZE];
        for i in 0..SIZE {
            point[i] = inputs.parameter(zero, places[i]);
        }
        let presample = Presample::new::<WEIGHTS>(zero, inputs, point[MU]);
        let mut totals = match model.shape().len() {
            0 => forward::<F, WEIGHTS, 0>(inputs, &point, &presample, records),
            1 => forward::<F, WEIGHTS, 1>(inputs, &point, &presample, records),
            _ => forward::<F, WEIGHTS, 2>(inputs, &point, &presample, records),
        };
        adjoint::complete::<F, WEIGHTS>(inputs, &point, &presample, records, &mut totals);
        totals.write(&places, evaluations);
    }
}

/// Everything but what needs the adjoints. `SHAPES` counts the law's parameters.
#[inline(always)]
fn forward<F: Float, const WEIGHTS: u8, const SHAPES: usize>(
    inputs: &Inputs<F::Element>,
    point: &[F; SIZE],
    presample: &Presample<F>,
    records: &mut [F::Element],
) -> Totals<F> {
    let zero = point[MU].splat(0.0);
    let mut density = Density::<F, SHAPES>::new(zero, inputs.shape_terms(zero));
    let (mut variance, mut slopes) = (presample.variance(point), Slopes::new(presample, point));
    let (mut kept, mut partials) = (Totals::new(zero), [Partials::new(zero); BLOCK]);
    let mut done = 0;
    while let Some(end) = inputs.next_end(done) {
        while done < end {
            let block = done..end.min(done + BLOCK);
            let records = &mut records[2 * F::LANES * done..2 * F::LANES * block.end];
            let rows = inputs.rows::<F>(block.clone()).zip(records.chunks_exact_mut(2 * F::LANES));
            for ((row, record), partials) in rows.zip(&mut partials) {
                let (e, h) = (zero.load(row) - point[MU], variance.value);
                let by_h = density.add(e, h, partials);
                h.store(record);
                by_h.store(&mut record[F::LANES..]);
                variance.advance::<WEIGHTS>(e, point);
                done += 1;
                density.rescale_after(done);
            }
            let rows = inputs.rows::<F>(block).zip(records.chunks_exact(2 * F::LANES));
            for ((row, record), partials) in rows.zip(&partials) {
                slopes.add::<WEIGHTS, SHAPES>(partials);
                slopes.advance::<WEIGHTS>(zero.load(row) - point[MU], zero.load(record), point);
            }
        }
        // Lanes that end here keep these totals, and the others will replace them.
        let mut totals = Totals { hessian: slopes.products, ..Totals::new(zero) };
        density.complete(end as f64, &mut totals);
        kept.replace_unless_negative(inputs.lengths(zero) - end as f64, &totals);
    }
    kept
}

/// Twice the likelihood and its derivatives. Only the Hessian's lower triangle is kept.
struct Totals<F> {
    value: F,
    gradient: [F; SIZE + 2],
    hessian: [[F; SIZE + 2]; SIZE + 2],
}

impl<F: Float> Totals<F> {
    #[inline(always)]
    fn new(zero: F) -> Self {
        Self { value: zero, gradient: [zero; SIZE + 2], hessian: [[zero; SIZE + 2]; SIZE + 2] }
    }

    #[inline(always)]
    fn replace_unless_negative(&mut self, test: F, other: &Self) {
        self.value = test.if_negative(self.value, other.value);
        for i in 0..SIZE + 2 {
            self.gradient[i] = test.if_negative(self.gradient[i], other.gradient[i]);
            for j in 0..i + 1 {
                self.hessian[i][j] = test.if_negative(self.hessian[i][j], other.hessian[i][j]);
            }
        }
    }

    /// `places` says where each of the kernel's parameters stands in the model.
    #[inline(always)]
    fn write(&self, places: &[Option<usize>; SIZE + 2], evaluations: &mut [Evaluation]) {
        let mut lanes = [F::Element::default(); MAX_SINGLE_LANES];
        (self.value * 0.5).store(&mut lanes);
        evaluations.iter_mut().zip(lanes).for_each(|(out, value)| out.value = value.into());
        for (i, row) in places.iter().enumerate() {
            let Some(row) = *row else { continue };
            (self.gradient[i] * 0.5).store(&mut lanes);
            for (out, &value) in evaluations.iter_mut().zip(&lanes) {
                out.gradient[row] = value.into();
            }
            for (j, column) in places[..=i].iter().enumerate() {
                let Some(column) = *column else { continue };
                (self.hessian[i][j] * 0.5).store(&mut lanes);
                for (out, &value) in evaluations.iter_mut().zip(&lanes) {
                    out.set_hessian(row, column, value.into());
                }
            }
        }
    }
}
