//! The unit of a search, and its coordinates for the mean and the law.
//!
//! A point holds mu, which a zero mean holds at 0, and `ar1` if the mean has it; then the model's
//! own coordinates; then the law's shape.

use crate::{
    Estimate,
    memory::Gather,
    models::volatility::{
        dynamics::{Mean, Setup},
        fit::snap,
    },
    numeric::{
        moments::{Moments, mean_of},
        newton::Bound,
    },
};

/// A window in a unit in which its residuals have a mean square of about 1.
pub struct Unit {
    /// That unit, in the unit of the returns.
    pub scale: f64,
    pub mean: f64,
    pub returns: Vec<f64>,
}

impl Setup {
    pub(in super::super) fn mean_coordinates(&self) -> usize {
        1 + self.mean.lags()
    }

    /// The leading coordinates that stand for no parameter.
    pub(in super::super) fn idle_coordinates(&self) -> usize {
        usize::from(self.mean == Mean::Zero)
    }

    /// For each coordinate, the value at which its parameter is fixed.
    fn held(&self) -> impl Iterator<Item = Option<f64>> {
        std::iter::repeat_n(Some(0.0), self.idle_coordinates()).chain(self.given.iter().copied())
    }

    /// The leading coordinates in which the likelihood has kinks.
    pub(in super::super) fn kinked(&self) -> usize {
        if self.family.has_kink() { self.mean.parameter_names().len() } else { 0 }
    }

    pub(in super::super) fn bounds(&self, own: &[Bound]) -> Vec<Bound> {
        let means = [Bound::free(0.5), Bound::new(-0.9999, 0.9999, 0.5)];
        let shapes = self.family.shapes().iter().map(|shape| &shape.bound);
        let all = means[..self.mean_coordinates()].iter().chain(own).chain(shapes);
        all.zip(self.held()).map(|(&bound, held)| held.map_or(bound, |_| Bound::HELD)).collect()
    }
}

impl Unit {
    pub fn of(setup: &Setup, returns: &[f64]) -> Estimate<Self> {
        let Moments { mean, deviation, .. } = Moments::of(returns)?;
        let (scale, mean) = match setup.mean {
            Mean::Zero => (mean_of(returns, |x| x * x).sqrt(), 0.0),
            Mean::Constant | Mean::Ar1 => (deviation, mean),
        };
        let returns = returns.iter().map(|value| snap(value * (1.0 / scale))).gather();
        Ok(Self { scale, mean: snap(mean / scale), returns })
    }

    /// The point that has these coordinates of the model's own.
    pub fn start(&self, setup: &Setup, own: &[f64]) -> Vec<f64> {
        let mut held = setup.held();
        let mut next = || held.next().flatten();
        let mut point = vec![next().map_or(self.mean, |mu| snap(mu / self.scale))];
        point.extend((0..setup.mean.lags()).map(|_| next().unwrap_or(0.0)));
        point.extend(own.iter().map(|&own| next().unwrap_or(own)));
        let shapes = setup.family.shapes().iter();
        point.extend(shapes.map(|shape| next().map_or(shape.start, |x| shape.convert(x))));
        point
    }

    /// The parameters that users know, where `own` are the model's.
    pub fn values(&self, setup: &Setup, point: &[f64], own: &[f64]) -> Vec<f64> {
        let (means, rest) = point.split_at(setup.mean_coordinates());
        let means = means.iter().zip([self.scale, 1.0]).map(|(value, unit)| value * unit);
        let shapes = setup.family.shapes().iter().zip(&rest[own.len()..]);
        let shapes = shapes.map(|(shape, &value)| shape.convert(value));
        means.skip(setup.idle_coordinates()).chain(own.iter().copied()).chain(shapes).collect()
    }
}
