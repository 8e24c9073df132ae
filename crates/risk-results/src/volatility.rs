//! A volatility model's fit, and its view of the past and the future.

use risk_core::{
    Estimate, NoEstimate, record,
    record::{Blob, Column, Kind, Map, Output, Status, Time},
    volatility::{self, ParameterEstimate},
};

/// True in a fit, and false where there is none.
pub struct Converged;

impl Output for Converged {
    fn kind() -> Kind {
        Kind::Boolean
    }

    fn write(&self, column: &mut impl Column, row: usize) {
        column.boolean(row, true);
    }

    fn write_missing(_: NoEstimate, column: &mut impl Column, row: usize) {
        column.boolean(row, false);
    }
}

fn by_name<T>(fit: &volatility::GarchFit, read: fn(&ParameterEstimate) -> T) -> Map<T> {
    Map(fit.parameters.iter().map(|parameter| (parameter.name.clone(), read(parameter))).collect())
}

record! {
    /// What describes a fitted volatility model.
    pub struct GarchSummary from (fit: &volatility::GarchFit) {
        /// The parameters, by their keys in a method string: `mu`, `omega`, `alpha1` and so on.
        params: Map<f64> = by_name(fit, |x| x.value),
        /// Their standard errors from the Hessian. One is missing if its parameter is fixed, or
        /// the matrix is singular.
        std_errors: Map<Option<f64>> = by_name(fit, |x| x.std_errors.hessian),
        /// The log-likelihood.
        loglik: f64,
        /// Akaike's criterion; lower is better. It counts only the parameters that were estimated,
        /// and is not divided by n.
        aic: f64,
        /// The Bayesian criterion, likewise.
        bic: f64,
        /// Whether there is a fit. If not, every other field but `status` is NULL.
        converged: Converged = Converged,
        /// `ok`, or the reason that there is no fit.
        status: Status = Ok(()),
        /// The standard errors from the outer product of the scores.
        opg_std_errors: Map<Option<f64>> = by_name(fit, |x| x.std_errors.outer_product),
        /// The sandwich standard errors, which do not assume that the distribution is right.
        robust_std_errors: Map<Option<f64>> = by_name(fit, |x| x.std_errors.robust),
        /// The share of a variance shock that is expected to remain a period later.
        persistence: f64,
        /// Periods until half of it is gone; missing for an integrated model.
        half_life: Option<f64>,
        /// The volatility that the model reverts to; missing for an integrated model.
        long_run_volatility: Option<f64>,
        /// The next period's volatility.
        volatility: f64,
        /// Terms in the likelihood.
        observations: usize,
        /// Whether the optimum lies on a constraint, where standard errors are only a rough guide.
        at_boundary: bool,
        /// The method that was fitted, with these parameters fixed.
        method: String = fit.method.clone(),
        /// The stored model, for `garch_load` and `stream_set_model`.
        model: Blob = Blob(fit.save()),
    }
}

record! {
    /// A model's view of a period of its own sample.
    pub struct GarchPath from (found: volatility::PathRow, times: &[Time], returns: &[f64]) {
        /// The period.
        time: Time = times[found.index],
        /// Its return.
        ret: f64 = returns[found.index],
        /// Its conditional volatility.
        volatility: f64,
        /// Its return less the conditional mean, over the volatility.
        residual: f64,
        /// Its VaR.
        var: f64,
        /// Its ES.
        es: Estimate<f64>,
        /// Whether `ret < -var`.
        breach: bool,
        /// Under `msgarch`, the probability that it was in regime 2, given the returns up to and
        /// including its own.
        regime_probability: Option<f64>,
    }
}

record! {
    /// The variance forecast for a coming period.
    pub struct GarchTermStructure from (found: volatility::VarianceForecast, horizon: usize) {
        /// How many periods ahead it is, from 1.
        horizon: usize = horizon,
        /// Its expected variance.
        variance: f64,
        /// The variance of the sum of the returns up to and including it.
        total_variance: f64,
    }
}
