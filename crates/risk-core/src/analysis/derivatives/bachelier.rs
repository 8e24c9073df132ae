//! European options on a forward whose changes are normal (Bachelier 1900).

use super::{Contract, Greeks, black_scholes::ratio};
use crate::{
    distribution::normal,
    numeric::{
        elementary::exp,
        gaussian::{SQRT_TAU, scaled_tail},
        real::Real,
    },
};

/// The undiscounted time value `s (φ(h) - h Φ(-h))`, where `h = |gap| / s` for the deviation s.
#[inline(always)]
pub fn time_value<V: Real>(gap: V, deviation: V) -> V {
    let h = (gap.abs() / deviation.limit(1e-200, 1e200)).limit(0.0, 37.0);
    let share = exp(h * h * -0.5) * (-h * scaled_tail(h) + 1.0 / SQRT_TAU);
    h.if_below(h.splat(37.0), deviation * share, h.splat(0.0))
}

pub fn greeks(contract: &Contract, volatility: f64) -> Greeks {
    let Contract { kind, spot, strike, years, rate, .. } = *contract;
    let (gap, deviation) = (kind.sign() * (spot - strike), volatility * years.sqrt());
    let (discount, d) = (libm::exp(-rate * years), ratio(gap, deviation));
    let price = discount * (gap.max(0.0) + time_value(gap, deviation));
    let bell = discount * normal::density(d);
    Greeks {
        price,
        delta: kind.sign() * discount * normal::cdf(d) + 0.0,
        gamma: ratio(bell, deviation),
        vega: bell * years.sqrt(),
        theta: rate * price - ratio(0.5 * bell * volatility, years.sqrt()) + 0.0,
        rho: 0.0 - years * price,
    }
}
