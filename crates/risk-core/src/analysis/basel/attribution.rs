//! The P&L attribution test: whether the risk model's P&L tracks the front office's.
//!
//! Both metrics are ratios of whole numbers, and meet their thresholds as such. A value that is on
//! a threshold on paper is on it here.

use super::check_same_length;
use crate::{
    Error, Estimate, NoEstimate, Series,
    limits::MAX_ATTRIBUTION_ROWS,
    memory::{self, Gather},
};
use std::cmp::Ordering;

/// The outcome of a P&L attribution test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributionZone {
    /// Spearman above 0.80 and Kolmogorov-Smirnov below 0.09.
    Green,
    /// Neither green nor red.
    Amber,
    /// Spearman below 0.70 or Kolmogorov-Smirnov above 0.12.
    Red,
}

impl AttributionZone {
    /// `green`, `amber` or `red`.
    pub fn name(self) -> &'static str {
        ["green", "amber", "red"][self as usize]
    }
}

/// The result of [`pnl_attribution`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribution {
    /// Days compared.
    pub observations: usize,
    /// Spearman's correlation, with tied values sharing their mean rank.
    pub spearman: Estimate<f64>,
    /// The largest gap between the two empirical distribution functions.
    pub ks: f64,
    /// The zone. Without a correlation there is none, unless `ks` alone makes it red.
    pub zone: Estimate<AttributionZone>,
}

/// Compares hypothetical with risk-theoretical P&L, on all the days given.
///
/// # Errors
///
/// For columns of unequal length, or more rows than the limit.
pub fn pnl_attribution(
    hypothetical: Series,
    risk_theoretical: Series,
) -> Result<Estimate<Attribution>, Error> {
    let (x, y) = (hypothetical.values(), risk_theoretical.values());
    check_same_length(("hypothetical", x), ("risk_theoretical", y))?;
    let days = x.len();
    if days > MAX_ATTRIBUTION_ROWS {
        return Err(Error::argument(
            "the number of days",
            days,
            format!("at most {MAX_ATTRIBUTION_ROWS}"),
        ));
    }
    Ok(NoEstimate::unless_rows(days, 2).map(|()| {
        let [sorted_x, sorted_y] = [x, y].map(|values| {
            let mut sorted = memory::copy(values);
            sorted.sort_unstable_by(f64::total_cmp);
            sorted
        });
        let gap_at =
            |&value: &f64| not_above(&sorted_x, value).abs_diff(not_above(&sorted_y, value));
        let gap = x.iter().chain(y).map(gap_at).max().unwrap_or(0);
        let ranks = RankProducts::new(&centred_ranks(x, &sorted_x), &centred_ranks(y, &sorted_y));
        let zone = match ranks {
            _ if 100 * gap > 12 * days => Ok(AttributionZone::Red),
            Err(reason) => Err(reason),
            Ok(ranks) if ranks.against_tenths(7).is_lt() => Ok(AttributionZone::Red),
            Ok(ranks) if ranks.against_tenths(8).is_gt() && 100 * gap < 9 * days => {
                Ok(AttributionZone::Green)
            }
            Ok(_) => Ok(AttributionZone::Amber),
        };
        let spearman = ranks.map(RankProducts::correlation);
        Attribution { observations: days, spearman, ks: gap as f64 / days as f64, zone }
    }))
}

fn not_above(sorted: &[f64], value: f64) -> usize {
    sorted.partition_point(|&other| other <= value)
}

/// Twice each mean rank's distance from the middle, which is whole.
fn centred_ranks(values: &[f64], sorted: &[f64]) -> Vec<i128> {
    let doubled =
        |value: f64| sorted.partition_point(|&other| other < value) + not_above(sorted, value);
    values.iter().map(|&value| doubled(value) as i128 - sorted.len() as i128).gather()
}

/// Spearman's correlation is `cross / √squares`.
#[derive(Clone, Copy)]
struct RankProducts {
    cross: i128,
    squares: i128,
}

impl RankProducts {
    fn new(x: &[i128], y: &[i128]) -> Estimate<Self> {
        let dot = |a: &[i128], b: &[i128]| a.iter().zip(b).map(|(a, b)| a * b).sum::<i128>();
        match dot(x, x) * dot(y, y) {
            0 => Err(NoEstimate::NoVariation),
            squares => Ok(Self { cross: dot(x, y), squares }),
        }
    }

    fn correlation(self) -> f64 {
        let root = self.squares.isqrt();
        let root =
            if root * root == self.squares { root as f64 } else { (self.squares as f64).sqrt() };
        (self.cross as f64 / root).clamp(-1.0, 1.0)
    }

    fn against_tenths(self, tenths: i128) -> Ordering {
        (100 * self.cross * self.cross.abs()).cmp(&(tenths * tenths * self.squares))
    }
}
