//! Christoffersen's (1998) tests that breaches do not cluster.

use super::{TestResult, deviance, kupiec};
use crate::{Confidence, Estimate, NoEstimate};

/// Tests whether a breach is as likely after a breach as after none: the likelihood ratio of a
/// Markov chain on the `n - 1` transitions, against χ² with one degree of freedom.
///
/// # Errors
///
/// No estimate from fewer than two periods.
///
/// # Examples
///
/// ```
/// let clustered: Vec<bool> = (0..250).map(|day| (100..105).contains(&day)).collect();
/// assert!(risk_core::backtest::independence(&clustered)?.p_value < 0.001);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn independence(breaches: &[bool]) -> Estimate<TestResult> {
    NoEstimate::unless_rows(breaches.len(), 2)?;
    let mut counts = [[0usize; 2]; 2];
    for pair in breaches.windows(2) {
        counts[usize::from(pair[0])][usize::from(pair[1])] += 1;
    }
    Ok(TestResult::chi_square(markov_ratio(counts), 1))
}

/// The likelihood ratio for `counts[from][to]` transitions, where 1 is a breach.
pub(super) fn markov_ratio(counts: [[usize; 2]; 2]) -> f64 {
    let counts = counts.map(|row| row.map(|count| count as f64));
    let transitions: f64 = counts.as_flattened().iter().sum();
    let cell = |(from, to): (usize, usize)| {
        let margins = (counts[from][0] + counts[from][1]) * (counts[0][to] + counts[1][to]);
        deviance(counts[from][to], margins / transitions)
    };
    [(0, 0), (0, 1), (1, 0), (1, 1)].map(cell).iter().sum()
}

/// Tests rate and independence together: the sum of [`kupiec`] and [`independence`], against χ²
/// with two degrees of freedom.
///
/// # Errors
///
/// No estimate from fewer than two periods.
pub fn conditional_coverage(breaches: &[bool], confidence: Confidence) -> Estimate<TestResult> {
    let statistic = independence(breaches)?.statistic + kupiec(breaches, confidence)?.statistic;
    Ok(TestResult::chi_square(statistic, 2))
}
