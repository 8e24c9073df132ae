//! Returns that accrue, as a deposit's do. They have a rate, and no volatility to model.

use crate::{NoEstimate, memory, memory::Gather, numeric::moments::Moments};

/// Whether `returns` are constant or accrue: nine in ten of those that are not zero have the sign
/// of the one before, and half are within 1% of it.
pub fn accrues(returns: &[f64]) -> bool {
    let moves = || returns.iter().filter(|&&value| value != 0.0);
    let [mut pairs, mut same_sign, mut close] = [0; 3];
    for (before, now) in moves().zip(moves().skip(1)) {
        pairs += 1;
        same_sign += usize::from(before.signum() == now.signum());
        close += usize::from((now - before).abs() <= 0.01 * before.abs());
        // This ends the count early for nearly every asset that trades.
        if 10 * (pairs - same_sign) > returns.len() {
            return false;
        }
    }
    (pairs >= 2 && 10 * same_sign >= 9 * pairs && 2 * close >= pairs) || is_constant(returns)
}

fn is_constant(returns: &[f64]) -> bool {
    matches!(Moments::of(returns), Err(NoEstimate::NoVariation))
}

/// The rate of each day, for returns that [`accrues`] accepts.
///
/// A day's rate is the median of three days, so that a change of rate is no surprise, but a jump is.
pub fn rates(returns: &[f64]) -> Vec<f64> {
    let last = returns.len() - 1;
    if is_constant(returns) {
        return memory::repeated(returns[last], returns.len());
    }
    let rate = |day: usize| {
        let around = &returns[day.clamp(1, last - 1) - 1..];
        around[1].clamp(around[0].min(around[2]), around[0].max(around[2]))
    };
    (0..=last).map(rate).gather()
}
