//! A fitted model as bytes.

use super::{GarchFit, StandardErrors, report::Statistics};
use crate::{
    Error, Method,
    models::volatility::{Fitted, Parameters},
    stored::{self, Record, damaged},
};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The parameters travel as a method string, which keeps every bit and is validated as it is read.
#[derive(Serialize, Deserialize)]
struct GarchRecord {
    method: String,
    /// For each parameter: Hessian, outer product, robust.
    std_errors: Vec<[Option<f64>; 3]>,
    loglik: f64,
    aic: f64,
    bic: f64,
    observations: usize,
    volatility: f64,
    at_boundary: bool,
}

impl Record for GarchRecord {
    const KIND: &'static str = "garch";
    const MOST_BYTES: usize = 1 << 14;
}

/// The model that a stored method string fixes.
fn fixed_by(method: &str) -> Result<Arc<dyn Fitted>, Error> {
    let method: Method = method.parse().map_err(damaged)?;
    let filtering = method.require_volatility_model(method.forecaster().needs_measure());
    let fixed = filtering.map_err(damaged)?.volatility.fixed();
    fixed.ok_or_else(|| damaged("the model has no parameters"))
}

impl Parameters {
    /// The parameters that a stored method string fixes.
    pub(crate) fn from_stored(method: &str) -> Result<Self, Error> {
        fixed_by(method)?.recursion().cloned().ok_or_else(|| damaged("the model is no recursion"))
    }
}

impl GarchFit {
    /// The model as bytes, which are also its SQL `BLOB`.
    pub fn save(&self) -> Vec<u8> {
        let Self { loglik, aic, bic, observations, volatility, at_boundary, .. } = *self;
        let errors = self.parameters.iter().map(|parameter| parameter.std_errors);
        stored::save(&GarchRecord {
            method: self.method.clone(),
            std_errors: errors.map(|x| [x.hessian, x.outer_product, x.robust]).collect(),
            loglik,
            aic,
            bic,
            observations,
            volatility,
            at_boundary,
        })
    }

    /// The model that [`GarchFit::save`] stored.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        let record: GarchRecord = stored::load(bytes)?;
        let GarchRecord { loglik, aic, bic, observations, volatility, at_boundary, .. } = record;
        let fitted = fixed_by(&record.method)?;
        let known_errors = record.std_errors.iter().flatten().flatten();
        let mut numbers = known_errors.clone().chain([&loglik, &aic, &bic, &volatility]);
        if record.std_errors.len() != fitted.size()
            || !numbers.all(|number| number.is_finite())
            || known_errors.copied().any(|error| error < 0.0)
            || volatility <= 0.0
        {
            return Err(damaged("the model's statistics do not fit its parameters"));
        }
        let errors = record.std_errors.iter().map(|&[hessian, outer_product, robust]| {
            StandardErrors { hessian, outer_product, robust }
        });
        let statistics = Statistics { loglik, aic, bic, observations, volatility, at_boundary };
        Ok(Self::new(&*fitted, errors.collect(), statistics, record.method))
    }
}
