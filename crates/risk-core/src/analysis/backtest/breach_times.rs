//! A sample reduced to when its breaches came, so that tests and simulations cost time per breach.

use super::is_breach;
use crate::{Confidence, memory, numeric::simd::SimdLevel, random::Stream};

pub struct BreachTimes {
    pub periods: usize,
    /// Ascending, from 0.
    pub times: Vec<usize>,
}

impl BreachTimes {
    pub fn none(periods: usize) -> Self {
        Self { periods, times: Vec::new() }
    }

    pub fn observed(returns: &[f64], var: &[f64]) -> Self {
        let mut breaches = Self::none(returns.len());
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for (word, (returns, var)) in returns.chunks(64).zip(var.chunks(64)).enumerate() {
                    let mut bits = 0;
                    for (bit, (&outcome, &var)) in returns.iter().zip(var).enumerate() {
                        bits |= u64::from(is_breach(outcome, var)) << bit;
                    }
                    breaches.push_word(word, bits);
                }
            },
        );
        breaches
    }

    #[inline(always)]
    fn push_word(&mut self, word: usize, mut bits: u64) {
        while bits != 0 {
            memory::push(&mut self.times, 64 * word + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }

    pub fn count(&self) -> usize {
        self.times.len()
    }

    /// The periods up to and including each breach, since the one before or since the start.
    pub fn waits(&self) -> impl Iterator<Item = usize> {
        let first = self.times.first().map(|time| time + 1);
        first.into_iter().chain(self.times.windows(2).map(|pair| pair[1] - pair[0]))
    }

    /// `[from][to]` counts of consecutive periods, where 1 is a breach. It takes two periods.
    pub fn transitions(&self) -> [[usize; 2]; 2] {
        let repeats = self.times.windows(2).filter(|pair| pair[1] == pair[0] + 1).count();
        let entries = self.count() - repeats - usize::from(self.times.first() == Some(&0));
        let ends_in_breach = self.times.last() == Some(&(self.periods - 1));
        let exits = self.count() - repeats - usize::from(ends_in_breach);
        [[self.periods - 1 - entries - exits - repeats, entries], [exits, repeats]]
    }

    /// Redraws the breaches of a correct model, by their geometric waits.
    pub fn draw(&mut self, confidence: Confidence, stream: &mut Stream) {
        self.times.clear();
        let per_log = 1.0 / libm::log1p(-confidence.tail());
        let mut next: usize = 0;
        loop {
            next = next.saturating_add((libm::log(stream.uniform()) * per_log) as usize);
            if next >= self.periods {
                return;
            }
            memory::push(&mut self.times, next);
            next += 1;
        }
    }

    /// Redraws as `count` breaches, every placing equally likely (Floyd's sampling).
    pub fn scatter(&mut self, count: usize, stream: &mut Stream) {
        let mut words = memory::repeated(0u64, self.periods.div_ceil(64));
        for last in self.periods - count..self.periods {
            let drawn = stream.index(last + 1);
            let time = if words[drawn / 64] >> (drawn % 64) & 1 == 0 { drawn } else { last };
            words[time / 64] |= 1 << (time % 64);
        }
        self.times.clear();
        words.into_iter().enumerate().for_each(|(word, bits)| self.push_word(word, bits));
    }
}
