//! Age-weighted historical simulation (Boudoukh, Richardson and Whitelaw 1998).

use super::{
    harrell_davis::HarrellDavis,
    rules::{EsRule, QuantileRule, Rules},
};
use crate::{Confidence, memory::Gather, predictive::Risk};

/// A sample in which each row weighs `decay` times the next newer one. Each rule is the one for
/// equal weights, restated in cumulative weight.
#[derive(Clone, Debug)]
pub struct AgeWeighted {
    /// Values, ascending, with weights that sum to 1.
    rows: Vec<(f64, f64)>,
    rules: Rules,
}

fn with_weights(window: &[f64], decay: f64) -> impl Iterator<Item = (f64, f64)> {
    let weights =
        std::iter::successors(Some(1.0), move |weight: &f64| Some((weight * decay).max(1e-200)));
    window.iter().rev().copied().zip(weights)
}

impl AgeWeighted {
    pub fn new(window: &[f64], decay: f64, rules: Rules) -> Self {
        Self::of_weighted(Self::weigh(window, decay), rules)
    }

    /// Each value with its weight, newest first.
    pub fn weigh(window: &[f64], decay: f64) -> Vec<(f64, f64)> {
        with_weights(window, decay).gather()
    }

    pub fn of_weighted(rows: Vec<(f64, f64)>, rules: Rules) -> Self {
        let mut sample = Self { rows, rules };
        sample.arrange();
        sample
    }

    /// Takes another window, without allocating if it has the room.
    pub fn refill(&mut self, window: &[f64], decay: f64) {
        self.rows.clear();
        self.rows.extend(with_weights(window, decay));
        self.arrange();
    }

    fn arrange(&mut self) {
        let total: f64 = self.rows.iter().map(|row| row.1).sum();
        self.rows.iter_mut().for_each(|row| row.1 /= total);
        self.rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    }

    /// Each value with the cumulative weight before and after it.
    fn steps(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        self.rows.iter().scan(0.0, |cumulative, &(value, weight)| {
            let before = std::mem::replace(cumulative, *cumulative + weight);
            Some((value, before, *cumulative))
        })
    }

    /// The mean of the quantile function between two probabilities.
    fn mean_between(&self, low: f64, high: f64) -> f64 {
        let inside =
            || self.steps().skip_while(|step| step.2 <= low).take_while(|step| step.1 < high);
        // Measured from the first value, so that a flat stretch gives that value exactly.
        let first = inside().next().map_or(self.rows[self.rows.len() - 1].0, |step| step.0);
        let excess = inside()
            .map(|(value, before, after)| (value - first) * (after.min(high) - before.max(low)));
        first + excess.sum::<f64>() / (high - low)
    }

    fn harrell_davis(&self, confidence: Confidence) -> f64 {
        let rows = self.rows.len();
        let (rule, mut quantile) = (HarrellDavis::new(rows, confidence), self.rows[0].0);
        let end = rule.ranks().end as f64;
        for ((value, _, after), next) in self.steps().zip(&self.rows[1..]) {
            if after * rows as f64 >= end {
                return quantile.min(value);
            }
            quantile += rule.weight_after(after * rows as f64) * (next.0 - value);
        }
        quantile
    }

    fn mean_where(&self, is_in_tail: impl Fn(f64) -> bool) -> Option<f64> {
        let tail = self.rows.iter().take_while(|row| is_in_tail(row.0));
        let (sum, weight) =
            tail.fold((0.0, 0.0), |sums, row| (sums.0 + row.0 * row.1, sums.1 + row.1));
        (weight > 0.0).then(|| sum / weight)
    }

    pub fn risk(&self, confidence: Confidence) -> Risk {
        let (tail, width) = (confidence.tail(), 1.0 / self.rows.len() as f64);
        let within = self.steps().take_while(|step| step.2 <= tail).count();
        let quantile = match self.rules.quantile {
            // Type 7 is the mean of the quantile function over a band one row wide.
            QuantileRule::Linear => {
                self.mean_between(tail * (1.0 - width), tail * (1.0 - width) + width)
            }
            rule @ (QuantileRule::Hazen | QuantileRule::Weibull) => {
                let start = rule.position(self.rows.len(), confidence) * width;
                self.mean_between(start, start + width)
            }
            QuantileRule::HarrellDavis => self.harrell_davis(confidence),
            QuantileRule::Order => self.rows[within.max(1) - 1].0,
            QuantileRule::Loss => self.rows[within].0,
        };
        let tail_mean = match self.rules.es {
            EsRule::Integral => Some(self.mean_between(0.0, tail)),
            EsRule::TailMean => self.mean_where(|value| value <= quantile),
            EsRule::Beyond => self.mean_where(|value| value < quantile),
        };
        self.rules.losses(quantile, tail_mean)
    }

    /// The mid-rank of [`super::mid_rank`], with n times the weight in place of a count.
    pub fn cdf(&self, x: f64) -> f64 {
        let share = |row: &(f64, f64)| if row.0 < x { row.1 } else { 0.5 * row.1 };
        let weight: f64 = self.rows.iter().take_while(|row| row.0 <= x).map(share).sum();
        let n = self.rows.len() as f64;
        (n * weight + 0.5) / (n + 1.0)
    }
}
