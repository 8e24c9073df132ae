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

pub(crate) use crate::numeric::dot;
pub(crate) use stress::check_simple_return;

use crate::{
    Basket, Error, Series,
    memory::{self, Gather},
    series::check_asset_count,
};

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

/// Does `work` on the rows sorted, so that no bit of its result depends on their order.
pub(crate) fn in_canonical_order<T>(
    returns: Basket,
    work: impl FnOnce(Basket) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut rows: Vec<&[f64]> = returns.rows().gather();
    rows.sort_unstable_by(|a, b| a.iter().map(|x| x.to_bits()).cmp(b.iter().map(|x| x.to_bits())));
    let mut sorted = Vec::new();
    memory::reserve(&mut sorted, rows.len() * returns.assets())?;
    rows.into_iter().for_each(|row| sorted.extend_from_slice(row));
    work(Basket::new(Series::new(&sorted)?, returns.assets())?)
}
