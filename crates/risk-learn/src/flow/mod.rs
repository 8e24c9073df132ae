//! Risk from a learned distribution: a neural spline flow (Durkan and others 2019) with a Student-t
//! base, for one series or a basket, unconditional or given named features.
//!
//! On their way to the latent space, returns pass an optional volatility filter, a standardisation,
//! the map of the best simple model (`start`), and the trained splines.

mod backtest;
mod bend;
mod exact;
mod factor;
mod filter;
mod fit;
mod history;
mod maps;
mod method;
mod model;
mod network;
mod observations;
mod risk;
mod settings;
mod simulate;
mod skew;
mod start;
mod stress;
mod train;
mod whitening;

pub use backtest::{BacktestRow, rolling};
pub(crate) use method::read;
pub use model::Feature;
pub use observations::Observations;
pub use risk::{TAIL_TABLE_LEVELS, TailRisk};
pub use stress::{Replication, Scenario, Statistics};
pub use train::Epoch;

use std::sync::Arc;

/// A trained flow, standing at the end of the periods that it has seen. It is immutable, and cheap
/// to clone.
#[derive(Clone, Debug)]
pub struct Flow {
    model: Arc<model::Model>,
    network: Arc<network::Network>,
    state: model::State,
}
