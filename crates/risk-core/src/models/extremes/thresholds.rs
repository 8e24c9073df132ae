//! Tables that help to choose a threshold.

use super::{GpdFit, Peaks, peaks::Threshold};
use crate::{Confidence, Error, Estimate, NoEstimate, Series, limits::MAX_THRESHOLDS};

/// The usual thresholds of [`mean_excess`]: each percentile from the 50th to the 99th.
pub const MEAN_EXCESS_QUANTILES: [f64; 50] = {
    let (mut quantiles, mut index) = ([0.0; 50], 0);
    while index < quantiles.len() {
        quantiles[index] = (50 + index) as f64 / 100.0;
        index += 1;
    }
    quantiles
};

/// The usual thresholds of [`threshold_sensitivity`].
pub const SENSITIVITY_QUANTILES: [f64; 8] = [0.8, 0.85, 0.875, 0.9, 0.925, 0.95, 0.975, 0.99];

crate::record! {
    /// How far losses go beyond one threshold. Above a good threshold it is linear in the
    /// threshold.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct MeanExcess {
        /// The threshold as a quantile of the losses.
        pub threshold_quantile: f64,
        /// The threshold as a loss.
        pub threshold: f64,
        /// Losses strictly above it.
        pub exceedances: usize,
        /// Their mean excess, if there are any.
        pub mean_excess: Option<f64>,
        /// The standard error of that mean, from two exceedances on.
        pub std_error: Option<f64>,
    }
}

/// The fit and the risk at one threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ThresholdRow {
    /// The threshold as a quantile of the losses.
    pub threshold_quantile: f64,
    /// The fit above it.
    pub fit: GpdFit,
    /// The VaR of that fit.
    pub var: Estimate<f64>,
    /// The ES of that fit.
    pub es: Estimate<f64>,
}

fn at_each(peaks: Peaks, quantiles: &[f64]) -> Result<Vec<(f64, Peaks)>, Error> {
    if quantiles.len() > MAX_THRESHOLDS {
        let accepted = format!("at most {MAX_THRESHOLDS}");
        return Err(Error::argument("the number of quantiles", quantiles.len(), accepted));
    }
    let at = |&level: &f64| {
        if !(level > 0.0 && level < 1.0) {
            return Err(Error::argument("a threshold quantile", level, "between 0 and 1"));
        }
        Ok((level, peaks.with_threshold(Threshold::Quantile(level))?))
    };
    quantiles.iter().map(at).collect()
}

/// The mean excess over each of these quantiles of the losses.
///
/// # Errors
///
/// For a quantile that is out of range, or too many of them.
pub fn mean_excess(losses: Series, quantiles: &[f64]) -> Result<Estimate<Vec<MeanExcess>>, Error> {
    let row = |(threshold_quantile, peaks): (f64, Peaks)| {
        let sample = peaks.exceedances(losses.values())?;
        let (count, n) = (sample.excesses.len(), sample.excesses.len() as f64);
        let mean = NoEstimate::unless_finite(sample.excesses.iter().sum())? / n;
        let squares: f64 =
            sample.excesses.iter().map(|y| (y / mean - 1.0) * (y / mean - 1.0)).sum();
        Ok(MeanExcess {
            threshold_quantile,
            threshold: sample.threshold,
            exceedances: count,
            mean_excess: (count > 0).then_some(mean),
            std_error: (count > 1).then(|| mean * (squares / (n * (n - 1.0))).sqrt()),
        })
    };
    Ok(at_each(Peaks::default(), quantiles)?.into_iter().map(row).collect())
}

/// The Pareto fit, VaR and ES above each of these quantiles, by the estimator of `peaks`.
///
/// # Errors
///
/// For a quantile that is out of range, too many of them, or `peaks` with a threshold of its own.
pub fn threshold_sensitivity(
    losses: Series,
    confidence: Confidence,
    quantiles: &[f64],
    peaks: &Peaks,
) -> Result<Estimate<Vec<ThresholdRow>>, Error> {
    let row = |(threshold_quantile, peaks): (f64, Peaks)| {
        let sample = peaks.exceedances(losses.values())?;
        let tail = peaks.fit(&sample);
        let risk = tail.and_then(|tail| tail.risk(confidence)?.into_forecast(None));
        let (var, es) = (risk.map(|risk| risk.var), risk.and_then(|risk| risk.es));
        Ok(ThresholdRow { threshold_quantile, fit: peaks.report(&sample, tail), var, es })
    };
    Ok(at_each(*peaks, quantiles)?.into_iter().map(row).collect())
}
