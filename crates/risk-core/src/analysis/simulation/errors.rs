//! The simulation error of a method's forecast.

use super::{Precision, SimulatedRisk};
use crate::{
    Confidence, Error, Estimate, Forecast, Measured, Method, NoEstimate, Run, method::Window,
};

/// The forecast of a method that follows paths, with its precision.
fn forecast_along_paths(
    window: Window,
    confidence: Confidence,
    method: &Method,
) -> Estimate<(Forecast, Precision)> {
    let predictive = method.fit_and_predict(window)?;
    let forecast = predictive.forecast(confidence, None)?;
    Ok((forecast, predictive.precision(confidence).expect("paths have a precision")))
}

/// The VaR and ES of [`crate::forecast`], with their simulation error.
///
/// The method is `monte_carlo`, or a volatility model or `ensemble` with a horizon above 1.
///
/// # Errors
///
/// For any other method, a measure that it cannot use or lacks, or work that `run` does not allow or that is cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Confidence, Method, Run, Series, simulation::simulated_risk};
///
/// let method = Method::monte_carlo().paths(10_000).build()?;
/// let (returns, confidence) = (Series::new(&returns)?, Confidence::new(0.99)?);
/// let risk = simulated_risk(returns, confidence, &method, &Run::default())??;
/// assert!(risk.precision.var_std_error < Some(0.05 * risk.var));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn simulated_risk<'a>(
    returns: impl Into<Measured<'a>>,
    confidence: Confidence,
    method: &Method,
    run: &Run,
) -> Result<Estimate<SimulatedRisk>, Error> {
    method.require_single_fit()?;
    let window = method.window_of(returns.into())?;
    if method.forecaster().follows_paths() {
        let found = forecast_along_paths(window, confidence, method);
        return Ok(found.map(|(Forecast { var, es, .. }, precision)| SimulatedRisk {
            var,
            es,
            precision,
        }));
    }
    let Some(monte_carlo) = method.forecaster().simulated_shocks() else {
        let accepted = "one that simulates: monte_carlo, or a volatility model or ensemble with a \
                        horizon above 1";
        return Err(Error::argument("method", format!("'{method}'"), accepted));
    };
    let enough = NoEstimate::unless_rows(window.returns.len(), method.min_obs());
    match enough.and_then(|()| monte_carlo.location_and_scale(window.returns)) {
        Ok((location, scale)) => Ok(monte_carlo
            .shocks
            .simulate(confidence, run)?
            .map(|unit| unit.placed(location, scale))),
        Err(reason) => Ok(Err(reason)),
    }
}
