//! The methods that are a volatility filter times a tail.

use super::{Check, Fit, Forecaster, Predictor, Window};
use crate::{
    Error, Estimate, NoEstimate,
    extremes::{Peaks, Spliced},
    historical::{Rules, Sample},
    memory::{self, Gather},
    models::volatility::{
        Filtered, Fitted, MeasureUse, Parameters, Regimes, Regression, Shocks, Specification,
        Volatility, process::Process,
    },
    monte_carlo::PathSums,
    numeric::moments::sum_of,
    options::Options,
    predictive::Predictive,
    random::Paths,
};
use std::{any::Any, sync::Arc};

/// Where the distribution of the next standardised shock comes from.
#[derive(Clone, Copy, Debug)]
enum Tail {
    /// The model's own distribution.
    Model,
    /// The window's residuals: filtered historical simulation (Barone-Adesi and others 1999).
    Historical(Rules),
    /// The residuals with a Pareto tail (McNeil and Frey 2000).
    Evt(Peaks),
}

#[derive(Clone, Debug)]
pub struct Filtering<V: ?Sized = Volatility> {
    tail: Tail,
    horizon: usize,
    /// Whether a horizon is reached by the square-root rule instead of by simulation.
    square_root: bool,
    pub paths: Paths,
    /// The model that takes its place when there is a measure.
    measured: Option<Arc<Filtering<dyn Specification>>>,
    pub volatility: V,
}

impl Filtering {
    /// A method of the GARCH family. One that fixes a regressor is no plain recursion, so nothing
    /// that runs those can take it for one.
    pub fn read_process(
        process: &'static dyn Process,
        options: &mut Options,
        horizon: usize,
    ) -> Result<Box<dyn Forecaster>, Error> {
        let volatility = Volatility::read(process, options)?;
        let regression = Regression::read(&volatility, options)?;
        let mut plain = Self::read(volatility, options, horizon)?;
        if let Some(volatility) = regression {
            let Self { tail, square_root, paths, .. } = plain;
            let measured =
                Filtering { tail, horizon, square_root, paths, measured: None, volatility };
            if measured.volatility.is_named() {
                return Ok(Box::new(measured));
            }
            // Fixed parameters without theta leave no place for a measure.
            if plain.volatility.free_parameters() > 0 {
                plain.measured = Some(Arc::new(measured));
            }
        }
        Ok(Box::new(plain))
    }

    /// The fit that has these parameters.
    pub fn fitted(&self, parameters: Parameters) -> Fit<'_> {
        Fit::Model(Box::new(FittedFilter { filtering: self, fitted: Arc::new(parameters) }))
    }
}

impl<V> Filtering<V> {
    pub fn read(volatility: V, options: &mut Options, horizon: usize) -> Result<Self, Error> {
        let tails = ["model", "historical", "evt"].map(|name| (name, name));
        let tail = match options.choice("tail", "model", &tails)? {
            "historical" => Tail::Historical(Rules::read(options)?),
            "evt" => Tail::Evt(Peaks::read(options, false)?),
            _ => Tail::Model,
        };
        let square_root = options.choice("scaling", false, &[("paths", false), ("sqrt", true)])?;
        let paths = Paths::read(options, 100_000, horizon)?;
        Ok(Self { volatility, tail, horizon, square_root, paths, measured: None })
    }
}

impl<V: ?Sized> Filtering<V> {
    fn simulates(&self) -> bool {
        self.horizon > 1 && !self.square_root
    }

    /// The rules of a tail that is the residuals themselves.
    pub fn resampling_rules(&self) -> Option<Rules> {
        if let Tail::Historical(rules) = self.tail { Some(rules) } else { None }
    }

    /// Whether each forecast fits a Pareto tail.
    pub fn fits_tail(&self) -> bool {
        matches!(self.tail, Tail::Evt(_))
    }

    /// The law of a period's standardised residual, where that is not the same in every period.
    pub fn changing_shock(
        &self,
        fitted: &dyn Fitted,
        regimes: Option<&Regimes>,
        volatility: f64,
    ) -> Option<Predictive> {
        let regimes = regimes.filter(|_| matches!(self.tail, Tail::Model))?;
        Some(Predictive::new(regimes.shock(*fitted.innovation(), volatility)))
    }

    /// The distribution of the summed return over the horizon, from where a filter stands.
    pub fn predict_from(&self, fitted: &dyn Fitted, from: &Filtered) -> Estimate<Predictive> {
        let residuals = &from.residuals;
        let shock = match self.tail {
            Tail::Model if self.simulates() => {
                return self.along_paths(fitted, from, Shocks::Model(fitted.innovation()));
            }
            Tail::Model => self
                .changing_shock(fitted, from.regimes.last(), from.volatility)
                .unwrap_or_else(|| Predictive::of_shock(*fitted.innovation())),
            Tail::Historical(rules) => {
                NoEstimate::unless_rows(residuals.len(), 2)?;
                if self.simulates() {
                    return self.along_paths(fitted, from, Shocks::Resampled(residuals));
                }
                Predictive::new(Sample { values: memory::copy(residuals), rules })
            }
            Tail::Evt(peaks) => {
                let law = Spliced::fit(&peaks.among_trades(from.unchanged), residuals)?;
                if self.simulates() {
                    return self.along_paths(fitted, from, Shocks::Spliced(residuals, &law.tail));
                }
                Predictive::new(law)
            }
        };
        let one_period = shock.placed(from.mean, from.volatility).with_volatility(from.volatility);
        Ok(one_period.with_unchanged(from.unchanged).by_square_root(self.horizon))
    }

