//! The variance processes. Each is one file, and one line of [`PROCESSES`].

mod aparch;
mod cgarch;
mod egarch;
mod garch;
mod gjr;

pub use {garch::Garch, gjr::Gjr};

use super::{
    Filtered, Parameters,
    filter::State,
    fit::{Estimation, Formulas},
    model::Model,
    scale::Scale,
};
use crate::{Error, limits::MAX_LAGS, options::Domain};
use std::{fmt::Debug, panic::RefUnwindSafe};

/// Each is a method of its name.
pub const PROCESSES: &[&dyn Process] =
    &[&garch::Garch, &gjr::Gjr, &egarch::Egarch, &aparch::Aparch, &cgarch::Cgarch];

/// What is known of a process before its parameters are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub name: &'static str,
    pub scale: Scale,
    /// Whether each alpha has a gamma.
    pub is_asymmetric: bool,
    /// The names of the parameters after the betas.
    pub others: &'static [&'static str],
    /// The lags of its recursion, if it takes no `p` or `q` but 1.
    pub fixed_order: Option<usize>,
    /// Whether its first-order model is GARCH(1,1) or GJR(1,1), which have a faster likelihood.
    pub has_first_order_kernel: bool,
    /// Whether a measure enters it as a regressor.
    pub takes_regressor: bool,
}

impl Form {
    /// With omega, alphas and betas.
    const fn new(name: &'static str, scale: Scale) -> Self {
        Self {
            name,
            scale,
            is_asymmetric: false,
            others: &[],
            fixed_order: None,
            has_first_order_kernel: false,
            takes_regressor: false,
        }
    }
}

/// `level = intercept + Σ weight · size + Σ beta · level` over past periods, where a shock's weight
/// is `up` or `down` by its sign. Filters, streams and simulations run on this alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recursion {
    pub intercept: f64,
    pub up: [f64; MAX_LAGS],
    pub down: [f64; MAX_LAGS],
    pub beta: [f64; MAX_LAGS],
}

impl Recursion {
    /// With omega as the intercept, and `weights` giving `up` and `down` from an alpha and a gamma.
    fn of_lags(model: &Model, values: &[f64], weights: impl Fn(f64, f64) -> (f64, f64)) -> Self {
        let [mut up, mut down, mut beta] = [[0.0; MAX_LAGS]; 3];
        for (lag, &alpha) in values[model.alphas()].iter().enumerate() {
            let gamma = values[model.gammas()].get(lag).copied().unwrap_or(0.0);
            (up[lag], down[lag]) = weights(alpha, gamma);
        }
        beta[..model.q].copy_from_slice(&values[model.betas()]);
        Self { intercept: values[model.omega()], up, down, beta }
    }

    fn of_formulas(formulas: &Formulas) -> Self {
        let [mut up, mut down, mut beta] = [[0.0; MAX_LAGS]; 3];
        for (index, lag) in formulas.lags.iter().enumerate() {
            (up[index], down[index], beta[index]) = (lag.up.value, lag.down.value, lag.beta.value);
        }
        Self { intercept: formulas.intercept.value, up, down, beta }
    }
}

/// A variance process. `values` are all of a model's parameters, as users know them.
pub trait Process: Estimation + Debug + Sync + RefUnwindSafe {
    fn form(&self) -> Form;

    /// What a method string may fix a parameter to, by its name without the lag.
    fn domain(&self, _parameter: &str) -> Domain {
        Domain::NON_NEGATIVE
    }

    /// Refuses fixed parameters that do not go together.
    fn check(&self, _parameters: &Parameters) -> Result<(), Error> {
        Ok(())
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion;

    /// The state before `residuals`, whose mean square, or else the given first variance, is
    /// `variance`. It may not allocate.
    fn first_state(&self, parameters: &Parameters, residuals: &[f64], variance: f64) -> State<f64>;

    /// The share of a deviation of the level that is expected to remain a period later.
    fn persistence(&self, parameters: &Parameters) -> f64 {
        let betas: f64 = parameters.recursion.beta.iter().sum();
        betas + parameters.expected_shocks(parameters.power).iter().sum::<f64>()
    }

    /// The long-run mean of the level, times one less the persistence.
    fn inflow(&self, parameters: &Parameters) -> f64 {
        parameters.values[parameters.model.omega()]
    }

    /// Each coming period's expected variance, where a closed form gives it.
    fn exact_variances(
        &self,
        parameters: &Parameters,
        from: &Filtered,
        horizon: usize,
    ) -> Option<Vec<f64>> {
        (parameters.power == 2.0).then(|| {
            let shocks = parameters.expected_shocks(2.0);
            parameters.project(&from.state, parameters.recursion.intercept, &shocks, horizon)
        })
    }
}

impl PartialEq for dyn Process {
    fn eq(&self, other: &Self) -> bool {
        self.form() == other.form()
    }
}
