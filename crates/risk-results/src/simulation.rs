//! What simulation and resampling find.

use risk_core::{
    Estimate, bootstrap, record,
    record::{Grid, Status},
    simulation,
};

record! {
    /// A simulated VaR and ES, with their simulation error.
    pub struct SimulatedRisk from (found: simulation::SimulatedRisk) {
        /// Value at risk.
        var: f64,
        /// Expected shortfall; missing for a tail too heavy to have a mean.
        es: Estimate<f64>,
        /// The standard error of `var`; missing with fewer than five paths in the tail.
        var_std_error: Option<f64> = found.precision.var_std_error,
        /// The same for `es`.
        es_std_error: Option<f64> = found.precision.es_std_error,
        /// The number of paths.
        paths: usize = found.precision.paths,
        /// The squared sum of the paths' weights over the sum of their squares; `paths` without
        /// importance sampling.
        effective_sample_size: f64 = found.precision.effective_sample_size,
        /// The same over the paths in the tail, which are those that the estimates rest on.
        tail_sample_size: f64 = found.precision.tail_sample_size,
        /// `ok`, or the reason that ES, and perhaps all else, is missing.
        status: Status = found.es.map(drop),
    }
}

record! {
    /// What filtered historical simulation works with, for one series.
    pub struct FilteredSeries from (found: simulation::FilteredScenarios) {
        /// The return over the horizon: one for each day, or for each path if paths reach it.
        scenarios: Vec<f64>,
        /// The standardised residuals.
        residuals: Vec<f64>,
        /// The coming period's mean.
        mean: f64 = found.mean[0],
        /// The coming period's volatility.
        volatility: f64 = found.volatility[0],
    }
}

record! {
    /// What filtered historical simulation works with, with a column for each asset.
    pub struct FilteredScenarios from (found: simulation::FilteredScenarios) {
        let columns = found.mean.len();
        /// The returns over the horizon: a row for each day, or for each path if paths reach it.
        scenarios: Grid = Grid { values: found.scenarios, columns },
        /// The standardised residuals.
        residuals: Grid = Grid { values: found.residuals, columns },
        /// The coming period's mean.
        mean: Vec<f64>,
        /// The coming period's volatility.
        volatility: Vec<f64>,
    }
}

record! {
    /// A method's VaR and ES, each with a percentile interval.
    pub struct BootstrapRisk from (found: bootstrap::BootstrapRisk) {
        let (var, es) = (found.var, found.es);
        /// Value at risk.
        var: f64 = var.estimate,
        /// The lower end of its interval.
        var_lower: f64 = var.lower,
        /// The upper end.
        var_upper: f64 = var.upper,
        /// Its deviation over the resamples.
        var_std_error: f64 = var.std_error,
        /// Expected shortfall. This and the next three are missing if it has no interval.
        es: Estimate<f64> = es.map(|es| es.estimate),
        /// The lower end of its interval.
        es_lower: Estimate<f64> = es.map(|es| es.lower),
        /// The upper end.
        es_upper: Estimate<f64> = es.map(|es| es.upper),
        /// Its deviation over the resamples.
        es_std_error: Estimate<f64> = es.map(|es| es.std_error),
        /// The resamples that had an estimate: at least nine in ten.
        resamples: usize = es.unwrap_or(var).resamples,
        /// `ok`, or the reason that ES, and perhaps all else, is missing.
        status: Status = es.map(drop),
    }
}
