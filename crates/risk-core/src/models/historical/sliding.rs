//! Historical VaR and ES over windows that slide or grow.
//!
//! Only the worst values are kept in order. Most rows that enter or leave are not among them, and
//! then the previous forecast stands.

use super::{
    coarse::{self, CoarseRanks},
    ranks::{self, SlidingRanks},
    rules::{self, Ranks, Rules, mid_rank, select_worst},
};
use crate::{
    Confidence, Estimate, Forecast, NoEstimate, memory,
    numeric::scan::{both_above, count_at_most, least_above},
};
use std::ops::Range;

const THIN_TAIL: usize = 8;
/// Only a run of windows that slide by one row repays keys or a sort.
const SCANS_BEFORE_INDEXING: usize = 32;

/// A window's worst values, with which a later [`SlidingTail`] can go on.
#[derive(Default)]
pub struct KeptTail {
    rows: Range<usize>,
    worst: Vec<f64>,
    cutoff: Option<f64>,
}

pub struct SlidingTail<'a> {
    returns: &'a [f64],
    rules: Rules,
    confidence: Confidence,
    min_obs: usize,
    /// The square root of the horizon.
    stretch: f64,
    rows: Range<usize>,
    ranks: Ranks,
    /// Ascending: every value in `rows` that is at most `cutoff`.
    worst: Vec<f64>,
    cutoff: f64,
    /// The largest value that the current forecast depends on.
    relevant: f64,
    current: Estimate<Forecast>,
    /// The sum of so many of the worst, which a growing window seldom changes.
    summed: Option<(usize, f64)>,
    pit: Option<f64>,
    /// Outcomes that were scanned for in a row, and what takes over from the scans.
    scans: usize,
    coarse: Option<CoarseRanks<'a>>,
    sorted: Option<SlidingRanks>,
}

impl<'a> SlidingTail<'a> {
    pub fn new(
        returns: &'a [f64],
        confidence: Confidence,
        rules: Rules,
        min_obs: usize,
        horizon: usize,
    ) -> Self {
        Self {
            returns,
            rules,
            confidence,
            min_obs,
            stretch: (horizon as f64).sqrt(),
            rows: 0..0,
            ranks: rules.ranks(1, confidence),
            worst: Vec::new(),
            cutoff: f64::NEG_INFINITY,
            relevant: f64::INFINITY,
            current: Err(NoEstimate::TooFewRows { rows: 0, needed: min_obs }),
            summed: None,
            pit: None,
            scans: 0,
            coarse: None,
            sorted: None,
        }
    }

    pub fn resumed(mut self, KeptTail { rows, worst, cutoff }: KeptTail) -> Self {
        if let Some(cutoff) = cutoff {
            self.ranks = self.rules.ranks(rows.len().max(1), self.confidence);
            (self.rows, self.worst, self.cutoff) = (rows, worst, cutoff);
            self.refresh();
        }
        self
    }

    pub fn kept(self) -> KeptTail {
        KeptTail { rows: self.rows, worst: self.worst, cutoff: Some(self.cutoff) }
    }

    /// The rank of the latest outcome.
    pub fn pit(&self) -> Option<f64> {
        self.pit
    }

    /// The forecast from `rows`, with the rank of `outcome` among them.
    #[inline(always)]
    pub fn forecast(&mut self, rows: Range<usize>, outcome: Option<f64>) -> &Estimate<Forecast> {
        let Range { start, end } = self.rows;
        if rows == (start + 1..end + 1) && start < end {
            let (leaving, entering) = (self.returns[start], self.returns[end]);
            self.rows = rows;
            if leaving <= self.cutoff || entering <= self.cutoff {
                self.exchange(leaving, entering);
            }
        } else {
            self.move_to(rows);
        }
        self.pit = outcome.map(|outcome| self.rank(outcome / self.stretch));
        if let Ok(forecast) = &mut self.current {
            forecast.pit = self.pit;
        }
        &self.current
    }

