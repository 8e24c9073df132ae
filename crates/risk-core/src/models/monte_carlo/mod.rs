//! Monte Carlo simulation with the same bits on any thread, host and instruction set.

pub mod block;
mod draws;
pub mod engine;
mod path_sums;
pub mod sampler;
mod shocks;
mod tail;
pub mod worst;

pub use draws::{Draws, Gbm};
pub use path_sums::PathSums;
pub use shocks::{MonteCarlo, SimulatedShocks};
pub use tail::PathTail;

use crate::{
    Estimate,
    predictive::{Precision, Risk},
};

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
    pub(crate) fn placed(self, location: f64, scale: f64) -> Self {
        let Risk { var, es } = self.risk().placed(location, scale);
        let precision = Precision {
            var_std_error: self.precision.var_std_error.map(|error| scale * error),
            es_std_error: self.precision.es_std_error.map(|error| scale * error),
            ..self.precision
        };
        Self { var, es, precision }
    }
}
