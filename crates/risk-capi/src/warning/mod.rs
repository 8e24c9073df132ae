//! Early warning of tail events. docs/early-warning.md lists the options and the features.

mod features;
mod model;
mod scores;
mod walk;

use crate::{ffi::In, status::Failure};
use risk_core::{Basket, Series};

/// A basket with its weights, which may be NULL.
fn portfolio<'a>(
    returns: In<'a, f64>,
    assets: usize,
    weights: In<'a, f64>,
) -> Result<(Basket<'a>, Option<Series<'a>>), Failure> {
    Ok((returns.basket(assets)?, weights.given().map(In::series).transpose()?))
}
