//! Everything that a user asks of one fitted `copula`.

use super::dcc::{ByAsset, fit_margins, margin_parameters};
use crate::{
    Basket, Error, Estimate, Method, NoEstimate, Run,
    error::or_no_estimate,
    memory,
    method::{Joint, JointSpec},
    models::joint::{Dependence, Outlook, Residuals, copula::Shape},
};

/// A copula of the assets' standardised residuals.
///
/// Matrices are row-major. An asset without a filter, such as a deposit, is independent of the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CopulaFit {
    /// `nu` for the t copula and `theta` for Clayton's. The Gaussian has only its correlations.
    pub parameters: Vec<(String, f64)>,
    /// The copula's log-likelihood of the ranks or, if it `is_composite`, the sum of those of the pairs.
    pub loglik: f64,
    /// Whether the likelihood is that of neighbouring pairs of assets.
    pub is_composite: bool,
    /// The days in the likelihood.
    pub observations: usize,
    /// Kendall's τ of each pair's residuals.
    pub kendall_tau: Vec<f64>,
    /// The Gaussian or t copula's correlations; `None` for Clayton's.
    pub correlation: Option<Vec<f64>>,
    /// For each pair, the probability that one has an extreme fall, given that the other has.
    pub lower_tail_dependence: Vec<f64>,
    /// The same for a rise.
    pub upper_tail_dependence: Vec<f64>,
    /// The parameters of the assets' filters, then `lower_xi` and `upper_xi`, the shapes of their
    /// Pareto tails.
    pub margins: ByAsset,
}

/// Fits `method`, which is `copula`, to all of `returns`.
///
/// ```
/// use risk_core::{Basket, Run, Series, portfolio::copula_fit, simulation::Draws};
///
/// let (mean, covariance) = (Series::new(&[0.0, 0.0])?, Series::new(&[1.0, 0.6, 0.6, 1.0])?);
/// let run = Run::default();
/// let returns = Draws::correlated_returns(mean, covariance, 2000, "dist=t, nu=4")?.to_vec(&run)?;
/// let fit = copula_fit(Basket::new(Series::new(&returns)?, 2)?, &"copula".parse()?, &run)??;
/// assert!((fit.lower_tail_dependence[1] - 0.31).abs() < 0.07);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// For another method, too many assets, or more work than `run` allows.
pub fn copula_fit(
    returns: Basket,
    method: &Method,
    run: &Run,
) -> Result<Estimate<CopulaFit>, Error> {
    let Some(joint @ Joint { spec: JointSpec::Copula(spec), .. }) =
        method.forecaster().dependence()
    else {
        return Err(Error::argument(
            "method",
            format!("'{method}'"),
            "copula, with any of its options",
        ));
    };
    let margins = or_no_estimate!(fit_margins(returns, method, joint, run)?);
    let residuals = Residuals::of(&margins, joint.paths.seed);
    let concordance = or_no_estimate!(spec.concordance(&residuals));
    let shape = or_no_estimate!(spec.fit(&concordance, None));
    let loglik = or_no_estimate!(NoEstimate::unless_finite(concordance.log_likelihood(shape)));
    let copula = spec.copula(shape, &concordance, &margins);
    let outlook = Outlook::new(&margins, Dependence::Copula(copula.clone()));

    let mut margins = margin_parameters(&outlook);
    for (tail, name) in ["lower_xi", "upper_xi"].into_iter().enumerate() {
        let (mut shapes, fits) = (memory::filled(returns.assets(), None)?, &copula.marginals);
        residuals
            .assets
            .iter()
            .zip(fits)
            .for_each(|(&at, fit)| shapes[at] = Some(fit.tails[tail].xi));
        margins.push((name.to_owned(), shapes));
    }
    let (parameters, is_elliptical) = match shape {
        Shape::Gaussian => (Vec::new(), true),
        Shape::StudentT { nu } => (vec![("nu".to_owned(), nu)], true),
        Shape::Clayton { theta } => (vec![("theta".to_owned(), theta)], false),
    };
    run.report(1.0)?;
    Ok(Ok(CopulaFit {
        parameters,
        loglik,
        is_composite: concordance.is_composite,
        observations: residuals.days(),
        kendall_tau: outlook.spread(|i, j| concordance.tau[i][j]),
        correlation: is_elliptical.then(|| outlook.spread(|i, j| copula.correlation[i][j])),
        lower_tail_dependence: outlook.spread(|i, j| copula.tail_dependence(i, j)[0]),
        upper_tail_dependence: outlook.spread(|i, j| copula.tail_dependence(i, j)[1]),
        margins,
    }))
}
