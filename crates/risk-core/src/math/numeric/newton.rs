//! Newton's method for a likelihood under bounds and one further constraint.
//!
//! [`Search`] does not call the likelihood: it names a point and is told the result. That lets one
//! SIMD pass serve several searches, each of which sees only its own numbers.

use super::{
    jet::Jet,
    newton_step::{Cap, StepSolver},
};

/// A log-likelihood with its gradient and its full, row-major Hessian.
#[derive(Clone, Debug, Default)]
pub struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Vec<f64>,
}

impl Evaluation {
    pub fn new(size: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; size], hessian: vec![0.0; size * size] }
    }

    #[inline(always)]
    pub fn set_hessian(&mut self, i: usize, j: usize, value: f64) {
        let size = self.gradient.len();
        self.hessian[i * size + j] = value;
        self.hessian[j * size + i] = value;
    }

    fn is_finite(&self) -> bool {
        (self.value + self.gradient.iter().sum::<f64>() + self.hessian.iter().sum::<f64>())
            .is_finite()
    }
}

/// Where one parameter may lie, and how far it may move in one step.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub lower: f64,
    pub upper: f64,
    /// Zero holds the parameter at its start.
    pub max_step: f64,
}

impl Bound {
    pub const HELD: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY, 0.0);

    pub const fn new(lower: f64, upper: f64, max_step: f64) -> Self {
        Self { lower, upper, max_step }
    }

    pub const fn free(max_step: f64) -> Self {
        Self::new(f64::NEG_INFINITY, f64::INFINITY, max_step)
    }

    pub fn is_held(&self) -> bool {
        self.max_step == 0.0
    }

    pub fn is_reached(&self, value: f64) -> bool {
        value <= self.lower || value >= self.upper
    }
}

/// The admissible parameters.
pub trait Region {
    fn bounds(&self) -> &[Bound];

    /// For a constraint `c(point) <= cap`: writes the gradient of `c` and returns `cap - c`.
    fn slack(&self, _point: &[f64], _gradient: &mut [f64]) -> Option<f64> {
        None
    }

    /// For a point on the cap, where the likelihood has this `gradient`: adds to `curvature` what
    /// following a curved cap costs.
    fn bend(&self, _point: &[f64], _gradient: &[f64], _curvature: &mut [f64]) {}

    /// Moves a point that is within the bounds back under the cap.
    fn retract(&self, _point: &mut [f64]) {}

    /// Whether a search that is at `point` after this many evaluations should be abandoned.
    fn is_hopeless(&self, _point: &[f64], _evaluations: usize) -> bool {
        false
    }

    /// The number of leading parameters in which the likelihood has kinks.
    fn kinked(&self) -> usize {
        0
    }
}

impl<const N: usize> Region for [Bound; N] {
    fn bounds(&self) -> &[Bound] {
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// Evaluate [`Search::point`] and report it.
    Evaluate,
    /// [`Search::point`] is a maximum.
    Converged,
    Failed,
}

/// How closely a search must, and can, find a maximum. All are differences of log-likelihood.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The search ends when a step promises less than this. That step is still taken, and squares
    /// the remaining error.
    pub tolerance: f64,
    /// The decrement below which a search that can no longer advance counts as converged.
    pub stall: f64,
    /// The rounding error of a value, beyond which the gradient alone must be trusted.
    pub noise: f64,
}

impl Accuracy {
    pub const DOUBLE: Self = Self { tolerance: 1e-8, stall: 1e-4, noise: 0.0 };
}

/// Steps of one search that may be too small for their values to confirm.
const MAX_UNCONFIRMED: usize = 2;
const MAX_EVALUATIONS: usize = 200;

#[derive(Clone)]
pub struct Search {
    best: Vec<f64>,
    at_best: Evaluation,
    trial: Vec<f64>,
    /// The share of the solver's step that the trial takes.
    fraction: f64,
    /// Newton's decrement, squared: the gradient times the solver's step.
    decrement: f64,
    /// Curvature learned from jumps of the gradient, which stands in for kinks.
    stiffness: [[f64; 2]; 2],
    /// The log-likelihood when the stiffness last grew.
    stiffened_at: Option<f64>,
    curvature: Vec<f64>,
    cap_gradient: Vec<f64>,
    solver: StepSolver,
    evaluations: usize,
    unconfirmed: usize,
    accuracy: Accuracy,
}

