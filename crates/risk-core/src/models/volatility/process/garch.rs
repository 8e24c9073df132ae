//! GARCH (Bollerslev 1986): `h = ω + Σ α e² + Σ β h`, for the variance h and the residual e.

use super::{Estimation, Form, Model, Parameters, Process, Recursion, Scale, State};

#[derive(Debug)]
pub struct Garch;

impl Process for Garch {
    fn form(&self) -> Form {
        Form {
            has_first_order_kernel: true,
            takes_regressor: true,
            ..Form::new("garch", Scale::Variance)
        }
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion {
        Recursion::of_lags(model, values, |alpha, _| (alpha, alpha))
    }

    fn first_state(&self, parameters: &Parameters, _: &[f64], variance: f64) -> State<f64> {
        parameters.state_after(variance, [variance, 0.0])
    }
}

impl Estimation for Garch {
    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]) {
        point[model.omega()] = point[model.omega()] * scale * scale;
    }

    fn shock_moments(&self, _: &Model, _: &[f64]) -> [f64; 2] {
        [1.0, 0.0]
    }
}
