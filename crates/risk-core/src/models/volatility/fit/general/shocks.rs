//! Residuals and their sizes.

use super::{
    Inputs,
    direct::{DELTA, Direct, E, Term},
    record::{BEFORE, FIELDS, INVERSE, LN_RESIDUAL, RESIDUAL, SIZE, get, set},
};
use crate::{
    models::volatility::scale::Scale,
    numeric::{
        elementary::{exp, ln},
        jet::Jet,
        real::{Element, Float},
    },
};

/// A jet in `mu`, `ar1` and `delta`: all that a residual or its power depends on.
pub type Shock<F> = Jet<F, 3>;

#[derive(Clone, Copy)]
pub struct Shocks<F> {
    pub zero: F,
    pub scale: Scale,
    pub delta: F,
    /// Where mu, ar1, delta and the two shapes stand among all parameters.
    pub places: [Option<usize>; 5],
    pub lengths: F,
    /// Up to here no lane has ended.
    pub shortest: usize,
}

/// Compiles `$work` once for each scale, so that its loops need not ask which they have.
macro_rules! for_its_scale {
    ($shocks:ident, $work:expr) => {
        for_its_scale!($shocks, $work, Variance Power LogVariance)
    };
    ($shocks:ident, $work:expr, $($scale:ident)*) => {
        match $shocks.scale {
            $(Scale::$scale => {
                let $shocks = &Shocks { scale: Scale::$scale, ..*$shocks };
                $work
            })*
        }
    };
}
pub(super) use for_its_scale;

impl<F: Float> Shocks<F> {
    #[inline(always)]
    pub fn new(zero: F, inputs: &Inputs<F::Element>) -> Self {
        let (model, mut means, mut shapes) =
            (&inputs.model, 0..inputs.model.omega(), inputs.model.shape());
        Self {
            zero,
            scale: model.form.scale,
            delta: inputs.parameter(zero, model.delta()),
            places: [means.next(), means.next(), model.delta(), shapes.next(), shapes.next()],
            lengths: inputs.lengths(zero),
            shortest: inputs.next_end(0).unwrap_or(0),
        }
    }

    #[inline(always)]
    pub fn has_delta(&self) -> bool {
        self.scale == Scale::Power
    }

    /// The places of a [`Shock`]'s variables.
    #[inline(always)]
    pub fn own_places(&self) -> [Option<usize>; 3] {
        [self.places[0], self.places[1], self.places[2]]
    }

    #[inline(always)]
    pub fn before(&self, record: &[F::Element]) -> Option<F> {
        if self.places[1].is_some() { Some(get(self.zero, record, BEFORE)) } else { None }
    }

    #[inline(always)]
    pub fn has_ended(&self, period: usize) -> bool {
        period >= self.shortest
    }

    /// `value`, or `idle` in a lane that has ended. Such a lane must add exact zeros to every sum.
    #[inline(always)]
    pub fn unless_ended(&self, period: usize, value: F, idle: f64) -> F {
        match self.has_ended(period) {
            true => value.splat(period as f64).if_below(self.lengths, value, value.splat(idle)),
            false => value,
        }
    }

    /// A period's size, at a fixed level.
    #[inline(always)]
    pub fn size(&self, record: &[F::Element]) -> Term<F> {
        let (zero, delta) = (self.zero, self.delta);
        let (e, mut size) = (get(zero, record, RESIDUAL), Term::constant(get(zero, record, SIZE)));
        match self.scale {
            Scale::Variance => (size.gradient[E], size.hessian[E][E]) = (e + e, zero.splat(2.0)),
            Scale::LogVariance => {
                let precision = get(zero, record, INVERSE);
                size.gradient[E] = e.if_negative(-precision, precision);
            }
            Scale::Power => {
                let (inverse, ln_e) = (get(zero, record, INVERSE), get(zero, record, LN_RESIDUAL));
                let ratio = size.value * inverse;
                (size.gradient[E], size.gradient[DELTA]) = (ratio * delta, size.value * ln_e);
                size.hessian[E][E] = size.gradient[E] * inverse * (delta - 1.0);
                size.hessian[DELTA][E] = size.gradient[E] * ln_e + ratio;
                size.hessian[DELTA][DELTA] = size.gradient[DELTA] * ln_e;
            }
        }
        size
    }

