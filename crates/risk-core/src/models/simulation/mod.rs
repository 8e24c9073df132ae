//! Monte Carlo simulation with the same bits on any thread, host and instruction set.

pub(crate) mod block;
mod draws;
pub(crate) mod engine;
mod errors;
mod filtered;
mod monte_carlo;
pub(crate) mod sampler;
mod tail;
pub(crate) mod worst;

pub use draws::{Draws, Gbm};
pub use errors::simulated_risk;
pub use filtered::{FilteredScenarios, filtered_scenario_count, filtered_scenarios};
pub use tail::PathTail;

pub(crate) use errors::{follows_paths, forecast_along_paths};
pub(crate) use filtered::FilteredBasket;
pub(crate) use monte_carlo::{MonteCarlo, SimulatedShocks};

use crate::{Estimate, forecast::Risk};

/// A simulated VaR and ES, as losses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedRisk {
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: Estimate<f64>,
    /// Their simulation error.
    pub precision: Precision,
}

impl SimulatedRisk {
    pub(crate) fn risk(self) -> Risk {
        Risk { var: self.var, es: self.es }
    }

    /// The risk of `location + scale · X`, where `self` is that of X.
    fn placed(self, location: f64, scale: f64) -> Self {
        let Risk { var, es } = self.risk().placed(location, scale);
        let precision = Precision {
            var_std_error: self.precision.var_std_error.map(|error| scale * error),
            es_std_error: self.precision.es_std_error.map(|error| scale * error),
            ..self.precision
        };
        Self { var, es, precision }
    }
}

/// How far a simulated VaR and ES may be from those of the model that was simulated. It says
/// nothing of the error in the model itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Precision {
    /// `None` with fewer than five paths in the tail.
    pub var_std_error: Option<f64>,
    /// As `var_std_error`.
    pub es_std_error: Option<f64>,
    /// The number of paths.
    pub paths: usize,
    /// `(Σ w)² / Σ w²` over the weights of all paths; `paths` without importance sampling.
    pub effective_sample_size: f64,
    /// The same over the paths in the tail, which are those that the estimates rest on.
    pub tail_sample_size: f64,
}
