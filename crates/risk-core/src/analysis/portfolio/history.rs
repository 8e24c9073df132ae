//! Portfolio risk from the assets' past returns, by any method.

use super::{
    PortfolioRisk,
    attribution::{AssetRisk, Findings},
    check_assets, comoments, dot, general, in_canonical_order,
    model::CovarianceModel,
    scenarios::{ScenarioSet, attribute_draws, column, totals, without},
};
use crate::{
    Basket, Confidence, Error, Estimate, Forecast, Method, NoEstimate, Run, Series,
    covariance::{Estimator, column_means},
    historical::{Historical, Rules},
    memory,
    method::JointModel,
    numeric::moments::{Moments, range},
    options::Options,
    predictive::{Reach, Risk},
    simulation::{FilteredBasket, forecast_along_paths},
};

/// A method, with what a portfolio adds to it.
#[derive(Clone, Debug)]
pub struct PortfolioMethod {
    method: Method,
    estimator: Estimator,
    incremental: bool,
}

/// Each asset's marginal VaR and ES.
pub(super) type Marginals = Vec<[f64; 2]>;

impl PortfolioMethod {
    /// The options are `incremental` (`true`; `false` saves a fit per asset) and, for `normal` and
    /// `monte_carlo`, `covariance` (`sample`, `ewma` with its `decay`, or `ledoit_wolf`).
    ///
    /// # Errors
    ///
    /// For an unknown or invalid option, a `covariance` that the method does not use, or a
    /// `refit_every` above 1.
    pub fn new(method: &Method, options: &str) -> Result<Self, Error> {
        method.require_single_fit()?;
        let mut options = Options::parse(options)?;
        let estimator = Estimator::read(&mut options)?;
        let incremental = options.flag("incremental", true)?;
        options.finish("portfolio_risk")?;
        let forecaster = method.forecaster();
        let has_covariance =
            forecaster.normal_moments().is_some() || forecaster.simulated_shocks().is_some();
        if estimator != Estimator::Sample && !has_covariance {
            let accepted = "normal or monte_carlo, to use the option covariance";
            return Err(Error::argument("method", format!("'{method}'"), accepted));
        }
        Ok(Self { method: method.clone(), estimator, incremental })
    }

    /// Whether the order of the rows affects the result.
    #[doc(hidden)]
    pub fn is_order_sensitive(&self) -> bool {
        self.method.is_order_sensitive() || self.estimator.is_order_sensitive()
    }
}

/// The risk of holding `weights` over the period after `returns`.
///
/// The totals are those of [`crate::forecast`] on the portfolio's own returns, except where the
/// assets are modelled together: by `monte_carlo` and `flow`, by the option `covariance`, and by a
/// volatility model with `tail=historical`, which filters each asset and resamples whole days.
///
/// # Errors
///
/// For weights that do not match the assets, or work that `run` does not allow or that is
/// cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::portfolio::{PortfolioMethod, portfolio_risk};
/// use risk_core::{Basket, Confidence, Method, Run, Series};
///
/// let (basket, weights) = (Basket::new(Series::new(&returns)?, 2)?, Series::new(&[0.6, 0.4])?);
/// let method = PortfolioMethod::new(&Method::normal().build()?, "")?;
/// let risk = portfolio_risk(basket, weights, Confidence::new(0.99)?, &method, &Run::default())??;
/// assert!(risk.es? > risk.var);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn portfolio_risk(
    returns: Basket,
    weights: Series,
    confidence: Confidence,
    method: &PortfolioMethod,
    run: &Run,
) -> Result<Estimate<PortfolioRisk>, Error> {
    check_assets("weights", weights, returns.assets())?;
    let PortfolioMethod { estimator, incremental, .. } = *method;
    if let Err(reason) = NoEstimate::unless_rows(returns.rows().len(), method.method.min_obs()) {
        return Ok(Err(reason));
    }
    let fits = if incremental { returns.assets() + 1 } else { 1 };
    if method.method.forecaster().joint_model().is_none() {
        method.method.check_work(returns.rows().len(), [fits; 2], run)?;
    }
    let weights = weights.values();
    let find = |returns: Basket| {
        let method = &method.method;
        Holding { returns, weights, confidence, method, incremental, run }.findings(estimator)
    };
    let findings =
        if method.is_order_sensitive() { find(returns) } else { in_canonical_order(returns, find) };
    Ok(findings?.and_then(|mut findings| {
        if !incremental {
            findings.assets.iter_mut().for_each(|asset| asset.without = None);
        }
        findings.report(weights)
    }))
}

#[derive(Clone, Copy)]
struct Holding<'a> {
    returns: Basket<'a>,
    weights: &'a [f64],
    confidence: Confidence,
    method: &'a Method,
    incremental: bool,
    run: &'a Run<'a>,
}

