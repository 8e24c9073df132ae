//! Residuals and their sizes with derivatives, for the general kernel.

use super::batch::Inputs;
use crate::{
    models::volatility::scale::Scale,
    numeric::{
        jet::{Jet, gather},
        real::Real,
    },
};

/// A jet in `mu`, `ar1` and `delta`: all that a residual or its power depends on.
pub type Shock<V> = Jet<V, 3>;

/// The parameters that shocks depend on, and where they stand among all parameters.
pub struct ShockModel<V> {
    mu: V,
    ar1: V,
    pub delta: V,
    pub places: [Option<usize>; 3],
}

impl<V: Real> ShockModel<V> {
    #[inline(always)]
    pub fn new(zero: V, inputs: &Inputs) -> Self {
        let means = inputs.model.omega();
        let places = [(means > 0).then_some(0), (means > 1).then_some(1), inputs.model.delta()];
        let (mu, ar1) = (inputs.parameter(zero, places[0]), inputs.parameter(zero, places[1]));
        Self { mu, ar1, delta: inputs.parameter(zero, places[2]), places }
    }

    #[inline(always)]
    pub fn residual(&self, now: V, before: V) -> Shock<V> {
        let mut residual = Shock::constant(now - (self.mu + self.ar1 * before));
        (residual.gradient[0], residual.gradient[1]) = (now.splat(-1.0), -before);
        residual
    }

    /// e² or |e|^δ.
    #[inline(always)]
    pub fn size(&self, residual: Shock<V>) -> Shock<V> {
        if self.places[2].is_none() {
            return residual.square();
        }
        let power = (residual.ln() * Shock::variable(self.delta, 2)).exp();
        Shock::if_negative(
            residual.value.abs() - 1e-100,
            &Shock::constant(self.mu.splat(0.0)),
            power,
        )
    }

    /// The pre-sample level, and the sizes of the positive and negative pre-sample shocks.
    #[inline(always)]
    pub fn presample(&self, zero: V, inputs: &Inputs) -> [Shock<V>; 3] {
        let (model, nothing) = (&inputs.model, Shock::constant(zero));
        let lengths = gather(zero, inputs.samples.iter().map(|sample| sample.length as f64));
        let (lags, longest) = (model.mean.lags(), inputs.longest());
        let [mut squares, mut all, mut below] = [nothing; 3];
        let rows = inputs.rows::<V>(lags..longest + lags).zip(inputs.rows::<V>(0..longest));
        for (period, (now, before)) in rows.enumerate() {
            let residual = self.residual(zero.load(now), zero.load(before));
            let residual =
                Shock::if_negative(zero.splat(period as f64) - lengths, &residual, nothing);
            squares = squares + residual.square();
            if model.form.scale == Scale::LogVariance {
                all = all + residual;
            } else {
                let size = self.size(residual);
                all = all + size;
                below = below + Shock::if_negative(residual.value, &size, nothing);
            }
        }
        let share = lengths.recip();
        let (variance, all, below) = (squares.scale(share), all.scale(share), below.scale(share));
        match model.form.scale {
            Scale::Variance => [variance, all - below, below],
            Scale::Power => {
                [(variance.ln() * Shock::variable(self.delta, 2) * 0.5).exp(), all - below, below]
            }
            Scale::LogVariance => {
                let z = all * variance.sqrt().recip();
                let above = Shock::if_negative(z.value, &nothing, z);
                [variance.ln(), above, above - z]
            }
        }
    }
}
