//! Completing a table of returns in which NaN stands for those that are absent.
//!
//! The assets are taken one by one, from the longest history to the shortest. Each is regressed on
//! those that are present or already complete, as in Stambaugh (1997), "Analyzing investments whose
//! histories differ in length". An absent return is the fitted value plus a resampled residual.

mod panel;
mod regression;

use crate::{accrual, memory::Gather, random::Stream, stale::Zeros};
use panel::Panel;
use std::ops::Range;

/// The first of the random streams that fills use, far from those of simulated paths.
const FIRST_STREAM: u64 = 1 << 62;

/// How to complete a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fill {
    /// Whether the return after a gap covers the gap too, as it does when prices are missing.
    pub spans: bool,
    pub seed: u64,
}

/// The runs of absent rows.
fn gaps(column: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let runs = column.chunk_by(|a, b| a.is_nan() == b.is_nan()).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    });
    runs.filter(|rows| column[rows.start].is_nan())
}

impl Fill {
    /// Whether the return after `gap` covers it. One that opens the table is a time before listing.
    fn is_spanned(self, gap: &Range<usize>, rows: usize) -> bool {
        self.spans && gap.start > 0 && gap.end < rows
    }

    /// The column with NaN wherever it does not hold one period's return.
    fn single_periods(self, column: &[f64]) -> Vec<f64> {
        let mut singles = crate::memory::copy(column);
        let spanned = gaps(column).filter(|gap| self.is_spanned(gap, column.len()));
        spanned.for_each(|gap| singles[gap.end] = f64::NAN);
        singles
    }

    /// The number of returns in `column` that cover one period.
    pub fn history(self, column: &[f64]) -> usize {
        self.single_periods(column).iter().filter(|value| !value.is_nan()).count()
    }

    /// Replaces every NaN. Each column needs a [`Fill::history`] of at least one return.
    pub fn complete(self, columns: &mut [Vec<f64>]) {
        let (mut panel, mut unchanged) = (Panel::default(), Vec::new());
        for column in columns.iter() {
            let mut singles = self.single_periods(column);
            let known: Vec<f64> = singles.iter().copied().filter(|x| !x.is_nan()).gather();
            let stale = Zeros::Stale.probability(&known);
            // A stale price says nothing of the assets' dependence, and neither does an accrual.
            if accrual::accrues(&known) {
                singles.fill(f64::NAN);
            } else if stale.is_some() {
                singles.iter_mut().filter(|x| **x == 0.0).for_each(|x| *x = f64::NAN);
            }
            panel.push(singles);
            unchanged.push(stale);
        }
        let absent = |asset: usize| gaps(&columns[asset]).map(|gap| gap.len()).sum::<usize>();
        let mut order: Vec<_> = (0..columns.len()).map(|asset| (absent(asset), asset)).gather();
        order.sort_unstable();
        for (_, asset) in order.into_iter().filter(|&(absent, _)| absent > 0) {
            if panel.varies(asset) {
                self.draw(&mut columns[asset], asset, unchanged[asset], &mut panel);
            } else {
                self.carry(&mut columns[asset]);
            }
        }
    }

    /// Completes an asset that varies. If it is stale, it is `unchanged` with some probability.
    fn draw(self, column: &mut [f64], asset: usize, unchanged: Option<f64>, panel: &mut Panel) {
        let mut stream = Stream::new(self.seed, FIRST_STREAM + asset as u64);
        let (rows, gaps) = (column.len(), gaps(column).gather());
        let wanted =
            |gap: &Range<usize>| gap.start..gap.end + usize::from(self.is_spanned(gap, rows));
        let drawn = panel.draw(asset, &gaps.iter().flat_map(wanted).gather(), &mut stream);
        for gap in &gaps {
            let rows_of_gap = wanted(gap);
            let is_spanned = rows_of_gap.end > gap.end;
            if is_spanned && unchanged.is_some() {
                // The gap is one more spell without trades.
                column[gap.clone()].fill(0.0);
                continue;
            }
            // A Brownian bridge: the draws share what they lack of the return that spans them.
            let lack = column[rows_of_gap.end - 1] - drawn[rows_of_gap.clone()].iter().sum::<f64>();
            let shift = if is_spanned { lack / rows_of_gap.len() as f64 } else { 0.0 };
            for row in rows_of_gap {
                panel.set(asset, row, drawn[row] + shift);
                let rests = unchanged.is_some_and(|unchanged| stream.uniform() < unchanged);
                column[row] = if rests { 0.0 } else { drawn[row] + shift };
            }
        }
    }

    /// Completes an asset that accrues or stands still, at its nearest rate.
    fn carry(self, column: &mut [f64]) {
        let singles = self.single_periods(column);
        for gap in gaps(column).gather() {
            if self.is_spanned(&gap, column.len()) {
                let rate = column[gap.end] / (gap.len() + 1) as f64;
                column[gap.start..=gap.end].fill(rate);
                continue;
            }
            // A median, so that one jump at the edge of the gap is not taken for the rate.
            let around = singles[..gap.start].iter().rev().chain(&singles[gap.end..]);
            let mut nearest: Vec<f64> = around.copied().filter(|x| !x.is_nan()).take(5).collect();
            nearest.sort_by(f64::total_cmp);
            column[gap].fill(nearest[nearest.len() / 2]);
        }
    }
}