impl Holding<'_> {
    fn findings(self, estimator: Estimator) -> Result<Estimate<Findings>, Error> {
        let forecaster = self.method.forecaster();
        let normal = forecaster.normal_moments().filter(|_| estimator != Estimator::Sample);
        if let Some(reading) = forecaster.scenario_reading() {
            self.historical(reading)
        } else if let Some(monte_carlo) = forecaster.simulated_shocks() {
            self.through_covariance(estimator, monte_carlo.ddof)
        } else if let Some(normal) = normal {
            self.through_covariance(estimator, normal.ddof)
        } else if let Some(rules) = forecaster.filtering().and_then(|x| x.resampling_rules()) {
            self.filtered(rules)
        } else if let Some(model) = forecaster.joint_model() {
            self.jointly(model)
        } else {
            self.through_own_returns()
        }
    }

    fn jointly(self, model: &dyn JointModel) -> Result<Estimate<Findings>, Error> {
        let Self { weights, confidence, incremental, run, .. } = self;
        let drawn = match model.scenarios(self.returns, &run.stage(0.0, 0.9))? {
            Ok(drawn) => drawn,
            Err(reason) => return Ok(Err(reason)),
        };
        let scenarios = Basket::new(Series::new(&drawn)?, weights.len())?;
        attribute_draws(scenarios, weights, confidence, incremental, &run.stage(0.9, 1.0))
    }

    fn historical(self, reading: Historical) -> Result<Estimate<Findings>, Error> {
        let Self { returns, weights, confidence, incremental, run, .. } = self;
        let (totals, column) = (&totals(returns, weights), &|asset| column(returns, asset));
        let set = ScenarioSet { totals, column, reading, simulated: false };
        let findings = set.attribute(weights, confidence, incremental, run)?;
        Ok(findings.map(|findings| findings.by_square_root(self.method.horizon())))
    }

    fn through_covariance(
        self,
        estimator: Estimator,
        ddof: usize,
    ) -> Result<Estimate<Findings>, Error> {
        let (mean, covariance) = match estimator.estimate(self.returns, ddof)? {
            Ok(estimate) => estimate.into_parts(),
            Err(reason) => return Ok(Err(reason)),
        };
        let model = CovarianceModel { weights: self.weights, mean: &mean, covariance };
        model.findings(self.confidence, self.method, self.run)
    }

    fn filtered(self, rules: Rules) -> Result<Estimate<Findings>, Error> {
        let Self { weights, confidence, incremental, run, .. } = self;
        let basket = match FilteredBasket::fit(self.returns, self.method, &run.stage(0.0, 0.4))? {
            Ok(basket) => basket,
            Err(reason) => return Ok(Err(reason)),
        };
        let mut totals = memory::filled(basket.scenarios(), 0.0)?;
        // A few columns at a time, added in the assets' order.
        const WAVE: usize = 4;
        for (wave, held) in weights.chunks(WAVE).enumerate() {
            let done = |assets: usize| 0.4 + 0.3 * assets as f64 / weights.len() as f64;
            let stage = run.stage(done(wave * WAVE), done(wave * WAVE + held.len()));
            let columns = stage.map(held.len(), |place| basket.column(wave * WAVE + place))?;
            for (column, weight) in columns.iter().zip(held) {
                totals.iter_mut().zip(column).for_each(|(total, value)| *total += value * weight);
            }
        }
        let set = ScenarioSet {
            totals: &totals,
            column: &|asset| basket.column(asset),
            reading: Historical { rules, decay: None },
            simulated: basket.is_simulated(),
        };
        let findings = set.attribute(weights, confidence, incremental, &run.stage(0.7, 1.0))?;
        let volatility = Moments::of(&totals).ok().map(|moments| moments.deviation);
        Ok(findings.and_then(|findings| {
            Ok(Findings { volatility, risk: self.judge(&findings)?, ..findings })
        }))
    }

    /// Holds the risk of assets that were modelled one by one against the sum of their largest
    /// moves. The asset that adds most to it takes the blame.
    fn judge(self, findings: &Findings) -> Estimate<Risk> {
        let Self { returns, weights, method, .. } = self;
        if !method.is_checked {
            return Ok(findings.risk);
        }
        let (rows, means) = (returns.rows().len(), column_means(returns));
        let gross = |sizes: &[f64]| sizes.iter().zip(weights).map(|(x, w)| (x * w).abs()).sum();
        let reach =
            Reach::new(gross(&largest_moves(returns)), gross(&means), rows, method.horizon());
        let blame = |reason: NoEstimate| {
            let part = |asset: usize| weights[asset] * findings.assets[asset].marginal_es;
            let worst = (0..weights.len()).max_by(|&a, &b| part(a).total_cmp(&part(b)));
            reason.of_asset(worst.unwrap_or_default())
        };
        let risk = reach.judge(findings.risk, self.confidence).map_err(blame)?;
        Ok(Risk { es: findings.risk.es.and(risk.es.map_err(blame)), ..risk })
    }

    /// The findings for a portfolio whose return never changes, such as an exact hedge.
    fn riskless(self, totals: &[f64]) -> Findings {
        let Self { returns, weights, confidence, method, incremental, .. } = self;
        let loss = |value: f64| 0.0 - certain_sum(value, method);
        let means = column_means(returns);
        let each = means.iter().zip(weights).enumerate().map(|(asset, (&mean, &weight))| {
            let rest = || without(totals, weight, &column(returns, asset));
            let without = incremental.then(|| risk_of_rest(&rest(), confidence, method)).flatten();
            AssetRisk { marginal_var: loss(mean), marginal_es: loss(mean), without }
        });
        let total = loss(dot(&means, weights));
        let risk = Risk { var: total, es: Ok(total) };
        Findings { risk, assets: each.collect(), volatility: Some(0.0), precision: None }
    }

    /// Applies the method to the portfolio's returns, and to those without each asset.
    fn through_own_returns(self) -> Result<Estimate<Findings>, Error> {
        let Self { returns, weights, confidence, method, incremental, .. } = self;
        let totals = totals(returns, weights);
        let ((low, high), sizes) = (range(&totals), largest_moves(returns));
        let gross: f64 = sizes.iter().zip(weights).map(|(size, weight)| size * weight.abs()).sum();
        // What is left of a perfect hedge is rounding.
        if totals.len() > 1 && gross.is_finite() && high - low <= 8.0 * f64::EPSILON * gross {
            return Ok(Ok(self.riskless(&totals)));
        }
        let forecast = if method.forecaster().follows_paths() && Series::new(&totals).is_ok() {
            forecast_along_paths(&totals, confidence, method).map(|found| (found.0, Some(found.1)))
        } else {
            forecast_of(&totals, confidence, method).map(|forecast| (forecast, None))
        };
        let found = forecast.and_then(|(forecast, precision)| {
            let risk = Risk { var: forecast.var, es: forecast.es };
            Ok((risk, forecast.volatility, precision, self.marginals(&totals, risk)?))
        });
        let (risk, volatility, precision, marginals) = match found {
            Ok(found) => found,
            Err(reason) => return Ok(Err(reason)),
        };
        let assets = self.run.map(weights.len(), |asset| {
            let rest = || match weights[asset] {
                0.0 => Some(risk),
                weight => {
                    let rest = without(&totals, weight, &column(returns, asset));
                    risk_of_rest(&rest, confidence, method)
                }
            };
            let [marginal_var, marginal_es] = marginals[asset];
            AssetRisk { marginal_var, marginal_es, without: incremental.then(rest).flatten() }
        })?;
        Ok(Ok(Findings { risk, assets, volatility, precision }))
    }

    fn marginals(self, totals: &[f64], risk: Risk) -> Estimate<Marginals> {
        let Self { returns, weights, confidence, method, .. } = self;
        let stretch = (method.horizon() as f64).sqrt();
        let stretched =
            |unit: Marginals| unit.iter().map(|pair| pair.map(|m| m * stretch)).collect();
        let forecaster = method.forecaster();
        if let Some(normal) = forecaster.normal_moments() {
            comoments::normal(returns, totals, confidence, normal).map(stretched)
        } else if let Some(options) = forecaster.moment_expansion() {
            comoments::cornish_fisher(returns, totals, confidence, options).map(stretched)
        } else if let Some(decay) = forecaster.filtering().and_then(|x| x.volatility.decay) {
            let covariances = comoments::ewma_covariances(returns, totals, decay, method.zeros);
            let (variance, es) = (dot(&covariances, weights), risk.es.unwrap_or(0.0));
            Ok(covariances.iter().map(|part| [risk.var, es].map(|x| x * part / variance)).collect())
        } else {
            general::marginals(returns, weights, confidence, method, risk)
        }
    }
}

