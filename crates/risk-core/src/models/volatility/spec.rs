//! What a method string says about a volatility model: its structure and any fixed parameters.

use super::{
    Filtered, Parameters, Specification, checks, fit,
    model::{Mean, Model},
    process::{Garch, Process},
};
use crate::{
    Error, Estimate,
    distribution::Family,
    limits::MAX_LAGS,
    memory,
    numeric::simd::SimdLevel,
    options::{Domain, Options},
    stale::Traded,
};

#[derive(Clone, Debug)]
pub struct Volatility {
    pub model: Model,
    /// The parameters that are not to be fitted.
    pub given: Vec<Option<f64>>,
    pub(super) first_variance: Option<f64>,
    /// The option of `ewma`.
    pub decay: Option<f64>,
    /// Set by [`Specification::settle`] when every parameter is given.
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
            has_regressor: false,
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

    /// Checks the given parameters together, and requires all of them.
    pub(super) fn fix(&mut self) -> Result<(), Error> {
        let Self { model, ref given, first_variance, check, .. } = *self;
        let separate = "mu, ar1, delta, nu and skew";
        let values = checks::all_given(model.form.name, &model.parameter_names(), given, separate)?;
        let fixed = Parameters { first_variance, ..Parameters::new(model, values) };
        model.process.check(&fixed)?;
        if check {
            checks::check_persistence(fixed.persistence())?;
        }
        self.fixed = Some(fixed);
        Ok(())
    }

    /// The same model without a regressor.
    pub(super) fn plain(&self) -> Self {
        let mut plain = self.clone();
        self.model.theta().map(|index| plain.given.remove(index));
        plain.model.has_regressor = false;
        plain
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
        self.filter_trades(parameters, (*window.returns).into(), window.unchanged, keep_path)
    }

    /// [`Volatility::check_forecast`], with the window's figures worked out.
    pub fn check_on(&self, volatility: f64, returns: &[f64]) -> Estimate<()> {
        self.check_forecast(volatility, returns, || checks::figures_of(returns))
    }

    /// Refuses a fitted volatility that is far from `returns`.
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
        checks::check_forecast(self.model.mean, volatility, returns, figures())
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
