//! The coordinates of the search, and its constraints.

use super::{Dual, sample::Sample};
use crate::{
    models::volatility::{Volatility, model::Model, scale::Scale},
    numeric::newton::{Bound, Region},
};
use std::ops::Range;

pub const MAX_PERSISTENCE: f64 = 1.0 - 1e-8;

pub struct Space<'a> {
    pub model: Model,
    pub given: &'a [Option<f64>],
    bounds: Vec<Bound>,
    /// Whether mu stays where a search starts, which is on a return.
    pub is_on_cusp: bool,
}

impl<'a> Space<'a> {
    pub fn new(spec: &'a Volatility) -> Self {
        let model = spec.model;
        let mut bounds = vec![Bound::new(0.0, f64::INFINITY, 0.5); model.size()];
        let means = [Bound::free(0.5), Bound::new(-0.9999, 0.9999, 0.5)];
        bounds[..model.omega()].copy_from_slice(&means[..model.omega()]);
        bounds[model.omega()] = Bound::new(1e-9, 1e3, 1.0);
        model.process.set_bounds(&model, &mut bounds);
        model.shape().zip(model.family.shapes()).for_each(|(at, shape)| bounds[at] = shape.bound);
        for (bound, _) in bounds.iter_mut().zip(&spec.given).filter(|(_, given)| given.is_some()) {
            *bound = Bound::HELD;
        }
        Self { model, given: &spec.given, bounds, is_on_cusp: false }
    }

    pub fn fits_mu(&self) -> bool {
        self.model.omega() > 0 && !self.bounds[0].is_held()
    }

    /// Whether the likelihood has a cusp wherever a residual is zero.
    pub fn has_cusps(&self, point: &[f64]) -> bool {
        let model = &self.model;
        model.omega() > 0
            && (model.delta().is_some_and(|delta| point[delta] < 1.0)
                || model.family.has_cusp(&point[model.shape()]))
    }

    /// The same with mu held, if that can put a residual at exactly zero.
    pub fn on_cusp(&self) -> Option<Self> {
        (self.kinked() == 1 && self.fits_mu()).then(|| {
            let bounds = [&[Bound::HELD], &self.bounds[1..]].concat();
            Self { bounds, is_on_cusp: true, ..*self }
        })
    }

    /// A recursion that is given by formulas may have terms that all but cancel.
    pub fn suits_single_precision(&self) -> bool {
        self.model.process.formulas([Dual::constant(0.5); 6]).is_none()
    }

    pub fn is_stationary(&self, point: &[f64]) -> bool {
        self.persistence(point, self.shock_moments(point)) <= MAX_PERSISTENCE
    }

    /// Puts the given parameters into `point`.
    pub fn hold(&self, point: &mut [f64], sample: &Sample) {
        let (shapes, first_shape) = (self.model.family.shapes(), self.model.shape().start);
        for (index, given) in self.given.iter().enumerate() {
            point[index] = match *given {
                None => continue,
                Some(mu) if index == 0 => mu / sample.scale,
                Some(shape) if index >= first_shape => shapes[index - first_shape].convert(shape),
                Some(value) => value,
            };
        }
    }

    /// The parameters that users know.
    pub fn values(&self, point: &[f64], scale: f64) -> Vec<f64> {
        let (model, mut values) = (&self.model, point.to_vec());
        model.process.to_values(model, scale, &mut values);
        model.theta().into_iter().for_each(|index| values[index] *= scale * scale);
        values[..model.omega().min(1)].iter_mut().for_each(|mu| *mu *= scale);
        for (at, shape) in model.shape().zip(model.family.shapes()) {
            values[at] = shape.convert(values[at]);
        }
        values.iter().zip(self.given).map(|(&value, given)| given.unwrap_or(value)).collect()
    }

    pub fn shock_moments(&self, point: &[f64]) -> [f64; 2] {
        self.model.process.shock_moments(&self.model, point)
    }

