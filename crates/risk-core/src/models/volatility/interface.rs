//! What everything above a volatility model knows of it. The GARCH family's recursion implements
//! these traits, and `dynamics` does so for every other model.

use super::{
    Filtered, Mean, Parameters, Shocks, checks, fit::StandardErrors, simulate::Simulation,
};
use crate::{
    Error, Estimate,
    distribution::Innovation,
    memory,
    options::Shortest,
    random::{Paths, Stream},
    window::Window,
};
use std::{fmt::Debug, sync::Arc};

/// The passes over its window that a search or a sort is worth, in a method's cost.
pub const SEARCH: f64 = 10.0;

/// A persistence this close to 1 is taken as 1, where there is no long run.
pub const INTEGRATED: f64 = 1.0 - 1e-7;

/// What a model does with a measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeasureUse {
    Never,
    Optional,
    Needed,
}

/// A fit with what is known of its precision.
pub struct Estimated {
    pub fitted: Arc<dyn Fitted>,
    pub errors: Vec<StandardErrors>,
    pub at_boundary: bool,
}

/// What a method string says about a model: its structure and any fixed parameters.
pub trait Specification: Debug + Send + Sync {
    /// Checks the given parameters together. It runs after the check for unknown keys, since a
    /// misspelt key explains a missing parameter.
    fn settle(&mut self) -> Result<(), Error>;

    /// The number of parameters to estimate.
    fn free_parameters(&self) -> usize;

    fn default_min_obs(&self) -> usize;

    /// Whether to refuse an implausible fit.
    fn is_checked(&self) -> bool;

    fn measure_use(&self) -> MeasureUse {
        MeasureUse::Never
    }

    /// The steps of a row in a fit, of a row in a filter, and of a period on a path.
    fn cost(&self, _horizon: usize) -> [f64; 3] {
        [SEARCH, 1.0, 1.0]
    }

    /// The model, if every parameter is given.
    fn fixed(&self) -> Option<Arc<dyn Fitted>>;

    /// Fits each window, where there is no fixed model.
    fn search(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>>;

    /// The same for one window, with standard errors.
    fn estimate(&self, window: Window) -> Estimate<Estimated>;

    /// The fixed model, with all that it would read off `window` fixed too.
    fn fixed_on(&self, _window: Window) -> Option<Estimate<Arc<dyn Fitted>>> {
        self.fixed().map(Ok)
    }

    /// The model for each window, in order.
    fn fit_all(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        match self.fixed() {
            Some(fixed) => memory::repeated(Ok(fixed), windows.len()),
            None => self.search(windows),
        }
    }

    /// The same for a bootstrap's resamples.
    fn fit_resamples(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        self.fit_all(windows)
    }

    /// Filters the periods that traded, refusing a fitted model whose forecast is far from them.
    fn filter_trades(
        &self,
        fitted: &dyn Fitted,
        trades: Window,
        unchanged: f64,
        keep_path: bool,
    ) -> Estimate<Filtered> {
        let filtered = fitted.filter_window(trades, keep_path)?;
        if self.is_checked() && self.free_parameters() > 0 {
            let figures = checks::figures_of(trades.returns);
            checks::check_forecast(
                fitted.mean().kind,
                filtered.volatility,
                trades.returns,
                figures,
            )?;
        }
        Ok(Filtered { unchanged, ..filtered })
    }
}

/// A model with values for its parameters.
pub trait Fitted: Debug + Send + Sync {
    fn mean(&self) -> MeanEquation;

    fn innovation(&self) -> &Innovation;

    /// Filters a window, keeping its volatilities and residuals if `keep_path`.
    fn filter_window(&self, window: Window, keep_path: bool) -> Estimate<Filtered>;

    /// The terms of the log-likelihood, from a path that was kept.
    fn log_likelihoods(&self, path: &Filtered, _window: Window) -> Vec<f64> {
        path.log_densities(*self.innovation())
    }

    /// Continues a filter for `horizon` periods along each path. A period leaves the price and the
    /// filter as they are with the probability `unchanged`.
    fn simulate(
        &self,
        from: &Filtered,
        shocks: Shocks,
        unchanged: f64,
        horizon: usize,
        paths: Paths,
    ) -> Simulation;

    /// The residuals, in the unit of the returns, that it makes of standardised ones after `from`.
    fn residuals_from(&self, from: &Filtered, shocks: &[f64], noise: &mut Stream) -> Vec<f64>;

    /// The expected variance of each of two or more coming periods, where a closed form gives it.
    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>>;

    fn summary(&self) -> Summary;

    /// The number of its parameters.
    fn size(&self) -> usize {
        self.summary().parameters.len()
    }

    /// Itself, if it is a recursion in the returns alone, which streams and baskets can run.
    fn recursion(&self) -> Option<&Parameters> {
        None
    }
}

/// `mu + ar1 · previous return`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanEquation {
    pub kind: Mean,
    pub mu: f64,
    pub ar1: f64,
}

impl MeanEquation {
    /// From a model's parameters, which begin with its mean's.
    pub fn new(kind: Mean, values: &[f64]) -> Self {
        let own = &values[..kind.parameter_names().len()];
        let [mu, ar1] = [0, 1].map(|index| own.get(index).copied().unwrap_or(0.0));
        Self { kind, mu, ar1 }
    }

    #[inline]
    pub fn after(self, previous: f64) -> f64 {
        self.mu + self.ar1 * previous
    }

    /// The residual of each return that has one.
    #[inline]
    pub fn residuals(self, returns: &[f64]) -> impl Iterator<Item = f64> {
        let pairs = returns[self.kind.lags()..].iter().zip(returns);
        pairs.map(move |(now, &before)| now - self.after(before))
    }
}

/// What a fitted model says of itself.
pub struct Summary {
    /// Its parameters, and after them anything else that a fit has found.
    pub parameters: Vec<(String, f64)>,
    pub persistence: f64,
    pub long_run_volatility: Option<f64>,
    /// A method string for this model alone, with every parameter fixed.
    pub method: String,
}

/// `ln(1/2) / ln(persistence)`, in periods.
pub fn half_life(persistence: f64) -> Option<f64> {
    let persistence = persistence.abs();
    (persistence < INTEGRATED).then(|| -std::f64::consts::LN_2 / libm::log(persistence))
}

/// The method string with these options, which lets an explosive model run.
pub fn fixed_method(
    name: &str,
    structure: String,
    values: impl Iterator<Item = (String, f64)>,
    persistence: f64,
) -> String {
    let options: Vec<String> = std::iter::once(structure)
        .chain(values.map(|(name, value)| format!("{name}={}", Shortest(value))))
        .chain((persistence.abs() > 1.0 + 1e-9).then(|| "check=false".to_owned()))
        .collect();
    format!("{name}({})", options.join(", "))
}
