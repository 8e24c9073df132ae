//! Forecasts from the first rows on: the window grows to its full length, and then slides.

use super::{Span, windows};
use crate::{Confidence, Estimate, Forecast, Measured, Method, memory};
use std::ops::Range;

/// The forecast after each of the periods `last`, from at most `longest` returns up to it.
///
/// The first fit is on `min_obs` returns and the next ones follow every `refit_every`.
/// [`Forecast::pit`] is the probability of a return below `level(period)`.
pub fn forecast_growing(
    data: Measured,
    last: Range<usize>,
    longest: usize,
    method: &Method,
    level: impl Fn(usize) -> Option<f64>,
) -> Vec<Estimate<Forecast>> {
    let ending = |end: usize| end.saturating_sub(longest)..end;
    let mut forecasts = memory::with_capacity(last.len());
    let windows = last.map(|period| {
        let end = period + 1;
        let since_fit = end.saturating_sub(method.min_obs()) % method.refit_every();
        Span { rows: ending(end), fit_rows: ending(end - since_fit), outcome: level(period) }
    });
    let put = |_, forecast: &Estimate<Forecast>| forecasts.push(*forecast);
    windows::run(data.into(), windows, &[Confidence::default()], method, put);
    forecasts
}
