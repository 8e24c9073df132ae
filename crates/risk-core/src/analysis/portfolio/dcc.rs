//! Everything that a user asks of one fitted `dcc`.

use super::{
    PortfolioRisk,
    attribution::{Detail, Question},
    check_assets,
};
use crate::{
    Basket, Confidence, Error, Estimate, Method, NoEstimate, Run, Series,
    error::or_no_estimate,
    limits::MAX_HORIZON,
    memory::Gather,
    method::{Joint, JointSpec},
    models::joint::{
        Dependence, Margin, Outlook, Prospect, Residuals,
        dcc::{Correlations, Dynamics, Lower, correlation},
    },
    numeric::{elementary::ln, moments::sum_of, simd::SimdLevel},
    options::{Options, Shortest},
    random::Paths,
};

/// Dynamic conditional correlations, fitted in two steps: each asset's filter, then the correlations.
///
/// Matrices are row-major. An asset without a filter, such as a deposit, is independent of the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DccFit {
    /// `a` and `b`, then `g` if the model is asymmetric and `nu` if its errors are t.
    pub parameters: Vec<(String, f64)>,
    /// The returns' joint log-likelihood or, if it `is_composite`, the sum of those of the pairs.
    pub loglik: f64,
    /// Whether the likelihood is that of neighbouring pairs of assets.
    pub is_composite: bool,
    /// The days in the likelihood.
    pub observations: usize,
    /// `a + b + δ g`, which is below 1.
    pub persistence: f64,
    /// Each asset's mean for the coming period, if it trades.
    pub mean: Vec<f64>,
    /// The coming period's covariance, if every asset trades.
    pub covariance: Vec<f64>,
    /// The coming period's correlations.
    pub correlation: Vec<f64>,
    /// The correlations that they revert to.
    pub long_run_correlation: Vec<f64>,
    /// The parameters of the assets' filters: `mu`, `omega`, `alpha1` and so on.
    pub margins: ByAsset,
    /// The method that was fitted, with the parameters of the correlations fixed.
    pub method: String,
    pub(super) outlook: Outlook,
    /// Q̄.
    pub(super) target: Lower,
}

/// What a fit knows of its sample.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Statistics {
    pub loglik: f64,
    pub is_composite: bool,
    pub observations: usize,
    pub persistence: f64,
}

/// The filter of each asset in `returns`, for a method that has a `joint` model of them.
pub(super) fn fit_margins(
    returns: Basket,
    method: &Method,
    joint: &Joint,
    run: &Run,
) -> Result<Estimate<Vec<Margin>>, Error> {
    method.require_single_fit()?;
    let one_period = Joint { horizon: 1, ..joint.clone() };
    run.allow(one_period.basket_cost(returns.rows().len(), returns.assets())?.iter().sum())?;
    method.margins().of_basket(returns, &run.stage(0.0, 0.5))
}

/// A value of each asset under each name; `None` for an asset without a filter.
pub type ByAsset = Vec<(String, Vec<Option<f64>>)>;

/// The parameters of the assets' filters.
pub(super) fn margin_parameters(outlook: &Outlook) -> ByAsset {
    let filters = outlook.assets.iter().map(|asset| match asset {
        Prospect::Filtered { parameters, .. } => Some(parameters),
        Prospect::Unfiltered { .. } => None,
    });
    let names = filters.clone().flatten().next().map(|first| first.model.parameter_names());
    let values = |place: usize| filters.clone().map(|filter| Some(filter?.values[place])).gather();
    names.into_iter().flatten().enumerate().map(|(place, name)| (name, values(place))).collect()
}

