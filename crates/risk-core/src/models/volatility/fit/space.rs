//! The coordinates of the search, and its constraints.
//!
//! They follow the model's order, but alphas and gammas become the weights of positive and
//! negative shocks, `nu` becomes `1 / nu`, and the unit is the sample's. Positivity is then a
//! bound on each coordinate, and stationarity is the only other constraint.

use super::batch::Sample;
use crate::{
    distribution::{Family, normal::MEAN_ABSOLUTE},
    numeric::newton::{Bound, Region},
    volatility::{
        Volatility,
        model::{Model, Process},
    },
};
use std::ops::Range;

const MAX_PERSISTENCE: f64 = 1.0 - 1e-8;

pub struct Space<'a> {
    pub model: Model,
    pub given: &'a [Option<f64>],
    bounds: Vec<Bound>,
}

impl<'a> Space<'a> {
    pub fn new(spec: &'a Volatility) -> Self {
        let model = spec.model;
        let mut bounds = vec![Bound::new(0.0, f64::INFINITY, 0.5); model.size()];
        let means = [Bound::free(0.5), Bound::new(-0.9999, 0.9999, 0.5)];
        bounds[..model.omega()].copy_from_slice(&means[..model.omega()]);
        bounds[model.omega()] = Bound::new(1e-9, 1e3, 1.0);
        if model.process == Process::Egarch {
            bounds[model.omega()..model.betas().start].fill(Bound::free(0.5));
        }
        if let Some(delta) = model.delta() {
            bounds[delta] = Bound::new(0.05, 4.0, 0.75);
        }
        let inverse_nu = match model.family {
            Family::Ged => Bound::new(1.0 / 50.0, 1.0 / 0.5, 0.5),
            _ => Bound::new(1.0 / 500.0, 1.0 / 2.05, 0.15),
        };
        let shapes = [inverse_nu, Bound::new(-0.995, 0.995, 0.4)];
        bounds[model.shape()].copy_from_slice(&shapes[..model.shape().len()]);
        for (bound, _) in bounds.iter_mut().zip(&spec.given).filter(|(_, given)| given.is_some()) {
            *bound = Bound::HELD;
        }
        Self { model, given: &spec.given, bounds }
    }

    /// Puts the given parameters into `point`.
    pub fn hold(&self, point: &mut [f64], sample: &Sample) {
        for (index, given) in self.given.iter().enumerate() {
            point[index] = match *given {
                None => continue,
                Some(mu) if index == 0 => mu / sample.scale,
                Some(nu) if index == self.model.shape().start => 1.0 / nu,
                Some(value) => value,
            };
        }
    }

    /// The parameters that users know.
    pub fn values(&self, point: &[f64], scale: f64) -> Vec<f64> {
        let (model, omega) = (&self.model, self.model.omega());
        let mut values = point.to_vec();
        let power = model.delta().map_or(2.0, |index| point[index]);
        for (alpha, gamma) in model.alphas().zip(model.gammas()) {
            let (up, down) = (point[alpha], point[gamma]);
            (values[alpha], values[gamma]) = match model.process {
                Process::Garch | Process::Gjr => (up, down - up),
                Process::Egarch => (0.5 * (up + down), 0.5 * (up - down)),
                Process::Aparch if up.max(down) == 0.0 => (0.0, 0.0),
                Process::Aparch => {
                    let larger = up.max(down);
                    let [up, down] =
                        [up, down].map(|weight| libm::pow(weight / larger, 1.0 / power));
                    (larger * libm::pow(0.5 * (up + down), power), (down - up) / (down + up))
                }
            };
        }
        values[omega] = match model.process {
            Process::Garch | Process::Gjr => point[omega] * scale * scale,
            Process::Aparch => point[omega] * libm::pow(scale, power),
            Process::Egarch => {
                let sum = |range: Range<usize>| values[range].iter().sum::<f64>();
                let unit = (1.0 - sum(model.betas())) * 2.0 * libm::log(scale);
                point[omega] + MEAN_ABSOLUTE * sum(model.alphas()) + unit
            }
        };
        values[..omega.min(1)].iter_mut().for_each(|mu| *mu *= scale);
        values[model.shape()].iter_mut().take(1).for_each(|nu| *nu = 1.0 / *nu);
        values.iter().zip(self.given).map(|(&value, given)| given.unwrap_or(value)).collect()
    }

    /// Whether the users' parameters can express `point`. With a small delta, unequal weights put
    /// APARCH's gamma closer to ±1 than a double can tell.
    pub fn can_print(&self, point: &[f64]) -> bool {
        let Some(delta) = self.model.delta() else { return true };
        self.model.alphas().zip(self.model.gammas()).all(|(up, down)| {
            let ratio = point[up].min(point[down]) / point[up].max(point[down]);
            !(ratio > 1e-6) || libm::pow(ratio, 1.0 / point[delta]) > 1e-12
        })
    }

    /// What a unit of weight on positive and on negative shocks adds to the persistence.
    pub fn shock_moments(&self, point: &[f64]) -> [f64; 2] {
        let model = &self.model;
        match model.process {
            Process::Garch => [1.0, 0.0],
            Process::Egarch => [0.0, 0.0],
            Process::Gjr if model.family != Family::SkewT => [0.5, 0.5],
            _ => {
                let shape = |index: usize| point[model.shape()].get(index).copied().unwrap_or(1.0);
                let innovation = model.family.with_shape(&[1.0 / shape(0), shape(1)]);
                let power = model.delta().map_or(2.0, |index| point[index]);
                // Where the moment does not exist, only a negligible weight is stationary.
                innovation.half_moments(power).map(|moment| moment.min(1e12))
            }
        }
    }

    fn persistence(&self, point: &[f64], [above, below]: [f64; 2]) -> f64 {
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
        let (model, moments) = (&self.model, self.shock_moments(point));
        let persistence = self.persistence(point, moments);
        gradient.fill(0.0);
        gradient[model.alphas()].fill(moments[0]);
        gradient[model.gammas()].fill(moments[1]);
        gradient[model.betas()].fill(1.0);
        let curved = model.process == Process::Aparch
            || model.process == Process::Gjr && model.family == Family::SkewT;
        if curved {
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

    fn retract(&self, point: &mut [f64]) {
        let (model, moments) = (&self.model, self.shock_moments(point));
        let persistence = self.persistence(point, moments);
        if persistence > MAX_PERSISTENCE {
            let first =
                if model.process == Process::Egarch { model.betas() } else { model.alphas() };
            for weight in &mut point[first.start..model.betas().end] {
                *weight *= MAX_PERSISTENCE / persistence;
            }
        }
    }

    /// With negative weights EGARCH's filter amplifies its own errors instead of forgetting them.
    /// The likelihood then rises along ever narrower ridges, which have no top.
    fn is_hopeless(&self, point: &[f64], evaluations: usize) -> bool {
        let feedback = || self.persistence(point, [-0.25 * MEAN_ABSOLUTE; 2]);
        self.model.process == Process::Egarch && evaluations >= 24 && feedback() > 1.0
    }

    fn kinked(&self) -> usize {
        let smooth = self.model.process.is_quadratic() && self.model.family != Family::Ged;
        if smooth { 0 } else { self.model.omega() }
    }
}
