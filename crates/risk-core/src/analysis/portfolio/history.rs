//! Portfolio risk from the assets' past returns, by any method.

use super::{
    PortfolioMethod, PortfolioRisk,
    attribution::{AssetRisk, Detail, Findings, Question},
    check_assets, comoments, dot,
    fitting::Kept,
    general,
    method::Route,
    model::CovarianceModel,
    ragged::Sample,
    scenarios::{ScenarioSet, column, totals, without},
};
use crate::{
    Basket, Confidence, Error, Estimate, Method, NoEstimate, RaggedBasket, Run, Series, caution,
    covariance::{Estimator, column_means},
    error::or_no_estimate,
    historical::Historical,
    numeric::moments::{Moments, range},
    predictive::Risk,
};

/// Each asset's marginal VaR and ES.
pub(super) type Marginals = Vec<[f64; 2]>;

/// The risk of holding `weights` over the period after `returns`.
///
/// The totals are those of [`crate::forecast`] on the portfolio's own returns, except where the
/// assets are modelled together: by `monte_carlo`, `dcc`, `copula` and `flow`, by the option
/// `covariance`, and by a volatility model with `tail=historical`, which filters each asset and
/// resamples whole days.
///
/// # Errors
///
/// If the weights do not match the returns, or the work is more than `run` allows.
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
/// assert!(risk.es?.total > risk.var.total);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn portfolio_risk(
    returns: Basket,
    weights: Series,
    confidence: Confidence,
    method: &PortfolioMethod,
    run: &Run,
) -> Result<Estimate<PortfolioRisk>, Error> {
    ragged_portfolio_risk(returns.into(), weights, confidence, method, run)
}

/// [`portfolio_risk`] where returns may be absent.
///
/// ```
/// use risk_core::portfolio::{PortfolioMethod, ragged_portfolio_risk};
/// use risk_core::{Confidence, RaggedBasket, Run, Series};
///
/// let returns = [0.01, f64::NAN, -0.02, -0.01, 0.03, 0.02, -0.01, -0.04];
/// let method = PortfolioMethod::new(&"historical".parse()?, "missing=drop")?;
/// let (returns, weights) = (RaggedBasket::new(&returns, 2)?, Series::new(&[0.5, 0.5])?);
/// let risk = ragged_portfolio_risk(returns, weights, Confidence::new(0.9)?, &method, &Run::default())??;
/// assert_eq!(risk.observations, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The same, or if one is absent and the method allows none.
pub fn ragged_portfolio_risk(
    returns: RaggedBasket,
    weights: Series,
    confidence: Confidence,
    method: &PortfolioMethod,
    run: &Run,
) -> Result<Estimate<PortfolioRisk>, Error> {
    let (rows, assets) = (returns.rows().len(), returns.assets());
    check_assets("weights", weights, assets)?;
    let (completing, [fit, forecast]) =
        (method.missing.cost(returns, rows)?, method.cost(rows, assets)?);
    or_no_estimate!(NoEstimate::unless_rows(rows, method.method.min_obs()));
    match method.route() {
        // The model knows its own work.
        Route::Drawn(_) => {}
        Route::Rows(_) | Route::OwnReturns | Route::Covariance(_) if method.incremental => {
            method.method.check_work(rows, false, [assets + 1; 2], run)?;
        }
        _ => method.method.check_work(rows, false, [1; 2], run).and(run.allow(fit + forecast))?,
    }
    Run::default().allow(completing)?;

    let detail = if method.incremental { Detail::Increments } else { Detail::Marginals };
    let sample = or_no_estimate!(method.sample(returns, weights.values(), detail));
    let fitting =
        if matches!(method.route(), Route::Resampled(_) | Route::Dependent(_)) { 0.3 } else { 0.0 };
    let kept = method.fit(&[&sample], false, &run.stage(0.0, fitting))?.remove(0);
    let findings = method.findings(&sample, &kept, confidence, detail, &run.stage(fitting, 1.0))?;
    let findings = or_no_estimate!(findings).among(&sample.assets, assets);
    let mut report = or_no_estimate!(findings.answer(Question {
        weights: weights.values(),
        confidence,
        detail
    }));
    sample
        .assets
        .iter()
        .zip(&sample.filled)
        .for_each(|(&asset, &count)| report.filled[asset] = count);
    let held = Series::new(&sample.weights)?;
    let caution =
        caution::of_portfolio(sample.returns(), held, confidence, &method.method, report.var.total);
    Ok(Ok(PortfolioRisk { observations: sample.rows(), caution, ..report }))
}

