//! The VaR and ES of one P&L vector.

use crate::{
    Confidence, Error, Estimate, Method, Series, historical::RowWeights, memory::Gather,
    predictive::Risk,
};

/// The risk of a P&L vector, and the scenarios that make it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PnlRisk {
    /// Value at risk, as a loss.
    pub var: f64,
    /// Expected shortfall, as a loss.
    pub es: Estimate<f64>,
    /// Under `historical`, the scenarios whose weighted mean loss is the VaR, worst first.
    pub var_scenarios: Vec<usize>,
    /// Likewise for the ES.
    pub es_scenarios: Vec<usize>,
    /// The weights of `var_scenarios`, which add up to 1.
    pub var_weights: Vec<f64>,
    /// The weights of `es_scenarios`, which add up to 1.
    pub es_weights: Vec<f64>,
}

/// The method's figures. A vector of zeros, as of a book that is empty or hedged exactly, has no
/// risk although no model fits it.
pub(super) fn risk_of(
    pnl: Series,
    confidence: Confidence,
    method: &Method,
) -> Result<Estimate<Risk>, Error> {
    method.require_single_fit()?;
    if pnl.values().len() >= method.min_obs() && pnl.values().iter().all(|&value| value == 0.0) {
        return Ok(Ok(Risk { var: 0.0, es: Ok(0.0) }));
    }
    Ok(crate::forecast(pnl, confidence, method)?.map(|found| Risk { var: found.var, es: found.es }))
}

/// The scenarios of the VaR and of the ES, if the method is `historical`.
pub(super) fn scenario_weights(
    pnl: &[f64],
    confidence: Confidence,
    method: &Method,
) -> Option<[RowWeights; 2]> {
    let historical = method.forecaster().scenario_reading()?;
    let var = historical.fit(pnl).risk(confidence).ok()?.var;
    Some(historical.row_weights(pnl, confidence, var))
}

/// VaR and ES by any method, which takes the scenarios for returns, oldest first.
///
/// ```
/// use risk_core::{Confidence, Method, Series, pnl::pnl_risk};
///
/// let pnl = Series::new(&[4.0, -10.0, 1.0, -2.0, 7.0])?;
/// let risk = pnl_risk(pnl, Confidence::new(0.875)?, &Method::default())??;
/// assert_eq!((risk.var, risk.var_scenarios, risk.var_weights), (6.0, vec![1, 3], vec![0.5, 0.5]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`crate::forecast`].
pub fn pnl_risk(
    pnl: Series,
    confidence: Confidence,
    method: &Method,
) -> Result<Estimate<PnlRisk>, Error> {
    Ok(risk_of(pnl, confidence, method)?.map(|Risk { var, es }| {
        let weights = scenario_weights(pnl.values(), confidence, method).unwrap_or_default();
        let [var_scenarios, es_scenarios] =
            weights.each_ref().map(|rows| rows.iter().map(|row| row.0).gather());
        let [var_weights, es_weights] = weights.map(|rows| rows.iter().map(|row| row.1).gather());
        PnlRisk { var, es, var_scenarios, es_scenarios, var_weights, es_weights }
    }))
}
