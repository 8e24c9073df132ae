//! A portfolio's VaR and ES, split among its positions.

use crate::{
    Confidence, Estimate, NoEstimate,
    caution::Cautions,
    memory,
    predictive::{Precision, Predictive, Risk},
};

/// A risk measure and each position's part in it, as losses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribution {
    /// The portfolio's VaR or ES.
    pub total: f64,
    /// Its derivative by each weight; NaN for an asset that is not held and could not be modelled.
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
    /// The rows of returns that were used; 0 if it comes from a model alone.
    pub observations: usize,
    /// How many of each asset's returns were filled.
    pub filled: Vec<usize>,
    /// Signs of a mistake in those returns.
    pub caution: Cautions,
}

/// How much is to be found out. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    Totals,
    /// The marginals of the assets that are held.
    Components,
    Marginals,
    Increments,
}

/// What is asked about a set of assets.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub weights: &'a [f64],
    pub confidence: Confidence,
    pub detail: Detail,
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

impl AssetRisk {
    pub fn forget_marginals(&mut self) {
        (self.marginal_var, self.marginal_es) = (f64::NAN, f64::NAN);
    }
}

impl Attribution {
    fn new(
        total: f64,
        weights: &[f64],
        assets: impl Iterator<Item = (f64, Option<f64>)>,
    ) -> Estimate<Self> {
        let (marginal, without): (Vec<f64>, Vec<Option<f64>>) = assets.unzip();
        // Adding zero turns -0 into 0.
        let part = |(&weight, marginal): (&f64, _)| {
            if weight == 0.0 { 0.0 } else { weight * marginal + 0.0 }
        };
        let component: Vec<f64> = weights.iter().zip(&marginal).map(part).collect();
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
    /// The distribution of its return, unless that is certain.
    pub law: Option<Predictive>,
    /// May be empty if only the totals were asked for.
    pub assets: Vec<AssetRisk>,
    pub volatility: Option<f64>,
    pub precision: Option<Precision>,
}

impl Findings {
    /// For a portfolio that is sure to lose `loss`.
    pub fn certain(loss: f64, assets: Vec<AssetRisk>) -> Self {
        let risk = Risk { var: loss, es: Ok(loss) };
        Self { risk, law: None, assets, volatility: Some(0.0), precision: None }
    }

    /// Puts its assets in their `places` among `count`, of which the others are not held.
    pub fn among(self, places: &[usize], count: usize) -> Self {
        let idle =
            AssetRisk { marginal_var: f64::NAN, marginal_es: f64::NAN, without: Some(self.risk) };
        let mut assets = memory::repeated(idle, count);
        places.iter().zip(&self.assets).for_each(|(&place, &asset)| assets[place] = asset);
        Self { assets, ..self }
    }

    /// The square-root rule, for findings that were not simulated.
    pub fn by_square_root(mut self, horizon: usize) -> Self {
        let stretch = (horizon as f64).sqrt();
        for asset in &mut self.assets {
            asset.marginal_var *= stretch;
            asset.marginal_es *= stretch;
            asset.without = asset.without.map(|rest| rest.placed(0.0, stretch));
        }
        let volatility = self.volatility.map(|volatility| volatility * stretch);
        let law = self.law.map(|law| law.by_square_root(horizon));
        Self { risk: self.risk.placed(0.0, stretch), law, volatility, ..self }
    }

    /// The report, without any increments that were not asked for.
    pub fn answer(mut self, question: Question) -> Estimate<PortfolioRisk> {
        if question.detail < Detail::Increments {
            self.assets.iter_mut().for_each(|asset| asset.without = None);
        }
        self.report(question.weights)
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
            observations: 0,
            filled: memory::repeated(0, weights.len()),
            caution: Cautions::NONE,
        })
    }
}
