//! Monte Carlo simulation with the same bits on any thread, host and instruction set.

mod errors;
mod filtered;

pub use crate::{
    monte_carlo::{Draws, Gbm, PathTail, SimulatedRisk},
    predictive::Precision,
};
pub use errors::simulated_risk;
pub use filtered::{FilteredScenarios, filtered_scenario_count, filtered_scenarios};

pub(crate) use filtered::FilteredBasket;