impl PortfolioMethod {
    /// The table that the method sees of `returns`.
    pub(super) fn sample<'a>(
        &self,
        returns: RaggedBasket<'a>,
        weights: &[f64],
        detail: Detail,
    ) -> Estimate<Sample<'a>> {
        let sample = self.missing.sample(returns, weights)?;
        NoEstimate::unless_rows(sample.rows(), self.method.min_obs())?;
        let is_ordered = self.method.is_order_sensitive() || self.estimator.is_order_sensitive();
        // A forecast of one series ignores the order by itself.
        let is_one_series =
            detail == Detail::Totals && !matches!(self.route(), Route::Covariance(_));
        Ok(if is_ordered || is_one_series { sample } else { sample.in_canonical_order() })
    }

    /// What follows `sample`, by a fit to it or to an earlier window of the same assets.
    pub(super) fn findings<'m>(
        &'m self,
        sample: &Sample,
        kept: &Kept<'m>,
        confidence: Confidence,
        detail: Detail,
        run: &Run,
    ) -> Result<Estimate<Findings>, Error> {
        let question = Question { weights: &sample.weights, confidence, detail };
        let holding = Holding { sample, question, method: &self.method, run };
        let found = match self.route() {
            Route::Rows(reading) => holding.historical(reading),
            Route::Covariance(ddof) => holding.through_covariance(self.estimator, ddof),
            Route::Resampled(rules) => holding.resampled(rules, kept),
            Route::Dependent(joint) => holding.dependent(joint, kept),
            Route::Drawn(model) => holding.drawn(model, kept),
            Route::OwnReturns => holding.through_own_returns(kept),
        };
        let locate = |reason| sample.locate(reason);
        Ok(found?.map_err(locate).map(|found| Findings {
            risk: Risk { es: found.risk.es.map_err(locate), ..found.risk },
            ..found
        }))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Holding<'a> {
    pub sample: &'a Sample<'a>,
    pub question: Question<'a>,
    pub method: &'a Method,
    pub run: &'a Run<'a>,
}

impl Holding<'_> {
    fn historical(self, reading: Historical) -> Result<Estimate<Findings>, Error> {
        let returns = self.sample.returns();
        let (totals, column) =
            (&totals(returns, self.question.weights), &|asset| column(returns, asset));
        let set = ScenarioSet { totals, column, reading, simulated: false };
        let findings = set.attribute(self.question, self.run)?;
        Ok(findings.map(|findings| findings.by_square_root(self.method.horizon())))
    }

    fn through_covariance(
        self,
        estimator: Estimator,
        ddof: usize,
    ) -> Result<Estimate<Findings>, Error> {
        let (mean, covariance) = or_no_estimate!(estimator.structure(self.sample.returns(), ddof)?);
        let model = CovarianceModel { weights: self.question.weights, mean: &mean, covariance };
        model.findings(self.question.confidence, self.method, self.run)
    }

    /// The findings for a portfolio whose return never changes, such as an exact hedge.
    fn riskless(self, totals: &[f64]) -> Findings {
        let (Question { weights, confidence, detail }, method) = (self.question, self.method);
        let (returns, incremental) = (self.sample.returns(), detail == Detail::Increments);
        let loss = |value: f64| 0.0 - certain_sum(value, method);
        let means = column_means(returns);
        let each = means.iter().zip(weights).enumerate().map(|(asset, (&mean, &weight))| {
            let rest = || without(totals, weight, &column(returns, asset));
            let without = incremental.then(|| risk_of_rest(&rest(), confidence, method)).flatten();
            AssetRisk { marginal_var: loss(mean), marginal_es: loss(mean), without }
        });
        Findings::certain(loss(dot(&means, weights)), each.collect())
    }

    /// Applies the method to the portfolio's returns, and to those without each asset.
    fn through_own_returns(self, kept: &Kept) -> Result<Estimate<Findings>, Error> {
        let (Question { weights, confidence, detail }, method) = (self.question, self.method);
        let (returns, incremental) = (self.sample.returns(), detail == Detail::Increments);
        let totals = totals(returns, weights);
        let ((low, high), sizes) = (range(&totals), largest_moves(returns));
        let gross: f64 = sizes.iter().zip(weights).map(|(size, weight)| size * weight.abs()).sum();
        // What is left of a perfect hedge is rounding.
        if totals.len() > 1 && gross.is_finite() && high - low <= 8.0 * f64::EPSILON * gross {
            return Ok(Ok(self.riskless(&totals)));
        }
        or_no_estimate!(Series::new(&totals).or(Err(NoEstimate::OUT_OF_RANGE)));
        let fit = kept.series.as_ref().expect("the series was fitted").as_ref();
        let law = or_no_estimate!(
            fit.map_err(|&reason| reason).and_then(|fit| method.predict(fit, &*totals))
        );
        let forecast = or_no_estimate!(law.forecast(confidence, None));
        let risk = Risk { var: forecast.var, es: forecast.es };
        let (mut marginals, mut precision) = (Vec::new(), None);
        if detail > Detail::Totals {
            marginals = or_no_estimate!(self.marginals(&totals, risk));
            precision =
                method.forecaster().follows_paths().then(|| law.precision(confidence)).flatten();
        }
        let assets = self.run.map(marginals.len(), |asset| {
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
        Ok(Ok(Findings {
            risk,
            law: Some(law),
            assets,
            volatility: forecast.volatility,
            precision,
        }))
    }

    fn marginals(self, totals: &[f64], risk: Risk) -> Estimate<Marginals> {
        let (Question { weights, confidence, .. }, method) = (self.question, self.method);
        let returns = self.sample.returns();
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
    let forecast = crate::forecast(Series::new(returns).ok()?, confidence, method).ok()?.ok()?;
    Some(Risk { var: forecast.var, es: forecast.es })
}
