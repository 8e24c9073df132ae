//! What a variance process says about the search for its parameters.

use super::{Attempt, Space};
use crate::{
    limits::MAX_LAGS,
    models::volatility::{filter::State, model::Model},
    numeric::{jet::Jet, newton::Bound},
};
use std::ops::Range;

/// A number with its derivatives in a process's own coordinates, of which there are at most six.
pub type Dual = Jet<f64, 6>;

/// One lag of a recursion.
#[derive(Clone, Copy)]
pub struct Lag<N = Dual> {
    pub up: N,
    pub down: N,
    pub beta: N,
    /// Its place in the first state holds `first + first_per_level · the pre-sample level`.
    pub first: N,
    pub first_per_level: N,
}

/// A recursion of two lags, whose coefficients are functions of the coordinates.
pub struct Formulas<N = Dual> {
    pub intercept: N,
    pub lags: [Lag<N>; 2],
}

impl Formulas {
    pub fn first_state(&self, level: f64) -> State<f64> {
        let mut state = [0.0; MAX_LAGS];
        for (place, lag) in state.iter_mut().zip(&self.lags) {
            *place = lag.first.value + lag.first_per_level.value * level;
        }
        state
    }
}

/// A `point` has the search's coordinates, in the model's order and the sample's unit. By default
/// they are the recursion's coefficients: its intercept, then `up`, `down` and `beta`, in the places
/// of omega, the alphas, the gammas and the betas. Positivity is then a bound on each, and a cap on
/// the persistence is the only other constraint.
pub trait Estimation {
    /// The recursion at the process's own coordinates, if they are not its coefficients.
    fn formulas(&self, _coordinates: [Dual; 6]) -> Option<Formulas> {
        None
    }

    /// Changes the bounds, which by default keep each coordinate positive.
    fn set_bounds(&self, _model: &Model, _bounds: &mut [Bound]) {}

    /// Where a search starts, unless there have been enough.
    fn start(&self, attempt: Attempt) -> Option<Vec<f64>> {
        attempt.with_weights(attempt.blank())
    }

    /// Turns its own coordinates into the parameters that users know. The sample's unit is `scale`.
    fn to_values(&self, model: &Model, scale: f64, point: &mut [f64]);

    /// Whether those parameters can express `point`.
    fn can_print(&self, _model: &Model, _point: &[f64]) -> bool {
        true
    }

    /// The coordinates that shrink to keep the persistence under its cap, unless the bounds do that.
    fn capped(&self, model: &Model) -> Option<Range<usize>> {
        Some(model.alphas().start..model.betas().end)
    }

    /// What a unit of weight on rises and on falls adds to the persistence.
    fn shock_moments(&self, model: &Model, point: &[f64]) -> [f64; 2] {
        let power = model.delta().map_or(2.0, |index| point[index]);
        if model.delta().is_none() && model.family.is_symmetric() {
            return [0.5, 0.5];
        }
        let mut shape = [0.0; 2];
        for (index, parameter) in model.family.shapes().iter().enumerate() {
            shape[index] = parameter.convert(point[model.shape().start + index]);
        }
        // Where the moment does not exist, only a negligible weight is stationary.
        model.family.with_shape(&shape).half_moments(power).map(|moment| moment.min(1e12))
    }

    /// Whether those moments depend on the coordinates after the betas.
    fn has_curved_cap(&self, _model: &Model) -> bool {
        false
    }

    /// Whether a search that is at `point` after this many evaluations should be abandoned.
    fn is_hopeless(&self, _space: &Space, _point: &[f64], _evaluations: usize) -> bool {
        false
    }
}