    fn along_paths(
        &self,
        fitted: &dyn Fitted,
        from: &Filtered,
        shocks: Shocks,
    ) -> Estimate<Predictive> {
        let Self { horizon, paths, .. } = *self;
        let simulation = fitted.simulate(from, shocks, from.unchanged, horizon, paths);
        NoEstimate::unless_finite(sum_of(&simulation.sums, |sum| sum))?;
        let forecasts = match (self.tail, fitted.exact_variances(from, horizon)) {
            (Tail::Model, None) if from.unchanged == 0.0 => {
                fitted.accumulate(&simulation.variances)?
            }
            _ => fitted.term_structure(from, horizon, paths)?,
        };
        let rules = self.resampling_rules().unwrap_or_default();
        let has_mean = !matches!(shocks, Shocks::Spliced(_, tail) if tail.excess.xi >= 1.0);
        let sums = PathSums { sample: Sample { values: simulation.sums, rules }, has_mean };
        Ok(Predictive::new(sums).with_volatility(forecasts[horizon - 1].total_variance.sqrt()))
    }
}

impl Filtering<dyn Specification> {
    /// This model's [`Forecaster::cost`].
    pub fn steps(&self, rows: usize) -> [f64; 2] {
        let paths = if self.simulates() { self.paths.count } else { 0 };
        let [fit, filter, step] = self.volatility.cost(self.horizon);
        let fit = if self.volatility.free_parameters() > 0 { fit * rows as f64 } else { 0.0 };
        [fit, filter * rows as f64 + step * paths as f64 * self.horizon as f64]
    }
}

impl<V: Specification + 'static> Filtering<V> {
    fn chosen(&self, has_measure: bool) -> &Filtering<dyn Specification> {
        self.measured.as_deref().filter(|_| has_measure).unwrap_or(self)
    }
}

impl<V: Specification + 'static> Forecaster for Filtering<V> {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        self.fit_many(&[window]).remove(0)
    }

    fn fit_many(&self, windows: &[Window]) -> Vec<Estimate<Fit<'_>>> {
        let filtering = self.chosen(windows.iter().any(|window| window.measure.is_some()));
        let fit = |fitted| Fit::Model(Box::new(FittedFilter { filtering, fitted }));
        filtering.volatility.fit_all(windows).into_iter().map(|fitted| fitted.map(fit)).gather()
    }

    fn is_order_sensitive(&self) -> bool {
        true
    }

    fn min_obs(&self) -> usize {
        self.volatility.default_min_obs()
    }

    fn refit_every(&self) -> Option<usize> {
        (self.volatility.free_parameters() > 0).then_some(1)
    }

    fn uses_measure(&self) -> bool {
        self.chosen(true).volatility.measure_use() != MeasureUse::Never
    }

    fn needs_measure(&self) -> bool {
        self.volatility.measure_use() == MeasureUse::Needed
    }

    fn skips_stale_prices(&self) -> bool {
        true
    }

    /// Fixed parameters with their own distribution owe nothing to the window.
    fn check(&self) -> Check {
        let is_given = self.refit_every().is_none() && matches!(self.tail, Tail::Model);
        if self.volatility.is_checked() && !is_given { Check::Always } else { Check::Never }
    }

    fn has_empirical_tail(&self) -> bool {
        self.resampling_rules().is_some()
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        self.chosen(false).steps(rows)
    }

    fn settle(&mut self, _: usize) -> Result<(), Error> {
        self.volatility.settle()
    }

    fn follows_paths(&self) -> bool {
        self.simulates()
    }

    fn volatility_model(&self, has_measure: bool) -> Option<&Filtering<dyn Specification>> {
        Some(self.chosen(has_measure))
    }

    fn filtering(&self) -> Option<&Filtering> {
        (self as &dyn Any).downcast_ref()
    }
}

struct FittedFilter<'a> {
    filtering: &'a Filtering<dyn Specification>,
    fitted: Arc<dyn Fitted>,
}

impl FittedFilter<'_> {
    fn filter(&self, window: Window, unchanged: f64, keep_path: bool) -> Estimate<Filtered> {
        self.filtering.volatility.filter_trades(&*self.fitted, window, unchanged, keep_path)
    }
}

impl Predictor for FittedFilter<'_> {
    fn predict(&self, window: Window) -> Estimate<Predictive> {
        self.predict_stale(window, 0.0, self.filtering.horizon)
    }

    fn predict_stale(&self, window: Window, unchanged: f64, _: usize) -> Estimate<Predictive> {
        let from = self.filter(window, unchanged, !matches!(self.filtering.tail, Tail::Model))?;
        self.filtering.predict_from(&*self.fitted, &from)
    }

    fn volatility(&self, window: Window, unchanged: f64, horizon: usize) -> Estimate<f64> {
        let from = self.filter(window, unchanged, false)?;
        if !self.filtering.simulates() {
            return Ok(from.deviation() * (horizon as f64).sqrt());
        }
        let forecasts = self.fitted.term_structure(&from, horizon, self.filtering.paths)?;
        Ok(forecasts[horizon - 1].total_variance.sqrt())
    }
}
