//! What a method string says about a volatility model: its structure and any fixed parameters.

use super::{
    Filtered, Parameters, fit,
    model::{Mean, Model},
    process::{Garch, Process},
};
use crate::{
    Error, Estimate, NoEstimate,
    distribution::Family,
    limits::MAX_LAGS,
    memory,
    numeric::{
        moments::{largest_size, sum_of},
        simd::SimdLevel,
    },
    options::{Domain, Options},
    predictive::MOST_TIMES_LARGEST_MOVE,
    stale::Traded,
};

/// A fitted volatility may not be less than this share of both the window's and its latest rows'.
const LEAST_SHARE: f64 = 0.1;
const LATEST_ROWS: usize = 20;

#[derive(Clone, Debug)]
pub struct Volatility {
    pub model: Model,
    /// The parameters that are not to be fitted.
    pub given: Vec<Option<f64>>,
    first_variance: Option<f64>,
    /// The option of `ewma`.
    pub decay: Option<f64>,
    /// Set by [`Volatility::settle`] when every parameter is given.
    pub fixed: Option<Parameters>,
    /// Whether to refuse an implausible fit.
    pub check: bool,
}

impl Volatility {
    /// RiskMetrics: GARCH(1,1) with zero mean, `omega = 0` and `beta1 = decay = 1 - alpha1`.
    pub fn read_ewma(options: &mut Options) -> Result<Self, Error> {
        let decay = options.number("decay", 0.94, Domain::FRACTION)?;
        let model = Model::first_order(&Garch);
        let given = vec![Some(0.0), Some(1.0 - decay), Some(decay)];
        let first_variance = options.optional_number("variance", Domain::POSITIVE)?;
        let check = options.flag("check", true)?;
        Ok(Self { model, given, first_variance, decay: Some(decay), fixed: None, check })
    }

    pub fn read(process: &'static dyn Process, options: &mut Options) -> Result<Self, Error> {
        let form = process.form();
        let (least, most) = if form.fixed_order.is_some() { (1, 1) } else { (0, MAX_LAGS) };
        let model = Model {
            process,
            form,
            p: options.count("p", 1, 1..=most)?,
            q: options.count("q", 1, least..=most)?,
            family: options.choice("dist", Family::Normal, Family::NAMES)?,
            mean: options.choice("mean", Mean::Constant, &Mean::NAMES)?,
        };
        let names = model.parameter_names();
        let given = names.iter().map(|name| options.optional_number(name, domain(&model, name)));
        let given = given.collect::<Result<_, _>>()?;
        let first_variance = options.optional_number("variance", Domain::POSITIVE)?;
        let check = options.flag("check", true)?;
        Ok(Self { model, given, first_variance, decay: None, fixed: None, check })
    }

    /// Checks the given parameters together. It runs after the check for unknown keys, since a
    /// misspelt key explains a missing parameter.
    pub fn settle(&mut self) -> Result<(), Error> {
        let Self { model, ref given, first_variance, check, .. } = *self;
        if given[model.recursion()].iter().all(Option::is_none) && first_variance.is_none() {
            return Ok(());
        }
        let Some(values) = given.iter().copied().collect::<Option<Vec<f64>>>() else {
            let named = model.parameter_names().into_iter().zip(given);
            let missing: Vec<_> = named.filter(|(_, value)| value.is_none()).map(|x| x.0).collect();
            return Err(Error::InvalidArgument(format!(
                "{} with fixed parameters also needs {}; only mu, ar1, delta, nu and skew can be \
                 fixed while the rest is fitted",
                model.form.name,
                missing.join(", ")
            )));
        };
        let fixed = Parameters { first_variance, ..Parameters::new(model, values) };
        model.process.check(&fixed)?;
        // The margin admits parameters on the boundary that another program printed.
        if check && fixed.persistence().abs() > 1.0 + 1e-5 {
            let accepted = "at most 1 (check=false runs an explosive model)";
            return Err(Error::argument("the persistence", fixed.persistence(), accepted));
        }
        self.fixed = Some(fixed);
        Ok(())
    }

