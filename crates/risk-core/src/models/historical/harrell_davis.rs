//! The quantile of Harrell and Davis (1982, Biometrika 69, 635-640): the mean of the sample's
//! quantile function under a Beta((n + 1) p, (n + 1) (1 - p)) distribution.

use crate::{Confidence, numeric::special::beta_lower};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct HarrellDavis {
    rows: f64,
    a: f64,
    b: f64,
}

impl HarrellDavis {
    pub fn new(rows: usize, confidence: Confidence) -> Self {
        let a = confidence.tail_rows(rows + 1);
        Self { rows: rows as f64, a, b: (rows + 1) as f64 - a }
    }

    /// The ranks outside which the weights add up to less than 1e-18.
    pub fn ranks(&self) -> Range<usize> {
        let reach = 9.0 * self.a.sqrt();
        (self.a - reach).max(0.0) as usize..(self.a + reach + 40.0).ceil().min(self.rows) as usize
    }

    /// The weight of all but the worst `count` rows.
    pub fn weight_after(&self, count: f64) -> f64 {
        beta_lower(self.b, self.a, (self.rows - count) / self.rows, count / self.rows)
    }

    /// Adds up the weighted steps between the ascending values, so equal values give that value.
    /// `weight_after` is this rule's, perhaps from a table.
    pub fn quantile(&self, worst: &[f64], weight_after: impl Fn(usize) -> f64) -> f64 {
        let Range { start, end } = self.ranks();
        let step = |rank: usize| weight_after(rank) * (worst[rank] - worst[rank - 1]);
        (worst[start] + (start + 1..end).map(step).sum::<f64>()).min(worst[end - 1])
    }
}
