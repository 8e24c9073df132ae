//! Berkowitz's (2001) likelihood ratios for `z = Φ⁻¹(pit)`, which should be independent N(0, 1).

use crate::{
    Estimate, NoEstimate,
    distribution::normal,
    memory::Gather,
    numeric::{moments::Moments, roots::bisect},
};
use libm::{log, log1p};

pub fn normal_scores(pits: &[f64]) -> Estimate<Vec<f64>> {
    let score = |&pit: &f64| {
        let inside = (f64::MIN_POSITIVE..1.0).contains(&pit);
        let reason = NoEstimate::OutsideDomain("a pit of 0 or 1 has no normal score");
        inside.then(|| normal::quantile(pit)).ok_or(reason)
    };
    pits.iter().map(score).try_gather()
}

/// The ratio against a Gaussian AR(1) with any mean and variance, given the first score.
pub fn whole_ratio(scores: &[f64]) -> Estimate<f64> {
    NoEstimate::unless_rows(scores.len(), 4)?;
    let (earlier, later) = (&scores[..scores.len() - 1], &scores[1..]);
    let (x, y, n) = (Moments::of(earlier)?, Moments::of(later)?, later.len() as f64);
    let products = earlier.iter().zip(later).map(|(a, b)| (a - x.mean) * (b - y.mean));
    let correlation = products.sum::<f64>() / (n * x.deviation * y.deviation);
    let unexplained = 1.0 - correlation * correlation;
    if unexplained < 1e-12 {
        return Err(NoEstimate::OutsideDomain("each score determines the next"));
    }
    let variance = y.deviation * y.deviation;
    Ok(n * (variance + y.mean * y.mean - 1.0 - log(variance * unexplained)))
}

/// The ratio against a normal with any mean and variance, when only the `scores` below `cutoff`
/// are seen and the rest of the `periods` are censored.
///
/// With `θ = 1 / σ` and `g = (μ - cutoff) / σ` the log-likelihood is concave, and for each g the
/// best θ solves a quadratic.
pub fn tail_ratio(periods: usize, scores: &[f64], cutoff: f64) -> Estimate<f64> {
    let (seen, censored) = (scores.len() as f64, (periods - scores.len()) as f64);
    let sum: f64 = scores.iter().map(|z| z - cutoff).sum();
    let squares: f64 = scores.iter().map(|z| (z - cutoff) * (z - cutoff)).sum();
    let likelihood = |theta: f64, g: f64| {
        seen * log(theta) - 0.5 * (theta * theta * squares - 2.0 * theta * g * sum + seen * g * g)
            + censored * ln_cdf(g)
    };
    let best_theta =
        |g: f64| 2.0 * seen / ((g * g * sum * sum + 4.0 * seen * squares).sqrt() - g * sum);
    let highest = if scores.is_empty() {
        // The supremum, as the mean grows.
        0.0
    } else if censored == 0.0 {
        -seen * (log(Moments::of(scores)?.deviation) + 0.5)
    } else {
        let hazard = |g: f64| libm::exp(-0.5 * g * g - normal::LN_SQRT_TAU - ln_cdf(g));
        let rises = |g: f64| best_theta(g) * sum - seen * g + censored * hazard(g) > 0.0;
        let g = bisect(-(seen.sqrt() + 1.0), 10.0, rises);
        likelihood(best_theta(g), g)
    };
    NoEstimate::unless_finite(2.0 * (highest - likelihood(1.0, -cutoff)))
}

/// ln Φ, by its asymptotic series where Φ would underflow.
fn ln_cdf(z: f64) -> f64 {
    match z {
        0.0.. => log1p(-normal::cdf(-z)),
        -35.0.. => log(normal::cdf(z)),
        _ => {
            let w = 1.0 / (z * z);
            -0.5 * z * z - normal::LN_SQRT_TAU - log(-z) + log1p(w * (w * (3.0 - 15.0 * w) - 1.0))
        }
    }
}