    #[inline]
    fn rank(&mut self, outcome: f64) -> f64 {
        let rows = self.rows.clone();
        let is_next = self.returns.get(rows.end) == Some(&outcome);
        if let Some(coarse) = self.coarse.as_mut().filter(|coarse| is_next && coarse.is_at(&rows)) {
            return coarse.advance();
        }
        if let Some(sorted) = self.sorted.as_mut().filter(|sorted| is_next && sorted.is_at(&rows)) {
            return sorted.advance();
        }
        self.scans += 1;
        let can_be_indexed = (1..ranks::LONGEST_WINDOW).contains(&rows.len());
        if is_next && self.scans > SCANS_BEFORE_INDEXING && can_be_indexed {
            self.scans = 0;
            if rows.len() <= coarse::LONGEST_WINDOW {
                return self.coarse.insert(CoarseRanks::new(self.returns, rows)).advance();
            }
            return self.sorted.insert(SlidingRanks::new(self.returns, rows)).advance();
        }
        mid_rank(&self.returns[rows], outcome)
    }

    /// Slides the window on a row at a time, at most `most` times. It stops before a step that could
    /// change the forecast, and returns the number taken.
    #[inline(always)]
    pub fn coast(&mut self, most: usize) -> usize {
        let leaving = &self.returns[self.rows.start..][..most];
        let entering = &self.returns[self.rows.end..][..most];
        let mut steps = 0;
        loop {
            steps += both_above(&leaving[steps..], &entering[steps..], self.cutoff);
            if steps == most || leaving[steps] <= self.relevant || entering[steps] <= self.relevant
            {
                break;
            }
            self.remove(leaving[steps]);
            self.insert(entering[steps]);
            steps += 1;
        }
        self.rows = self.rows.start + steps..self.rows.end + steps;
        steps
    }

    pub fn current(&self) -> &Estimate<Forecast> {
        &self.current
    }

    #[inline]
    fn insert(&mut self, value: f64) {
        if value <= self.cutoff {
            memory::grow(&mut self.worst, 1);
            self.worst.insert(self.worst.partition_point(|&kept| kept <= value), value);
        }
    }

    #[inline]
    fn remove(&mut self, value: f64) {
        if value <= self.cutoff {
            self.worst.remove(self.worst.partition_point(|&kept| kept <= value) - 1);
        }
    }

    fn exchange(&mut self, leaving: f64, entering: f64) {
        if leaving != entering {
            self.remove(leaving);
            self.insert(entering);
            if leaving <= self.relevant || entering <= self.relevant {
                self.summed = None;
                self.refresh();
            }
        }
    }

    fn move_to(&mut self, rows: Range<usize>) {
        let old = std::mem::replace(&mut self.rows, rows.clone());
        self.scans = 0;
        if rows == old {
            return;
        }
        let forward = old.start <= rows.start && rows.start <= old.end && old.end <= rows.end;
        if forward && (rows.start - old.start) + (rows.end - old.end) <= 2 + rows.len() / 4 {
            (old.start..rows.start).for_each(|row| self.remove(self.returns[row]));
            (old.end..rows.end).for_each(|row| self.insert(self.returns[row]));
            let mut changed = (old.start..rows.start).chain(old.end..rows.end);
            if changed.any(|row| self.returns[row] <= self.relevant) {
                self.summed = None;
            }
        } else {
            self.summed = None;
            self.worst.clear();
            self.cutoff = f64::NEG_INFINITY;
        }
        self.ranks = self.rules.ranks(rows.len().max(1), self.confidence);
        self.refresh();
    }

