//! The one trait that a method implements.

use super::{Ensemble, Filtering, Joint, Window};
use crate::{
    Basket, Error, Estimate, NoEstimate, Run,
    distribution::Innovation,
    historical::Historical,
    memory::Gather,
    models::volatility::Specification,
    monte_carlo::MonteCarlo,
    parametric::{CornishFisher, Normal},
    predictive::Predictive,
};
use std::fmt::Debug;

pub(crate) use crate::models::volatility::SEARCH;

/// A method with its own options read. [`super::Registry`] has an example.
///
/// [`crate::Method`] wraps it, and takes care of the options that all share, of stale prices, and of
/// the check against the window. A result may depend on nothing but the window and the options.
pub trait Forecaster: Debug + Send + Sync {
    /// Fits a window of at least `min_obs` finite returns.
    ///
    /// # Errors
    ///
    /// Why this window has no estimate.
    fn fit(&self, window: Window) -> Estimate<Fit<'_>>;

    /// Whether the order of a window's rows affects the result. If not, no bit may depend on it.
    fn is_order_sensitive(&self) -> bool;

    /// [`Forecaster::fit`] for each window, for a method that is faster on many at once.
    fn fit_many(&self, windows: &[Window]) -> Vec<Estimate<Fit<'_>>> {
        windows.iter().map(|&window| self.fit(window)).gather()
    }

    /// The default of `min_obs`.
    fn min_obs(&self) -> usize {
        2
    }

    /// The default of `refit_every`, if it searches for parameters and so takes that option.
    fn refit_every(&self) -> Option<usize> {
        None
    }

    /// Whether it reads [`Window::measure`].
    fn uses_measure(&self) -> bool {
        false
    }

    /// Whether it cannot do without one.
    fn needs_measure(&self) -> bool {
        false
    }

    /// Whether unchanged prices would mislead it. It then takes the option `stale`, and sees only
    /// the periods of a stale window that traded.
    fn skips_stale_prices(&self) -> bool {
        false
    }

    /// Whether its VaR and ES are held against the window's largest move.
    fn check(&self) -> Check {
        Check::Never
    }

    /// Whether its tail is the sample's own, and cannot reach beyond the worst row.
    fn has_empirical_tail(&self) -> bool {
        false
    }

    /// Roughly the steps, each of a few nanoseconds, of one fit to `rows` returns and of one forecast
    /// from it. They size tasks, and refuse a call that would run for hours with no way to cancel it.
    fn cost(&self, rows: usize) -> [f64; 2] {
        [rows as f64, 0.0]
    }

    /// Checks options against each other, once every key is known to be valid.
    ///
    /// # Errors
    ///
    /// If they do not go together.
    fn settle(&mut self, _min_obs: usize) -> Result<(), Error> {
        Ok(())
    }

    /// Its model of several assets together. Without one, a portfolio is taken as one series.
    fn joint_model(&self) -> Option<&dyn JointModel> {
        None
    }

    // The core's own methods opt in to its kernels and closed forms through the rest.

    /// Whether it reaches its horizon along the paths of a volatility model.
    #[doc(hidden)]
    fn follows_paths(&self) -> bool {
        false
    }

    /// How it reads the window, if the rows are its scenarios.
    #[doc(hidden)]
    fn scenario_reading(&self) -> Option<Historical> {
        None
    }

    /// The shock that a given mean and variance are enough to place.
    #[doc(hidden)]
    fn unit_shock(&self) -> Option<Innovation> {
        None
    }

    /// Its options, if it is normal with the window's mean and variance.
    #[doc(hidden)]
    fn normal_moments(&self) -> Option<Normal> {
        None
    }

    /// Its shocks, if it simulates them with the window's mean and variance.
    #[doc(hidden)]
    fn simulated_shocks(&self) -> Option<&MonteCarlo> {
        None
    }

    /// Its options, if it is a formula in the window's first four moments.
    #[doc(hidden)]
    fn moment_expansion(&self) -> Option<&CornishFisher> {
        None
    }

    /// Its filter and tail with or without a measure, if it is one volatility model.
    #[doc(hidden)]
    fn volatility_model(&self, _has_measure: bool) -> Option<&Filtering<dyn Specification>> {
        None
    }

    /// The same without one, if that model is the GARCH family's recursion.
    #[doc(hidden)]
    fn filtering(&self) -> Option<&Filtering> {
        None
    }

    /// Its filter and dependence, if it has a filter for each asset and a model of their shocks.
    #[doc(hidden)]
    fn dependence(&self) -> Option<&Joint> {
        None
    }

    /// Its members, if it is a mean of volatility models.
    #[doc(hidden)]
    fn mixture(&self) -> Option<&Ensemble> {
        None
    }
}

/// Whether a VaR or ES of more than three times the window's largest move is refused.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Check {
    /// Its figures cannot stray so far.
    Never,
    /// Unless the method string says `check=false`.
    ByOption,
    /// The forecaster has read that option itself.
    Always,
}

/// What a method keeps between refits.
#[non_exhaustive]
pub enum Fit<'a> {
    /// The distribution of one period's return. The square-root rule carries it to the horizon.
    OnePeriod(Predictive),
    /// A model that reaches the horizon itself, or that looks at each later window.
    Model(Box<dyn Predictor + 'a>),
}

/// A fitted model.
pub trait Predictor {
    /// The distribution of the summed return over the horizon after `window`.
    ///
    /// # Errors
    ///
    /// Why this window has no estimate.
    fn predict(&self, window: Window) -> Estimate<Predictive>;

    /// The same, where each period leaves the price as it is with the probability `unchanged`.
    #[doc(hidden)]
    fn predict_stale(
        &self,
        window: Window,
        unchanged: f64,
        horizon: usize,
    ) -> Estimate<Predictive> {
        Ok(self.predict(window)?.with_unchanged_periods(unchanged, horizon))
    }

    /// The volatility of that distribution, for a model that finds it more cheaply alone.
    #[doc(hidden)]
    fn volatility(&self, window: Window, unchanged: f64, horizon: usize) -> Estimate<f64> {
        let volatility = self.predict_stale(window, unchanged, horizon)?.volatility();
        volatility.ok_or(NoEstimate::OutsideDomain("the method estimates no volatility"))
    }
}

impl Predictor for Predictive {
    fn predict(&self, _: Window) -> Estimate<Predictive> {
        Ok(self.clone())
    }
}

/// A model of several assets together.
pub trait JointModel {
    /// Fits `returns`.
    ///
    /// # Errors
    ///
    /// If the work is more than `run` allows, or it is cancelled.
    fn fit_joint(
        &self,
        returns: Basket,
        run: &Run,
    ) -> Result<Estimate<Box<dyn JointPredictor + '_>>, Error>;
}

/// A fitted [`JointModel`], which a portfolio keeps between refits.
pub trait JointPredictor {
    /// Draws scenarios of the assets' summed returns over the horizon after `returns`, row-major.
    ///
    /// # Errors
    ///
    /// If the work is more than `run` allows, or it is cancelled.
    fn scenarios(&self, returns: Basket, run: &Run) -> Result<Estimate<Vec<f64>>, Error>;
}
