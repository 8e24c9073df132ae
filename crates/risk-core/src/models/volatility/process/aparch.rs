//! Asymmetric power ARCH (Ding, Granger and Engle 1993): `σ^δ = ω + Σ α (|e| - γ e)^δ + Σ β σ^δ`.

use super::{Estimation, Form, Model, Parameters, Process, Recursion, Scale, State};
use crate::{
    models::volatility::fit::{Attempt, STARTS},
    numeric::{elementary::pow, moments::sum_of, newton::Bound},
    options::Domain,
};

const USUAL_DELTA: f64 = 1.3;
const SMALL_DELTA: f64 = 0.1;

#[derive(Debug)]
pub struct Aparch;

fn delta(model: &Model) -> usize {
    model.betas().end
}

impl Process for Aparch {
    fn form(&self) -> Form {
        Form { is_asymmetric: true, others: &["delta"], ..Form::new("aparch", Scale::Power) }
    }

    fn domain(&self, parameter: &str) -> Domain {
        let within = |description, contains| Domain { description, contains };
        match parameter {
            "delta" => within("a number from 0.05 to 4", |delta| (0.05..=4.0).contains(&delta)),
            "gamma" => within("a number from -1 to 1", |gamma| gamma.abs() <= 1.0),
            _ => Domain::NON_NEGATIVE,
        }
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion {
        let power = values[delta(model)];
        Recursion::of_lags(model, values, |alpha, gamma| {
            (alpha * libm::pow(1.0 - gamma, power), alpha * libm::pow(1.0 + gamma, power))
        })
    }

    fn first_state(&self, parameters: &Parameters, residuals: &[f64], variance: f64) -> State<f64> {
        let mean_size = |side: f64| {
            let sum = sum_of(
                residuals,
                #[inline(always)]
                |e| pow(side * e, parameters.power),
            );
            sum / residuals.len() as f64
        };
        parameters.state_after(variance, [1.0, -1.0].map(mean_size))
    }
}

impl Estimation for Aparch {
    fn set_bounds(&self, model: &Model, bounds: &mut [Bound]) {
        bounds[delta(model)] = Bound::new(0.05, 4.0, 0.75);
    }

    /// There are also maxima at a small delta.
    fn start(&self, attempt: Attempt) -> Option<Vec<f64>> {
        let (round, delta) = (attempt.number / STARTS.len(), delta(&attempt.space.model));
        let (power, mut point) = (*[USUAL_DELTA, SMALL_DELTA].get(round)?, attempt.blank());
        point[delta] = attempt.space.given[delta].unwrap_or(power);
        Attempt { number: attempt.number % STARTS.len(), ..attempt }.with_weights(point)
    }

    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]) {
        let power = point[delta(model)];
        for (alpha, gamma) in model.alphas().zip(model.gammas()) {
            let larger = point[alpha].max(point[gamma]);
            let [up, down] = [alpha, gamma].map(|at| libm::pow(point[at] / larger, 1.0 / power));
            (point[alpha], point[gamma]) = if larger == 0.0 {
                (0.0, 0.0)
            } else {
                (larger * libm::pow(0.5 * (up + down), power), (down - up) / (down + up))
            };
        }
        point[model.omega()] *= libm::pow(scale, power);
    }

    /// With a small delta, unequal weights put gamma closer to ±1 than a double can tell.
    fn can_print(&self, model: &Model, point: &[f64]) -> bool {
        model.alphas().zip(model.gammas()).all(|(up, down)| {
            let ratio = point[up].min(point[down]) / point[up].max(point[down]);
            !(ratio > 1e-6) || libm::pow(ratio, 1.0 / point[delta(model)]) > 1e-12
        })
    }

    fn has_curved_cap(&self, _: &Model) -> bool {
        true
    }
}
