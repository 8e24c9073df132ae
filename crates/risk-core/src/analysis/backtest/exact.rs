//! Exact two-sided p-values of whole-number statistics.

use std::ops::{Range, RangeInclusive};

/// The least value that still ties with `statistic` once rounding is allowed for.
pub fn tie_floor(statistic: f64) -> f64 {
    statistic - 1e-10 * statistic.abs()
}

/// The probability of a value whose `surprise` is at least that of `observed`. Over `support`,
/// the surprise must fall as far as `turn` and rise after it.
pub fn two_sided(
    observed: usize,
    support: RangeInclusive<usize>,
    turn: usize,
    surprise: impl Fn(usize) -> f64,
    at_most: impl Fn(usize) -> f64,
    at_least: impl Fn(usize) -> f64,
) -> f64 {
    let bar = tie_floor(surprise(observed));
    let (start, end) = (*support.start(), support.end() + 1);
    let ordinary = first_where(start..turn + 1, |value| surprise(value) < bar)
        ..first_where(turn + 1..end, |value| surprise(value) >= bar);
    if ordinary.is_empty() {
        return 1.0;
    }
    let below = if ordinary.start > start { at_most(ordinary.start - 1) } else { 0.0 };
    let above = if ordinary.end < end { at_least(ordinary.end) } else { 0.0 };
    (below + above).min(1.0)
}

/// Where `holds` turns true, or the end of the range.
fn first_where(Range { mut start, mut end }: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while start < end {
        let middle = start + (end - start) / 2;
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    start
}