/// Fits `method`, which is `dcc`, to all of `returns`.
///
/// ```
/// use risk_core::{Basket, Confidence, Run, Series, portfolio::dcc_fit, simulation::Draws};
///
/// let (mean, covariance) = (Series::new(&[0.0, 0.0])?, Series::new(&[1.0, 0.6, 0.6, 1.0])?);
/// let run = Run::default();
/// let returns = Draws::correlated_returns(mean, covariance, 2000, "")?.to_vec(&run)?;
/// let fit = dcc_fit(Basket::new(Series::new(&returns)?, 2)?, &"dcc".parse()?, &run)??;
/// assert!((fit.long_run_correlation[1] - 0.6).abs() < 0.05);
///
/// let hedged = fit.risk(Series::new(&[1.0, -0.6])?, Confidence::new(0.99)?, "", &run)??;
/// assert!((hedged.var.total - 2.33 * 0.8).abs() < 0.2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// For another method, too many assets, or more work than `run` allows.
pub fn dcc_fit(returns: Basket, method: &Method, run: &Run) -> Result<Estimate<DccFit>, Error> {
    let Some(joint @ Joint { spec: JointSpec::Dcc(dcc), .. }) = method.forecaster().dependence()
    else {
        return Err(Error::argument(
            "method",
            format!("'{method}'"),
            "dcc, with any of its options",
        ));
    };
    let margins = or_no_estimate!(fit_margins(returns, method, joint, run)?);
    let residuals = Residuals::of(&margins, joint.paths.seed);
    let targets = or_no_estimate!(dcc.targets(&residuals));
    let dynamics = or_no_estimate!(dcc.fit(&targets));
    run.report(0.9)?;

    let paths = margins.iter().filter_map(Margin::filtered);
    let scales = paths.map(|fit| sum_of(&fit.1.volatilities, ln)).gather();
    let jacobian: f64 = targets.groups().into_iter().flat_map(|assets| &scales[assets]).sum();
    let loglik = targets.log_likelihoods(&[dynamics], SimdLevel::Portable)[0] - jacobian;
    let statistics = Statistics {
        loglik: or_no_estimate!(NoEstimate::unless_finite(loglik)),
        is_composite: targets.is_composite,
        observations: residuals.days(),
        persistence: dynamics.a + dynamics.b + targets.asymmetry * dynamics.g,
    };
    let outlook = Outlook::new(&margins, Dependence::Dynamic(targets.correlations(dynamics)));
    let fit = DccFit::new(outlook, targets.covariance, statistics, &method.to_string());
    run.report(1.0).map(|()| Ok(fit))
}

impl DccFit {
    /// `method` is a canonical string.
    pub(super) fn new(
        outlook: Outlook,
        target: Lower,
        statistics: Statistics,
        method: &str,
    ) -> Self {
        let Statistics { loglik, is_composite, observations, persistence } = statistics;
        let correlations = Self::correlations(&outlook);
        let Dynamics { a, b, g, nu } = correlations.dynamics;
        let options =
            || method.split(['(', ',', ')']).filter_map(|option| option.trim().split_once('='));
        let g = options().any(|(key, _)| key == "asymmetric").then_some(g);
        let values = [("a", Some(a)), ("b", Some(b)), ("g", g), ("nu", nu)].into_iter();
        let parameters: Vec<_> =
            values.filter_map(|(name, x)| Some((name.to_owned(), x?))).collect();
        let others = options().filter(|(key, _)| parameters.iter().all(|fixed| fixed.0 != *key));
        let fixed = parameters.iter().map(|(name, value)| format!("{name}={}", Shortest(*value)));
        let options: Vec<String> =
            others.map(|(key, x)| format!("{key}={x}")).chain(fixed).collect();
        let (mean, covariance) = outlook.moments(correlations);
        Self {
            parameters,
            loglik,
            is_composite,
            observations,
            persistence,
            mean,
            covariance,
            correlation: outlook.spread(|i, j| correlations.coming(i, j)),
            long_run_correlation: outlook.spread(|i, j| correlation(&target, i, j)),
            margins: margin_parameters(&outlook),
            method: format!("dcc({})", options.join(", ")),
            outlook,
            target,
        }
    }

    pub(super) fn correlations(outlook: &Outlook) -> &Correlations {
        match &outlook.dependence {
            Dependence::Dynamic(correlations) => correlations,
            Dependence::Copula(_) => unreachable!("the method is dcc"),
        }
    }

    /// The risk of holding `weights` after the returns that were fitted, as
    /// [`super::portfolio_risk`] gives it. The options are those of
    /// [`crate::typed::DccRiskOptions`].
    ///
    /// # Errors
    ///
    /// If the weights do not match the assets, or the work is more than `run` allows.
    pub fn risk(
        &self,
        weights: Series,
        confidence: Confidence,
        options: &str,
        run: &Run,
    ) -> Result<Estimate<PortfolioRisk>, Error> {
        let mut options = Options::parse(options)?;
        let horizon = options.count("horizon", 1, 1..=MAX_HORIZON)?;
        let paths = Paths::read(&mut options, 100_000, horizon)?;
        let detail =
            if options.flag("incremental", true)? { Detail::Increments } else { Detail::Marginals };
        options.finish("dcc_risk")?;
        check_assets("weights", weights, self.mean.len())?;
        let question = Question { weights: weights.values(), confidence, detail };
        let findings = question.of_outlook(&self.outlook, horizon, paths, run)?;
        Ok(findings.and_then(|findings| findings.answer(question)))
    }
}
