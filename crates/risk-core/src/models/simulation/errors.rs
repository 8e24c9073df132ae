//! The simulation error of a method's forecast.

use super::{
    Precision, SimulatedRisk,
    worst::{Dependence, Worst, worst_outcomes},
};
use crate::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Run, Series,
    forecast::{Law, Predictive},
    method::Kind,
};

/// Whether the method reaches its horizon along the paths of a volatility model.
pub fn follows_paths(method: &Method) -> bool {
    match &method.kind {
        Kind::Filtering(filtering) => filtering.simulates(method.horizon()),
        Kind::Ensemble(ensemble) => ensemble.members.iter().all(follows_paths),
        _ => false,
    }
}

/// The forecast of a method that [`follows_paths`], with its precision.
pub fn forecast_along_paths(
    window: &[f64],
    confidence: Confidence,
    method: &Method,
) -> Estimate<(Forecast, Precision)> {
    let predictive = method.fit_and_predict(window)?;
    Ok((predictive.forecast(confidence, None)?, precision(&predictive, confidence)?))
}

fn precision(predictive: &Predictive, confidence: Confidence) -> Estimate<Precision> {
    match predictive.law() {
        Law::Sample(sums, _) => {
            let (risk, outcomes) =
                (predictive.risk(confidence)?, worst_outcomes(sums, None, confidence));
            let worst = Worst { outcomes: &outcomes, scenarios: sums.len(), confidence };
            let found = worst.precision(risk.var, Dependence::Independent);
            Ok(Precision { es_std_error: risk.es.ok().and(found.es_std_error), ..found })
        }
        // The members share a seed, so this is the bound that holds whatever their correlation.
        Law::Average(average) => {
            let [first, second] =
                average.members.each_ref().map(|member| precision(member, confidence));
            let (first, second) = (first?, second?);
            let mix = |a: Option<f64>, b: Option<f64>| {
                Some(average.weights[0] * a? + average.weights[1] * b?)
            };
            Ok(Precision {
                var_std_error: mix(first.var_std_error, second.var_std_error),
                es_std_error: mix(first.es_std_error, second.es_std_error),
                ..first
            })
        }
        _ => unreachable!("paths make a sample"),
    }
}

/// The VaR and ES of [`crate::forecast`], with their simulation error.
///
/// The method is `monte_carlo`, or a volatility model or `ensemble` with a horizon above 1.
pub fn simulated_risk(
    returns: Series,
    confidence: Confidence,
    method: &Method,
    run: &Run,
) -> Result<Estimate<SimulatedRisk>, Error> {
    method.require_single_fit()?;
    let window = returns.values();
    if follows_paths(method) {
        let found = forecast_along_paths(window, confidence, method);
        return Ok(found.map(|(Forecast { var, es, .. }, precision)| SimulatedRisk {
            var,
            es,
            precision,
        }));
    }
    let Kind::MonteCarlo(monte_carlo) = &method.kind else {
        let accepted = "one that simulates: monte_carlo, or a volatility model or ensemble with a \
                        horizon above 1";
        return Err(Error::argument("method", format!("'{method}'"), accepted));
    };
    let enough = NoEstimate::unless_rows(window.len(), method.min_obs());
    match enough.and_then(|()| monte_carlo.location_and_scale(window)) {
        Ok((location, scale)) => Ok(monte_carlo
            .shocks
            .simulate(confidence, run)?
            .map(|unit| unit.placed(location, scale))),
        Err(reason) => Ok(Err(reason)),
    }
}
