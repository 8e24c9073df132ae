//! The variance of each of the coming periods, and of their sum.

use super::VarianceForecast;
use crate::{Error, Estimate, Measured, Method};

/// The variance forecasts for each period of the method's `horizon`, under the model's own
/// distribution.
///
/// They are exact for EWMA, GARCH, GJR, the component model, APARCH with `delta=2` and EGARCH with normal errors, and
/// simulated otherwise.
///
/// # Errors
///
/// For a method that is no volatility model, a measure that it cannot use or lacks, or a
/// `refit_every` above 1.
///
/// # Examples
///
/// ```
/// use risk_core::{Method, Series, volatility::garch_term_structure};
///
/// let method = Method::ewma().horizon(10).build()?;
/// let coming = garch_term_structure(Series::new(&[0.01, -0.01, 0.01])?, &method)??;
/// assert!((coming[9].total_variance - 10.0 * 1e-4).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn garch_term_structure<'a>(
    returns: impl Into<Measured<'a>>,
    method: &Method,
) -> Result<Estimate<Vec<VarianceForecast>>, Error> {
    let data = returns.into();
    let filtering = method.require_volatility_model(data.measure().is_some())?;
    Ok(method
        .fit_and_run(data.into(), false)
        .and_then(|(fitted, from)| fitted.term_structure(&from, method.horizon(), filtering.paths)))
}
