//! Exponential GARCH (Nelson 1991): `ln h = ω + Σ (α (|z| - √(2/π)) + γ z) + Σ β ln h`, where
//! `z = e / √h`.

use super::{Estimation, Filtered, Form, Model, Parameters, Process, Recursion, Scale, State};
use crate::{
    distribution::{
        Innovation,
        normal::{self, MEAN_ABSOLUTE},
    },
    limits::MAX_LAGS,
    models::volatility::fit::{Attempt, STARTS, Space, lean_on_longest_lags},
    numeric::{moments::mean_of, newton::Bound},
    options::Domain,
};
use std::ops::Range;

#[derive(Debug)]
pub struct Egarch;

impl Process for Egarch {
    fn form(&self) -> Form {
        Form { is_asymmetric: true, ..Form::new("egarch", Scale::LogVariance) }
    }

    fn domain(&self, _: &str) -> Domain {
        Domain::ANY
    }

    fn recursion(&self, model: &Model, values: &[f64]) -> Recursion {
        let lags = Recursion::of_lags(model, values, |alpha, gamma| (alpha + gamma, alpha - gamma));
        let alphas = values[model.alphas()].iter();
        let intercept = alphas.fold(lags.intercept, |rest, alpha| rest - alpha * MEAN_ABSOLUTE);
        Recursion { intercept, ..lags }
    }

    /// The pre-sample shock is the mean residual.
    fn first_state(&self, parameters: &Parameters, residuals: &[f64], variance: f64) -> State<f64> {
        let z = mean_of(residuals, |e| e) / variance.sqrt();
        parameters.state_after(variance, [z.max(0.0), (-z).max(0.0)])
    }

    fn persistence(&self, parameters: &Parameters) -> f64 {
        parameters.recursion.beta.iter().sum()
    }

    fn inflow(&self, parameters: &Parameters) -> f64 {
        parameters.recursion.intercept + parameters.expected_shocks(1.0).iter().sum::<f64>()
    }

    /// ln h is linear in the positive and negative parts of independent shocks, and for normal ones
    /// `E[exp(c Z); Z > 0] = exp(c² / 2) Φ(c)`.
    fn exact_variances(
        &self,
        parameters: &Parameters,
        from: &Filtered,
        horizon: usize,
    ) -> Option<Vec<f64>> {
        if parameters.innovation != Innovation::NORMAL {
            return None;
        }
        let (none, Recursion { intercept, up, down, .. }) = ([0.0; MAX_LAGS], parameters.recursion);
        let calm = parameters.project(&from.state, intercept, &none, horizon);
        let [up, down] = [up, down].map(|first| parameters.project(&first, 0.0, &none, horizon));
        let half = |c: f64| libm::exp(0.5 * c * c) * normal::cdf(c);
        let mut spread = 0.0;
        let variances = (0..horizon).map(|period| {
            let variance = libm::exp(calm[period] + spread);
            spread += libm::log(half(up[period]) + half(down[period]));
            variance
        });
        Some(variances.collect())
    }
}

impl Estimation for Egarch {
    fn set_bounds(&self, model: &Model, bounds: &mut [Bound]) {
        bounds[model.omega()..model.betas().start].fill(Bound::free(0.5));
    }

    fn start(&self, attempt: Attempt) -> Option<Vec<f64>> {
        let (model, &(shocks, betas)) = (&attempt.space.model, STARTS.get(attempt.number)?);
        let mut point = attempt.blank();
        point[model.omega()] = -1.5 * shocks * MEAN_ABSOLUTE;
        point[model.alphas().start..model.betas().start].fill(1.5 * shocks / model.p as f64);
        point[model.betas()].fill((betas + shocks) / model.q as f64);
        lean_on_longest_lags(model, attempt.number, &mut point);
        Some(point)
    }

    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]) {
        for (alpha, gamma) in model.alphas().zip(model.gammas()) {
            let (up, down) = (point[alpha], point[gamma]);
            (point[alpha], point[gamma]) = (0.5 * (up + down), 0.5 * (up - down));
        }
        let sum = |range: Range<usize>| point[range].iter().sum::<f64>();
        let unit = (1.0 - sum(model.betas())) * 2.0 * libm::log(scale);
        point[model.omega()] = point[model.omega()] + MEAN_ABSOLUTE * sum(model.alphas()) + unit;
    }

    fn shock_moments(&self, _: &Model, _: &[f64]) -> [f64; 2] {
        [0.0, 0.0]
    }

    fn capped(&self, model: &Model) -> Option<Range<usize>> {
        Some(model.betas())
    }

    /// With negative weights the filter amplifies its own errors instead of forgetting them. The
    /// likelihood then rises along ever narrower ridges, which have no top.
    fn is_hopeless(&self, space: &Space, point: &[f64], evaluations: usize) -> bool {
        evaluations >= 24 && space.persistence(point, [-0.25 * MEAN_ABSOLUTE; 2]) > 1.0
    }
}
