//! Stale prices: returns of exactly zero because nothing traded, not because nothing can move.
//!
//! A window that has many of them, or a halt, is modelled as two parts: a probability that the
//! next price is unchanged, and a model of the periods that traded, whose clock stops in between.

use crate::{Estimate, NoEstimate, memory::Gather, numeric::simd::SimdLevel};
use std::borrow::Cow;

/// This many zeros in a row are a halt.
pub(crate) const HALT: usize = 5;

/// Whether so many zeros are thin trading. The large US banks stay below this on any 250 days.
fn is_thin(zeros: usize, rows: usize) -> bool {
    zeros >= 8 && 100 * zeros >= 8 * rows
}

/// What a method makes of zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zeros {
    /// They are returns like any other.
    Kept,
    /// They are stale if there are many. The order of the rows is not looked at.
    StaleIfMany,
    /// They are stale if there are many, or if some form a halt.
    Stale,
}

impl Zeros {
    /// The probability that the next price is unchanged, if `window` is stale.
    ///
    /// It is the share of trades that a zero followed, so that a halt counts once however long it
    /// is, and at most the share of zeros.
    pub fn probability(self, window: &[f64]) -> Option<f64> {
        if self == Self::Kept || window.is_empty() {
            return None;
        }
        let (zeros, stops) = SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                let pairs = window.iter().zip(&window[1..]);
                pairs.fold((usize::from(window[0] == 0.0), 0), |(zeros, stops), (&before, &now)| {
                    let is_zero = now == 0.0;
                    (zeros + usize::from(is_zero), stops + usize::from(is_zero & (before != 0.0)))
                })
            },
        );
        let (share, is_thin) = (zeros as f64 / window.len() as f64, is_thin(zeros, window.len()));
        if self == Self::StaleIfMany {
            return is_thin.then_some(share);
        }
        let has_halt = || {
            zeros - stops >= HALT - 1 && window.split(|&x| x != 0.0).any(|run| run.len() >= HALT)
        };
        (is_thin || has_halt()).then(|| share.min(stops as f64 / (window.len() - zeros) as f64))
    }

    /// The rows of `window` that a model sees, if there are at least `needed`.
    pub fn traded(self, window: &[f64], needed: usize) -> Estimate<Traded<'_>> {
        NoEstimate::unless_rows(window.len(), needed)?;
        let Some(unchanged) = self.probability(window) else {
            return Ok(Traded { returns: window.into(), unchanged: 0.0 });
        };
        let returns: Vec<f64> = window.iter().copied().filter(|&x| x != 0.0).gather();
        check_trades(returns.len(), window.len(), needed)?;
        Ok(Traded { returns: returns.into(), unchanged })
    }
}

/// Refuses a stale window of `rows` with fewer `trades` than are `needed`.
pub fn check_trades(trades: usize, rows: usize, needed: usize) -> Estimate<()> {
    match trades {
        0 => Err(NoEstimate::NoVariation),
        _ if trades < needed => Err(NoEstimate::TooFewTrades { trades, rows, needed }),
        _ => Ok(()),
    }
}

/// A window without its stale rows.
#[derive(Clone, Debug)]
pub struct Traded<'a> {
    /// Oldest first.
    pub returns: Cow<'a, [f64]>,
    /// The probability that the next price is unchanged; 0 unless the window is stale.
    pub unchanged: f64,
}

/// The deviation of a return that is zero with the probability `unchanged`, and otherwise has
/// this mean and deviation.
#[inline]
pub fn deviation_with_zeros(unchanged: f64, mean: f64, deviation: f64) -> f64 {
    if unchanged == 0.0 {
        return deviation;
    }
    ((1.0 - unchanged) * (deviation * deviation + unchanged * mean * mean)).sqrt()
}

/// Follows a sliding window, and knows in constant time whether [`Zeros::Stale`] finds it stale.
#[derive(Debug, Default)]
pub struct Watch {
    zeros: usize,
    /// The zeros that the window ends with.
    run: usize,
    /// How many of the latest rows it takes to include a halt.
    halt_within: Option<usize>,
}

impl Watch {
    #[inline]
    pub fn push(&mut self, value: f64, leaving: Option<f64>) {
        self.zeros = self.zeros + usize::from(value == 0.0) - usize::from(leaving == Some(0.0));
        self.run = if value == 0.0 { self.run + 1 } else { 0 };
        self.halt_within =
            if self.run >= HALT { Some(HALT) } else { self.halt_within.map(|rows| rows + 1) };
    }

    /// For a window that now holds `rows`.
    #[inline]
    pub fn is_stale(&self, rows: usize) -> bool {
        is_thin(self.zeros, rows) || self.halt_within.is_some_and(|within| within <= rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn a_halt_counts_once_and_scattered_zeros_by_their_share() {
        let mut halted = vec![0.01; 1000];
        halted[300..304].fill(0.0);
        assert_eq!(Zeros::Stale.probability(&halted), None);
        halted[300..500].fill(0.0);
        assert_eq!(Zeros::Stale.probability(&halted), Some(1.0 / 800.0));
        assert_eq!(Zeros::StaleIfMany.probability(&halted), Some(0.2));
        assert_eq!(Zeros::Kept.probability(&halted), None);
        assert_eq!(Zeros::Stale.probability(&[0.01, 0.0].repeat(50)), Some(0.5));
    }

    #[test]
    fn the_watch_agrees_with_a_look_at_each_window() {
        let mut stream = Stream::new(1, 0);
        let mut values = Vec::new();
        for share in [0.02, 0.6, 0.0, 0.08, 0.95, 0.0] {
            values.extend((0..400).map(|_| f64::from(stream.uniform() > share)));
        }
        for window in [3, 5, 20, 150] {
            let mut watch = Watch::default();
            for end in 1..=values.len() {
                watch.push(values[end - 1], end.checked_sub(window + 1).map(|old| values[old]));
                let rows = &values[end.saturating_sub(window)..end];
                assert_eq!(watch.is_stale(rows.len()), Zeros::Stale.probability(rows).is_some());
            }
        }
    }
}
