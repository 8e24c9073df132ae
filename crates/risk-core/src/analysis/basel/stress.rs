//! The period of stress to which ES is calibrated.

use crate::{Confidence, Error, Estimate, Method, NoEstimate, Rolling, Run, Series};

/// The result of [`stress_window`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StressWindow {
    /// The position of its first period, from 0.
    pub first: usize,
    /// The position of its last.
    pub last: usize,
    /// Its historical VaR.
    pub var: f64,
    /// Its historical ES.
    pub es: f64,
}

/// The `window` consecutive periods with the largest historical ES. Windows that hold the same
/// worst losses tie, and the earliest is given.
///
/// # Errors
///
/// For a window that is out of range.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Series, basel::stress_window};
///
/// let pnl = Series::new(&[1.0, -1.0, 2.0, -9.0, -8.0, 3.0])?;
/// assert_eq!(stress_window(pnl, 2, Confidence::new(0.5)?)??.es, 9.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn stress_window(
    pnl: Series,
    window: usize,
    confidence: Confidence,
) -> Result<Estimate<StressWindow>, Error> {
    let method = Method::default();
    let mut worst: Estimate<StressWindow> =
        Err(NoEstimate::TooFewRows { rows: pnl.values().len(), needed: window });
    let mut failure = None;
    let rolling = Rolling::new(pnl, window, confidence, &method)?;
    rolling.check_work(&Run::default())?;
    rolling.for_each(|first, forecast| {
        match forecast.and_then(|forecast| Ok((forecast.var, forecast.es?))) {
            Ok((_, es)) if worst.is_ok_and(|worst| worst.es >= es) => {}
            Ok((var, es)) => worst = Ok(StressWindow { first, last: first + window - 1, var, es }),
            Err(reason) => failure = Some(reason),
        }
    });
    Ok(failure.map_or(worst, Err))
}
