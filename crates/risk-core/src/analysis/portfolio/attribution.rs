//! A portfolio's VaR and ES, split among its positions.

use crate::{
    Estimate, NoEstimate,
    predictive::{Precision, Risk},
};

/// A risk measure and each position's part in it, as losses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribution {
    /// The portfolio's VaR or ES.
    pub total: f64,
    /// Its derivative by each weight.
    pub marginal: Vec<f64>,
    /// Each weight times its marginal: the Euler contributions, which add up to the total.
    pub component: Vec<f64>,
    /// The components in percent of the total; `None` where that is zero.
    pub percent: Vec<Option<f64>>,
    /// The total less that of the portfolio without the position; `None` where that portfolio
    /// has no estimate, or if increments were not asked for.
    pub incremental: Vec<Option<f64>>,
}

/// The risk of a portfolio.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PortfolioRisk {
    /// Value at risk.
    pub var: Attribution,
    /// Expected shortfall.
    pub es: Estimate<Attribution>,
    /// The deviation of the portfolio's return, for the methods that estimate one.
    pub volatility: Option<f64>,
    /// The simulation error, if there is one.
    pub precision: Option<Precision>,
}

/// What a method finds out about one asset.
#[derive(Clone, Copy, Debug)]
pub(super) struct AssetRisk {
    pub marginal_var: f64,
    /// Ignored if the portfolio has no ES.
    pub marginal_es: f64,
    /// The risk of the portfolio without the asset.
    pub without: Option<Risk>,
}

impl Attribution {
    fn new(
        total: f64,
        weights: &[f64],
        assets: impl Iterator<Item = (f64, Option<f64>)>,
    ) -> Estimate<Self> {
        let (marginal, without): (Vec<f64>, Vec<Option<f64>>) = assets.unzip();
        // Adding zero turns the -0 of an empty position into 0.
        let component: Vec<f64> = weights.iter().zip(&marginal).map(|(w, m)| w * m + 0.0).collect();
        NoEstimate::unless_finite(total + component.iter().sum::<f64>())?;
        let finite = |value: f64| value.is_finite().then_some(value);
        Ok(Self {
            total,
            percent: component.iter().map(|part| finite(100.0 * (part / total))).collect(),
            incremental: without.into_iter().map(|rest| finite(total - rest?)).collect(),
            marginal,
            component,
        })
    }
}

/// What a method finds out about a portfolio, before it is laid out as a [`PortfolioRisk`].
pub(super) struct Findings {
    pub risk: Risk,
    pub assets: Vec<AssetRisk>,
    pub volatility: Option<f64>,
    pub precision: Option<Precision>,
}

impl Findings {
    /// The square-root rule, for findings that were not simulated.
    pub fn by_square_root(mut self, horizon: usize) -> Self {
        let stretch = (horizon as f64).sqrt();
        for asset in &mut self.assets {
            asset.marginal_var *= stretch;
            asset.marginal_es *= stretch;
            asset.without = asset.without.map(|rest| rest.placed(0.0, stretch));
        }
        let volatility = self.volatility.map(|volatility| volatility * stretch);
        Self { risk: self.risk.placed(0.0, stretch), volatility, ..self }
    }

    pub fn report(&self, weights: &[f64]) -> Estimate<PortfolioRisk> {
        let assets = || self.assets.iter();
        let var = assets().map(|a| (a.marginal_var, a.without.map(|rest| rest.var)));
        let es = assets().map(|a| (a.marginal_es, a.without.and_then(|rest| rest.es.ok())));
        Ok(PortfolioRisk {
            var: Attribution::new(self.risk.var, weights, var)?,
            es: self.risk.es.and_then(|total| Attribution::new(total, weights, es)),
            volatility: self.volatility,
            precision: self.precision,
        })
    }
}
