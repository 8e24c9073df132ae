//! One asset's returns given those of some others.

use crate::{
    memory::{self, Gather},
    numeric::vectors::{add_scaled, centre, inner},
};

/// The rows that a regression needs for each predictor.
const ROWS_PER_PREDICTOR: usize = 10;
/// The squared t statistic at which a predictor enters: Akaike's criterion.
const ENTRY: f64 = 2.0;
/// The weight of a row in its neighbour's local variance.
const DECAY: f64 = 0.94;

/// A standardised series.
pub struct Predictor {
    /// Zero where not known.
    pub values: Vec<f64>,
    /// 1 where the value was observed or has been drawn, and otherwise 0.
    pub is_known: Vec<f64>,
    is_observed: Vec<bool>,
}

impl Predictor {
    /// Takes NaN for a value that is not known.
    pub fn new(mut values: Vec<f64>) -> Self {
        let is_observed: Vec<bool> = values.iter().map(|value| !value.is_nan()).gather();
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        Self { values, is_known: is_observed.iter().map(|&x| f64::from(x)).gather(), is_observed }
    }
}

pub struct Regression {
    /// For every row.
    fitted: Vec<f64>,
    /// For every row: the size of its residual, relative to those of the sample.
    scales: Vec<f64>,
    /// Over their scales, and ascending.
    residuals: Vec<f64>,
}

impl Regression {
    /// Regresses `own` on those of the `candidates` that help, taking them in turn. Only observed
    /// values are learned from.
    pub fn fit<'a>(own: &Predictor, candidates: impl Iterator<Item = &'a Predictor>) -> Self {
        let length = own.values.len();
        let mut rows: Vec<usize> = (0..length).filter(|&row| own.is_observed[row]).gather();
        let (fewest, mut predictors) = (rows.len() / 4, Vec::new());
        for candidate in candidates {
            let shared = rows.iter().copied().filter(|&row| candidate.is_observed[row]).gather();
            if shared.len() >= fewest.max(ROWS_PER_PREDICTOR * (predictors.len() + 1)) {
                rows = shared;
                predictors.push(candidate);
            }
        }
        let sample = |series: &Predictor| {
            let mut values = rows.iter().map(|&row| series.values[row]).gather();
            let mean = centre(&mut values);
            (values, mean)
        };
        let (mut residuals, intercept) = sample(own);
        let (total, mut fitted) = (inner(&residuals, &residuals), memory::repeated(0.0, length));
        let mut is_known = memory::repeated(1.0, length);
        // Gram and Schmidt's process on the sample, with each step repeated on the whole series.
        let mut basis: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        for predictor in predictors {
            let (mut part, mean) = sample(predictor);
            let mut whole = predictor.values.iter().map(|value| value - mean).gather();
            let before = inner(&part, &part);
            for (earlier, earlier_whole, square) in &basis {
                let slope = inner(&part, earlier) / square;
                add_scaled(&mut part, -slope, earlier);
                add_scaled(&mut whole, -slope, earlier_whole);
            }
            let (square, left) = (inner(&part, &part), inner(&residuals, &residuals));
            let slope = inner(&part, &residuals) / square;
            let explained = slope * slope * square;
            let freedom = (rows.len() - basis.len() - 2) as f64;
            let helps = explained * freedom > ENTRY * (left - explained) && left > 1e-20 * total;
            if helps && square > 1e-10 * before {
                add_scaled(&mut residuals, -slope, &part);
                add_scaled(&mut fitted, slope, &whole);
                is_known.iter_mut().zip(&predictor.is_known).for_each(|(all, one)| *all *= one);
                basis.push((part, whole, square));
            }
        }
        // Assets share their turbulence about as much as they share their returns.
        let correlation = (1.0 - inner(&residuals, &residuals) / total).max(0.0).sqrt();
        let mut scales = local_variances(&fitted, &is_known);
        let usual = rows.iter().map(|&row| scales[row]).sum::<f64>() / rows.len() as f64;
        for scale in &mut scales {
            let relative = if usual > 0.0 { *scale / usual } else { 1.0 };
            *scale = (1.0 + correlation * (relative - 1.0)).sqrt().max(1e-3);
        }
        let unbiased = (rows.len() as f64 / (rows.len() - basis.len() - 1) as f64).sqrt();
        residuals.iter_mut().zip(&rows).for_each(|(e, &row)| *e *= unbiased / scales[row]);
        centre(&mut residuals);
        residuals.sort_unstable_by(f64::total_cmp);
        fitted.iter_mut().for_each(|value| *value += intercept);
        Self { fitted, scales, residuals }
    }

    /// The value in `row` whose residual has the rank `level`, from 0 to 1.
    pub fn draw(&self, row: usize, level: f64) -> f64 {
        let rank = ((level * self.residuals.len() as f64) as usize).min(self.residuals.len() - 1);
        self.fitted[row] + self.scales[row] * self.residuals[rank]
    }
}

/// The mean square of the known `values` on both sides of each row, the nearest weighing most.
fn local_variances(values: &[f64], is_known: &[f64]) -> Vec<f64> {
    let mut sums = memory::repeated([0.0; 2], values.len());
    let mut pass = |rows: &mut dyn Iterator<Item = usize>| {
        let [mut squares, mut weights] = [0.0; 2];
        for row in rows {
            if is_known[row] > 0.0 {
                (squares, weights) =
                    (DECAY * squares + values[row] * values[row], DECAY * weights + 1.0);
            }
            sums[row] = [sums[row][0] + squares, sums[row][1] + weights];
        }
    };
    pass(&mut (0..values.len()));
    pass(&mut (0..values.len()).rev());
    sums.iter().map(|[squares, weights]| squares / weights).gather()
}
