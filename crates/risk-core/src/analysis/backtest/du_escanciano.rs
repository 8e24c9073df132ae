//! Du and Escanciano's (2017) tests of the cumulative violations `H = max(α - pit, 0) / α`.
//!
//! H is zero outside the tail, so the functions take the tail's times and its `pits` alone.

use super::{NO_BREACH, breach_times::BreachTimes};
use crate::{Estimate, NoEstimate};

/// The z-score of the mean of H, whose mean and variance are `α / 2` and `α (1/3 - α/4)`.
pub fn unconditional(periods: usize, pits: &[f64], alpha: f64) -> f64 {
    let n = periods as f64;
    let total: f64 = pits.iter().map(|pit| 1.0 - pit / alpha).sum();
    (total - 0.5 * n * alpha) / (n * alpha * (1.0 / 3.0 - 0.25 * alpha)).sqrt()
}

/// `n` times the sum of the first `lags` squared autocorrelations of `H - α / 2`.
pub fn conditional(tail: &BreachTimes, pits: &[f64], alpha: f64, lags: usize) -> Estimate<f64> {
    NoEstimate::unless_rows(tail.periods, lags + 1)?;
    if pits.is_empty() {
        // H is then constant, which the formula would read as perfect autocorrelation.
        return Err(NO_BREACH);
    }
    let (centre, times) = (0.5 * alpha, &tail.times);
    let violation = |index: usize| 1.0 - pits[index] / alpha;
    let autocovariance = |lag: usize| {
        let mut sum = 0.0;
        for (index, &time) in times.iter().enumerate() {
            let pairs = u8::from(time >= lag) + u8::from(time + lag < tail.periods);
            let recent = (0..=index).rev().find(|&earlier| time - times[earlier] >= lag);
            let partner = recent.filter(|&earlier| time - times[earlier] == lag);
            sum += violation(index) * (partner.map_or(0.0, violation) - centre * f64::from(pairs));
        }
        sum / (tail.periods - lag) as f64 + centre * centre
    };
    let variance = autocovariance(0);
    if !(variance > 1e-12 * centre * centre) {
        return Err(NoEstimate::NoVariation);
    }
    let squares = (1..=lags).map(|lag| autocovariance(lag) / variance).map(|rho| rho * rho);
    Ok(tail.periods as f64 * squares.sum::<f64>())
}
