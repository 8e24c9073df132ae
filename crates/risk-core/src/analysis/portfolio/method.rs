//! A method, with what a portfolio adds to it.

use super::ragged::Missing;
use crate::{
    Error, Method,
    covariance::Estimator,
    historical::{Historical, Rules},
    method::{Joint, JointModel},
    options::Options,
};

/// A method, with what a portfolio adds to it.
#[derive(Clone, Debug)]
pub struct PortfolioMethod {
    pub(super) method: Method,
    pub(super) estimator: Estimator,
    pub(super) incremental: bool,
    pub(super) missing: Missing,
}

/// How a method gets from the assets to the portfolio.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    /// The rows are the scenarios.
    Rows(Historical),
    /// Through the assets' means and covariance, with this `ddof`.
    Covariance(usize),
    /// Each asset has a filter, and scenarios take whole days of residuals.
    Resampled(Rules),
    /// Each asset has a filter, and the residuals' dependence has a model.
    Dependent(&'a Joint),
    /// The method's own model draws the scenarios.
    Drawn(&'a dyn JointModel),
    /// The portfolio's returns are one series.
    OwnReturns,
}

impl PortfolioMethod {
    /// The options are those of [`crate::typed::PortfolioOptions`]: `incremental`; `missing`,
    /// `min_history`, `gaps` and `seed`; and, for `normal` and `monte_carlo`, `covariance` with its
    /// `decay` or `factors`.
    ///
    /// # Errors
    ///
    /// For an unknown option, or one that the method cannot use.
    pub fn new(method: &Method, options: &str) -> Result<Self, Error> {
        method.require_single_fit()?;
        let mut options = Options::parse(options)?;
        let shared = Self::read(method, &mut options)?;
        let incremental = options.flag("incremental", true)?;
        options.finish("portfolio_risk")?;
        Ok(Self { incremental, ..shared })
    }

    /// Reads the options that a single window and a rolling run share.
    pub(super) fn read(method: &Method, options: &mut Options) -> Result<Self, Error> {
        method.check_measure(false)?;
        let (estimator, missing) = (Estimator::read(options)?, Missing::read(options)?);
        let read = Self { method: method.clone(), estimator, incremental: false, missing };
        if estimator != Estimator::Sample && !matches!(read.route(), Route::Covariance(_)) {
            let accepted = "normal or monte_carlo, to use the option covariance";
            return Err(Error::argument("method", format!("'{method}'"), accepted));
        }
        Ok(read)
    }

    /// Whether a return may be absent.
    #[doc(hidden)]
    pub fn allows_missing(&self) -> bool {
        !self.missing.is_error()
    }

    /// Whether the order of the rows affects the result.
    #[doc(hidden)]
    pub fn is_order_sensitive(&self) -> bool {
        self.method.is_order_sensitive()
            || self.estimator.is_order_sensitive()
            || self.missing.is_fill()
    }

    pub(super) fn route(&self) -> Route<'_> {
        let forecaster = self.method.forecaster();
        let normal = forecaster.normal_moments().filter(|_| self.estimator != Estimator::Sample);
        if let Some(reading) = forecaster.scenario_reading() {
            Route::Rows(reading)
        } else if let Some(monte_carlo) = forecaster.simulated_shocks() {
            Route::Covariance(monte_carlo.ddof)
        } else if let Some(normal) = normal {
            Route::Covariance(normal.ddof)
        } else if let Some(rules) = forecaster.filtering().and_then(|x| x.resampling_rules()) {
            Route::Resampled(rules)
        } else if let Some(joint) = forecaster.dependence() {
            Route::Dependent(joint)
        } else {
            forecaster.joint_model().map_or(Route::OwnReturns, Route::Drawn)
        }
    }

    /// Roughly the steps of one fit to a window, and of one forecast from it.
    pub(super) fn cost(&self, rows: usize, assets: usize) -> Result<[f64; 2], Error> {
        let (size, [fit, forecast]) = (assets as f64, self.method.forecaster().cost(rows));
        let table = rows as f64 * size;
        let [fit, forecast] = match self.route() {
            Route::Dependent(joint) => joint.basket_cost(rows, assets)?,
            Route::Resampled(_) | Route::Drawn(_) => [size * fit, size * forecast],
            Route::Covariance(_) => [0.0, fit + forecast + table * self.estimator.passes(assets)],
            Route::Rows(_) | Route::OwnReturns => [fit, forecast],
        };
        Ok([fit, forecast + table])
    }
}
