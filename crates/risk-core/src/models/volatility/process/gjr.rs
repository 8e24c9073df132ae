//! Glosten, Jagannathan and Runkle (1993): `h = ω + Σ (α + γ [e < 0]) e² + Σ β h`.

use super::{Estimation, Form, Model, Parameters, Process, Recursion, Scale, State};
use crate::{
    Error,
    numeric::{moments::sum_of, real::Float},
    options::Domain,
};

#[derive(Debug)]
pub struct Gjr;

impl Process for Gjr {
    fn form(&self) -> Form {
        Form {
            is_asymmetric: true,
            has_first_order_kernel: true,
            takes_regressor: true,
            ..Form::new("gjr", Scale::Variance)
        }
    }

    fn domain(&self, parameter: &str) -> Domain {
        if parameter == "gamma" { Domain::ANY } else { Domain::NON_NEGATIVE }
    }

    fn check(&self, parameters: &Parameters) -> Result<(), Error> {
        let down = &parameters.recursion.down;
        let Some(lag) = down.iter().position(|&weight| weight < 0.0) else { return Ok(()) };
        Err(Error::argument(&format!("alpha{0} + gamma{0}", lag + 1), down[lag], "at least 0"))
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion {
        Recursion::of_lags(model, values, |alpha, gamma| (alpha, alpha + gamma))
    }

    fn first_state(&self, parameters: &Parameters, residuals: &[f64], variance: f64) -> State<f64> {
        let sums = [
            sum_of(residuals, |e| e.if_negative(0.0, e * e)),
            sum_of(residuals, |e| e.if_negative(e * e, 0.0)),
        ];
        parameters.state_after(variance, sums.map(|sum| sum / residuals.len() as f64))
    }
}

impl Estimation for Gjr {
    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]) {
        for (alpha, gamma) in model.alphas().zip(model.gammas()) {
            point[gamma] -= point[alpha];
        }
        point[model.omega()] = point[model.omega()] * scale * scale;
    }

    fn has_curved_cap(&self, model: &Model) -> bool {
        !model.family.is_symmetric()
    }
}
