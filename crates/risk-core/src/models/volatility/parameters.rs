//! A model with values for its parameters, in the one form that all processes share.

use super::{
    interface::{INTEGRATED, MeanEquation, fixed_method},
    model::{Mean, Model},
    process::{Gjr, Recursion},
};
use crate::{distribution::Innovation, limits::MAX_LAGS};

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Parameters {
    pub model: Model,
    /// The parameters as users know them, in the model's order.
    pub values: Vec<f64>,
    pub mu: f64,
    pub ar1: f64,
    pub recursion: Recursion,
    /// δ, or 2.
    pub power: f64,
    pub innovation: Innovation,
    /// The variance of the first period, in place of the start-up rule.
    pub first_variance: Option<f64>,
}

impl Parameters {
    pub fn new(model: Model, values: Vec<f64>) -> Self {
        let MeanEquation { mu, ar1, .. } = MeanEquation::new(model.mean, &values);
        Self {
            model,
            mu,
            ar1,
            recursion: model.process.recursion(&model, &values),
            power: model.delta().map_or(2.0, |index| values[index]),
            innovation: model.family.with_shape(&values[model.shape()]),
            first_variance: None,
            values,
        }
    }

    /// The GJR(1,1) model whose weights of a rise and of a fall are exactly `up` and `down`.
    pub fn of_weights(mu: f64, omega: f64, [up, down]: [f64; 2], beta: f64) -> Self {
        let model = Model { mean: Mean::Constant, ..Model::first_order(&Gjr) };
        let mut parameters = Self::new(model, vec![mu, omega, up, down - up, beta]);
        parameters.recursion.down[0] = down;
        parameters
    }

    /// For each lag, the expected `weight · |z|^power`.
    pub fn expected_shocks(&self, power: f64) -> [f64; MAX_LAGS] {
        let ([above, below], Recursion { up, down, .. }) =
            (self.innovation.half_moments(power), &self.recursion);
        // A moment may be infinite where its weight is zero.
        let term = |weight: f64, moment: f64| if weight == 0.0 { 0.0 } else { weight * moment };
        std::array::from_fn(|lag| term(up[lag], above) + term(down[lag], below))
    }

    pub fn persistence(&self) -> f64 {
        self.model.process.persistence(self)
    }

    /// The volatility at the long-run mean of the level.
    pub fn long_run_volatility(&self) -> Option<f64> {
        let persistence = self.persistence();
        let volatility = self.volatility(self.model.process.inflow(self) / (1.0 - persistence));
        (persistence.abs() < INTEGRATED && volatility.is_finite()).then_some(volatility)
    }

    /// Every number that a method string fixes, by its key.
    pub(super) fn named_values(&self) -> impl Iterator<Item = (String, f64)> {
        let values = self.model.parameter_names().into_iter().zip(self.values.iter().copied());
        values.chain(self.first_variance.map(|value| ("variance".to_owned(), value)))
    }

    /// A method string for this model alone, with every parameter fixed.
    pub fn method_string(&self) -> String {
        let model = &self.model;
        fixed_method(model.form.name, model.options(), self.named_values(), self.persistence())
    }
}