    /// At `point`, if rises and falls have these moments.
    pub fn persistence(&self, point: &[f64], [above, below]: [f64; 2]) -> f64 {
        let sum = |range: Range<usize>| point[range].iter().sum::<f64>();
        above * sum(self.model.alphas())
            + below * sum(self.model.gammas())
            + sum(self.model.betas())
    }
}

impl Region for Space<'_> {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn slack(&self, point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let model = &self.model;
        model.process.capped(model)?;
        let moments = self.shock_moments(point);
        let persistence = self.persistence(point, moments);
        gradient.fill(0.0);
        gradient[model.alphas()].fill(moments[0]);
        gradient[model.gammas()].fill(moments[1]);
        gradient[model.betas()].fill(1.0);
        if model.process.has_curved_cap(model) {
            // The moments have no handy derivatives in delta and the shape.
            const STEP: f64 = 1e-7;
            let mut moved = point.to_vec();
            for index in model.betas().end..model.size() {
                moved[index] -= STEP;
                let change = persistence - self.persistence(point, self.shock_moments(&moved));
                (gradient[index], moved[index]) = (change / STEP, point[index]);
            }
        }
        Some(MAX_PERSISTENCE - persistence)
    }

    /// Without it a search along APARCH's cap takes many times the steps. GJR's is nearly flat.
    fn bend(&self, point: &[f64], gradient: &[f64], curvature: &mut [f64]) {
        const STEP: f64 = 1e-4;
        let (model, size) = (&self.model, point.len());
        let weights = model.alphas().start..model.betas().end;
        // The Lagrange multiplier: the gain from a unit of persistence, as all weights grow alike.
        let multiplier: f64 = weights.map(|index| gradient[index] * point[index]).sum();
        if model.delta().is_none() || !(multiplier > 0.0) {
            return;
        }
        let moments_after = |moves: [(usize, f64); 2]| {
            let mut moved = point.to_vec();
            moves.iter().for_each(|&(index, steps)| moved[index] += steps * STEP);
            self.shock_moments(&moved)
        };
        let persistence = |moments| self.persistence(point, moments);
        let (here, others) = (persistence(self.shock_moments(point)), model.betas().end..size);
        let mut add = |i: usize, j: usize, second: f64| {
            curvature[i * size + j] += multiplier * second;
            curvature[j * size + i] = curvature[i * size + j];
        };
        let mut rises = vec![0.0; size];
        for i in others.clone() {
            let [up, down] = [1.0, -1.0].map(|steps| moments_after([(i, steps), (i, 0.0)]));
            rises[i] = persistence(up) - here;
            // A moment that is about to be infinite has no curvature to speak of.
            if rises[i].abs() > 0.1 || (persistence(down) - here).abs() > 0.1 {
                return;
            }
            add(i, i, (rises[i] + persistence(down) - here) / (STEP * STEP));
            for (side, weights) in [model.alphas(), model.gammas()].into_iter().enumerate() {
                weights.for_each(|j| add(i, j, (up[side] - down[side]) / (2.0 * STEP)));
            }
            for j in others.start..i {
                let both = persistence(moments_after([(i, 1.0), (j, 1.0)])) - here;
                add(i, j, (both - rises[i] - rises[j]) / (STEP * STEP));
            }
        }
    }

    fn retract(&self, point: &mut [f64]) {
        let Some(capped) = self.model.process.capped(&self.model) else { return };
        let persistence = self.persistence(point, self.shock_moments(point));
        if persistence > MAX_PERSISTENCE {
            point[capped].iter_mut().for_each(|weight| *weight *= MAX_PERSISTENCE / persistence);
        }
    }

    fn is_hopeless(&self, point: &[f64], evaluations: usize) -> bool {
        self.model.process.is_hopeless(self, point, evaluations)
    }

    fn kinked(&self) -> usize {
        let smooth = self.model.form.scale == Scale::Variance && !self.model.family.has_kink();
        if smooth || self.is_on_cusp { 0 } else { self.model.omega() }
    }
}
