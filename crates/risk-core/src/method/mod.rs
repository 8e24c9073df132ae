//! Methods: how to name one, build one with typed options, or add your own.
//!
//! A new method implements [`Forecaster`], and gets its name from a [`Registry`]. Rolling runs,
//! streams, bootstraps and portfolios then take it like any other.

mod ensemble;
mod filtering;
mod forecaster;
mod forecasting;
mod joint;
mod registry;
pub mod typed;
mod unconditional;
mod work;

pub use crate::{
    historical::Sample,
    options::{Domain, Options},
    predictive::{Distribution, Predictive, Risk},
    window::Window,
};
pub use forecaster::{Check, Fit, Forecaster, JointModel, JointPredictor, Predictor};
pub use registry::Registry;

pub(crate) use ensemble::Ensemble;
pub(crate) use filtering::Filtering;
pub(crate) use joint::{Joint, JointSpec, Learned};

use crate::{
    Error, Measured,
    historical::Rules,
    limits::MAX_ROWS,
    models::volatility::{Specification, process::PROCESSES},
    stale::Zeros,
};
use std::{fmt, str::FromStr, sync::Arc};

/// A way to turn a window of returns into the distribution of the next return.
///
/// It parses from `name` or `name(key=value, ...)`, ignoring case and spaces, and prints in a
/// canonical form without defaults. Methods are equal when those forms are. [`typed`] builds one
/// without a string.
#[derive(Clone, Debug)]
pub struct Method {
    canonical: String,
    forecaster: Arc<dyn Forecaster>,
    horizon: usize,
    min_obs: usize,
    refit_every: usize,
    /// Whether a rolling run keeps every row from the first on.
    pub(crate) has_growing_window: bool,
    pub(crate) zeros: Zeros,
    /// Whether VaR and ES are held against the window's largest move.
    pub(crate) is_checked: bool,
}

impl Method {
    /// The number of periods whose summed return is forecast.
    #[inline]
    pub fn horizon(&self) -> usize {
        self.horizon
    }

    /// The shortest window that gets an estimate.
    pub fn min_obs(&self) -> usize {
        self.min_obs
    }

    /// Periods between fits in a rolling run.
    #[inline]
    pub fn refit_every(&self) -> usize {
        self.refit_every
    }

    /// Whether the order of a window's rows affects the result.
    pub fn is_order_sensitive(&self) -> bool {
        self.forecaster.is_order_sensitive()
    }

    /// What it does, and what it says of itself.
    #[inline]
    pub fn forecaster(&self) -> &dyn Forecaster {
        &*self.forecaster
    }

    /// The rules of a method that reads equally weighted rows, whose windows can share their work.
    pub(crate) fn sliding_rules(&self) -> Option<Rules> {
        let reading = self.forecaster.scenario_reading()?;
        reading.decay.is_none().then_some(reading.rules)
    }

    /// Refuses a measure that the method cannot use, and the lack of one that it needs.
    pub(crate) fn check_measure(&self, is_given: bool) -> Result<(), Error> {
        let accepted = match is_given {
            true if !self.forecaster.uses_measure() => {
                "one that uses a measure, such as ensemble, garch, gjr or realgarch (with fixed \
                 parameters, garch and gjr need theta)"
            }
            false if self.forecaster.needs_measure() => {
                "one that needs no measure, since none was given"
            }
            _ => return Ok(()),
        };
        Err(Error::argument("method", format!("'{self}'"), accepted))
    }

    /// The rows of `data`, if the method goes with its measure or its lack of one.
    pub(crate) fn window_of<'a>(&self, data: Measured<'a>) -> Result<Window<'a>, Error> {
        self.check_measure(data.measure().is_some())?;
        Ok(data.into())
    }

    /// Refuses `window=growing` outside the rolling run of one series.
    pub(crate) fn require_sliding_window(&self) -> Result<(), Error> {
        let accepted = "sliding here; only rolling_risk and risk_rolling let a window grow";
        if self.has_growing_window {
            Err(Error::argument("window", "growing", accepted))
        } else {
            Ok(())
        }
    }

    /// Refuses that and `refit_every` where there is no run of windows to apply them to.
    pub(crate) fn require_single_fit(&self) -> Result<(), Error> {
        self.require_sliding_window()?;
        if self.refit_every == 1 || Some(self.refit_every) == self.forecaster.refit_every() {
            return Ok(());
        }
        let accepted = "1 here; only rolling_risk and risk_rolling keep a fit between windows";
        Err(Error::argument("refit_every", self.refit_every, accepted))
    }

    /// The volatility model, for the functions that are about one.
    pub(crate) fn require_volatility_model(
        &self,
        has_measure: bool,
    ) -> Result<&Filtering<dyn Specification>, Error> {
        self.require_single_fit()?;
        let filtering = self.forecaster.volatility_model(has_measure).ok_or_else(|| {
            let accepted = "a volatility model, such as ewma, garch, gjr, egarch or fhs";
            Error::argument("method", format!("'{self}'"), accepted)
        })?;
        self.check_measure(has_measure)?;
        Ok(filtering)
    }

    /// The same for those that run the GARCH family's recursion themselves.
    pub(crate) fn require_filtering(&self) -> Result<&Filtering, Error> {
        self.require_volatility_model(false)?;
        self.forecaster.filtering().ok_or_else(|| {
            let names: Vec<_> = PROCESSES.iter().map(|process| process.form().name).collect();
            let accepted = format!("one of ewma, {} or fhs here", names.join(", "));
            Error::argument("method", format!("'{self}'"), accepted)
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Registry::core().parse(text)
    }
}

impl Method {
    /// Reads the options that all methods share, after the forecaster has read its own.
    fn new(
        name: &str,
        mut forecaster: Box<dyn Forecaster>,
        mut options: Options,
        horizon: usize,
    ) -> Result<Self, Error> {
        let min_obs = options.count("min_obs", forecaster.min_obs(), 1..=MAX_ROWS)?;
        let refit_every = match forecaster.refit_every() {
            Some(default) => options.count("refit_every", default, 1..=MAX_ROWS)?,
            None => 1,
        };
        let has_growing_window =
            options.choice("window", false, &[("sliding", false), ("growing", true)])?;
        let skip = if forecaster.is_order_sensitive() { Zeros::Stale } else { Zeros::StaleIfMany };
        let zeros = match forecaster.skips_stale_prices() {
            true => options.choice("stale", skip, &[("skip", skip), ("keep", Zeros::Kept)])?,
            false => Zeros::Kept,
        };
        let is_checked = match forecaster.check() {
            Check::ByOption => options.flag("check", true)?,
            check => check == Check::Always,
        };
        let options = options.finish(name)?;
        forecaster.settle(min_obs)?;
        let canonical =
            if options.is_empty() { name.to_owned() } else { format!("{name}({options})") };
        let forecaster = forecaster.into();
        Ok(Self {
            canonical,
            forecaster,
            horizon,
            min_obs,
            refit_every,
            has_growing_window,
            zeros,
            is_checked,
        })
    }
}

impl Default for Method {
    /// `historical`.
    fn default() -> Self {
        "historical".parse().expect("the default method is valid")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.canonical)
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.canonical == other.canonical
    }
}
