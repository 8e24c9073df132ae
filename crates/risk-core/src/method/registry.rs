//! The names of the methods.

use super::{Ensemble, Filtering, Forecaster, Joint, Method};
use crate::{
    Error,
    extremes::Peaks,
    historical::Historical,
    limits::MAX_HORIZON,
    models::volatility::{
        Volatility,
        dynamics::{Dynamic, Dynamics, Figarch, Msgarch, RealGarch, TwoSpeed},
        process::{Garch, PROCESSES},
    },
    monte_carlo::MonteCarlo,
    options::{Options, split_name},
    parametric::{CornishFisher, Normal, StudentTFit},
};
use std::sync::{Arc, LazyLock};

type Reader = dyn Fn(&mut Options, usize) -> Result<Box<dyn Forecaster>, Error> + Send + Sync;

#[derive(Clone)]
struct Entry {
    name: &'static str,
    /// The name that its methods print with.
    canonical: &'static str,
    read: Arc<Reader>,
}

/// The methods that a string may name. The default has the core's, and `with` adds one.
///
/// ```
/// use risk_core::method::{Fit, Forecaster, Predictive, Registry, Window};
/// use risk_core::{Confidence, Estimate, Series};
///
/// /// Normal, with the mean size of the latest returns as its deviation.
/// #[derive(Debug)]
/// struct Recent(usize);
///
/// impl Forecaster for Recent {
///     fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
///         let sizes = window.returns.iter().rev().take(self.0).map(|value| value.abs());
///         Ok(Fit::OnePeriod(Predictive::normal(0.0, sizes.sum::<f64>() / self.0 as f64)))
///     }
///     fn is_order_sensitive(&self) -> bool {
///         true
///     }
///     fn min_obs(&self) -> usize {
///         self.0
///     }
/// }
///
/// let registry = Registry::default()
///     .with("recent", |options, _horizon| Ok(Recent(options.count("days", 20, 1..=250)?)));
/// let method = registry.parse("Recent(days = 2, horizon = 4)")?;
/// assert_eq!(method.to_string(), "recent(horizon=4, days=2)");
///
/// let returns = Series::new(&[0.05, 0.01, -0.01])?;
/// let forecast = risk_core::forecast(returns, Confidence::new(0.99)?, &method)??;
/// assert!((forecast.var - 2.0 * 0.02326348).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Registry(Vec<Entry>);

impl Default for Registry {
    fn default() -> Self {
        let unconditional = Self(Vec::new())
            .with("historical", |options, _| Historical::read(options))
            .with("normal", Normal::read)
            .with_alias("parametric", "normal", Normal::read)
            .with_alias("gaussian", "normal", Normal::read)
            .with("student_t", |options, _| StudentTFit::read(options))
            .with("cornish_fisher", |options, _| CornishFisher::read(options))
            .with("evt", |options, _| Peaks::read(options, true))
            .with("monte_carlo", MonteCarlo::read);
        let mut registry = unconditional.with("ewma", |options, horizon| {
            Filtering::read(Volatility::read_ewma(options)?, options, horizon)
        });
        for &process in PROCESSES {
            let name = process.form().name;
            registry = registry.with_boxed(name, name, move |options, horizon| {
                Filtering::read_process(process, options, horizon)
            });
        }
        registry
            .with_boxed("fhs", "garch", |options, horizon| {
                options.imply("fhs", "tail", "historical")?;
                Filtering::read_process(&Garch, options, horizon)
            })
            .with_dynamics("realgarch", |_| Ok(RealGarch))
            .with_dynamics("two_speed", TwoSpeed::read)
            .with_dynamics("figarch", Figarch::read)
            .with_dynamics("msgarch", Msgarch::read)
            .with("ensemble", Ensemble::read)
            .with("dcc", Joint::read_dcc)
            .with("copula", Joint::read_copula)
    }
}

impl Registry {
    pub(crate) fn core() -> &'static Self {
        static CORE: LazyLock<Registry> = LazyLock::new(Registry::default);
        &CORE
    }

    /// Adds a method, in place of any other of that name, which is in lower case.
    ///
    /// `read` gets the options and the horizon. The keys that it asks for are the valid ones, beside
    /// `horizon`, `min_obs`, `window`, and as the forecaster says `refit_every`, `stale` and `check`.
    pub fn with<F: Forecaster + 'static>(
        self,
        name: &'static str,
        read: impl Fn(&mut Options, usize) -> Result<F, Error> + Send + Sync + 'static,
    ) -> Self {
        self.with_alias(name, name, read)
    }

    /// Adds a volatility model of `dynamics`. `read` reads any options of its own.
    fn with_dynamics<D: Dynamics>(
        self,
        name: &'static str,
        read: fn(&mut Options) -> Result<D, Error>,
    ) -> Self {
        self.with(name, move |options, horizon| {
            Filtering::read(Dynamic::read(read(options)?, options)?, options, horizon)
        })
    }

    fn with_alias<F: Forecaster + 'static>(
        self,
        name: &'static str,
        canonical: &'static str,
        read: impl Fn(&mut Options, usize) -> Result<F, Error> + Send + Sync + 'static,
    ) -> Self {
        self.with_boxed(name, canonical, move |options, horizon| {
            Ok(Box::new(read(options, horizon)?))
        })
    }

    fn with_boxed(
        mut self,
        name: &'static str,
        canonical: &'static str,
        read: impl Fn(&mut Options, usize) -> Result<Box<dyn Forecaster>, Error> + Send + Sync + 'static,
    ) -> Self {
        self.0.retain(|entry| entry.name != name);
        self.0.push(Entry { name, canonical, read: Arc::new(read) });
        self
    }

    /// Every name that it knows.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|entry| entry.name)
    }

    /// Reads `name` or `name(key=value, ...)`.
    ///
    /// # Errors
    ///
    /// For an unknown name or key, or a value out of range. The message lists what is accepted.
    pub fn parse(&self, text: &str) -> Result<Method, Error> {
        let (name, mut options) = split_name(text)?;
        let horizon = options.count("horizon", 1, 1..=MAX_HORIZON)?;
        let Some(entry) = self.0.iter().find(|entry| entry.name == name) else {
            let names = self.names().collect::<Vec<_>>().join(", ");
            return Err(Error::argument("method", format!("'{name}'"), format!("one of {names}")));
        };
        let forecaster = (entry.read)(&mut options, horizon)?;
        Method::new(entry.canonical, forecaster, options, horizon)
    }
}
