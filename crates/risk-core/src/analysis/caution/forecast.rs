//! Cautions about a forecast and the window that it came from.

use super::{Cautions, Signs, measure::of_measure};
use crate::{
    Basket, Confidence, Measured, Method, Series, memory::Gather, numeric::dot, stale::Zeros,
};
use std::ops::Range;

/// From this many rows on, a fitted law may reach beyond its sample without a caution.
const ROWS_TO_EXTRAPOLATE: usize = 100;
/// Up to this horizon, a VaR above 1 is likelier to come from percent or money than from a sum.
const SHORT_HORIZON: usize = 10;

/// The cautions about `var`, which `method` forecast from `returns`.
pub fn of_forecast<'a>(
    returns: impl Into<Measured<'a>>,
    confidence: Confidence,
    method: &Method,
    var: f64,
) -> Cautions {
    let data = returns.into();
    WindowCautions::new(data, confidence, method).of(0..data.returns().values().len(), var)
}

/// The cautions about `var`, which `method` forecast for holding `weights` after `returns`.
pub fn of_portfolio(
    returns: Basket,
    weights: Series,
    confidence: Confidence,
    method: &Method,
    var: f64,
) -> Cautions {
    let weights = weights.values();
    // Per unit held, so that weights in money do not look like a total loss.
    let held: f64 = weights.iter().map(|weight| weight.abs()).sum();
    if held == 0.0 {
        return Cautions::NONE;
    }
    let totals: Vec<f64> = returns.rows().map(|row| dot(row, weights) / held).gather();
    let rules =
        Rules { can_lose_more: weights.iter().any(|&w| w < 0.0), ..Rules::new(confidence, method) };
    rules.apply(&totals, Signs::of(totals.iter().copied()), var / held)
        | Cautions::NO_LOSSES.when(holds_prices(returns, weights))
}

/// Whether a held asset hardly loses, and is mostly above every move of those that do lose. A
/// deposit hardly loses either, but its returns are small.
fn holds_prices(returns: Basket, weights: &[f64]) -> bool {
    let column = |asset: usize| returns.rows().map(move |row| row[asset]);
    let held = (0..returns.assets().min(weights.len())).filter(|&asset| weights[asset] != 0.0);
    // The first rows clear nearly every asset.
    let most_losses = returns.rows().len() / 20;
    let (rising, others): (Vec<usize>, Vec<usize>) = held.partition(|&asset| {
        column(asset).filter(|&value| value < 0.0).nth(most_losses).is_none()
            && Signs::of(column(asset)).hardly_loses()
    });
    if rising.is_empty() {
        return false;
    }
    let largest = others.into_iter().flat_map(column).map(f64::abs).fold(0.0, f64::max);
    let above = |asset: usize| column(asset).filter(|&value| value > largest).count();
    rising.into_iter().any(|asset| 2 * above(asset) > returns.rows().len())
}

/// [`of_forecast`] for many windows of one series. Windows that slide or grow share their counts.
pub struct WindowCautions<'a> {
    returns: &'a [f64],
    measure: Option<&'a [f64]>,
    zeros: Zeros,
    rules: Rules,
    counted: Range<usize>,
    signs: Signs,
}

impl<'a> WindowCautions<'a> {
    /// Prepares for windows of `data`.
    pub fn new(data: Measured<'a>, confidence: Confidence, method: &Method) -> Self {
        let rules = Rules::new(confidence, method);
        Self {
            returns: data.returns().values(),
            measure: data.measure(),
            // An ensemble leaves stale rows to its members.
            zeros: method.forecaster().mixture().map_or(method.zeros, |_| Zeros::Stale),
            rules,
            counted: 0..0,
            signs: Signs::default(),
        }
    }

    /// The cautions about `var`, forecast from the rows `window`.
    #[inline]
    pub fn of(&mut self, window: Range<usize>, var: f64) -> Cautions {
        let count = |rows: Range<usize>| Signs::of(self.returns[rows].iter().copied());
        let Range { start, end } = self.counted;
        self.signs = if (start..end).contains(&window.start) && window.end >= end {
            let (left, came) = (count(start..window.start), count(end..window.end));
            Signs {
                gains: self.signs.gains + came.gains - left.gains,
                losses: self.signs.losses + came.losses - left.losses,
            }
        } else {
            count(window.clone())
        };
        self.counted = window.clone();
        let returns = &self.returns[window.clone()];
        let measured = self.measure.map(|all| of_measure(returns, &all[window], self.zeros));
        self.rules.apply(returns, self.signs, var) | measured.unwrap_or_default()
    }
}

/// What the rules need to know of a call.
struct Rules {
    confidence: Confidence,
    horizon: usize,
    /// A window shorter than this has a thin tail.
    enough_rows: usize,
    expands_moments: bool,
    /// A short position can lose more than its value.
    can_lose_more: bool,
}

impl Rules {
    fn new(confidence: Confidence, method: &Method) -> Self {
        let reads_sample = method.forecaster().has_empirical_tail();
        let two_in_tail = (2.0 / confidence.tail() - 1e-6).ceil() as usize;
        let most = if reads_sample { usize::MAX } else { ROWS_TO_EXTRAPOLATE };
        Self {
            confidence,
            horizon: method.horizon(),
            enough_rows: two_in_tail.min(most),
            expands_moments: method.forecaster().moment_expansion().is_some(),
            can_lose_more: false,
        }
    }

    #[inline]
    fn apply(&self, window: &[f64], signs: Signs, var: f64) -> Cautions {
        let thin = Cautions::THIN_TAIL.when(window.len() < self.enough_rows);
        if signs.hardly_loses() {
            return thin | Cautions::NO_LOSSES;
        }
        let beyond_all = self.horizon > SHORT_HORIZON && var > 1.0 && !self.can_lose_more;
        thin | Cautions::BEYOND_TOTAL_LOSS.when(beyond_all && are_fractions(window))
            | Cautions::FAR_FROM_SAMPLE.when(self.expands_moments && self.is_far(window, var))
    }

    /// Whether the sample's quantile is under half of one period's VaR, or over twice it.
    fn is_far(&self, window: &[f64], var: f64) -> bool {
        let tail_rows = self.confidence.tail_rows(window.len());
        // A quantile near zero, or one that rests on a row or two, is no yardstick.
        if self.confidence.level() < 0.9 || tail_rows < 2.0 {
            return false;
        }
        let var = var / (self.horizon as f64).sqrt();
        let beyond = |loss: f64| window.iter().filter(|&&value| value < -loss).count() as f64;
        (var > 0.0 && beyond(0.5 * var) < tail_rows.floor())
            || beyond(2.0 * var.max(0.0)) > tail_rows.ceil()
    }
}

/// No loss is above 1, and three moves in four are within 0.2. Percent and money seldom are.
fn are_fractions(window: &[f64]) -> bool {
    window.iter().all(|&value| value >= -1.0)
        && 4 * window.iter().filter(|value| value.abs() > 0.2).count() <= window.len()
}
