//! The methods that filter each asset, and model how the assets' shocks depend on one another.

use super::{Check, Fit, Forecaster, Predictor, Window, forecaster::SEARCH};
use crate::{
    Error, Estimate, NoEstimate, Run,
    historical::{Rules, Sample},
    limits::MAX_JOINT_ASSETS,
    memory,
    models::{
        joint::{
            Dependence, Margin, MarginFit, Margins, Outlook, Residuals,
            copula::{CopulaSpec, Shape},
            dcc::{Dcc, Dynamics},
        },
        volatility::{
            Specification, Volatility,
            process::{Garch, Gjr, Process},
        },
    },
    monte_carlo::PathSums,
    numeric::moments::Moments,
    options::Options,
    predictive::Predictive,
    random::Paths,
    stale::Zeros,
};

/// The least `min_obs`: two tails and a middle need some rows each.
const FEWEST_ROWS: usize = 10;

#[derive(Clone, Debug)]
pub enum JointSpec {
    Dcc(Dcc),
    Copula(CopulaSpec),
}

/// The parameters of the dependence, which are kept between refits.
#[derive(Clone, Copy, Debug)]
pub enum Learned {
    Dynamics(Dynamics),
    Shape(Shape),
}

#[derive(Clone, Debug)]
pub struct Joint {
    /// Each asset's filter. It is fitted as if the shocks were normal, which holds for any shocks.
    pub volatility: Volatility,
    pub spec: JointSpec,
    pub horizon: usize,
    pub paths: Paths,
}

impl Joint {
    pub fn read_dcc(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        Self::read(options, horizon, |options| Dcc::read(options).map(JointSpec::Dcc))
    }

    pub fn read_copula(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        Self::read(options, horizon, |options| CopulaSpec::read(options).map(JointSpec::Copula))
    }

    fn read(
        options: &mut Options,
        horizon: usize,
        read_spec: impl FnOnce(&mut Options) -> Result<JointSpec, Error>,
    ) -> Result<Self, Error> {
        let is_gjr = options.choice("margin", false, &[("garch", false), ("gjr", true)])?;
        let process: &'static dyn Process = if is_gjr { &Gjr } else { &Garch };
        let mean =
            options.choice("mean", "constant", &["constant", "zero", "ar1"].map(|x| (x, x)))?;
        let (spec, paths) = (read_spec(options)?, Paths::read(options, 100_000, horizon)?);
        let own = format!("mean={mean}, check={}", options.flag("check", true)?);
        let volatility = Volatility::read(process, &mut Options::parse(&own)?)?;
        Ok(Self { volatility, spec, horizon, paths })
    }

    /// What follows a window that has these margins. Parameters that are not `kept` are fitted.
    pub fn outlook(
        &self,
        margins: &[Margin],
        kept: Option<Learned>,
    ) -> Estimate<(Outlook, Learned)> {
        let residuals = Residuals::of(margins, self.paths.seed);
        let (dependence, learned) = match &self.spec {
            JointSpec::Dcc(dcc) => {
                let targets = dcc.targets(&residuals)?;
                let dynamics = match kept {
                    Some(Learned::Dynamics(dynamics)) => dcc.admit(dynamics, &targets)?,
                    _ => dcc.fit(&targets)?,
                };
                (Dependence::Dynamic(targets.correlations(dynamics)), Learned::Dynamics(dynamics))
            }
            JointSpec::Copula(spec) => {
                let concordance = spec.concordance(&residuals)?;
                let kept = if let Some(Learned::Shape(shape)) = kept { Some(shape) } else { None };
                let shape = spec.fit(&concordance, kept)?;
                (
                    Dependence::Copula(spec.copula(shape, &concordance, margins)),
                    Learned::Shape(shape),
                )
            }
        };
        Ok((Outlook::new(margins, dependence), learned))
    }

