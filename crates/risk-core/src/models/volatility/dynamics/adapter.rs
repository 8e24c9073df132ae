//! A [`Dynamics`] as a volatility model like any other.

use super::{Draw, Dynamics, Filter, Filtered, Maximum, MeasureUse, Setup, Step, Track, errors};
use crate::{
    Error, Estimate, NoEstimate,
    distribution::Innovation,
    memory::Gather,
    models::volatility::{
        Shocks, checks,
        interface::{Estimated, Fitted, MeanEquation, Specification, Summary, fixed_method},
        simulate::{Simulation, simulate},
    },
    numeric::moments::{mean_of, sum_of},
    options::{Domain, Options},
    random::{BLOCK, Paths, Stream},
    window::Window,
};
use std::sync::Arc;

/// A model with its options read.
#[derive(Debug)]
pub struct Dynamic<D: Dynamics> {
    structure: Arc<Structure<D>>,
    measure: MeasureUse,
    check: bool,
}

/// What all fits of a model share.
#[derive(Debug)]
struct Structure<D> {
    dynamics: D,
    setup: Setup,
}

impl<D: Dynamics> Structure<D> {
    fn parameters(&self) -> (Vec<String>, Vec<Domain>) {
        let Setup { mean, family, .. } = self.setup;
        let means = mean.parameter_names().iter().zip([Domain::ANY, Domain::SIGNED_FRACTION]);
        let own = self.dynamics.parameters().into_iter().map(|own| (own.name, own.domain));
        let shapes = family.shapes().iter().map(|shape| (shape.name.to_owned(), shape.domain));
        means.map(|(&name, domain)| (name.to_owned(), domain)).chain(own).chain(shapes).unzip()
    }
}

impl<D: Dynamics> Dynamic<D> {
    pub fn read(dynamics: D, options: &mut Options) -> Result<Self, Error> {
        let family = options.choice("dist", D::FAMILIES[0].1, D::FAMILIES)?;
        let mean = options.choice("mean", D::MEANS[0].1, D::MEANS)?;
        let uses = [("true", MeasureUse::Needed), ("false", MeasureUse::Never)];
        let measure = match D::MEASURE {
            MeasureUse::Optional => options.choice("measure", D::MEASURE, &uses)?,
            settled => settled,
        };
        let mut structure = Structure { dynamics, setup: Setup { mean, family, given: vec![] } };
        let (names, domains) = structure.parameters();
        let given = names.iter().zip(domains).map(|(name, x)| options.optional_number(name, x));
        structure.setup.given = given.collect::<Result<_, _>>()?;
        Ok(Self { structure: structure.into(), measure, check: options.flag("check", true)? })
    }

    fn with_values(&self, values: Vec<f64>, has_measure: bool) -> Known<D> {
        let Structure { dynamics, setup } = &*self.structure;
        let innovation = setup.family.with_shape(&values[setup.shape()]);
        Known {
            structure: self.structure.clone(),
            filter: dynamics.with_values(&values[setup.own()], innovation),
            mean: MeanEquation::new(setup.mean, &values),
            innovation,
            values,
            has_measure,
        }
    }

    fn given_model(&self) -> Option<Known<D>> {
        let values = self.structure.setup.given.iter().copied().collect::<Option<_>>()?;
        Some(self.with_values(values, self.measure == MeasureUse::Needed))
    }

    fn maxima(&self, windows: &[Window]) -> Vec<Estimate<Maximum>> {
        let Structure { dynamics, setup } = &*self.structure;
        let enough = |window: &Window| self.check_rows(window);
        let long = windows.iter().filter(|window| enough(window).is_ok()).copied().gather();
        let mut found = dynamics.fit(setup, &long).into_iter();
        let each = windows.iter().map(|window| {
            self.with_given(enough(window).and_then(|()| found.next().expect("each has a fit"))?)
        });
        each.gather()
    }

    fn check_rows(&self, window: &Window) -> Estimate<()> {
        let needed = self.free_parameters() + 1 + self.structure.setup.mean.lags();
        NoEstimate::unless_rows(window.returns.len(), needed)
    }

    /// The way back from a search's unit may miss a given value by a rounding.
    fn with_given(&self, mut maximum: Maximum) -> Estimate<Maximum> {
        let pairs = maximum.values.iter_mut().zip(&self.structure.setup.given);
        pairs.for_each(|(value, given)| *value = given.unwrap_or(*value));
        NoEstimate::unless_finite(sum_of(&maximum.values, f64::abs))?;
        Ok(maximum)
    }
}

impl<D: Dynamics> Specification for Dynamic<D> {
    fn settle(&mut self) -> Result<(), Error> {
        let Structure { dynamics, setup } = &*self.structure;
        let (own, names) = (dynamics.parameters(), self.structure.parameters().0);
        if own.iter().zip(&setup.given[setup.own()]).all(|x| x.0.is_separate || x.1.is_none()) {
            return dynamics.check_fitting();
        }
        let separate = own.iter().filter(|x| x.is_separate).map(|x| format!("{}, ", x.name));
        let separate = format!("mu, ar1, {}nu and skew", separate.collect::<String>());
        let values = checks::all_given(dynamics.name(), &names, &setup.given, &separate)?;
        let filter = self.with_values(values, false).filter;
        filter.check()?;
        if self.check { checks::check_persistence(filter.persistence()) } else { Ok(()) }
    }

    fn free_parameters(&self) -> usize {
        self.structure.setup.given.iter().filter(|value| value.is_none()).count()
    }

    fn default_min_obs(&self) -> usize {
        if self.free_parameters() == 0 { 2 } else { 50 }
    }

    fn is_checked(&self) -> bool {
        self.check
    }

    fn measure_use(&self) -> MeasureUse {
        self.measure
    }

