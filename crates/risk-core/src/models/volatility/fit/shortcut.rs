//! A quicker first search for GARCH(1,1) with normal errors.
//!
//! It steps in the cube roots of omega, alpha and `1 - beta`, in which the likelihood is nearly
//! quadratic, and gives up on a window whose maximum is on a bound or hard to reach.

use super::{climb::Stepper, sample::Sample, space::Space};
use crate::{
    models::volatility::{
        model::{Mean, Model},
        process::Garch,
    },
    numeric::{
        newton::{Evaluation, Progress},
        newton_step::solve_as_definite,
    },
};

const MAX_STEPS: usize = 9;
/// A step that promises less than this leaves less than the exact search's tolerance.
const TOLERANCE: f64 = 2e-4;

#[derive(Clone)]
pub struct Shortcut {
    point: Vec<f64>,
    steps: usize,
    /// At the point before the last step.
    pub latest: Evaluation,
}

impl Shortcut {
    pub fn new(size: usize) -> Self {
        Self { point: Vec::new(), steps: 0, latest: Evaluation::new(size) }
    }

    pub fn covers(Space { model, given, .. }: &Space) -> bool {
        Model { mean: Mean::Zero, ..*model } == Model::first_order(&Garch)
            && model.mean != Mean::Ar1
            && given.iter().all(Option::is_none)
    }

    pub fn first_point(space: &Space, sample: &Sample) -> Vec<f64> {
        [sample.mean, 0.02, 0.09, 0.89][1 - space.model.omega()..].to_vec()
    }

    /// Takes one Newton step, and returns whether it is the last that is needed.
    fn step<const N: usize>(&mut self) -> bool {
        let point: &mut [f64; N] = self.point.first_chunk_mut().expect("it has the model's size");
        // Each coordinate s is 0 here. It moves mu by s, and the others by `unit ((1 + s/3)³ - 1)`.
        let omega = N - 3;
        let unit: [f64; N] =
            std::array::from_fn(|i| if i < omega { 1.0 } else { point[i] - f64::from(i == N - 1) });
        let gradient: [f64; N] = std::array::from_fn(|i| unit[i] * self.latest.gradient[i]);
        let mut curvature = [[0.0; N]; N];
        for i in 0..N {
            for j in 0..=i {
                curvature[i][j] = -unit[i] * unit[j] * self.latest.hessian[N * i + j];
            }
            curvature[i][i] -= if i < omega { 0.0 } else { gradient[i] * (2.0 / 3.0) };
        }
        let mut step = gradient;
        let is_concave = solve_as_definite(curvature.as_flattened_mut(), &mut step);
        let decrement: f64 = step.iter().zip(gradient).map(|(step, slope)| step * slope).sum();
        let shrink = 1.0 / step.iter().fold(1.0, |longest, step| step.abs().max(longest));
        for i in 0..N {
            let root = 1.0 + step[i] * shrink * (1.0 / 3.0);
            point[i] +=
                if i < omega { step[i] * shrink } else { unit[i] * (root * root * root - 1.0) };
        }
        is_concave && decrement < TOLERANCE
    }
}

impl Stepper for Shortcut {
    fn start(&mut self, point: &[f64], _: &Space) {
        point.clone_into(&mut self.point);
        self.steps = 0;
    }

    fn point(&self) -> &[f64] {
        &self.point
    }

    fn report(&mut self, evaluation: &mut Evaluation, Space { model, .. }: &Space) -> Progress {
        std::mem::swap(&mut self.latest, evaluation);
        let has_arrived = if model.omega() == 0 { self.step::<3>() } else { self.step::<4>() };
        let is_inside = self.point[model.betas().start] > 0.0 && self.point[model.omega()] > 1e-6;
        self.steps += 1;
        match (is_inside, has_arrived) {
            (true, true) => Progress::Converged,
            (true, false) if self.steps < MAX_STEPS => Progress::Evaluate,
            _ => Progress::Failed,
        }
    }
}
