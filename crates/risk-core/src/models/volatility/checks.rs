//! What is refused of any volatility model: fixed parameters that are incomplete or explosive, and
//! a fit whose forecast is far from its returns.

use super::Mean;
use crate::{
    Error, Estimate, NoEstimate,
    numeric::moments::{largest_size, sum_of},
    predictive::MOST_TIMES_LARGEST_MOVE,
};

/// A fitted volatility may not be less than this share of both the window's and its latest rows'.
const LEAST_SHARE: f64 = 0.1;
const LATEST_ROWS: usize = 20;

pub const TOO_FEW_READINGS: NoEstimate =
    NoEstimate::OutsideDomain("fewer than half of the rows have a reading of the measure");

/// The value of each parameter, where one is given that cannot be fixed alone. `separate` lists
/// those that can.
pub fn all_given(
    model: &str,
    names: &[String],
    given: &[Option<f64>],
    separate: &str,
) -> Result<Vec<f64>, Error> {
    given.iter().copied().collect::<Option<_>>().ok_or_else(|| {
        let missing = names.iter().zip(given).filter(|(_, value)| value.is_none());
        let missing: Vec<_> = missing.map(|(name, _)| name.as_str()).collect();
        Error::InvalidArgument(format!(
            "{model} with fixed parameters also needs {}; only {separate} can be fixed while the \
             rest is fitted",
            missing.join(", ")
        ))
    })
}

pub fn check_persistence(persistence: f64) -> Result<(), Error> {
    // The margin admits parameters on the boundary that another program printed.
    if persistence.abs() > 1.0 + 1e-5 {
        let accepted = "at most 1 (check=false runs an explosive model)";
        return Err(Error::argument("the persistence", persistence, accepted));
    }
    Ok(())
}

/// Refuses a variance of `residuals` that a filter cannot start from.
pub fn check_variance(variance: f64, residuals: &[f64]) -> Estimate<()> {
    if !(1e-130..1e130).contains(&variance) {
        let still = residuals.iter().all(|&e| e == 0.0);
        return Err(if still { NoEstimate::NoVariation } else { NoEstimate::OUT_OF_RANGE });
    }
    Ok(())
}

/// Refuses a volatility whose square is not safely a number.
#[inline]
pub fn check_range(volatility: f64) -> Estimate<()> {
    if (1e-150..1e150).contains(&volatility) { Ok(()) } else { Err(NoEstimate::OUT_OF_RANGE) }
}

/// The largest size, the mean and the variance of `returns`.
pub fn figures_of(returns: &[f64]) -> [f64; 3] {
    let n = returns.len() as f64;
    let mean = sum_of(returns, |x| x) / n;
    [largest_size(returns), mean, sum_of(returns, |x| (x - mean) * (x - mean)) / n]
}

/// Refuses a fitted volatility that is above any move in `returns`, or that has collapsed: a
/// calm spell explains one far below the window's deviation only if the latest rows are calm.
#[inline]
pub fn check_forecast(
    kind: Mean,
    volatility: f64,
    returns: &[f64],
    [largest, mean, variance]: [f64; 3],
) -> Estimate<()> {
    if volatility > MOST_TIMES_LARGEST_MOVE * largest {
        return Err(NoEstimate::Implausible { ratio: volatility / largest });
    }
    let is_centred = kind != Mean::Zero;
    let ratio = volatility / (variance + if is_centred { 0.0 } else { mean * mean }).sqrt();
    if ratio < LEAST_SHARE {
        let latest = &returns[returns.len().saturating_sub(LATEST_ROWS)..];
        let n = latest.len() as f64;
        let centre = if is_centred { sum_of(latest, |x| x) / n } else { 0.0 };
        let deviation = (sum_of(latest, |x| (x - centre) * (x - centre)) / n).sqrt();
        if volatility < LEAST_SHARE * deviation {
            return Err(NoEstimate::Implausible { ratio });
        }
    }
    Ok(())
}
