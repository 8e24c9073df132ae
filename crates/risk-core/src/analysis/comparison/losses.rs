//! Losses whose mean is least for the true VaR, or the true VaR and ES.

use crate::{
    Confidence, Error, Estimate, NoEstimate, Series,
    backtest::{ES_NOT_POSITIVE, check_forecasts, is_breach},
    memory::Gather,
    numeric::moments::{Moments, range},
    series::check_length,
};

/// Each period's quantile (pinball) loss, `(α - breach) (return + VaR)`.
///
/// # Errors
///
/// For columns of unequal length.
pub fn quantile_losses(
    returns: Series,
    var: Series,
    confidence: Confidence,
) -> Result<impl Iterator<Item = Estimate<f64>>, Error> {
    check_length("var", var.values().len(), returns.values().len())?;
    Ok(returns.values().iter().zip(var.values()).map(move |(&outcome, &var)| {
        let weight = if is_breach(outcome, var) { confidence.level() } else { confidence.tail() };
        NoEstimate::unless_finite(weight * (outcome + var).abs())
    }))
}

/// Each period's FZ0 loss (Patton, Ziegel and Chen 2019), which needs an ES above 0:
/// `max(loss - VaR, 0) / (α ES) + VaR / ES + ln ES - 1`.
///
/// Scaling the data by c adds `ln c`, so differences between models have no unit.
///
/// # Errors
///
/// For columns of unequal length, or an ES below its VaR.
pub fn fz0_losses(
    returns: Series,
    var: Series,
    es: Series,
    confidence: Confidence,
) -> Result<impl Iterator<Item = Estimate<f64>>, Error> {
    check_forecasts(returns, var, es)?;
    let forecasts = var.values().iter().zip(es.values());
    Ok(returns.values().iter().zip(forecasts).map(move |(&outcome, (&var, &es))| {
        if es <= 0.0 {
            return Err(ES_NOT_POSITIVE);
        }
        let realized = var + (-outcome - var).max(0.0) / confidence.tail();
        NoEstimate::unless_finite(realized / es + libm::log(es) - 1.0)
    }))
}

/// The mean of [`quantile_losses`]. Lower is better.
///
/// # Errors
///
/// For columns of unequal length.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Series, comparison::quantile_loss};
///
/// let (returns, var) = (Series::new(&[-3.0])?, Series::new(&[1.0])?);
/// assert_eq!(quantile_loss(returns, var, Confidence::new(0.75)?)??, 1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn quantile_loss(
    returns: Series,
    var: Series,
    confidence: Confidence,
) -> Result<Estimate<f64>, Error> {
    quantile_losses(returns, var, confidence).map(mean)
}

/// The mean of [`fz0_losses`]. Lower is better.
///
/// # Errors
///
/// For columns of unequal length, or an ES below its VaR.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Series, comparison::fz0_loss};
///
/// let [returns, var, es] = [&[0.0], &[0.5], &[1.0]].map(|column| Series::new(column));
/// assert_eq!(fz0_loss(returns?, var?, es?, Confidence::new(0.975)?)??, -0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn fz0_loss(
    returns: Series,
    var: Series,
    es: Series,
    confidence: Confidence,
) -> Result<Estimate<f64>, Error> {
    fz0_losses(returns, var, es, confidence).map(mean)
}

/// A mean with the same bits in any order.
fn mean(losses: impl Iterator<Item = Estimate<f64>>) -> Estimate<f64> {
    let losses = losses.try_gather()?;
    NoEstimate::unless_rows(losses.len(), 1)?;
    match Moments::of(&losses) {
        Err(NoEstimate::NoVariation | NoEstimate::TooFewRows { .. }) => Ok(range(&losses).0),
        moments => moments.map(|moments| moments.mean),
    }
}
