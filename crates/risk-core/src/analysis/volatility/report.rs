//! Everything that a user asks of one fitted model.

use crate::{
    Error, Estimate, Measured, Method, NoEstimate,
    method::Window,
    models::volatility::{
        Estimated, Fitted, Parameters, Specification, Summary, fit::StandardErrors, half_life,
    },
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
    /// The mean's, the model's own (`omega`, alphas, gammas, betas, any others), then the shape's.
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
    /// The model, if it is a recursion in the returns alone.
    pub(crate) recursion: Option<Parameters>,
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
/// For a method that is no volatility model, a measure that it cannot use or lacks, or a
/// `refit_every` above 1.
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
pub fn garch_fit<'a>(
    returns: impl Into<Measured<'a>>,
    method: &Method,
) -> Result<Estimate<GarchFit>, Error> {
    let data = returns.into();
    let spec = &method.require_volatility_model(data.measure().is_some())?.volatility;
    Ok(report(spec, data.into(), method))
}

fn report(spec: &dyn Specification, window: Window, method: &Method) -> Estimate<GarchFit> {
    let seen = method.seen(window)?;
    let trades = seen.window();
    let Estimated { fitted, errors, at_boundary } = match spec.fixed_on(trades).transpose()? {
        Some(fitted) => {
            let errors = vec![StandardErrors::default(); fitted.size()];
            Estimated { fitted, errors, at_boundary: false }
        }
        None => spec.estimate(trades)?,
    };
    let path = spec.filter_trades(&*fitted, trades, seen.traded.unchanged, true)?;
    let terms = fitted.log_likelihoods(&path, trades);
    let loglik = NoEstimate::unless_finite(terms.iter().sum())?;
    let (observations, free) = (terms.len(), spec.free_parameters() as f64);
    let statistics = Statistics {
        loglik,
        aic: 2.0 * free - 2.0 * loglik,
        bic: free * libm::log(observations as f64) - 2.0 * loglik,
        observations,
        volatility: path.deviation(),
        at_boundary,
    };
    let method = with_other_options(&fitted.summary().method, &method.to_string());
    Ok(GarchFit::new(&*fitted, errors, statistics, method))
}

impl GarchFit {
    /// The model, ready to filter. It must be of the GARCH family, and have had no measure.
    #[doc(hidden)]
    pub fn into_filter(self) -> Parameters {
        self.recursion.expect("the model is a recursion in the returns alone")
    }

    pub(super) fn new(
        fitted: &dyn Fitted,
        errors: Vec<StandardErrors>,
        statistics: Statistics,
        method: String,
    ) -> Self {
        let Statistics { loglik, aic, bic, observations, volatility, at_boundary } = statistics;
        let Summary { parameters, persistence, long_run_volatility, .. } = fitted.summary();
        let estimates = parameters.into_iter().zip(errors);
        Self {
            parameters: estimates
                .map(|((name, value), std_errors)| ParameterEstimate { name, value, std_errors })
                .collect(),
            loglik,
            aic,
            bic,
            observations,
            persistence,
            half_life: half_life(persistence),
            long_run_volatility,
            volatility,
            at_boundary,
            method,
            recursion: fitted.recursion().cloned(),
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
