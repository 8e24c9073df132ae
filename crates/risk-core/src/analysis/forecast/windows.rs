//! Forecasts from any set of windows over one series.

use crate::{
    Confidence, Error, Estimate, Forecast, Measured, Method, NoEstimate, Run,
    historical::{KeptTail, SlidingTail},
    memory,
    method::{Fit, Window},
};
use std::ops::Range;

/// Windows fitted together: enough to keep the SIMD lanes full.
const BATCH_WINDOWS: usize = 2048;
/// A batch is cut short at this many rows, since a fitted distribution may hold a copy of its own.
const BATCH_ROWS: usize = 1 << 22;

/// Where a window lies in its series.
#[derive(Clone, Debug)]
pub struct Span {
    pub rows: Range<usize>,
    /// The rows that parameters are fitted to; earlier than `rows` between refits.
    pub fit_rows: Range<usize>,
    /// The return that followed, if its probability is wanted.
    pub outcome: Option<f64>,
}

impl From<&Range<usize>> for Span {
    fn from(rows: &Range<usize>) -> Self {
        Self { rows: rows.clone(), fit_rows: rows.clone(), outcome: None }
    }
}

/// The forecast for the period after `returns`.
///
/// # Errors
///
/// For a `refit_every` above 1, a measure that the method does not go with, or work beyond the
/// limit. The inner result says why a window has no estimate.
///
/// # Examples
///
/// ```
/// use risk_core::{Confidence, Method, Series, forecast};
///
/// let returns = Series::new(&[0.01, -0.01, 0.01, -0.01])?;
/// let found = forecast(returns, Confidence::new(0.99)?, &Method::normal().build()?)??;
/// assert!((found.var - 0.02326348).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn forecast<'a>(
    returns: impl Into<Measured<'a>>,
    confidence: Confidence,
    method: &Method,
) -> Result<Estimate<Forecast>, Error> {
    let returns = returns.into();
    let (mut result, all) = (Err(NoEstimate::NoConvergence), 0..returns.returns().values().len());
    forecast_windows(returns, &[all], confidence, method, |_, forecast| result = *forecast)?;
    Ok(result)
}

/// Hands `put` each window's position and forecast, in order. Each has the bits that [`forecast`]
/// gives for the same rows, but windows that slide or grow share work.
///
/// # Errors
///
/// For a window outside the returns, or a `refit_every` above 1.
pub fn forecast_windows<'a>(
    returns: impl Into<Measured<'a>>,
    windows: &[Range<usize>],
    confidence: Confidence,
    method: &Method,
    put: impl FnMut(usize, &Estimate<Forecast>),
) -> Result<(), Error> {
    resume_windows(&mut KeptTail::default(), returns, windows, confidence, method, put)
}

/// As [`forecast_windows`], going on from what an earlier call `kept`. That call must have had the
/// same confidence and method, and returns that these begin with.
///
/// # Errors
///
/// As [`forecast_windows`].
pub fn resume_windows<'a>(
    kept: &mut KeptTail,
    returns: impl Into<Measured<'a>>,
    windows: &[Range<usize>],
    confidence: Confidence,
    method: &Method,
    mut put: impl FnMut(usize, &Estimate<Forecast>),
) -> Result<(), Error> {
    method.require_single_fit()?;
    let series = check_windows(returns.into(), windows, method)?;
    let Some(tail) = sliding_tail(series.returns, confidence, method) else {
        run(series, windows.iter().map(Span::from), &[confidence], method, put);
        return Ok(());
    };
    let mut tail = tail.resumed(std::mem::take(kept));
    for (index, rows) in windows.iter().enumerate() {
        put(index, tail.forecast(rows.clone(), None));
    }
    *kept = tail.kept();
    Ok(())
}

/// As [`forecast_windows`], for the volatility alone. The method must be a volatility model.
///
/// # Errors
///
/// For a window outside the returns, or a method that is no volatility model.
pub fn volatility_windows<'a>(
    returns: impl Into<Measured<'a>>,
    windows: &[Range<usize>],
    method: &Method,
    mut put: impl FnMut(usize, Estimate<f64>),
) -> Result<(), Error> {
    let data = returns.into();
    method.require_volatility_model(data.measure().is_some())?;
    let series = check_windows(data, windows, method)?;
    each_fitted(series, &mut windows.iter().map(Span::from), method, &mut |index, span, fit| {
        put(
            index,
            fit.and_then(|fit| method.predict_volatility(fit, series.rows(span.rows.clone()))),
        );
    });
    Ok(())
}

