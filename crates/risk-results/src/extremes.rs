//! Extreme values.

use risk_core::{Estimate, extremes, record, record::Status};

record! {
    /// A generalised Pareto distribution fitted to the excesses over a threshold.
    pub struct GpdFit from (found: extremes::GpdFit) {
        let fit = found.estimate;
        /// The shape, always above -1. Positive is a power tail.
        xi: Estimate<f64> = fit.map(|fit| fit.xi),
        /// The scale.
        beta: Estimate<f64> = fit.map(|fit| fit.beta),
        /// Losses strictly above the threshold.
        exceedances: usize,
        /// The threshold, as a loss.
        threshold: f64,
        /// All losses.
        observations: usize,
        /// The shape's standard error; missing where the estimator is not asymptotically normal.
        xi_std_error: Option<f64> = fit.ok().and_then(|fit| fit.xi_std_error),
        /// The scale's, likewise.
        beta_std_error: Option<f64> = fit.ok().and_then(|fit| fit.beta_std_error),
        /// The log-likelihood of the excesses.
        loglik: Estimate<f64> = fit.map(|fit| fit.loglik),
        /// `ok`, or the reason that there is no fit.
        status: Status = fit.map(drop),
    }
}

record! {
    /// The Pareto fit above a threshold, with its VaR and ES.
    pub struct ThresholdSensitivity from (found: extremes::ThresholdRow) {
        let fit = GpdFit::new(found.fit);
        /// The threshold as a quantile of the losses.
        threshold_quantile: f64,
        /// The threshold as a loss.
        threshold: f64 = fit.threshold,
        /// Losses strictly above it.
        exceedances: usize = fit.exceedances,
        /// The fitted shape.
        xi: Estimate<f64> = fit.xi,
        /// The fitted scale.
        beta: Estimate<f64> = fit.beta,
        /// The shape's standard error.
        xi_std_error: Option<f64> = fit.xi_std_error,
        /// The VaR of that fit.
        var: Estimate<f64>,
        /// The ES of that fit.
        es: Estimate<f64>,
        /// `ok`, or the reason that ES, and perhaps more, is missing.
        status: Status = found.es.map(drop),
    }
}
