//! Portfolio risk from the assets' mean and covariance.

use super::{
    PortfolioRisk,
    attribution::{AssetRisk, Findings},
    check_assets, dot,
};
use crate::{
    Confidence, Error, Estimate, Method, Run, Series,
    covariance::{Covariance, Factor, Structure},
    distribution::Innovation,
    monte_carlo::{
        PathTail, SimulatedShocks,
        engine::{Engine, Linear, Source, fingerprint},
        sampler::Design,
    },
    options::Options,
    predictive::{Distribution, Predictive, Risk},
};
use std::{ops::Range, sync::Arc};

/// Weights, with the mean and covariance of one period's returns.
pub struct CovarianceModel<'a> {
    pub(super) weights: &'a [f64],
    pub(super) mean: &'a [f64],
    pub(super) covariance: Box<dyn Structure>,
}

impl<'a> CovarianceModel<'a> {
    /// The covariance is row-major, and may be singular. The one option is `repair` (`false`).
    ///
    /// # Errors
    ///
    /// For sizes that do not match, a matrix that is no covariance, or an unknown or invalid
    /// option.
    ///
    /// # Examples
    ///
    /// ```
    /// use risk_core::{Confidence, Method, Run, Series, portfolio::CovarianceModel};
    ///
    /// let (mean, covariance) = (Series::new(&[0.0, 0.0])?, Series::new(&[9.0, 0.0, 0.0, 16.0])?);
    /// let model = CovarianceModel::new(mean, covariance, Series::new(&[1.0, 1.0])?, "")?;
    /// let risk = model.risk(Confidence::new(0.99)?, &Method::normal().build()?, &Run::default())??;
    /// assert!((risk.var.total - 5.0 * 2.326348).abs() < 1e-5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        mean: Series<'a>,
        covariance: Series,
        weights: Series<'a>,
        options: &str,
    ) -> Result<Self, Error> {
        let mut options = Options::parse(options)?;
        let repair = options.flag("repair", false)?;
        options.finish("a given covariance")?;
        let assets = mean.values().len();
        check_assets("weights", weights, assets)?;
        let covariance = Box::new(Covariance::given(covariance, assets, repair)?);
        Ok(Self { weights: weights.values(), mean: mean.values(), covariance })
    }

    /// The risk by `normal`, `student_t` with its `nu`, or `monte_carlo`.
    ///
    /// # Errors
    ///
    /// For any other method, or work that `run` does not allow or that is cancelled.
    pub fn risk(
        &self,
        confidence: Confidence,
        method: &Method,
        run: &Run,
    ) -> Result<Estimate<PortfolioRisk>, Error> {
        method.require_single_fit()?;
        Ok(self.findings(confidence, method, run)?.and_then(|found| found.report(self.weights)))
    }

    /// The tail of some of the paths that [`CovarianceModel::risk`] simulates by `monte_carlo`.
    ///
    /// # Errors
    ///
    /// For any other method, paths beyond the run's, or work that `run` does not allow or that is
    /// cancelled.
    pub fn tail(
        &self,
        confidence: Confidence,
        method: &Method,
        paths: Range<usize>,
        run: &Run,
    ) -> Result<PathTail, Error> {
        let Some(monte_carlo) = method.forecaster().simulated_shocks() else {
            return Err(Error::argument(
                "method",
                format!("'{method}'"),
                "monte_carlo, which has paths",
            ));
        };
        let (_, design, valuation) = self.simulation(&monte_carlo.shocks, confidence)?;
        let inputs = self.weights.iter().chain(self.mean).chain(self.covariance.entries());
        let fingerprint = fingerprint(&method.to_string(), inputs.copied());
        let engine = Engine { source: Source::Shocks(&design), valuation: &valuation, confidence };
        engine.tail_of(paths, fingerprint, run)
    }

    pub(super) fn findings(
        &self,
        confidence: Confidence,
        method: &Method,
        run: &Run,
    ) -> Result<Estimate<Findings>, Error> {
        let forecaster = method.forecaster();
        if let Some(monte_carlo) = forecaster.simulated_shocks() {
            return self.simulated(&monte_carlo.shocks, confidence, run);
        }
        let accepted = "normal, student_t with a nu above 2, or monte_carlo, to use a covariance";
        let shocks = forecaster
            .unit_shock()
            .ok_or_else(|| Error::argument("method", format!("'{method}'"), accepted))?;
        let drift = forecaster.normal_moments().map_or(1.0, |normal| normal.drift);
        Ok(self
            .placed(shocks, drift, confidence)
            .map(|found| found.by_square_root(method.horizon())))
    }

    /// [`CovarianceModel::scaled`] for a shock that has a closed form.
    pub(super) fn placed(
        &self,
        shock: Innovation,
        periods: f64,
        confidence: Confidence,
    ) -> Estimate<Findings> {
        Ok(self.scaled(Predictive::of_shock(shock), shock.risk(confidence)?, periods))
    }

    /// The risk where each portfolio returns `periods` times its mean, plus its deviation times a
    /// `shock` whose risk is `unit`.
    fn scaled(&self, shock: Predictive, unit: Risk, periods: f64) -> Findings {
        let covariances = self.covariance.times(self.weights);
        let (mean, variance) = (dot(self.mean, self.weights), dot(&covariances, self.weights));
        let sizes = self.weights.iter().enumerate();
        let gross: f64 = sizes.map(|(i, w)| w.abs() * self.covariance.variance(i).sqrt()).sum();
        // What is left of a perfect hedge is rounding.
        let root = |variance: f64| match variance {
            variance if variance < 4.0 * f64::EPSILON * gross * gross => 0.0,
            variance => variance.sqrt(),
        };
        let deviation = root(variance);
        let each = self.weights.iter().enumerate().map(|(i, weight)| {
            let slope = if deviation > 0.0 { covariances[i] / deviation } else { 0.0 };
            let marginal = unit.placed(periods * self.mean[i], slope);
            let removed = weight * (2.0 * covariances[i] - weight * self.covariance.variance(i));
            let rest =
                unit.placed(periods * (mean - weight * self.mean[i]), root(variance - removed));
            let marginal_es = marginal.es.unwrap_or(0.0);
            AssetRisk { marginal_var: marginal.var, marginal_es, without: Some(rest) }
        });
        Findings {
            risk: unit.placed(periods * mean, deviation),
            law: (deviation > 0.0).then(|| shock.placed(periods * mean, deviation)),
            assets: each.collect(),
            volatility: Some(deviation),
            precision: None,
        }
    }

    /// A path's return needs only the portfolio's slope by each shock, not each asset's return.
    fn simulation(
        &self,
        shocks: &SimulatedShocks,
        confidence: Confidence,
    ) -> Result<(Factor, Design, Linear), Error> {
        let factor = self.covariance.factor_for(self.weights)?;
        let slopes = factor.exposures(self.weights);
        let constant = shocks.sampler.horizon as f64 * dot(self.mean, self.weights);
        Ok((factor, shocks.sampler.aimed(&slopes, confidence), Linear { constant, slopes }))
    }

    fn simulated(
        &self,
        shocks: &Arc<SimulatedShocks>,
        confidence: Confidence,
        run: &Run,
    ) -> Result<Estimate<Findings>, Error> {
        let (factor, design, valuation) = self.simulation(shocks, confidence)?;
        let engine = Engine { source: Source::Shocks(&design), valuation: &valuation, confidence };
        let tail = engine.tail(&run.stage(0.0, 0.5))?;
        let simulated = match tail.read() {
            Ok(simulated) => simulated,
            Err(reason) => return Ok(Err(reason)),
        };
        let means = engine.tail_means(&tail, simulated.risk(), &run.stage(0.5, 1.0))?;
        let [at_var, in_tail] =
            [0, 1].map(|m| means.iter().map(|pair| pair[m]).collect::<Vec<_>>());

        // Every smaller portfolio has this one's distribution but for its mean and deviation, so
        // the increments reuse these paths' standardised VaR and ES.
        let deviation = dot(&valuation.slopes, &valuation.slopes).sqrt();
        let unit = match deviation > 1e-9 * valuation.constant.abs() {
            true => {
                Ok(simulated.risk().placed(-valuation.constant, 1.0).placed(0.0, 1.0 / deviation))
            }
            false => shocks.risk(confidence),
        };
        let periods = shocks.sampler.horizon as f64;
        Ok(unit.map(|unit| {
            let mut findings = self.scaled(Predictive::shared(shocks.clone()), unit, periods);
            for (index, asset) in findings.assets.iter_mut().enumerate() {
                let loss =
                    |shocks| -periods * self.mean[index] - dot(factor.loadings(index), shocks);
                (asset.marginal_var, asset.marginal_es) = (loss(&at_var), loss(&in_tail));
            }
            let volatility = findings.volatility.map(|deviation| deviation * periods.sqrt());
            let precision = Some(simulated.precision);
            Findings { risk: simulated.risk(), volatility, precision, ..findings }
        }))
    }
}
