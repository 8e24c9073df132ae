//! Early warning of tail events. docs/early-warning.md lists the options and the features.

mod features;
mod model;
mod scores;
mod walk;

use crate::{ffi::In, status::Failure};
use risk_core::{Basket, Series};

/// A basket with its weights and its measure, each of which may be NULL.
struct Portfolio<'a> {
    basket: Basket<'a>,
    weights: Option<Series<'a>>,
    measure: Option<&'a [f64]>,
}

impl<'a> Portfolio<'a> {
    fn new(returns: In<'a, f64>, assets: usize, weights: In<'a, f64>) -> Result<Self, Failure> {
        let (basket, weights) = (returns.basket(assets)?, weights.given().map(In::series));
        Ok(Self { basket, weights: weights.transpose()?, measure: None })
    }

    fn with(self, measure: In<'a, f64>) -> Result<Self, Failure> {
        Ok(Self { measure: measure.given().map(In::array).transpose()?, ..self })
    }
}