    /// The number of parameters to estimate.
    pub fn free_parameters(&self) -> usize {
        self.given.iter().filter(|value| value.is_none()).count()
    }

    pub fn default_min_obs(&self) -> usize {
        match (self.free_parameters(), self.first_variance) {
            (0, Some(_)) => 1,
            (0, None) => 2,
            _ => 50,
        }
    }

    /// The parameters for each window, in order.
    pub fn fit(&self, windows: &[&[f64]]) -> Vec<Estimate<Parameters>> {
        match &self.fixed {
            Some(fixed) => memory::repeated(Ok(fixed.clone()), windows.len()),
            None => fit::fit_windows(self, windows, SimdLevel::current())
                .into_iter()
                .map(|optimum| optimum.map(|optimum| optimum.parameters))
                .collect(),
        }
    }

    /// Filters `window`, refusing a fitted model whose forecast is far from its returns.
    pub fn filter(
        &self,
        parameters: &Parameters,
        window: &Traded,
        keep_path: bool,
    ) -> Estimate<Filtered> {
        let filtered = parameters.filter(&window.returns, keep_path)?;
        self.check_on(filtered.volatility, &window.returns)?;
        Ok(Filtered { unchanged: window.unchanged, ..filtered })
    }

    /// [`Volatility::check_forecast`], with the window's figures worked out.
    pub fn check_on(&self, volatility: f64, returns: &[f64]) -> Estimate<()> {
        self.check_forecast(volatility, returns, || {
            let n = returns.len() as f64;
            let mean = sum_of(returns, |x| x) / n;
            [largest_size(returns), mean, sum_of(returns, |x| (x - mean) * (x - mean)) / n]
        })
    }

    /// Refuses a fitted volatility that is above any move in `returns`, or that has collapsed: a
    /// calm spell explains one far below the window's deviation only if the latest rows are calm.
    ///
    /// `figures` gives their largest size, mean and variance.
    #[inline]
    pub fn check_forecast(
        &self,
        volatility: f64,
        returns: &[f64],
        figures: impl FnOnce() -> [f64; 3],
    ) -> Estimate<()> {
        if !self.check || self.fixed.is_some() {
            return Ok(());
        }
        let [largest, mean, variance] = figures();
        if volatility > MOST_TIMES_LARGEST_MOVE * largest {
            return Err(NoEstimate::Implausible { ratio: volatility / largest });
        }
        let is_centred = self.model.mean != Mean::Zero;
        let ratio = volatility / (variance + if is_centred { 0.0 } else { mean * mean }).sqrt();
        if ratio < LEAST_SHARE {
            let latest = &returns[returns.len().saturating_sub(LATEST_ROWS)..];
            let n = latest.len() as f64;
            let centre = if is_centred { sum_of(latest, |x| x) / n } else { 0.0 };
            let deviation = (sum_of(latest, |x| (x - centre) * (x - centre)) / n).sqrt();
            if volatility < LEAST_SHARE * deviation {
                return Err(NoEstimate::Implausible { ratio });
            }
        }
        Ok(())
    }

    /// Whether a fit could give `parameters`: the same model, with the same values where given.
    pub fn admits(&self, parameters: &Parameters) -> bool {
        let mut pairs = self.given.iter().zip(&parameters.values);
        self.model == parameters.model
            && self.first_variance == parameters.first_variance
            && pairs.all(|(given, &value)| given.is_none_or(|given| given == value))
    }
}

fn domain(model: &Model, parameter: &str) -> Domain {
    let shape = model.family.shapes().iter().find(|shape| shape.name == parameter);
    match parameter {
        "mu" => Domain::ANY,
        "ar1" => Domain::SIGNED_FRACTION,
        _ => shape.map_or_else(
            || model.process.domain(parameter.trim_end_matches(|c: char| c.is_ascii_digit())),
            |shape| shape.domain,
        ),
    }
}
