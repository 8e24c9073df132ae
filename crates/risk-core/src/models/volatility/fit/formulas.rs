//! The recursion of a process that gives [`Formulas`], for the general kernel.

use super::{Dual, Formulas, Lag, batch::Inputs, packed::Packed};
use crate::numeric::{jet::Jet, real::Real};

fn of_each_lane(inputs: &Inputs, lanes: usize) -> Option<Vec<Formulas>> {
    let points = &inputs.points[inputs.model.own()];
    let coordinates = |lane: usize| {
        std::array::from_fn(|i| Dual::variable(points.get(i).map_or(0.0, |values| values[lane]), i))
    };
    (0..lanes).map(|lane| inputs.model.process.formulas(coordinates(lane))).collect()
}

/// One coefficient of every lane, with its derivatives in their places among all parameters.
#[inline(always)]
fn coefficient<V: Real>(
    zero: V,
    inputs: &Inputs,
    lanes: &[Formulas],
    pick: impl Fn(&Formulas) -> &Dual,
) -> Packed<V> {
    let own = inputs.model.own();
    let mut packed = Packed::zero(zero, own.end);
    let places = std::array::from_fn(|index| own.clone().nth(index));
    packed.scatter(&Jet::from_lanes(zero, lanes, pick), &places);
    packed
}

#[inline(always)]
fn lag<V: Real>(zero: V, inputs: &Inputs, lanes: &[Formulas], at: usize) -> Lag<Packed<V>> {
    Lag {
        up: coefficient(zero, inputs, lanes, |lane| &lane.lags[at].up),
        down: coefficient(zero, inputs, lanes, |lane| &lane.lags[at].down),
        beta: coefficient(zero, inputs, lanes, |lane| &lane.lags[at].beta),
        first: coefficient(zero, inputs, lanes, |lane| &lane.lags[at].first),
        first_per_level: coefficient(zero, inputs, lanes, |lane| &lane.lags[at].first_per_level),
    }
}

impl<V: Real> Formulas<Packed<V>> {
    /// At the lanes' points, if the process has formulas.
    #[inline(always)]
    pub fn at_points(zero: V, inputs: &Inputs) -> Option<Self> {
        let lanes = of_each_lane(inputs, V::LANES)?;
        let intercept = coefficient(zero, inputs, &lanes, |lane| &lane.intercept);
        Some(Self { intercept, lags: [lag(zero, inputs, &lanes, 0), lag(zero, inputs, &lanes, 1)] })
    }

    #[inline(always)]
    pub fn start(&self, state: &mut [Packed<V>], presample_level: &Packed<V>) {
        for (place, lag) in state.iter_mut().zip(&self.lags) {
            place.set_scaled(presample_level.value().splat(1.0), &lag.first);
            place.add_product(&lag.first_per_level, presample_level);
        }
    }

    /// Adds a period's level, and its shock of this sign and size, to the later ones.
    #[inline(always)]
    pub fn add(
        &self,
        state: &mut [Packed<V>],
        [level, size]: [&Packed<V>; 2],
        sign: V,
        weight: &mut Packed<V>,
    ) {
        let (zero, one) = (sign.splat(0.0), sign.splat(1.0));
        for (next, lag) in state.iter_mut().zip(&self.lags) {
            weight.set_scaled(sign.if_negative(zero, one), &lag.up);
            weight.add_scaled(sign.if_negative(one, zero), &lag.down);
            next.add_product(weight, size);
            next.add_product(&lag.beta, level);
        }
    }
}
