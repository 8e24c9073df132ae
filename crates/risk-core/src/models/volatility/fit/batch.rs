//! The likelihoods of several windows in one pass, in either precision.

use super::{
    first_order::FirstOrder,
    general::General,
    inputs::{Aligned, Inputs, Terms},
    sample::Sample,
};
use crate::{
    models::volatility::model::Model,
    numeric::{
        newton::Evaluation,
        real::{Float, MAX_SINGLE_LANES},
        simd::{KernelIn, Precision, SimdLevel},
    },
};

/// Rows that a kernel may read beyond the longest window.
const SPARE_ROWS: usize = 8;

/// Copies a window into one lane.
struct Load<'a, E> {
    rows: &'a mut [E],
    lane: usize,
    returns: &'a [f64],
    sample: Sample,
}

impl<E: Precision> KernelIn<E> for Load<'_, E> {
    #[inline(always)]
    fn run<F: Float<Element = E>>(self, _: F) {
        const CHUNK: usize = 16;
        let (lane, Self { rows, returns, sample, .. }) = (self.lane % F::LANES, self);
        let (chunks, rest) = returns.as_chunks::<CHUNK>();
        let (first, last) = rows.split_at_mut(chunks.len() * CHUNK * F::LANES);
        // The conversion of a chunk is vectorised, and only the stores go one by one.
        for (rows, chunk) in first.chunks_exact_mut(CHUNK * F::LANES).zip(chunks) {
            let mut converted = [E::default(); CHUNK];
            for row in 0..CHUNK {
                converted[row] = E::rounded(sample.in_unit(chunk[row]));
            }
            for row in 0..CHUNK {
                rows[row * F::LANES + lane] = converted[row];
            }
        }
        for (row, &value) in last.chunks_exact_mut(F::LANES).zip(rest) {
            row[lane] = E::rounded(sample.in_unit(value));
        }
    }
}

pub struct Batch<E> {
    level: SimdLevel,
    inputs: Inputs<E>,
    /// What a kernel keeps of each period.
    records: Aligned<E>,
    evaluations: Vec<Evaluation>,
}

impl<E: Precision> Batch<E> {
    pub fn new(model: Model, level: SimdLevel, longest: usize) -> Self {
        let lanes = E::lanes(level);
        let inputs = Inputs {
            model,
            returns: Aligned::new((longest + SPARE_ROWS) * lanes),
            regressor: Aligned::new(
                usize::from(model.has_regressor) * (longest + SPARE_ROWS) * lanes,
            ),
            samples: Default::default(),
            points: vec![[0.25; MAX_SINGLE_LANES]; model.size()],
            terms: Default::default(),
        };
        let room = if FirstOrder::<E>::covers(&model) {
            FirstOrder::<E>::room(longest)
        } else {
            General::<E>::room(longest)
        };
        let evaluations = vec![Evaluation::new(model.size()); lanes];
        Self { level, inputs, records: Aligned::new(room * lanes), evaluations }
    }

    pub fn lanes(&self) -> usize {
        self.evaluations.len()
    }

    /// `regressor` is empty if the model has none.
    pub fn load(&mut self, lane: usize, returns: &[f64], regressor: &[f64], sample: Sample) {
        E::run(self.level, Load { rows: &mut self.inputs.returns, lane, returns, sample });
        if !regressor.is_empty() {
            let (rows, sample) = (&mut *self.inputs.regressor, Sample { scale: 1.0, ..sample });
            E::run(self.level, Load { rows, lane, returns: regressor, sample });
        }
        self.inputs.samples[lane] = sample;
    }

    pub fn vacate(&mut self, lane: usize) {
        self.inputs.samples[lane].length = 0;
    }

    pub fn aim(&mut self, lane: usize, point: &[f64]) {
        let Inputs { model, points, .. } = &mut self.inputs;
        for (lanes, &value) in points.iter_mut().zip(point) {
            lanes[lane] = value;
        }
        if E::IS_SINGLE {
            // Without any weight some derivatives decay to subnormal numbers, which are slow.
            for lanes in &mut points[model.alphas().start..model.betas().start] {
                lanes[lane] += E::NEGLIGIBLE;
            }
        }
    }

    /// The likelihood of each occupied lane at its point.
    pub fn evaluate(&mut self) -> &mut [Evaluation] {
        self.level.run(Terms(&mut self.inputs, self.evaluations.len()));
        let Self { inputs, records, evaluations, .. } = self;
        if FirstOrder::<E>::covers(&inputs.model) {
            E::run(self.level, FirstOrder { inputs, records, evaluations });
        } else {
            E::run(self.level, General { inputs, records, evaluations, scores: None });
        }
        &mut self.evaluations
    }
}

impl Batch<f64> {
    /// The first lane's likelihood, and the sum over its periods of the score's outer product.
    pub fn evaluate_with_scores(mut self) -> (Evaluation, Vec<f64>) {
        self.level.run(Terms(&mut self.inputs, self.evaluations.len()));
        let Self { level, inputs, evaluations, .. } = &mut self;
        let records = &mut Aligned::new(General::<f64>::room(inputs.longest()) * evaluations.len());
        let mut scores = vec![0.0; inputs.model.size() * inputs.model.size()];
        f64::run(*level, General { inputs, records, evaluations, scores: Some(&mut scores) });
        (self.evaluations.swap_remove(0), scores)
    }
}
