//! Volatility models that are not the GARCH family's recursion. Each implements [`Dynamics`], and
//! [`Filter`] and [`Step`] for its known parameters, and has a line in the registry.

mod adapter;
mod ascent;
mod errors;
mod figarch;
mod msgarch;
mod realgarch;
mod two_speed;

pub use super::{
    Filtered, Mean, MeasureUse, Regimes,
    simulate::{Draw, Step},
};
pub use adapter::Dynamic;
pub use figarch::Figarch;
pub use msgarch::Msgarch;
pub use realgarch::RealGarch;
pub use two_speed::TwoSpeed;

use super::{fit::StandardErrors, interface::SEARCH};
use crate::{
    Error, Estimate,
    distribution::{Family, Innovation},
    options::Domain,
    window::Window,
};
use std::{fmt::Debug, ops::Range};

/// One of a model's own parameters.
pub struct Parameter {
    pub name: String,
    /// What a method string may fix it to.
    pub domain: Domain,
    /// Whether it can be fixed while the others are fitted.
    pub is_separate: bool,
}

impl Parameter {
    pub fn new(name: impl Into<String>, domain: Domain) -> Self {
        Self { name: name.into(), domain, is_separate: false }
    }
}

/// The options that every model has. Parameters stand in the order mean, own, shape.
#[derive(Clone, Debug)]
pub struct Setup {
    pub mean: Mean,
    pub family: Family,
    /// The values that a fit must hold: of the mean, the shape, and separate parameters.
    pub given: Vec<Option<f64>>,
}

impl Setup {
    pub fn own(&self) -> Range<usize> {
        self.mean.parameter_names().len()..self.shape().start
    }

    pub fn shape(&self) -> Range<usize> {
        self.given.len() - self.family.shapes().len()..self.given.len()
    }
}

/// The highest maximum found for one window.
#[derive(Clone, Debug, PartialEq)]
pub struct Maximum {
    /// Every parameter, as users know it.
    pub values: Vec<f64>,
    /// Whether it lies on a constraint.
    pub at_boundary: bool,
}

/// A filter's run over a window.
#[derive(Clone, Debug, Default)]
pub struct Track {
    /// The volatility of each period, and then of the coming one.
    pub volatilities: Vec<f64>,
    /// What [`Step`] goes on from.
    pub state: Vec<f64>,
    /// For a model with regimes, one for each volatility.
    pub regimes: Vec<Regimes>,
}

/// A model's structure, with any options of its own.
pub trait Dynamics: Clone + Debug + Send + Sync + 'static {
    type Filter: Filter;

    /// The values of the options `mean` and `dist`. The first of each is its default.
    const MEANS: &[(&str, Mean)] = &Mean::NAMES;
    const FAMILIES: &[(&str, Family)] = Family::NAMES;
    /// An optional measure adds the option `measure`, with which a fit's string says if it had one.
    const MEASURE: MeasureUse = MeasureUse::Never;

    fn name(&self) -> &'static str;

    /// Its own options, each as `key=value`, for the string of a fit.
    fn options(&self) -> Vec<String> {
        Vec::new()
    }

    fn parameters(&self) -> Vec<Parameter>;

    /// Fits each window. All have more rows than parameters, and they have a measure or all lack one.
    fn fit(&self, setup: &Setup, windows: &[Window]) -> Vec<Estimate<Maximum>>;

    /// The model that a bootstrap's resamples are fitted with.
    fn for_resamples(&self) -> Self {
        self.clone()
    }

    /// Fits one window with standard errors, if it has a faster way to them than differences.
    fn fit_with_errors(
        &self,
        _setup: &Setup,
        _window: Window,
    ) -> Option<Estimate<(Maximum, Vec<StandardErrors>)>> {
        None
    }

    /// Refuses own options that need every parameter to be fixed.
    fn check_fitting(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The model with these values of its own parameters, each within its domain.
    fn with_values(&self, own: &[f64], innovation: Innovation) -> Self::Filter;

    /// Roughly the steps of a row in a fit, of a row in a filter, and of a period on a path.
    fn cost(&self, _horizon: usize) -> [f64; 3] {
        [SEARCH, 1.0, 1.0]
    }
}

/// A model whose parameters are known. Each `window` holds the rows that have a residual.
pub trait Filter: Step + Debug + Send + Sync + 'static {
    /// Refuses fixed parameters that do not go together.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Runs over the returns less their mean, of which there is at least one.
    fn run(&self, residuals: &[f64], window: Window) -> Estimate<Track>;

    /// Each period's term of the log-likelihood, where `of_returns` are those of its return.
    fn log_likelihoods(&self, of_returns: Vec<f64>, _: &Filtered, _: Window) -> Vec<f64> {
        of_returns
    }

    /// Gives those terms the weights that they have in a fit.
    fn weigh(&self, _terms: &mut [f64]) {}

    /// What a fit adds to the log-likelihood. Standard errors take in its curvature.
    fn ln_prior(&self, _window: Window) -> f64 {
        0.0
    }

    /// The share of a variance shock that is expected to remain a period later.
    fn persistence(&self) -> f64;

    /// The volatility that it reverts to.
    fn long_run_volatility(&self) -> Option<f64>;

    /// Each coming period's expected variance, where a closed form gives it. Otherwise paths do.
    fn expected_variances(&self, _from: &Filtered, _horizon: usize) -> Option<Vec<f64>> {
        None
    }
}
