//! Euler contributions in closed form, from each asset's co-moments with the portfolio. No matrix
//! or tensor is formed.

use super::history::Marginals;
use crate::{
    Basket, Confidence, Estimate,
    covariance::{Estimator, column_means},
    distribution::Innovation,
    numeric::moments::Moments,
    parametric::{CornishFisher, Normal},
    predictive::Distribution,
    stale::Zeros,
};

/// The derivatives of the portfolio's moments by one weight.
struct Slopes {
    mean: f64,
    deviation: f64,
    /// These two are multiplied by the deviation.
    skewness: f64,
    kurtosis: f64,
}

/// The portfolio's skewness and excess kurtosis, and the slopes by each weight.
fn slopes(returns: Basket, totals: &[f64], ddof: usize) -> Estimate<(f64, f64, Vec<Slopes>)> {
    let (moments, rows) = (Moments::of(totals)?, totals.len());
    let deviation = moments.deviation_with(rows, ddof);
    let (skewness, excess) = moments.skewness_and_excess_kurtosis(totals, deviation);
    let means = column_means(returns);
    let mut sums = vec![[0.0; 3]; means.len()];
    for (row, total) in returns.rows().zip(totals) {
        let z = (total - moments.mean) / deviation;
        for (sums, (value, mean)) in sums.iter_mut().zip(row.iter().zip(&means)) {
            let product = (value - mean) * z;
            *sums = [sums[0] + product, sums[1] + product * z, sums[2] + product * z * z];
        }
    }
    let each = sums.iter().zip(means).map(|([second, third, fourth], mean)| {
        let deviation = second / (rows - ddof) as f64;
        Slopes {
            mean,
            deviation,
            skewness: 3.0 * (third / rows as f64 - skewness * deviation),
            kurtosis: 4.0 * (fourth / rows as f64 - (excess + 3.0) * deviation),
        }
    });
    Ok((skewness, excess, each.collect()))
}

pub fn normal(
    returns: Basket,
    totals: &[f64],
    confidence: Confidence,
    Normal { ddof, drift }: Normal,
) -> Estimate<Marginals> {
    let unit = Innovation::NORMAL.risk(confidence)?;
    let (units, (_, _, slopes)) = ([unit.var, unit.es?], slopes(returns, totals, ddof)?);
    Ok(slopes.iter().map(|by| units.map(|unit| unit * by.deviation - drift * by.mean)).collect())
}

/// Boudt, Peterson and Croux (2008), for either rule of ES.
pub fn cornish_fisher(
    returns: Basket,
    totals: &[f64],
    confidence: Confidence,
    options: &CornishFisher,
) -> Estimate<Marginals> {
    let (skewness, excess_kurtosis, slopes) = slopes(returns, totals, options.ddof)?;
    let measures = options.expansion(skewness, excess_kurtosis).slopes(confidence);
    let marginal = |by: &Slopes| {
        measures.map(|[unit, by_skewness, by_kurtosis]| {
            unit * by.deviation + by_skewness * by.skewness + by_kurtosis * by.kurtosis - by.mean
        })
    };
    Ok(slopes.iter().map(marginal).collect())
}

/// Each asset's RiskMetrics covariance with the portfolio.
pub fn ewma_covariances(returns: Basket, totals: &[f64], decay: f64, zeros: Zeros) -> Vec<f64> {
    let mut sums = vec![0.0; returns.assets()];
    let is_stale = zeros.probability(totals).is_some();
    let traded = || returns.rows().zip(totals).filter(|&(_, &total)| total != 0.0 || !is_stale);
    let weights = Estimator::Ewma { decay }.row_weights(traded().count());
    for ((row, total), weight) in traded().zip(weights) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * total * value);
    }
    sums
}
