//! Log-densities of the innovations with their derivatives in z, `1 / nu` and `skew`.

use super::batch::Inputs;
use crate::{
    distribution::{Family, normal::LN_SQRT_TAU},
    numeric::{jet::Jet, real::Real},
};

type Local<V> = Jet<V, 3>;

/// The terms of a log-density that depend on its shape alone.
#[derive(Clone, Copy)]
pub struct Density<V> {
    family: Family,
    pub ln_peak: Local<V>,
    /// `(ν + 1) / 2` for a t; ν for the GED.
    pub exponent: Local<V>,
    /// `1 / (ν - 2)` for a t; `-ln scale` for the GED.
    pub tightness: Local<V>,
    /// For the skewed t: slope and intercept of its argument, left and right of the mode.
    pub halves: [[Local<V>; 2]; 2],
}

impl Density<f64> {
    fn new(family: Family, inverse_nu: f64, skew: f64) -> Self {
        let ln_peak = Local::constant(-LN_SQRT_TAU);
        let mut density = Self {
            family,
            ln_peak,
            exponent: ln_peak,
            tightness: ln_peak,
            halves: [[ln_peak; 2]; 2],
        };
        if family == Family::Normal {
            return density;
        }
        let (inverse_nu, skew) = (Local::variable(inverse_nu, 1), Local::variable(skew, 2));
        let nu = inverse_nu.recip();
        if family == Family::Ged {
            density.exponent = nu;
            let ln_gamma = inverse_nu.ln_gamma();
            density.tightness = ((inverse_nu * 3.0).ln_gamma() - ln_gamma) * 0.5;
            density.ln_peak = (nu * 0.5).ln() + density.tightness - ln_gamma;
            return density;
        }
        density.exponent = (nu + 1.0) * 0.5;
        density.tightness = (nu + -2.0).recip();
        density.ln_peak = density.exponent.ln_gamma() - (nu * 0.5).ln_gamma()
            + (density.tightness * std::f64::consts::FRAC_1_PI).ln() * 0.5;
        if family == Family::SkewT {
            let shift = skew * density.ln_peak.exp() * (nu + -2.0) * (nu + -1.0).recip() * 4.0;
            let stretch = (skew * skew * 3.0 - shift * shift + 1.0).sqrt();
            density.ln_peak = density.ln_peak + stretch.ln();
            density.halves = [-1.0, 1.0].map(|side| {
                let factor = density.tightness.sqrt() * (skew * side + 1.0).recip();
                [stretch * factor, shift * factor]
            });
        }
        density
    }

    fn of_each_lane(inputs: &Inputs, lanes: usize) -> Vec<Self> {
        let shape = |index: usize, lane: usize| {
            inputs.points[inputs.model.shape()].get(index).map_or(0.0, |values| values[lane])
        };
        (0..lanes)
            .map(|lane| Self::new(inputs.model.family, shape(0, lane), shape(1, lane)))
            .collect()
    }
}

impl<V: Real> Density<V> {
    #[inline(always)]
    pub fn at_points(zero: V, inputs: &Inputs) -> Self {
        let lanes = Density::of_each_lane(inputs, V::LANES);
        let mut halves = [[Local::constant(zero); 2]; 2];
        if inputs.model.family == Family::SkewT {
            for index in 0..4 {
                let (side, term) = (index / 2, index % 2);
                halves[side][term] = Jet::from_lanes(zero, &lanes, |lane| &lane.halves[side][term]);
            }
        }
        Self {
            family: inputs.model.family,
            ln_peak: Jet::from_lanes(zero, &lanes, |lane| &lane.ln_peak),
            exponent: Jet::from_lanes(zero, &lanes, |lane| &lane.exponent),
            tightness: Jet::from_lanes(zero, &lanes, |lane| &lane.tightness),
            halves,
        }
    }

    /// The log-density at `z`, less `ln_peak`.
    #[inline(always)]
    pub fn kernel(&self, z: V) -> Local<V> {
        let variable = Local::variable(z, 0);
        let t_square = match self.family {
            Family::Normal => return variable.chain(z * z * -0.5, -z, z.splat(-1.0)),
            Family::Ged => {
                let ln_size = variable.ln() + self.tightness;
                let kernel = (ln_size * self.exponent).exp() * -1.0;
                return Local::if_negative(
                    z.abs() - 1e-100,
                    &Local::constant(z.splat(0.0)),
                    kernel,
                );
            }
            Family::StudentT => variable.square() * self.tightness,
            Family::SkewT => {
                let [left, right] = &self.halves;
                let side = left[0].value * z + left[1].value;
                let slope = Local::if_negative(side, &left[0], right[0]);
                (variable * slope + Local::if_negative(side, &left[1], right[1])).square()
            }
        };
        (t_square + 1.0).ln() * self.exponent * -1.0
    }
}
