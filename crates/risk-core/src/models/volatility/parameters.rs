//! A model with values for its parameters, in the one form that all four processes share.

use super::model::{Model, Process};
use crate::{
    distribution::{Innovation, normal::MEAN_ABSOLUTE},
    limits::MAX_LAGS,
};

/// Every process is `level = intercept + Σ weight · size + Σ β level` over past periods.
///
/// The level is h, σ^δ or ln h; a shock's size is e², |e|^δ or |z|; and its weight is `up` or
/// `down` by its sign.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    pub model: Model,
    /// The parameters as users know them, in the model's order.
    pub values: Vec<f64>,
    pub mu: f64,
    pub ar1: f64,
    pub intercept: f64,
    pub up: [f64; MAX_LAGS],
    pub down: [f64; MAX_LAGS],
    pub beta: [f64; MAX_LAGS],
    /// δ, or 2.
    pub power: f64,
    pub innovation: Innovation,
    /// The variance of the first period, in place of the start-up rule.
    pub first_variance: Option<f64>,
}

/// A persistence this close to 1 is taken as 1, where there is no long run.
const INTEGRATED: f64 = 1.0 - 1e-7;

impl Parameters {
    pub fn new(model: Model, values: Vec<f64>) -> Self {
        let power = model.delta().map_or(2.0, |index| values[index]);
        let (mut up, mut down, mut beta) = ([0.0; MAX_LAGS], [0.0; MAX_LAGS], [0.0; MAX_LAGS]);
        let mut intercept = values[model.omega()];
        for (lag, &alpha) in values[model.alphas()].iter().enumerate() {
            let gamma = values[model.gammas()].get(lag).copied().unwrap_or(0.0);
            (up[lag], down[lag]) = match model.process {
                Process::Garch | Process::Gjr => (alpha, alpha + gamma),
                Process::Aparch => {
                    (alpha * libm::pow(1.0 - gamma, power), alpha * libm::pow(1.0 + gamma, power))
                }
                Process::Egarch => {
                    intercept -= alpha * MEAN_ABSOLUTE;
                    (alpha + gamma, alpha - gamma)
                }
            };
        }
        beta[..model.q].copy_from_slice(&values[model.betas()]);
        let mean = |index: usize| values[..model.omega()].get(index).copied().unwrap_or(0.0);
        let (mu, ar1) = (mean(0), mean(1));
        let innovation = model.family.with_shape(&values[model.shape()]);
        Self {
            model,
            values,
            mu,
            ar1,
            intercept,
            up,
            down,
            beta,
            power,
            innovation,
            first_variance: None,
        }
    }

    /// For each lag, the expected `weight · size`: per unit of level, or outright for EGARCH.
    pub fn expected_shocks(&self) -> [f64; MAX_LAGS] {
        let power = if self.model.process == Process::Egarch { 1.0 } else { self.power };
        let [above, below] = self.innovation.half_moments(power);
        // A moment may be infinite where its weight is zero.
        let term = |weight: f64, moment: f64| if weight == 0.0 { 0.0 } else { weight * moment };
        std::array::from_fn(|lag| term(self.up[lag], above) + term(self.down[lag], below))
    }

    /// The share of a deviation of the level that is expected to remain a period later.
    pub fn persistence(&self) -> f64 {
        let betas: f64 = self.beta.iter().sum();
        match self.model.process {
            Process::Egarch => betas,
            _ => betas + self.expected_shocks().iter().sum::<f64>(),
        }
    }

    /// `ln(1/2) / ln(persistence)`, in periods.
    pub fn half_life(&self) -> Option<f64> {
        let persistence = self.persistence().abs();
        (persistence < INTEGRATED).then(|| -std::f64::consts::LN_2 / libm::log(persistence))
    }

    /// The volatility at the long-run mean of the level.
    pub fn long_run_volatility(&self) -> Option<f64> {
        let inflow = match self.model.process {
            Process::Egarch => self.intercept + self.expected_shocks().iter().sum::<f64>(),
            _ => self.intercept,
        };
        let persistence = self.persistence();
        let volatility = self.volatility(inflow / (1.0 - persistence));
        (persistence.abs() < INTEGRATED && volatility.is_finite()).then_some(volatility)
    }
}