    /// [`Forecaster::cost`] for several assets, unless they are too many.
    pub fn basket_cost(&self, rows: usize, assets: usize) -> Result<[f64; 2], Error> {
        if assets > MAX_JOINT_ASSETS {
            let accepted = format!("at most {MAX_JOINT_ASSETS} for dcc or copula");
            return Err(Error::argument("the number of assets", assets, accepted));
        }
        Ok(self.steps(rows, assets))
    }

    fn steps(&self, rows: usize, assets: usize) -> [f64; 2] {
        let (size, margins) = (assets as f64, rows as f64 * assets as f64);
        let paths = self.paths.count as f64 * self.horizon as f64 * size * (4.0 + size / 8.0);
        match &self.spec {
            JointSpec::Dcc(dcc) => {
                let paths = if self.horizon > 1 { paths } else { 0.0 };
                [SEARCH * margins + dcc.cost(rows, assets), margins * (1.0 + size / 8.0) + paths]
            }
            JointSpec::Copula(_) => {
                [3.0 * SEARCH * margins, CopulaSpec::cost(rows, assets) + paths]
            }
        }
    }

    /// For one series, whose stale rows the method has set aside.
    fn alone(&self) -> Margins<'_> {
        Margins { volatility: &self.volatility, zeros: Zeros::Kept, min_obs: FEWEST_ROWS }
    }
}

/// One series is a basket of one asset.
impl Forecaster for Joint {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        let margin = self.alone().fit(&[window.returns]).remove(0);
        let mut fitted = OneAsset { joint: self, margin, learned: None };
        fitted.learned = Some(fitted.outlook(window)?.1);
        Ok(Fit::Model(Box::new(fitted)))
    }

    fn is_order_sensitive(&self) -> bool {
        true
    }

    fn min_obs(&self) -> usize {
        self.volatility.default_min_obs()
    }

    fn refit_every(&self) -> Option<usize> {
        Some(1)
    }

    fn skips_stale_prices(&self) -> bool {
        true
    }

    fn check(&self) -> Check {
        if self.volatility.check { Check::Always } else { Check::Never }
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        self.steps(rows, 1)
    }

    fn settle(&mut self, min_obs: usize) -> Result<(), Error> {
        match &self.spec {
            _ if min_obs < FEWEST_ROWS => {
                Err(Error::argument("min_obs", min_obs, format!("at least {FEWEST_ROWS} here")))
            }
            JointSpec::Dcc(dcc) => dcc.settle(),
            JointSpec::Copula(_) => Ok(()),
        }
    }

    fn follows_paths(&self) -> bool {
        self.horizon > 1 || matches!(self.spec, JointSpec::Copula(_))
    }

    fn dependence(&self) -> Option<&Joint> {
        Some(self)
    }
}

struct OneAsset<'a> {
    joint: &'a Joint,
    margin: MarginFit,
    learned: Option<Learned>,
}

impl OneAsset<'_> {
    fn outlook(&self, window: Window) -> Estimate<(Outlook, Learned)> {
        Moments::of(window.returns)?;
        let margin = self.joint.alone().run(&self.margin, window.returns)?;
        margin
            .filtered()
            .ok_or(NoEstimate::OutsideDomain("the returns accrue, and have no volatility"))?;
        self.joint.outlook(&[margin], self.learned)
    }
}

impl Predictor for OneAsset<'_> {
    fn predict(&self, window: Window) -> Estimate<Predictive> {
        let (Joint { horizon, paths, .. }, (outlook, _)) = (self.joint, self.outlook(window)?);
        if let Some((.., shock)) = outlook.elliptical(&[1.0]).filter(|_| *horizon == 1) {
            let (mean, deviation) = outlook.assets[0].moments();
            return Ok(Predictive::of_shock(shock)
                .placed(mean, deviation)
                .with_volatility(deviation));
        }
        let scenarios = outlook.simulate(*horizon, *paths, &Run::default());
        let values = scenarios.unwrap_or_else(|error| memory::unwind(error)).column(0);
        let volatility = Moments::of(&values)?.deviation;
        let sums = PathSums { sample: Sample { values, rules: Rules::default() }, has_mean: true };
        Ok(Predictive::new(sums).with_volatility(volatility))
    }
}
