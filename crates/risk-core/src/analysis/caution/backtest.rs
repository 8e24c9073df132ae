//! Cautions about forecasts that are given for testing.

use super::{Cautions, Signs};
use crate::{Confidence, predictive::is_breach};

/// Fewer periods than this show nothing about a sign or a unit.
const TELLING_PERIODS: usize = 20;

/// The cautions about testing `var` against `returns`. A period with a NaN is passed over.
pub(crate) fn of_backtest(returns: &[f64], var: &[f64], confidence: Confidence) -> Cautions {
    let periods = returns.iter().copied().zip(var.iter().copied());
    let periods = periods.filter(|(outcome, var)| !outcome.is_nan() && !var.is_nan());
    if Signs::of(periods.clone().map(|(outcome, _)| outcome)).hardly_loses() {
        return Cautions::NO_LOSSES;
    }
    Cautions::VAR_SIGN.when(has_wrong_sign(periods.clone(), confidence))
        | Cautions::VAR_UNIT.when(has_wrong_unit(periods, confidence))
}

/// A VaR below zero can be right, but it is then breached at its own rate. With the wrong sign it
/// is breached at the rate `confidence`; the bar is halfway from there to a half.
fn has_wrong_sign(periods: impl Iterator<Item = (f64, f64)>, confidence: Confidence) -> bool {
    let (mut all, mut suspect) = (0, 0);
    for (outcome, var) in periods {
        all += 1;
        suspect += usize::from(var < 0.0 && is_breach(outcome, var));
    }
    all >= TELLING_PERIODS && suspect as f64 > all as f64 * (0.25 + 0.5 * confidence.level())
}

/// A right VaR is 2 to 10 times the median move, and a mistaken unit is a factor of 100 or more.
/// The bars lie between the two, so that a model that is merely bad stays inside them.
fn has_wrong_unit(periods: impl Iterator<Item = (f64, f64)>, confidence: Confidence) -> bool {
    let (mut moves, mut dwarfed, mut dwarfing) = (0, 0, 0);
    for (outcome, var) in periods.filter(|&(outcome, var)| outcome != 0.0 && var != 0.0) {
        moves += 1;
        dwarfed += usize::from(20.0 * outcome.abs() < var.abs());
        dwarfing += usize::from(outcome.abs() > 5.0 * var.abs());
    }
    // Towards the median a right VaR is near zero.
    let too_small = confidence.level() >= 0.9 && 3 * dwarfing > 2 * moves;
    moves >= TELLING_PERIODS && (too_small || 20 * dwarfed > 19 * moves)
}
