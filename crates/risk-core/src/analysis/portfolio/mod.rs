//! What a portfolio can lose, and which positions cause it.
//!
//! Weights are fractions or money, long or short, with any sum. The portfolio returns
//! `Σ weight · return`, and results are in that unit.

mod attribution;
mod comoments;
mod general;
mod history;
mod model;
mod scenarios;
mod stress;

pub use attribution::{Attribution, PortfolioRisk};
pub use history::{PortfolioMethod, portfolio_risk};
pub use model::CovarianceModel;
pub use scenarios::scenario_risk;
pub use stress::{Stress, stress_replay, stress_test};

pub(crate) use crate::{numeric::dot, series::in_canonical_order};
pub(crate) use stress::check_simple_return;

use crate::{Error, Series, series::check_asset_count};

/// Checks that the argument `name` has one value for each asset.
fn check_assets(name: &str, values: Series, assets: usize) -> Result<(), Error> {
    match values.values().len() {
        length if length == assets => check_asset_count(assets),
        length => {
            let accepted = format!("{assets}, the number of assets");
            Err(Error::argument(&format!("the length of {name}"), length, accepted))
        }
    }
}