impl Search {
    pub fn new(size: usize, accuracy: Accuracy) -> Self {
        Self {
            best: vec![0.0; size],
            at_best: Evaluation::new(size),
            trial: vec![0.0; size],
            fraction: 1.0,
            decrement: 0.0,
            stiffness: [[0.0; 2]; 2],
            stiffened_at: None,
            curvature: vec![0.0; size * size],
            cap_gradient: vec![0.0; size],
            solver: StepSolver::new(size),
            evaluations: 0,
            unconfirmed: 0,
            accuracy,
        }
    }

    pub fn start(&mut self, point: &[f64], region: &impl Region) {
        self.trial.copy_from_slice(point);
        region.retract(&mut self.trial);
        self.at_best.value = f64::NEG_INFINITY;
        (self.stiffness, self.stiffened_at) = Default::default();
        (self.evaluations, self.unconfirmed) = (0, 0);
    }

    pub fn point(&self) -> &[f64] {
        &self.trial
    }

    /// The highest log-likelihood seen.
    pub fn value(&self) -> f64 {
        self.at_best.value
    }

    /// The gain that the next step promises, if it is a whole Newton step to a maximum.
    pub fn promise(&self) -> Option<f64> {
        (self.fraction == 1.0 && self.solver.is_concave).then_some(0.5 * self.decrement)
    }

    /// The Hessian where that was seen.
    pub fn hessian(&self) -> &[f64] {
        &self.at_best.hessian
    }

    /// Takes the likelihood at [`Search::point`], leaving scrap in `evaluation`.
    pub fn report(&mut self, evaluation: &mut Evaluation, region: &impl Region) -> Progress {
        self.evaluations += 1;
        let finite = evaluation.is_finite();
        if self.evaluations == 1 {
            return if finite { self.accept(evaluation, region) } else { Progress::Failed };
        }
        let gain = if finite { evaluation.value - self.at_best.value } else { f64::NEG_INFINITY };
        let expected = self.fraction * self.decrement;
        let met_kink = finite && self.learn_kink(evaluation, gain / expected, region.kinked());
        if gain > 1e-4 * expected {
            return self.accept(evaluation, region);
        }
        let Accuracy { tolerance, noise, .. } = self.accuracy;
        if gain > expected - 2.0 * noise && gain > -noise && self.unconfirmed < MAX_UNCONFIRMED {
            self.unconfirmed += 1;
            return self.accept(evaluation, region);
        }
        if expected < (1e-2 * tolerance).max(0.1 * noise) || self.is_spent(region) {
            return self.give_up();
        }
        if met_kink {
            return self.plan(region);
        }
        // The peak of the parabola through the two values and the first slope.
        self.fraction *= (0.5 * expected / (expected - gain)).clamp(0.2, 0.5);
        self.place_trial(region);
        Progress::Evaluate
    }

    fn accept(&mut self, evaluation: &mut Evaluation, region: &impl Region) -> Progress {
        std::mem::swap(&mut self.at_best, evaluation);
        self.best.copy_from_slice(&self.trial);
        if self.is_spent(region) { self.give_up() } else { self.plan(region) }
    }

    fn is_spent(&self, region: &impl Region) -> bool {
        self.evaluations >= MAX_EVALUATIONS || region.is_hopeless(&self.best, self.evaluations)
    }

    fn give_up(&mut self) -> Progress {
        self.trial.copy_from_slice(&self.best);
        if self.decrement < self.accuracy.stall { Progress::Converged } else { Progress::Failed }
    }

