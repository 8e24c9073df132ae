//! Everything that a user asks of one fitted model.

use crate::{
    Error, Estimate, Method, NoEstimate, Series,
    models::volatility::{
        Parameters, Volatility,
        fit::{self, StandardErrors},
    },
    numeric::simd::SimdLevel,
    stale::Traded,
};

/// One parameter of a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterEstimate {
    /// Its key in a method string, such as `alpha1`.
    pub name: String,
    /// Its value, in the unit of the returns.
    pub value: f64,
    /// Its standard errors.
    pub std_errors: StandardErrors,
}

/// A volatility model fitted by maximum likelihood, or run on fixed parameters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GarchFit {
    /// In the order mean, `omega`, alphas, gammas, betas, `delta` or `rho` and `phi`, shape.
    pub parameters: Vec<ParameterEstimate>,
    /// The log-likelihood.
    pub loglik: f64,
    /// `2k - 2 loglik`, for k estimated parameters.
    pub aic: f64,
    /// `k ln(observations) - 2 loglik`.
    pub bic: f64,
    /// Terms in the likelihood, which leaves out stale prices.
    pub observations: usize,
    /// The share of a variance shock that is expected to remain a period later.
    pub persistence: f64,
    /// Periods until half of it is gone; `None` for an integrated model.
    pub half_life: Option<f64>,
    /// The volatility that the model reverts to; `None` for an integrated model.
    pub long_run_volatility: Option<f64>,
    /// The next period's volatility.
    pub volatility: f64,
    /// Whether the optimum lies on a constraint, where standard errors are only a rough guide.
    pub at_boundary: bool,
    /// The method that was fitted, with these parameters fixed.
    pub method: String,
    pub(crate) fitted: Parameters,
}

/// What a fit knows of its sample.
pub(super) struct Statistics {
    pub loglik: f64,
    pub aic: f64,
    pub bic: f64,
    pub observations: usize,
    pub volatility: f64,
    pub at_boundary: bool,
}

/// Fits the volatility model of `method` to all of `returns`.
///
/// # Errors
///
/// For a method that is no volatility model, or a `refit_every` above 1.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Method, Series, typed::Dist, volatility::garch_fit};
///
/// let fit = garch_fit(Series::new(&returns)?, &Method::garch().dist(Dist::T).build()?)??;
/// let names: Vec<&str> = fit.parameters.iter().map(|found| found.name.as_str()).collect();
/// assert_eq!(names, ["mu", "omega", "alpha1", "beta1", "nu"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn garch_fit(returns: Series, method: &Method) -> Result<Estimate<GarchFit>, Error> {
    let volatility = &method.require_filtering()?.volatility;
    Ok(method.traded(returns.values()).and_then(|window| report(volatility, &window, method)))
}

fn report(spec: &Volatility, window: &Traded, method: &Method) -> Estimate<GarchFit> {
    let returns = &*window.returns;
    let (parameters, errors, at_boundary) = match &spec.fixed {
        Some(fixed) => (fixed.clone(), vec![StandardErrors::default(); spec.model.size()], false),
        None => {
            let optimum = fit::fit_windows(spec, &[returns], SimdLevel::current()).remove(0)?;
            let (errors, at_boundary) = fit::standard_errors(spec, returns, &optimum);
            (optimum.parameters, errors, at_boundary)
        }
    };
    let path = spec.filter(&parameters, window, true)?;
    let loglik = NoEstimate::unless_finite(parameters.log_likelihood(&path))?;
    let (observations, free) = (path.residuals.len(), spec.free_parameters() as f64);
    let statistics = Statistics {
        loglik,
        aic: 2.0 * free - 2.0 * loglik,
        bic: free * libm::log(observations as f64) - 2.0 * loglik,
        observations,
        volatility: path.deviation(),
        at_boundary,
    };
    let method = with_other_options(&parameters.method_string(), &method.to_string());
    Ok(GarchFit::new(parameters, errors, statistics, method))
}

impl GarchFit {
    /// The model, ready to filter.
    #[doc(hidden)]
    pub fn into_filter(self) -> Parameters {
        self.fitted
    }

    pub(super) fn new(
        fitted: Parameters,
        errors: Vec<StandardErrors>,
        statistics: Statistics,
        method: String,
    ) -> Self {
        let Statistics { loglik, aic, bic, observations, volatility, at_boundary } = statistics;
        let estimates = fitted.model.parameter_names().into_iter().zip(&fitted.values).zip(errors);
        Self {
            parameters: estimates
                .map(|((name, &value), std_errors)| ParameterEstimate { name, value, std_errors })
                .collect(),
            loglik,
            aic,
            bic,
            observations,
            persistence: fitted.persistence(),
            half_life: fitted.half_life(),
            long_run_volatility: fitted.long_run_volatility(),
            volatility,
            at_boundary,
            method,
            fitted,
        }
    }
}

/// Adds to `fixed` what else the canonical string `fitted` says, such as its tail and horizon.
fn with_other_options(fixed: &str, fitted: &str) -> String {
    fn options(method: &str) -> impl Iterator<Item = (&str, &str)> {
        method.split(['(', ',', ')']).filter_map(|option| option.trim().split_once('='))
    }
    // EWMA's decay has become alpha1 and beta1.
    let is_new = |key: &str| key != "decay" && options(fixed).all(|(known, _)| known != key);
    let others = options(fitted).filter(|(key, _)| is_new(key));
    let others: String = others.flat_map(|(key, value)| [", ", key, "=", value]).collect();
    format!("{}{others})", fixed.trim_end_matches(')'))
}
