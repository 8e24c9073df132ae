//! The risk of a portfolio or of a book of options, and each position's part in it.

use crate::forecast::RollingForecasts;
use risk_core::{
    caution::Cautions,
    covariance,
    derivatives::{self, ByGreek},
    portfolio, record,
    record::{Grid, Status, Time, status_of},
};

fn known(values: &[f64]) -> Vec<Option<f64>> {
    values.iter().map(|&value| Some(value).filter(|value| !value.is_nan())).collect()
}

record! {
    /// A portfolio's VaR and ES, in the unit of weight times return, and each position's part in
    /// them.
    pub struct PortfolioRisk from (found: portfolio::PortfolioRisk) {
        let (var, es, precision) = (found.var, found.es.as_ref().ok(), found.precision);
        /// Value at risk.
        var: f64 = var.total,
        /// Expected shortfall; missing, as are its parts, for a tail too heavy to have a mean.
        es: Option<f64> = es.map(|es| es.total),
        /// The derivative of VaR by each weight; missing for an asset that is not held and could
        /// not be modelled.
        marginal_var: Vec<Option<f64>> = known(&var.marginal),
        /// Each weight times its marginal VaR. These add up to VaR.
        component_var: Vec<f64> = var.component,
        /// Each weight times its marginal ES. These add up to ES.
        component_es: Option<Vec<f64>> = es.map(|es| es.component.clone()),
        /// The derivative of ES by each weight.
        marginal_es: Option<Vec<Option<f64>>> = es.map(|es| known(&es.marginal)),
        /// Each component in percent of VaR; missing if VaR is 0.
        percent_var: Vec<Option<f64>> = var.percent,
        /// Each component in percent of ES; missing if ES is 0.
        percent_es: Option<Vec<Option<f64>>> = es.map(|es| es.percent.clone()),
        /// VaR less that of the portfolio without the position; missing if that has no estimate.
        incremental_var: Vec<Option<f64>> = var.incremental,
        /// ES less that of the portfolio without the position; missing if that has no estimate.
        incremental_es: Option<Vec<Option<f64>>> = es.map(|es| es.incremental.clone()),
        /// The deviation of the portfolio's return; missing for a method that does not estimate it.
        volatility: Option<f64>,
        /// The standard error of `var`. This and the next three are missing without a simulation.
        var_std_error: Option<f64> = precision.and_then(|known| known.var_std_error),
        /// The standard error of `es`.
        es_std_error: Option<f64> = precision.and_then(|known| known.es_std_error),
        /// The effective number of paths.
        effective_sample_size: Option<f64> = precision.map(|known| known.effective_sample_size),
        /// The effective number of paths in the tail.
        tail_sample_size: Option<f64> = precision.map(|known| known.tail_sample_size),
        /// `ok`, or the reason that ES, and perhaps all else, is missing.
        status: Status = status_of(&found.es),
        /// Signs of a mistake in the input. Only `portfolio_risk` looks for them.
        caution: Cautions,
        /// The rows of returns that were used; 0 if it comes from a model alone.
        observations: usize,
        /// How many of each asset's returns were filled.
        filled: Vec<usize>,
    }
}

record! {
    /// A period's forecast for its positions, beside their outcome.
    pub struct PortfolioForecasts from (found: portfolio::PortfolioPeriod, time: Option<Time>) {
        let period = RollingForecasts::new(&found.forecast, time, found.ret);
        /// The period, or the first of a longer horizon; NULL for the one after the data.
        time: Option<Time> = time,
        /// The outcome: what the period's positions returned over the horizon.
        ret: Option<f64>,
        /// Value at risk.
        var: Option<f64> = period.var,
        /// Expected shortfall.
        es: Option<f64> = period.es,
        /// Whether `ret < -var`. Missing without a VaR, so that tests skip the period.
        breach: Option<bool> = period.breach,
        /// `ok`, or the reason that ES, and perhaps VaR, is missing.
        status: Status = period.status,
        /// The return's standard deviation; missing for a method that does not estimate it.
        volatility: Option<f64> = period.volatility,
        /// The probability that the forecast gave to a return below the outcome.
        pit: Option<f64> = period.pit,
        /// The rows of the window that were used.
        observations: usize,
        /// The returns in them that were filled.
        filled: usize,
        /// Each position's part in the VaR, with the option `contributions`.
        component_var: Option<Vec<f64>>,
        /// The same for ES.
        component_es: Option<Vec<f64>>,
    }
}

record! {
    /// A book's VaR and ES in money, and each position's part in them.
    pub struct BookRisk from (found: derivatives::BookRisk) {
        let (var, es, precision) = (found.var, found.es.as_ref().ok(), found.precision);
        /// Value at risk.
        var: f64 = var.total,
        /// Expected shortfall.
        es: Option<f64> = es.map(|es| es.total),
        /// The mean profit.
        mean: f64,
        /// The deviation of the profit.
        deviation: f64,
        /// Each position's Euler contribution. These add up to VaR.
        component_var: Vec<f64> = var.component,
        /// The same for ES.
        component_es: Option<Vec<f64>> = es.map(|es| es.component.clone()),
        /// The part of VaR that is due to each Greek; missing under full revaluation.
        var_by_greek: Option<ByGreek> = var.by_greek,
        /// The same for ES.
        es_by_greek: Option<ByGreek> = es.and_then(|es| es.by_greek),
        /// The standard error of `var`. This and the next three are missing without a simulation.
        var_std_error: Option<f64> = precision.and_then(|known| known.var_std_error),
        /// The standard error of `es`.
        es_std_error: Option<f64> = precision.and_then(|known| known.es_std_error),
        /// The effective number of paths.
        effective_sample_size: Option<f64> = precision.map(|known| known.effective_sample_size),
        /// The effective number of paths in the tail.
        tail_sample_size: Option<f64> = precision.map(|known| known.tail_sample_size),
        /// `ok`, or the reason that ES, and perhaps all else, is missing.
        status: Status = status_of(&found.es),
    }
}

record! {
    /// The mean and covariance of the assets' returns.
    pub struct CovarianceEstimate from (found: covariance::CovarianceEstimate) {
        let columns = found.mean.len();
        /// Each asset's mean; zero under `ewma`.
        mean: Vec<f64>,
        /// A row and a column for each asset.
        covariance: Grid = Grid { values: found.covariance, columns },
        /// The weight of Ledoit and Wolf's target; missing for the other estimators.
        shrinkage: Option<f64>,
    }
}
