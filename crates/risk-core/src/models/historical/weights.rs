//! Which rows of a sample make its historical VaR and ES, and with what weights.

use super::{EsRule, Historical, harrell_davis::HarrellDavis, rules::QuantileRule};
use crate::{
    Confidence,
    memory::{self, Gather},
};

/// Rows from 0 with weights that add up to 1, worst first.
pub type RowWeights = Vec<(usize, f64)>;

impl Historical {
    /// Each row's weight by its age, with a mean of 1. `None` if the weights are equal.
    pub fn age_weights(&self, rows: usize) -> Option<Vec<f64>> {
        let decay = self.decay?;
        let weight = |row: usize| libm::pow(decay, (rows - 1 - row) as f64).max(1e-200);
        let weights: Vec<f64> = (0..rows).map(weight).gather();
        let mean = weights.iter().sum::<f64>() / rows as f64;
        Some(weights.iter().map(|weight| weight / mean).gather())
    }

    /// The rows whose weighted mean loss is `var`, the sample's VaR, and those whose mean is its
    /// ES. Equal values share their weight, so none is favoured for its place in the sample.
    pub fn row_weights(&self, sample: &[f64], confidence: Confidence, var: f64) -> [RowWeights; 2] {
        let (rows, ages) = (sample.len(), self.age_weights(sample.len()));
        let ranks = self.rules.ranks(rows, confidence);
        let mut order: Vec<usize> = (0..rows).gather();
        if ages.is_none() {
            let mut values = memory::copy(sample);
            let cutoff = *values.select_nth_unstable_by(ranks.needed - 1, f64::total_cmp).1;
            order.retain(|&row| sample[row] <= cutoff);
        }
        order.sort_unstable_by(|&a, &b| {
            (sample[a] + 0.0).total_cmp(&(sample[b] + 0.0)).then(a.cmp(&b))
        });
        let age = |row: &usize| ages.as_ref().map_or(1.0, |ages| ages[*row]);

        // `share` gets a value, the weight of all that is worse, and its own.
        let spread = |share: &dyn Fn(f64, f64, f64) -> f64| {
            let (mut weights, mut before): (RowWeights, f64) = (Vec::new(), 0.0);
            for ties in order.chunk_by(|&a, &b| sample[a] == sample[b]) {
                let own: f64 = ties.iter().map(age).sum();
                let each = share(sample[ties[0]], before, own) / own;
                if each > 0.0 {
                    memory::extend(&mut weights, ties.iter().map(|row| (*row, each * age(row))));
                }
                before += own;
            }
            let total: f64 = weights.iter().map(|row| row.1).sum();
            weights.iter_mut().for_each(|row| row.1 /= total);
            weights
        };
        let between = |low: f64, high: f64| {
            spread(&|_, before, own| (before + own).min(high) - before.max(low))
        };
        let all_where = |counts: &dyn Fn(f64) -> bool| {
            spread(&|value, _, own| if counts(value) { own } else { 0.0 })
        };
        let for_var = match self.rules.quantile {
            QuantileRule::Order | QuantileRule::Loss => all_where(&|value| value == -var),
            QuantileRule::HarrellDavis => {
                let rule = HarrellDavis::new(rows, confidence);
                spread(&|_, before, own| {
                    rule.weight_after(before) - rule.weight_after(before + own)
                })
            }
            rule => {
                let position = rule.position(rows, confidence);
                between(position, position + 1.0)
            }
        };
        let for_es = match self.rules.es {
            EsRule::Integral => between(0.0, confidence.tail_rows(rows)),
            EsRule::TailMean => all_where(&|value| value <= -var),
            EsRule::Beyond => all_where(&|value| value < -var),
        };
        [for_var, for_es]
    }
}
