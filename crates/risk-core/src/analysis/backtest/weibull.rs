//! Christoffersen and Pelletier's (2004) test that the time between breaches has no memory.

use super::breach_times::BreachTimes;
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    numeric::{
        elementary::{exp, ln},
        moments::sums_of,
    },
};

#[derive(Clone, Copy)]
pub struct WeibullFit {
    /// Below 1 when breaches cluster.
    pub shape: f64,
    /// The likelihood ratio against a shape of 1, the exponential.
    pub ratio: f64,
}

/// Fits the durations between breaches, and the censored ones at either end of the sample.
///
/// With the scale profiled out and x the log of a duration over the longest, the log-likelihood
/// per complete duration is `ln b + b mean(complete x) - ln Σ exp(b x)`, which is concave in b.
pub fn fit(breaches: &BreachTimes) -> Estimate<WeibullFit> {
    let &[first, .., last] = breaches.times.as_slice() else {
        return Err(NoEstimate::OutsideDomain("the test needs at least two breaches"));
    };
    let complete = breaches.count() - 1;
    let censored = [if first > 0 { first + 1 } else { 0 }, breaches.periods - 1 - last];
    let durations = breaches.waits().skip(1).chain(censored.into_iter().filter(|&days| days > 0));
    let mut logs: Vec<f64> = durations.map(|duration| duration as f64).gather();
    let longest = logs.iter().copied().fold(0.0, f64::max);
    logs.iter_mut().for_each(|duration| *duration = ln(*duration / longest));
    let mean_log = logs[..complete].iter().sum::<f64>() / complete as f64;
    if mean_log == 0.0 {
        return Err(NoEstimate::OutsideDomain("evenly spaced breaches have no Weibull fit"));
    }
    let likelihood_and_step = |shape: f64| {
        let [total, first, second] = sums_of(
            &logs,
            #[inline(always)]
            |x| {
                let weight = exp(shape * x);
                [weight, weight * x, weight * x * x]
            },
        );
        let mean = first / total;
        let curvature = 1.0 / (shape * shape) + second / total - mean * mean;
        (libm::log(shape / total) + shape * mean_log, (1.0 / shape + mean_log - mean) / curvature)
    };
    let (exponential, mut step) = likelihood_and_step(1.0);
    let (mut shape, mut low, mut high) = (1.0, 0.0, f64::INFINITY);
    for _ in 0..200 {
        *(if step > 0.0 { &mut low } else { &mut high }) = shape;
        let newton = shape + step;
        shape = if newton > 0.0 && (low..=high).contains(&newton) {
            newton
        } else {
            0.5 * (low + high)
        };
        let likelihood;
        (likelihood, step) = likelihood_and_step(shape);
        if step.abs() < 1e-8 * shape {
            let ratio = 2.0 * complete as f64 * (likelihood - exponential);
            return Ok(WeibullFit { shape: shape + step, ratio });
        }
    }
    Err(NoEstimate::NoConvergence)
}