    fn refresh(&mut self) {
        if let Err(reason) = NoEstimate::unless_rows(self.rows.len(), self.min_obs) {
            self.current = Err(reason);
            return;
        }
        // Spare values make a fresh selection rare, and make more rows look relevant. A thin tail
        // does better with none: it seldom loses a value, and one scan then finds the next.
        let (needed, sample) = (self.ranks.needed, &self.returns[self.rows.clone()]);
        let spare = if needed <= THIN_TAIL { 0 } else { needed / 2 + 10 };
        let kept = needed + spare;
        if spare == 0 && self.worst.len() + 1 == needed {
            self.cutoff = least_above(sample, self.cutoff);
            let ties = count_at_most(sample, self.cutoff) - self.worst.len();
            memory::extend(&mut self.worst, std::iter::repeat_n(self.cutoff, ties));
        } else if self.worst.len() < needed {
            select_worst(sample, kept, &mut self.worst);
            self.cutoff = self.worst[self.worst.len() - 1];
        } else if self.worst.len() > kept + 3 * spare / 2 {
            self.cutoff = self.worst[kept - 1];
            self.worst.truncate(self.worst.partition_point(|&value| value <= self.cutoff));
        }
        self.relevant = self.worst[needed - 1];
        let sum = |worst: &[f64]| {
            let known = self.summed.filter(|&(count, _)| count == worst.len());
            self.summed.insert(known.unwrap_or_else(|| (worst.len(), rules::sum(worst)))).1
        };
        let risk = self.ranks.risk_by(&self.worst, &[], sum);
        self.current = risk.placed(0.0, self.stretch).into_forecast(None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{historical::Historical, options::Options};
    use proptest::prelude::*;

    #[test]
    fn a_long_run_of_outcomes_has_the_ranks_of_a_scan() {
        let returns: Vec<f64> =
            (0..4000u64).map(|row| (row * row % 5003) as f64 - 2500.0).collect();
        let confidence = Confidence::new(0.99).unwrap();
        for window in [200, coarse::LONGEST_WINDOW, coarse::LONGEST_WINDOW + 1] {
            let mut tail = SlidingTail::new(&returns, confidence, Rules::default(), 2, 1);
            for end in window..returns.len() {
                let (rows, outcome) = (end - window..end, returns[end]);
                let found = tail.forecast(rows.clone(), Some(outcome));
                assert_eq!(found.unwrap().pit, Some(mid_rank(&returns[rows], outcome)));
            }
            let is_long = window > coarse::LONGEST_WINDOW;
            assert_eq!((tail.sorted.is_some(), tail.coarse.is_some()), (is_long, !is_long));
        }
    }

    proptest! {
        #[test]
        fn agrees_with_the_plain_twin_on_any_run_of_windows(
            levels in prop::collection::vec(-400..400i32, 300),
            coarseness in prop::sample::select(vec![1, 50, 399]),
            moves in prop::collection::vec(prop_oneof![12 => Just((1, 1)), 4 => (0..3isize, 0..3isize), 6 => Just((0, 1)), 1 => (-40..40isize, -40..90isize)], 200),
            level in prop::sample::select(vec![0.5, 0.9, 0.975, 0.999]),
            quantile in prop::sample::select(vec!["linear", "order", "loss", "hazen", "weibull", "harrell_davis"]),
            es in prop::sample::select(vec!["integral", "tail_mean", "beyond"]),
        ) {
            let returns: Vec<f64> = levels.iter().map(|level| f64::from(level / coarseness) * -0.001).collect();
            let historical = Historical::read(&mut Options::parse(&format!("quantile={quantile}, es={es}")).unwrap()).unwrap();
            let confidence = Confidence::new(level).unwrap();
            let mut tail = SlidingTail::new(&returns, confidence, historical.rules, 2, 3);
            let mut rows = 0..0usize;
            for (start, end) in moves {
                rows.end = rows.end.saturating_add_signed(end).min(returns.len());
                rows.start = rows.start.saturating_add_signed(start).min(rows.end);
                let plain = NoEstimate::unless_rows(rows.len(), 2).and_then(|()| {
                    historical.fit(&returns[rows.clone()]).by_square_root(3).forecast(confidence, Some(0.0))
                });
                if rows.end.is_multiple_of(7) {
                    tail = SlidingTail::new(&returns, confidence, historical.rules, 2, 3).resumed(tail.kept());
                }
                let fast = tail.forecast(rows.clone(), Some(0.0));
                prop_assert_eq!(format!("{fast:?}"), format!("{plain:?}"));
            }
        }
    }
}
