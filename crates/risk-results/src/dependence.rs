//! Fitted models of how assets move together.

use risk_core::{
    memory, portfolio, record,
    record::{Blob, Grid, Map, Status},
};

fn square(values: &[f64]) -> Grid {
    Grid { values: memory::copy(values), columns: values.len().isqrt() }
}

record! {
    /// What describes fitted dynamic correlations. A matrix has a row and a column for each asset.
    pub struct DccSummary from (fit: &portfolio::DccFit) {
        /// `a` and `b`, then `g` if the model is asymmetric and `nu` if its errors are t.
        params: Map<f64> = Map(fit.parameters.clone()),
        /// The returns' joint log-likelihood or, if it is composite, the sum of those of the pairs.
        loglik: f64,
        /// The coming period's covariance, if every asset trades.
        covariance: Grid = square(&fit.covariance),
        /// The coming period's correlations.
        correlation: Grid = square(&fit.correlation),
        /// The correlations that they revert to.
        long_run_correlation: Grid = square(&fit.long_run_correlation),
        /// Each asset's mean for the coming period.
        mean: Vec<f64> = fit.mean.clone(),
        /// The parameters of the assets' filters, such as `alpha1`; missing for an asset without one.
        margins: Map<Vec<Option<f64>>> = Map(fit.margins.clone()),
        /// The share of a shock to the correlations that may remain a period later.
        persistence: f64,
        /// The days in the likelihood.
        observations: usize,
        /// Whether the likelihood is that of neighbouring pairs of assets.
        composite: bool = fit.is_composite,
        /// The method that was fitted, with `params` fixed.
        method: String = fit.method.clone(),
        /// The stored model, for `dcc_load` and `dcc_risk`.
        model: Blob = Blob(fit.save()),
        /// `ok`, or the reason that there is no fit.
        status: Status = Ok(()),
    }
}

record! {
    /// A fitted copula. A matrix has a row and a column for each asset.
    pub struct CopulaFit from (fit: portfolio::CopulaFit) {
        /// `nu` for the t copula and `theta` for Clayton's; none for the Gaussian.
        params: Map<f64> = Map(fit.parameters),
        /// The copula's log-likelihood of the ranks or, if it is composite, the sum of those of the
        /// pairs.
        loglik: f64,
        /// The probability that one asset has an extreme fall, given that the other has.
        lower_tail_dependence: Grid = square(&fit.lower_tail_dependence),
        /// The same for a rise.
        upper_tail_dependence: Grid = square(&fit.upper_tail_dependence),
        /// Kendall's rank correlation of the standardised residuals.
        kendall_tau: Grid = square(&fit.kendall_tau),
        /// The copula's correlations; missing for Clayton's.
        correlation: Option<Grid> = fit.correlation.as_deref().map(square),
        /// The parameters of the assets' filters, and the shapes `lower_xi` and `upper_xi` of their
        /// Pareto tails; missing for an asset without a filter.
        margins: Map<Vec<Option<f64>>> = Map(fit.margins),
        /// The days in the likelihood.
        observations: usize,
        /// Whether the likelihood is that of neighbouring pairs of assets.
        composite: bool = fit.is_composite,
        /// `ok`, or the reason that there is no fit.
        status: Status = Ok(()),
    }
}
