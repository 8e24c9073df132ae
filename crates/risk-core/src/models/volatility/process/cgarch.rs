//! The component model of Engle and Lee (1999): the variance h swings about a slower level q.
//!
//! `q = ω + ρ q + φ (e² - h)` and `h - q = α (e² - q) + β (h - q)`, with the last period's values on
//! the right. It starts as rugarch's does: q at its long-run mean, and h a sample variance above it.

use super::{Estimation, Form, Formulas, Model, Parameters, Process, Recursion, Scale, State};
use crate::{
    Error,
    models::volatility::fit::{Attempt, Dual, Lag},
    numeric::newton::Bound,
    options::Domain,
};
use std::ops::Range;

/// Alpha, beta, rho and phi: two clear components, then mostly one or the other.
const STARTS: [[f64; 4]; 6] = [
    [0.1, 0.6, 0.99, 0.03],
    [0.06, 0.88, 0.998, 0.01],
    [0.05, 0.15, 0.96, 0.08],
    [0.2, 0.5, 0.999, 0.003],
    [0.02, 0.5, 0.8, 0.1],
    [0.01, 0.97, 0.9995, 0.002],
];

#[derive(Debug)]
pub struct Cgarch;

/// Omega, alpha, beta, rho and phi.
fn own(model: &Model, values: &[f64]) -> [f64; 5] {
    std::array::from_fn(|index| values[model.omega() + index])
}

/// Eliminating q leaves a GARCH(2,2), whose second lags may have negative weights.
fn formulas([omega, alpha, beta, rho, phi]: [Dual; 5]) -> Formulas {
    let (one, short) = (Dual::constant(1.0), alpha + beta);
    let long_run = omega * (one - rho).recip();
    let lag = |weight: Dual, decay: Dual, first: Dual, first_per_level: Dual| Lag {
        up: weight,
        down: weight,
        beta: decay - weight,
        first,
        first_per_level,
    };
    let lags = [
        lag(alpha + phi, rho + short, long_run, one),
        lag(
            (phi * short + alpha * rho) * -1.0,
            rho * short * -1.0,
            omega - short * long_run,
            rho * -1.0,
        ),
    ];
    Formulas { intercept: omega * (one - short), lags }
}

/// The variance stays positive if `α + β ≤ ρ` and `φ ≤ β`. To make those bounds, the search moves in
/// the long-run variance, `α / (α + β)`, `(α + β) / ρ`, ρ and `φ / β`.
fn from_coordinates([long_run, alpha_share, rho_share, rho, beta_share]: [Dual; 5]) -> [Dual; 5] {
    let (one, short) = (Dual::constant(1.0), rho_share * rho);
    let beta = short * (one - alpha_share);
    [long_run * (one - rho), short * alpha_share, beta, rho, beta * beta_share]
}

impl Process for Cgarch {
    fn form(&self) -> Form {
        Form {
            others: &["rho", "phi"],
            fixed_order: Some(2),
            ..Form::new("cgarch", Scale::Variance)
        }
    }

    fn domain(&self, parameter: &str) -> Domain {
        let description = "a number, at least 0 and below 1";
        let below_one = Domain { description, contains: |rho| (0.0..1.0).contains(&rho) };
        if parameter == "rho" { below_one } else { Domain::NON_NEGATIVE }
    }

    fn check(&self, parameters: &Parameters) -> Result<(), Error> {
        let [_, alpha, beta, rho, phi] = own(&parameters.model, &parameters.values);
        if alpha + beta > rho + 1e-12 {
            return Err(Error::argument(
                "alpha1 + beta1",
                alpha + beta,
                format!("at most rho, {rho}"),
            ));
        }
        if phi > beta {
            return Err(Error::argument("phi", phi, format!("at most beta1, {beta}")));
        }
        Ok(())
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion {
        Recursion::of_formulas(&formulas(own(model, values).map(Dual::constant)))
    }

    fn first_state(&self, parameters: &Parameters, _: &[f64], variance: f64) -> State<f64> {
        let formulas = formulas(own(&parameters.model, &parameters.values).map(Dual::constant));
        let long_run = formulas.lags[0].first.value;
        formulas.first_state(parameters.first_variance.map_or(variance, |first| first - long_run))
    }

    fn persistence(&self, parameters: &Parameters) -> f64 {
        own(&parameters.model, &parameters.values)[3]
    }
}

impl Estimation for Cgarch {
    fn formulas(&self, coordinates: [Dual; 6]) -> Option<Formulas> {
        Some(formulas(from_coordinates(std::array::from_fn(|index| coordinates[index]))))
    }

    fn set_bounds(&self, model: &Model, bounds: &mut [Bound]) {
        let (share, rho) = (Bound::new(0.0, 1.0, 0.3), Bound::new(0.0, 1.0 - 1e-6, 0.3));
        bounds[model.own()].copy_from_slice(&[
            Bound::new(1e-6, 1e3, 1.0),
            share,
            share,
            rho,
            share,
        ]);
    }

    fn start(&self, attempt: Attempt) -> Option<Vec<f64>> {
        let (&[alpha, beta, rho, phi], mut point) = (STARTS.get(attempt.number)?, attempt.blank());
        let coordinates = [0.8, alpha / (alpha + beta), (alpha + beta) / rho, rho, phi / beta];
        point[attempt.space.model.own()].copy_from_slice(&coordinates);
        Some(point)
    }

    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]) {
        let values = from_coordinates(own(model, point).map(Dual::constant));
        point[model.own()].copy_from_slice(&values.map(|value| value.value));
        point[model.omega()] *= scale * scale;
    }

    fn capped(&self, _: &Model) -> Option<Range<usize>> {
        None
    }
}