fn forecast_of(returns: &[f64], confidence: Confidence, method: &Method) -> Estimate<Forecast> {
    let returns = Series::new(returns).or(Err(NoEstimate::OUT_OF_RANGE))?;
    crate::forecast(returns, confidence, method).expect("PortfolioMethod::new checked the method")
}

/// Each asset's largest move, up or down.
fn largest_moves(returns: Basket) -> Vec<f64> {
    let mut sizes = vec![0.0f64; returns.assets()];
    for row in returns.rows() {
        sizes.iter_mut().zip(row).for_each(|(size, value)| *size = size.max(value.abs()));
    }
    sizes
}

/// What the method's horizon makes of a return that is the same in every period.
fn certain_sum(value: f64, method: &Method) -> f64 {
    let periods = method.horizon() as f64;
    match method.forecaster().normal_moments() {
        Some(normal) => value * normal.drift * periods.sqrt(),
        None if method.forecaster().follows_paths() => value * periods,
        None => value * periods.sqrt(),
    }
}

/// What is left may be nothing or cash, whose risk is known though no model fits it.
fn risk_of_rest(returns: &[f64], confidence: Confidence, method: &Method) -> Option<Risk> {
    if matches!(Moments::of(returns), Err(NoEstimate::NoVariation)) {
        let loss = 0.0 - certain_sum(returns[0], method);
        return Some(Risk { var: loss, es: Ok(loss) });
    }
    let forecast = forecast_of(returns, confidence, method).ok()?;
    Some(Risk { var: forecast.var, es: forecast.es })
}
