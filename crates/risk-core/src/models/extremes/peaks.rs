//! Peaks over a threshold.

use super::{estimators::Estimator, pareto::ParetoTail};
use crate::{
    Error, Estimate, NoEstimate, Series,
    memory::{self, Gather},
    options::{Domain, Options},
};
use std::str::FromStr;

const MIN_EXCEEDANCES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Threshold {
    /// A quantile of the losses, interpolated (type 7).
    Quantile(f64),
    Loss(f64),
}

/// Which losses form the tail, and how to fit them.
///
/// It parses from options: `threshold_quantile` (0.9) or `threshold_loss`, and `estimator` (`mle`
/// or `pwm`).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peaks {
    pub(super) threshold: Threshold,
    estimator: Estimator,
}

/// The losses strictly above a threshold.
pub(crate) struct Exceedances {
    pub threshold: f64,
    pub rows: usize,
    /// By how much each exceeds it, ascending.
    pub excesses: Vec<f64>,
}

impl Default for Peaks {
    fn default() -> Self {
        Self { threshold: Threshold::Quantile(0.9), estimator: Estimator::MaximumLikelihood }
    }
}

impl FromStr for Peaks {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut options = Options::parse(text)?;
        let peaks = Self::read(&mut options, true)?;
        options.finish("a Pareto fit").map(|_| peaks)
    }
}

impl Peaks {
    /// `in_units` is false for standardised residuals, where a loss is no threshold.
    pub(crate) fn read(options: &mut Options, in_units: bool) -> Result<Self, Error> {
        let loss =
            if in_units { options.optional_number("threshold_loss", Domain::ANY)? } else { None };
        let threshold = match loss {
            Some(loss) => Threshold::Loss(loss),
            None => {
                Threshold::Quantile(options.number("threshold_quantile", 0.9, Domain::FRACTION)?)
            }
        };
        let estimators =
            [("mle", Estimator::MaximumLikelihood), ("pwm", Estimator::WeightedMoments)];
        Ok(Self {
            threshold,
            estimator: options.choice("estimator", estimators[0].1, &estimators)?,
        })
    }

    /// The same estimator above a fixed loss. It is an error if the options name another threshold.
    ///
    /// # Errors
    ///
    /// For that, or a loss that is not finite.
    pub fn above(self, threshold_loss: f64) -> Result<Self, Error> {
        if !threshold_loss.is_finite() {
            return Err(Error::argument("threshold_loss", threshold_loss, "finite"));
        }
        self.with_threshold(Threshold::Loss(threshold_loss))
    }

    pub(super) fn with_threshold(self, threshold: Threshold) -> Result<Self, Error> {
        if self.threshold != Self::default().threshold {
            return Err(Error::argument("the threshold", "given twice", "left out of the options"));
        }
        Ok(Self { threshold, ..self })
    }

    /// For a sample that leaves out a share of `unchanged` periods: the threshold stays a quantile
    /// of all periods, but is at least the sample's median.
    pub(crate) fn among_trades(self, unchanged: f64) -> Self {
        match self.threshold {
            Threshold::Quantile(level) if unchanged > 0.0 => {
                let level = (1.0 - (1.0 - level) / (1.0 - unchanged)).max(level.min(0.5));
                Self { threshold: Threshold::Quantile(level), ..self }
            }
            _ => self,
        }
    }

    pub(crate) fn exceedances(&self, losses: &[f64]) -> Estimate<Exceedances> {
        NoEstimate::unless_rows(losses.len(), 1)?;
        let threshold = match self.threshold {
            Threshold::Loss(loss) => loss,
            Threshold::Quantile(level) => interpolated_quantile(losses, level),
        };
        let above = losses.iter().filter(|&&loss| loss > threshold);
        let mut excesses: Vec<f64> = above.map(|loss| loss - threshold).gather();
        excesses.sort_unstable_by(f64::total_cmp);
        NoEstimate::unless_finite(threshold + excesses.last().unwrap_or(&0.0))?;
        Ok(Exceedances { threshold, rows: losses.len(), excesses })
    }

    pub(crate) fn fit(&self, sample: &Exceedances) -> Estimate<ParetoTail> {
        let (threshold, count) = (sample.threshold, sample.excesses.len());
        if count < MIN_EXCEEDANCES {
            return Err(NoEstimate::TooFewExceedances {
                threshold,
                count,
                needed: MIN_EXCEEDANCES,
            });
        }
        let excess = self.estimator.fit(&sample.excesses)?;
        Ok(ParetoTail { threshold, exceedances: count, rows: sample.rows, excess })
    }

    pub(super) fn report(&self, sample: &Exceedances, tail: Estimate<ParetoTail>) -> GpdFit {
        let estimate = tail.map(|ParetoTail { excess, .. }| {
            let errors = self.estimator.standard_errors(&sample.excesses, excess);
            let ln_density =
                |&y: &f64| (1.0 + excess.xi) * excess.ln_survival(y) - libm::log(excess.beta);
            GpdEstimate {
                xi: excess.xi,
                beta: excess.beta,
                xi_std_error: errors.map(|errors| errors.0),
                beta_std_error: errors.map(|errors| errors.1),
                loglik: sample.excesses.iter().map(ln_density).sum(),
            }
        });
        GpdFit {
            threshold: sample.threshold,
            exceedances: sample.excesses.len(),
            observations: sample.rows,
            estimate,
        }
    }
}

fn interpolated_quantile(values: &[f64], level: f64) -> f64 {
    let position = crate::confidence::share_of(values.len() - 1, level);
    let mut values = memory::copy(values);
    let (_, &mut below, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let next = above.iter().copied().reduce(f64::min).unwrap_or(below);
    below + position.fract() * (next - below)
}

/// A generalised Pareto fit to the losses above a threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GpdFit {
    /// The threshold, as a loss.
    pub threshold: f64,
    /// Losses strictly above it.
    pub exceedances: usize,
    /// All losses.
    pub observations: usize,
    /// The fitted distribution of the excesses.
    pub estimate: Estimate<GpdEstimate>,
}

/// The parameters of a generalised Pareto distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GpdEstimate {
    /// The shape, always above -1. Positive is a power tail.
    pub xi: f64,
    /// The scale.
    pub beta: f64,
    /// `None` where the estimator is not asymptotically normal.
    pub xi_std_error: Option<f64>,
    /// As `xi_std_error`.
    pub beta_std_error: Option<f64>,
    /// The excesses' log-likelihood; minus infinity if a moment fit ends below the largest.
    pub loglik: f64,
}

/// Fits the tail of `losses`. There is no result at all only without losses.
///
/// # Errors
///
/// No estimate without losses, or if they overflow.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, extremes::gpd_fit};
///
/// // The quantiles of a Pareto tail of power 4.
/// let losses: Vec<f64> = (1..=5000).map(|rank| (5001.0 / f64::from(rank)).sqrt().sqrt()).collect();
/// let fit = gpd_fit(Series::new(&losses)?, &"threshold_quantile=0.8".parse()?)?;
/// assert!((fit.estimate?.xi - 0.25).abs() < 0.03);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn gpd_fit(losses: Series, peaks: &Peaks) -> Estimate<GpdFit> {
    let sample = peaks.exceedances(losses.values())?;
    Ok(peaks.report(&sample, peaks.fit(&sample)))
}
