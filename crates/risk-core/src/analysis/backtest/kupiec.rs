//! The proportion-of-failures test of Kupiec (1995), "Techniques for verifying the accuracy of risk
//! measurement models", Journal of Derivatives 3(2).

use super::{TestResult, deviance};
use crate::{Confidence, Estimate, NoEstimate};

/// Tests whether breaches come at the rate `1 - confidence`: the binomial likelihood ratio
/// against χ² with one degree of freedom. For x breaches in n periods at the tail probability p, it
/// is `2 (x ln(x / np) + (n - x) ln((n - x) / (n - np)))`.
///
/// # Errors
///
/// No estimate without periods.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, backtest::kupiec};
///
/// let breaches: Vec<bool> = (0..250).map(|day| day < 10).collect();
/// assert!((kupiec(&breaches, Confidence::new(0.99)?)?.statistic - 12.955).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
