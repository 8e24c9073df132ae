//! One book, desk or firm: the exact sum of all the trades under it.

use super::reader::Reader;
use crate::{
    Error, Estimate, memory,
    numeric::vector_sum::{Span, VectorSum},
    predictive::Risk,
};

#[derive(Debug)]
pub struct Node {
    pub name: String,
    pub parent: Option<usize>,
    pub depth: usize,
    pub trades: usize,
    sum: VectorSum,
    /// The rounded sums, then what they leave over. Empty since the last change.
    rounded: Vec<f64>,
    risk: Option<Estimate<Risk>>,
    /// Its worst scenarios, worst first. Empty until a what-if since the last change.
    worst: Vec<u32>,
}

impl Node {
    pub fn new(
        name: &str,
        parent: Option<usize>,
        depth: usize,
        scenarios: usize,
    ) -> Result<Self, Error> {
        let (sum, mut rounded) = (VectorSum::with_every_bin(scenarios)?, Vec::new());
        memory::reserve(&mut rounded, 2 * scenarios)?;
        let mut worst = Vec::new();
        memory::reserve(&mut worst, scenarios)?;
        Ok(Self {
            name: name.to_owned(),
            parent,
            depth,
            trades: 0,
            sum,
            rounded,
            risk: None,
            worst,
        })
    }

    /// Takes a trade in if `sign` is 1, and out if it is -1.
    pub fn book(&mut self, sign: isize, pnl: &[f64], span: Span) {
        self.sum.add(sign as f64, pnl, span);
        self.trades = self.trades.wrapping_add_signed(sign);
        self.rounded.clear();
        self.worst.clear();
        self.risk = None;
    }

    /// The rounded sums, and what they leave over.
    fn rounded(&mut self) -> (&[f64], &[f64]) {
        let scenarios = self.sum.length();
        if self.rounded.is_empty() {
            self.rounded.resize(2 * scenarios, 0.0);
            let (totals, rests) = self.rounded.split_at_mut(scenarios);
            self.sum.round(totals, rests);
        }
        self.rounded.split_at(scenarios)
    }

    pub fn pnl(&mut self) -> &[f64] {
        self.rounded().0
    }

    pub fn risk(&mut self, reader: &mut Reader) -> Result<Estimate<Risk>, Error> {
        if let Some(risk) = self.risk {
            return Ok(risk);
        }
        let risk = reader.read(self.pnl())?;
        Ok(*self.risk.insert(risk))
    }

    /// Its risk with `candidate`, whose elements are at most `size`.
    pub fn risk_with(
        &mut self,
        reader: &mut Reader,
        candidate: &[f64],
        size: f64,
    ) -> Result<Estimate<Risk>, Error> {
        self.rounded();
        let (totals, rests) = self.rounded.split_at(self.sum.length());
        if self.worst.is_empty() && reader.watched() > 0 {
            let order = |a: &u32, b: &u32| totals[*a as usize].total_cmp(&totals[*b as usize]);
            self.worst.extend(0..totals.len() as u32);
            self.worst.select_nth_unstable_by(reader.watched() - 1, order);
            self.worst.truncate(reader.watched());
            self.worst.sort_unstable_by(order);
        }
        let terms = [totals, rests, candidate];
        match reader.read_among(terms, size, &self.worst) {
            Some(risk) => Ok(Ok(risk)),
            None => reader.read_sum(terms),
        }
    }

    /// As `pnl`, for a reader who cannot change the node.
    pub fn total(&self) -> Vec<f64> {
        self.sum.total()
    }
}
