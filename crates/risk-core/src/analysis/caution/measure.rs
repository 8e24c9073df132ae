//! Cautions about a window's measure.

use super::{Cautions, Signs};
use crate::{measure::has_enough_readings, numeric::moments::mean_of, stale::Zeros};

/// The cautions about the readings `measure` of the periods that had these `returns`.
pub(super) fn of_measure(returns: &[f64], measure: &[f64], zeros: Zeros) -> Cautions {
    let is_stale = zeros.probability(returns).is_some();
    let seen = returns.iter().zip(measure).filter(|&(&value, _)| !is_stale || value != 0.0);
    if !has_enough_readings(seen.map(|(_, &reading)| reading)) {
        return Cautions::FEW_READINGS;
    }
    Cautions::MEASURE_IS_PRICE.when(moves_with_returns(returns, measure))
        | Cautions::MEASURE_AHEAD.when(foretells_returns(returns, measure))
}

/// Whether it nearly always moves the way of the return, or nearly always the other way.
fn moves_with_returns(returns: &[f64], measure: &[f64]) -> bool {
    let steps = measure.windows(2).zip(returns.iter().skip(1));
    let known = steps.filter(|&(pair, &value)| pair[0] > 0.0 && pair[1] > 0.0 && value != 0.0);
    let Signs { gains, losses } =
        Signs::of(known.map(|(pair, value)| (pair[1] - pair[0]) * value.signum()));
    gains.max(losses) / 50 > gains.min(losses)
}

/// Whether readings go with the size of the next return far better than with that of their own.
fn foretells_returns(returns: &[f64], measure: &[f64]) -> bool {
    let read = || measure.iter().zip(returns.windows(2)).filter(|&(&reading, _)| reading > 0.0);
    let count = read().count() as f64;
    let mean_reading = read().map(|(reading, _)| reading / count).sum::<f64>();
    let mean_size = mean_of(returns, f64::abs);
    // Within 0 and 1, so that no outlier decides.
    let bounded = |value: f64, mean: f64| value.abs() / (value.abs() + mean);
    let correlation = |ahead: usize| {
        let [x, y, xx, yy, xy] = read().fold([0.0; 5], |sums, (&reading, pair)| {
            let (x, y) = (bounded(reading, mean_reading) - 0.5, bounded(pair[ahead], mean_size));
            [sums[0] + x, sums[1] + y, sums[2] + x * x, sums[3] + y * y, sums[4] + x * y]
        });
        let spread = (xx - x * x / count) * (yy - y * y / count);
        if spread > 1e-12 { (xy - x * y / count) / spread.sqrt() } else { 0.0 }
    };
    correlation(1) - correlation(0) > f64::max(0.2, 4.0 / count.sqrt())
}
