//! The variance of each of the coming periods, and of their sum.

use super::VarianceForecast;
use crate::{Error, Estimate, Method, Series};

/// The variance forecasts for each period of the method's `horizon`, under the model's own
/// distribution.
///
/// They are exact for EWMA, GARCH, GJR, the component model, APARCH with `delta=2` and EGARCH with normal errors, and
/// simulated otherwise.
pub fn garch_term_structure(
    returns: Series,
    method: &Method,
) -> Result<Estimate<Vec<VarianceForecast>>, Error> {
    let filtering = method.require_filtering()?;
    Ok(method.fit_and_filter(returns.values(), false).and_then(|(parameters, from)| {
        parameters.term_structure(&from, method.horizon(), filtering.paths)
    }))
}
