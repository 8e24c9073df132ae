//! The outer product of the first lane's scores, summed over its periods.

use super::Inputs;
use crate::memory;

pub struct Scores<'a> {
    sums: &'a mut [f64],
    /// Of mu, ar1, delta and the two shapes.
    places: [Option<usize>; 5],
    /// Each period's direct derivatives in those.
    direct: Vec<[f64; 5]>,
    peak: [f64; 2],
    length: usize,
    score: Vec<f64>,
}

impl<'a> Scores<'a> {
    pub fn new<E>(sums: &'a mut [f64], inputs: &Inputs<E>, places: [Option<usize>; 5]) -> Self {
        let (peak, length) =
            ([1, 2].map(|entry| inputs.terms[0][entry][0]), inputs.samples[0].length);
        let (direct, score) = (memory::with_capacity(length), vec![0.0; inputs.model.size()]);
        Self { sums, places, direct, peak, length, score }
    }

    /// Takes the next period's direct derivatives.
    #[cold]
    pub fn note(&mut self, [mu, ar1, delta, first, second]: [f64; 5]) {
        if self.direct.len() < self.length {
            self.direct.push([mu, ar1, delta, first + self.peak[0], second + self.peak[1]]);
        }
    }

    /// Adds a period, given the part of its score that comes through the level.
    #[cold]
    pub fn add(&mut self, period: usize, through_level: &mut dyn Iterator<Item = f64>) {
        let Some(direct) = self.direct.get(period) else { return };
        self.score.fill_with(|| through_level.next().unwrap_or(0.0));
        for (place, part) in self.places.iter().zip(direct) {
            place.iter().for_each(|&place| self.score[place] += part);
        }
        for (row, left) in self.sums.chunks_exact_mut(self.score.len()).zip(&self.score) {
            row.iter_mut().zip(&self.score).for_each(|(entry, right)| *entry += left * right);
        }
    }
}