    /// Writes each period's residual, and its size unless that needs the level. Returns the
    /// pre-sample level, and the sizes of the positive and negative pre-sample shocks.
    #[inline(always)]
    pub fn write(&self, inputs: &Inputs<F::Element>, records: &mut [F::Element]) -> [Shock<F>; 3] {
        let (zero, width, lags) = (self.zero, FIELDS * F::LANES, inputs.model.mean.lags());
        let (mu, ar1) =
            (inputs.parameter(zero, self.places[0]), inputs.parameter(zero, self.places[1]));
        let periods = records.len() / width;
        let returns = inputs.rows::<F>(lags..periods + lags).zip(inputs.rows::<F>(0..periods));
        let (mut squares, mut all, mut below) =
            (Direct::new(zero), Direct::new(zero), Direct::new(zero));
        for (period, (record, (now, before))) in
            records.chunks_exact_mut(width).zip(returns).enumerate()
        {
            let mut mean = mu;
            if lags > 0 {
                set(record, BEFORE, zero.load(before));
                mean += ar1 * zero.load(before);
            }
            let e = self.unless_ended(period, zero.load(now) - mean, 0.0);
            let (live, before) =
                (self.unless_ended(period, zero.splat(1.0), 0.0), self.before(record));
            set(record, RESIDUAL, e);
            let mut square = Term::constant(e * e);
            (square.gradient[E], square.hessian[E][E]) = (e + e, live + live);
            squares.add(&square, 0, false, before);
            match self.scale {
                Scale::Variance => {
                    set(record, SIZE, square.value);
                    if inputs.model.form.is_asymmetric {
                        below.add(
                            &Term::if_negative(e, &square, Term::constant(zero)),
                            0,
                            false,
                            before,
                        );
                    }
                }
                Scale::LogVariance => {
                    let mut residual = Term::constant(e);
                    residual.gradient[E] = live;
                    all.add(&residual, 0, false, before);
                }
                Scale::Power => {}
            }
        }
        if self.has_delta() {
            self.write_powers(records, [&mut all, &mut below]);
        }
        let share = self.lengths.recip();
        let (variance, all) = (squares.jet().scale(share), all.jet().scale(share));
        let below: Shock<F> = below.jet().scale(share);
        match self.scale {
            Scale::Variance => [variance, variance - below, below],
            Scale::Power => {
                [(variance.ln() * Shock::variable(self.delta, 2) * 0.5).exp(), all - below, below]
            }
            Scale::LogVariance => {
                let z = all * variance.sqrt().recip();
                let above = Shock::if_negative(z.value, &Shock::constant(zero), z);
                [variance.ln(), above, above - z]
            }
        }
    }

    /// In short loops, whose rounds the processor can overlap.
    #[inline(always)]
    fn write_powers(&self, records: &mut [F::Element], [all, below]: [&mut Direct<F>; 2]) {
        let (zero, width) = (self.zero, FIELDS * F::LANES);
        for block in records.chunks_mut(32 * width) {
            for record in block.chunks_exact_mut(width) {
                let e = get(zero, record, RESIDUAL);
                let e = (e.abs() - F::Element::NEGLIGIBLE).if_negative(zero.splat(1.0), e);
                set(record, INVERSE, e.recip());
                set(record, LN_RESIDUAL, ln(e.abs()));
            }
            for record in block.chunks_exact_mut(width) {
                let corner = get(zero, record, RESIDUAL).abs() - F::Element::NEGLIGIBLE;
                let power = exp(get(zero, record, LN_RESIDUAL) * self.delta);
                set(record, SIZE, corner.if_negative(zero, power));
            }
            for record in block.chunks_exact(width) {
                let (size, before) = (self.size(record), self.before(record));
                let fall =
                    Term::if_negative(get(zero, record, RESIDUAL), &size, Term::constant(zero));
                all.add(&size, 0, true, before);
                below.add(&fall, 0, true, before);
            }
        }
    }
}