    fn cost(&self, horizon: usize) -> [f64; 3] {
        self.structure.dynamics.cost(horizon)
    }

    fn fixed(&self) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(self.given_model()?))
    }

    fn search(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        let each = self.maxima(windows).into_iter().zip(windows).map(|(maximum, window)| {
            Ok(Arc::new(self.with_values(maximum?.values, window.measure.is_some())) as _)
        });
        each.gather()
    }

    fn fit_resamples(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        let Structure { dynamics, setup } = &*self.structure;
        let structure = Structure { dynamics: dynamics.for_resamples(), setup: setup.clone() };
        Self { structure: structure.into(), ..*self }.fit_all(windows)
    }

    fn estimate(&self, window: Window) -> Estimate<Estimated> {
        self.check_rows(&window)?;
        if let Some(found) = self.structure.dynamics.fit_with_errors(&self.structure.setup, window)
        {
            let (maximum, errors) = found?;
            let Maximum { values, at_boundary } = self.with_given(maximum)?;
            let fitted = Arc::new(self.with_values(values, window.measure.is_some()));
            return Ok(Estimated { fitted, errors, at_boundary });
        }
        let Maximum { values, at_boundary } = self.maxima(&[window]).remove(0)?;
        let (domains, has_measure) = (self.structure.parameters().1, window.measure.is_some());
        let terms = |values: &[f64]| {
            domains.iter().zip(values).all(|(domain, &x)| (domain.contains)(x)).then_some(())?;
            let model = self.with_values(values.to_vec(), has_measure);
            let path = model.filter_window(window, true).ok()?;
            let prior = model.filter.ln_prior(model.rows_with_residuals(window));
            let mut terms = model.log_likelihoods(&path, window);
            model.filter.weigh(&mut terms);
            Some((terms, prior))
        };
        let errors = errors::by_differences(&values, &self.structure.setup.given, terms);
        Ok(Estimated {
            fitted: Arc::new(self.with_values(values, has_measure)),
            errors,
            at_boundary,
        })
    }
}

/// A model with values for its parameters.
#[derive(Debug)]
struct Known<D: Dynamics> {
    structure: Arc<Structure<D>>,
    values: Vec<f64>,
    mean: MeanEquation,
    innovation: Innovation,
    filter: D::Filter,
    has_measure: bool,
}

impl<D: Dynamics> Known<D> {
    fn rows_with_residuals<'a>(&self, window: Window<'a>) -> Window<'a> {
        window.rows(self.mean.kind.lags()..window.returns.len())
    }
}

impl<D: Dynamics> Fitted for Known<D> {
    fn mean(&self) -> MeanEquation {
        self.mean
    }

    fn innovation(&self) -> &Innovation {
        &self.innovation
    }

    fn filter_window(&self, window: Window, keep_path: bool) -> Estimate<Filtered> {
        let returns = window.returns;
        NoEstimate::unless_rows(returns.len(), self.mean.kind.lags() + 1)?;
        let mut residuals = self.mean.residuals(returns).gather();
        checks::check_variance(mean_of(&residuals, |e| e * e), &residuals)?;
        let Track { mut volatilities, state, mut regimes } =
            self.filter.run(&residuals, self.rows_with_residuals(window))?;
        let volatility = volatilities.pop().expect("the coming period has a volatility");
        checks::check_range(volatility)?;
        if keep_path {
            residuals.iter_mut().zip(&volatilities).for_each(|(z, volatility)| *z /= volatility);
            NoEstimate::unless_finite(sum_of(&residuals, |z| z * z))?;
        } else {
            (volatilities, residuals, regimes) = (vec![], vec![], Vec::from_iter(regimes.pop()));
        }
        let mean = self.mean.after(returns[returns.len() - 1]);
        Ok(Filtered { state, mean, volatility, unchanged: 0.0, volatilities, residuals, regimes })
    }

    fn log_likelihoods(&self, path: &Filtered, window: Window) -> Vec<f64> {
        let of_returns = path.log_densities(self.innovation);
        self.filter.log_likelihoods(of_returns, path, self.rows_with_residuals(window))
    }

    fn simulate(
        &self,
        from: &Filtered,
        shocks: Shocks,
        unchanged: f64,
        horizon: usize,
        paths: Paths,
    ) -> Simulation {
        simulate((&self.filter, self.mean), from, shocks, unchanged, horizon, paths)
    }

    fn residuals_from(&self, from: &Filtered, shocks: &[f64], stream: &mut Stream) -> Vec<f64> {
        let (mut state, mut noise) = (self.filter.path_state(from, shocks.len()), [0.0; BLOCK]);
        let each = shocks.iter().enumerate().map(|(period, &shock)| {
            if period % BLOCK == 0 {
                self.filter.draw_noise(from, stream, &mut noise);
            }
            let draw = Draw { shock, noise: noise[period % BLOCK], is_residual: true };
            self.filter.step(&mut state, draw).0
        });
        each.gather()
    }

    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        self.filter.expected_variances(from, horizon)
    }

    fn summary(&self) -> Summary {
        let Structure { dynamics, setup } = &*self.structure;
        let mut options = dynamics.options();
        options.push(format!("dist={}, mean={}", setup.family.name(), setup.mean.name()));
        if D::MEASURE == MeasureUse::Optional {
            options.push(format!("measure={}", self.has_measure));
        }
        let named = self.structure.parameters().0.into_iter().zip(self.values.iter().copied());
        let persistence = self.filter.persistence();
        Summary {
            method: fixed_method(dynamics.name(), options.join(", "), named.clone(), persistence),
            parameters: named.collect(),
            persistence,
            long_run_volatility: self.filter.long_run_volatility(),
        }
    }
}
