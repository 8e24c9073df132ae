//! What a portfolio can lose, and which positions cause it.
//!
//! Weights are fractions or money, long or short, with any sum. The portfolio returns
//! `Σ weight · return`, and results are in that unit.

mod attribution;
mod comoments;
mod copula;
mod dcc;
mod dcc_record;
mod fitting;
mod general;
mod history;
mod method;
mod model;
mod ragged;
mod rolling;
mod scenarios;
mod stress;
mod together;

pub use attribution::{Attribution, PortfolioRisk};
pub use copula::{CopulaFit, copula_fit};
pub use dcc::{ByAsset, DccFit, dcc_fit};
pub use history::{portfolio_risk, ragged_portfolio_risk};
pub use method::PortfolioMethod;
pub use model::CovarianceModel;
pub use rolling::{PortfolioPeriod, RollingMethod, rolling_portfolio_risk};
pub use scenarios::scenario_risk;
pub use stress::{Stress, stress_replay, stress_test};

pub(crate) use stress::check_simple_return;

use crate::{Error, Series, numeric::dot, series::check_asset_count};

/// Checks that the argument `name` has one value for each asset.
fn check_assets(name: &str, values: Series, assets: usize) -> Result<(), Error> {
    Error::unless_length(name, values.values().len(), assets, "assets")?;
    check_asset_count(assets)
}