fn check_windows<'a>(
    data: Measured<'a>,
    windows: &[Range<usize>],
    method: &Method,
) -> Result<Window<'a>, Error> {
    let series = method.window_of(data)?;
    let rows = series.returns.len();
    match windows.iter().find(|window| window.start > window.end || window.end > rows) {
        Some(window) => {
            Err(Error::argument("a window", format!("{window:?}"), format!("within 0..{rows}")))
        }
        None => {
            let middle = windows.get(windows.len() / 2).map_or(0, Range::len);
            let has_measure = series.measure.is_some();
            method.check_work(middle, has_measure, [windows.len(); 2], &Run::default())?;
            Ok(series)
        }
    }
}

/// The kernel for windows that share their work, if the method has one.
pub(super) fn sliding_tail<'a>(
    returns: &'a [f64],
    confidence: Confidence,
    method: &Method,
) -> Option<SlidingTail<'a>> {
    let rules = method.sliding_rules()?;
    Some(SlidingTail::new(returns, confidence, rules, method.min_obs(), method.horizon()))
}

/// Hands `put` each window's forecasts at each of `levels` in turn, counting them all.
#[inline]
pub(super) fn run(
    series: Window,
    mut windows: impl Iterator<Item = Span>,
    levels: &[Confidence],
    method: &Method,
    mut put: impl FnMut(usize, &Estimate<Forecast>),
) {
    let tails = levels.iter().map(|&level| sliding_tail(series.returns, level, method));
    if let Some([first, further @ ..]) = tails.collect::<Option<Vec<_>>>().as_deref_mut() {
        for (index, span) in windows.enumerate() {
            put(index * levels.len(), first.forecast(span.rows.clone(), span.outcome));
            for (tail, index) in further.iter_mut().zip(index * levels.len() + 1..) {
                let pit = first.pit();
                put(index, &tail.forecast(span.rows.clone(), None).map(|x| Forecast { pit, ..x }));
            }
        }
        return;
    }
    each_fitted(series, &mut windows, method, &mut |index, window, fitted| {
        let predictive =
            fitted.and_then(|fit| method.predict(fit, series.rows(window.rows.clone())));
        let predictive = predictive.as_ref().map_err(|&reason| reason);
        let pit = predictive.ok().zip(window.outcome).map(|(law, outcome)| law.pit(outcome));
        for (&level, index) in levels.iter().zip(index * levels.len()..) {
            let forecast = predictive.and_then(|predictive| predictive.forecast(level, None));
            put(index, &forecast.map(|forecast| Forecast { pit, ..forecast }));
        }
    });
}

/// Visits each window with its fit. Neighbours with the same `fit_rows` share one.
fn each_fitted(
    series: Window,
    windows: &mut dyn Iterator<Item = Span>,
    method: &Method,
    visit: &mut dyn FnMut(usize, &Span, Estimate<&Fit>),
) {
    let mut windows = windows.enumerate().peekable();
    while windows.peek().is_some() {
        // Each window, with the position of its fit in `samples`.
        let mut batch: Vec<(usize, Span, Estimate<usize>)> = Vec::new();
        let (mut samples, mut rows): (Vec<Window>, usize) = (Vec::new(), 0);
        while let Some((_, next)) = windows.peek() {
            let sample = series.rows(next.fit_rows.clone());
            let enough = NoEstimate::unless_rows(sample.returns.len(), method.min_obs());
            if enough.is_ok()
                && samples.last().is_none_or(|last| !std::ptr::eq(last.returns, sample.returns))
            {
                if samples.len() == BATCH_WINDOWS || samples.len() >= 8 && rows > BATCH_ROWS {
                    break;
                }
                samples.push(sample);
                rows += sample.returns.len();
            }
            let position = enough.map(|()| samples.len() - 1);
            let entry = windows.next().map(|(index, window)| (index, window, position));
            memory::extend(&mut batch, entry.into_iter());
        }
        let fits = method.fit(&samples);
        for (index, window, position) in batch {
            let fitted =
                position.and_then(|position| fits[position].as_ref().map_err(|reason| *reason));
            visit(index, &window, fitted);
        }
    }
}
