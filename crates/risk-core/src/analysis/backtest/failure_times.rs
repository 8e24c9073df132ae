//! Tests of the waits for breaches: Kupiec's (1995) for the first, and Haas's (2001) for all.
//!
//! A wait of ν periods is one breach in ν, and has that likelihood ratio.

use super::{
    NO_BREACH, RefinedTest, TestResult, breach_times::BreachTimes, exact::two_sided,
    kupiec::rate_ratio,
};
use crate::{Confidence, Estimate};
use libm::{exp, expm1, log1p};

/// The time until first failure, with its exact p-value from the geometric distribution.
pub fn first_failure(breaches: &BreachTimes, confidence: Confidence) -> Estimate<RefinedTest> {
    let wait = breaches.waits().next().ok_or(NO_BREACH)?;
    let ratio = |wait| rate_ratio(1, wait, confidence);
    let ln_level = log1p(-confidence.tail());
    // Waits past a thousand times the mean have a probability below the smallest double.
    let longest = ((1e3 / confidence.tail()).min(1e18) as usize).max(wait);
    let exact = two_sided(
        wait,
        1..=longest,
        (1.0 / confidence.tail()) as usize,
        ratio,
        |wait| -expm1(wait as f64 * ln_level),
        |wait| exp((wait - 1) as f64 * ln_level),
    );
    Ok(RefinedTest::new(TestResult::chi_square(ratio(wait), 1), Some(exact)))
}

/// Haas's statistic: the sum of the ratios of all the waits.
pub fn waits_ratio(breaches: &BreachTimes, confidence: Confidence) -> Estimate<f64> {
    let ratios = breaches.waits().map(|wait| rate_ratio(1, wait, confidence));
    ratios.reduce(|sum, ratio| sum + ratio).ok_or(NO_BREACH)
}
