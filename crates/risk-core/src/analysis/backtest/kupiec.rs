//! Kupiec's (1995) proportion-of-failures test.

use super::{TestResult, deviance};
use crate::{Confidence, Estimate, NoEstimate};

/// Tests whether breaches come at the rate `1 - confidence`: the binomial likelihood ratio
/// against χ² with one degree of freedom.
pub fn kupiec(breaches: &[bool], confidence: Confidence) -> Estimate<TestResult> {
    NoEstimate::unless_rows(breaches.len(), 1)?;
    let count = breaches.iter().filter(|&&breach| breach).count();
    Ok(TestResult::chi_square(rate_ratio(count, breaches.len(), confidence), 1))
}

/// The likelihood ratio for `count` breaches in `periods`.
pub(super) fn rate_ratio(count: usize, periods: usize, confidence: Confidence) -> f64 {
    let (n, count, expected) = (periods as f64, count as f64, confidence.tail_rows(periods));
    deviance(count, expected) + deviance(n - count, n - expected)
}