    /// Solves for the next step from the best point.
    fn plan(&mut self, region: &impl Region) -> Progress {
        let (size, kinked) = (self.best.len(), region.kinked());
        for (curvature, hessian) in self.curvature.iter_mut().zip(&self.at_best.hessian) {
            *curvature = -hessian;
        }
        for i in 0..kinked {
            for j in 0..kinked {
                self.curvature[i * size + j] += self.stiffness[i][j];
            }
        }
        let slack = region.slack(&self.best, &mut self.cap_gradient);
        if slack.is_some_and(|slack| slack <= 1e-12) {
            region.bend(&self.best, &self.at_best.gradient, &mut self.curvature);
        }
        let cap = slack.map(|slack| Cap { gradient: &self.cap_gradient, slack });
        let (gradient, bounds) = (&self.at_best.gradient, region.bounds());
        self.decrement = self.solver.solve(&self.best, gradient, &self.curvature, bounds, cap);
        let steps = self.solver.step().iter().zip(bounds).filter(|(step, _)| **step != 0.0);
        self.fraction =
            steps.fold(1.0, |least, (step, bound)| (bound.max_step / step.abs()).min(least));
        if !self.decrement.is_finite() {
            return Progress::Failed;
        }
        self.place_trial(region);
        if self.decrement >= self.accuracy.tolerance {
            return Progress::Evaluate;
        }
        // Stiffness that was learned elsewhere must not pass for a kink here.
        if self.stiffened_at.is_some_and(|value| self.at_best.value > value + self.accuracy.stall) {
            (self.stiffness, self.stiffened_at) = Default::default();
            return self.plan(region);
        }
        // A long step with no gain runs along a flat ridge, and nothing has checked its end.
        if self.solver.step().iter().any(|step| step.abs() > 10.0 * self.accuracy.tolerance.sqrt())
        {
            self.trial.copy_from_slice(&self.best);
        }
        Progress::Converged
    }

    fn place_trial(&mut self, region: &impl Region) {
        for (i, bound) in region.bounds().iter().enumerate() {
            let step = self.fraction * self.solver.step()[i];
            let value = self.best[i] + step;
            // A step that is meant to reach a bound must not miss it by a rounding.
            let near = 1e-12 * step.abs();
            self.trial[i] = match value {
                _ if value <= bound.lower + near => bound.lower,
                _ if value >= bound.upper - near => bound.upper,
                _ => value,
            };
        }
        region.retract(&mut self.trial);
    }

    /// After a poor step, adds the curvature that explains the gradient's unexpected change in the
    /// kinked parameters; after a good one, relaxes it. Returns whether a kink explains the step.
    fn learn_kink(&mut self, evaluation: &Evaluation, quality: f64, kinked: usize) -> bool {
        if kinked == 0 {
            return false;
        }
        if quality > 0.25 {
            self.stiffness = self.stiffness.map(|row| row.map(|entry| 0.5 * entry));
            return false;
        }
        let size = self.best.len();
        let moved = |j: usize| self.trial[j] - self.best[j];
        let mut jump = [0.0; 2];
        for i in 0..kinked {
            let smooth: f64 =
                (0..size).map(|j| self.at_best.hessian[i * size + j] * moved(j)).sum();
            jump[i] = self.at_best.gradient[i] + smooth - evaluation.gradient[i];
        }
        let lost: f64 = (0..kinked).map(|i| jump[i] * moved(i)).sum();
        let shortfall = (0.5 - quality) * self.fraction * self.decrement;
        // Far from a maximum, or where the step fell off a cliff, smooth curvature explains it.
        if !(lost > 0.25 * shortfall) || shortfall > 2.0 {
            return false;
        }
        self.stiffened_at = Some(self.at_best.value);
        for i in 0..kinked {
            for j in 0..kinked {
                self.stiffness[i][j] += 2.0 * jump[i] * jump[j] / lost;
            }
        }
        true
    }
}

/// Maximises a likelihood of a few parameters within bounds.
pub fn maximize<const N: usize>(
    start: [f64; N],
    bounds: [Bound; N],
    likelihood: impl Fn([Jet<f64, N>; N]) -> Jet<f64, N>,
) -> Option<[f64; N]> {
    let (mut search, mut evaluation) = (Search::new(N, Accuracy::DOUBLE), Evaluation::new(N));
    search.start(&start, &bounds);
    loop {
        let jet = likelihood(std::array::from_fn(|i| Jet::variable(search.point()[i], i)));
        evaluation.value = jet.value;
        evaluation.gradient.copy_from_slice(&jet.gradient);
        for i in 0..N {
            for j in 0..=i {
                evaluation.set_hessian(i, j, jet.hessian[i][j]);
            }
        }
        match search.report(&mut evaluation, &bounds) {
            Progress::Evaluate => {}
            Progress::Converged => return search.point().try_into().ok(),
            Progress::Failed => return None,
        }
    }
}
