//! VaR and ES rolling through a series.

use crate::{
    ffi::{self, Column, In, Out, or_nan},
    method::risk_method,
    run::risk_run,
    status::{Failure, guard, risk_status, status_of},
};
use risk_core::{Confidence, Error, Estimate, Forecast, ForecastSink, Measured, Rolling};
use std::ops::Range;

/// The caller's arrays for risk_rolling, of len - window + 1 elements each. They may not overlap.
#[apply(c_struct)]
#[repr(C)]
pub struct risk_forecasts {
    /// sizeof(risk_forecasts).
    pub size: usize,
    /// Value at risk; NaN without an estimate.
    pub var: *mut f64,
    /// Expected shortfall; NaN without an estimate.
    pub es: *mut f64,
    /// RISK_OK, or the reason that ES, and perhaps VaR, is NaN.
    pub status: *mut risk_status,
    /// The return's standard deviation; NaN for a method that does not estimate it.
    pub volatility: *mut f64,
    /// The probability that the forecast gave to a return below the outcome, strictly between 0
    /// and 1; NaN without an outcome.
    pub pit: *mut f64,
    /// The outcome: the sum of the `horizon` returns after the window; NaN if the data end first.
    pub ret: *mut f64,
}

/// The arrays of a rolling run, which threads fill in place.
struct Sink<'a> {
    var: Column<'a, f64>,
    es: Column<'a, f64>,
    status: Column<'a, risk_status>,
    volatility: Column<'a, f64>,
    pit: Column<'a, f64>,
}

impl ForecastSink for Sink<'_> {
    #[inline]
    fn put(&mut self, index: usize, forecast: &Estimate<Forecast>) {
        self.put_all(index..index + 1, forecast);
    }

    #[inline(always)]
    fn put_all(&mut self, indices: Range<usize>, forecast: &Estimate<Forecast>) {
        let (var, es, status, volatility, pit) = match forecast {
            Ok(found) => {
                (found.var, or_nan(found.es), status_of(&found.es), found.volatility, found.pit)
            }
            Err(_) => (f64::NAN, f64::NAN, status_of(forecast), None, None),
        };
        self.var.set_all(&indices, var);
        self.es.set_all(&indices, es);
        self.status.set_all(&indices, status);
        self.volatility.set_all(&indices, or_nan(volatility));
        self.pit.set_all(&indices, or_nan(pit));
    }

    fn split_at(self, index: usize) -> (Self, Self) {
        let [var, es, volatility, pit] =
            [self.var, self.es, self.volatility, self.pit].map(|x| x.split_at(index));
        let status = self.status.split_at(index);
        (
            Self { var: var.0, es: es.0, status: status.0, volatility: volatility.0, pit: pit.0 },
            Self { var: var.1, es: es.1, status: status.1, volatility: volatility.1, pit: pit.1 },
        )
    }
}

/// A forecast from every `window` consecutive returns. Element i comes from returns[i] to
/// returns[i + window - 1] and is for returns[i + window], so the last is for the coming period.
/// A window without an estimate does not stop the others, and the call still returns RISK_OK.
///
/// With `horizon=h`, neighbouring outcomes overlap: backtest elements 0, h, 2h, ...
/// A NULL method is "historical".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_rolling(
    #[len(len)] returns: *const f64,
    len: usize,
    window: usize,
    confidence: f64,
    method: *const risk_method,
    run: *const risk_run,
    out: *const risk_forecasts,
) -> risk_status {
    guard(|| roll(returns.series()?.into(), window, 1, &[confidence], method, run, out))
}

/// risk_rolling with a `measure` of each period's volatility, or NULL for none, and at so many
/// `levels` of confidence, from one fit. Each array then has `levels` elements for each forecast:
/// element i * levels + j is forecast i at confidences[j].
///
/// There are (len - window) / step + 1 forecasts. Forecast i is for returns[window + i * step],
/// and the last for the coming period. A step of 1 gives those of risk_rolling, and the method's
/// horizon those that a backtest scores.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_rolling_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    window: usize,
    step: usize,
    #[len(levels)] confidences: *const f64,
    levels: usize,
    method: *const risk_method,
    run: *const risk_run,
    out: *const risk_forecasts,
) -> risk_status {
    guard(|| roll(returns.measured(measure)?, window, step, confidences.array()?, method, run, out))
}

fn roll(
    data: Measured,
    window: usize,
    step: usize,
    confidences: &[f64],
    method: In<risk_method>,
    run: In<risk_run>,
    out: In<risk_forecasts>,
) -> Result<(), Failure> {
    let (returns, method) = (data.returns(), method.or("historical")?);
    let len = returns.values().len();
    if !(1..=len).contains(&window) {
        let accepted = format!("from 1 to {len}, the number of returns");
        return Err(Error::argument("window", window, accepted).into());
    }
    let levels = Confidence::list(confidences)?;
    let rolling = Rolling::new(data, window, levels[0], &method)?.also_at(&levels[1..])?;
    let rolling = rolling.with_step(step)?;
    let (out, count) = (out.read()?, rolling.count() * levels.len());
    // SAFETY: `count` is the length that the header gives to each array.
    let (outcome, sink) = unsafe {
        let numbers = |name, array| Out::new(name, array).with_len(count).optional();
        let sink = Sink {
            var: numbers("out->var", out.var)?,
            es: numbers("out->es", out.es)?,
            status: Out::new("out->status", out.status).with_len(count).optional()?,
            volatility: numbers("out->volatility", out.volatility)?,
            pit: numbers("out->pit", out.pit)?,
        };
        (numbers("out->ret", out.ret)?, sink)
    };
    let Sink { var, es, status, volatility, pit } = &sink;
    let numbers = [var, es, volatility, pit, &outcome].map(Column::addresses);
    let outputs = [&numbers[..], &[status.addresses()]].concat();
    for input in data.measure().into_iter().chain([returns.values()]) {
        ffi::check_disjoint(input, &outputs)?;
    }
    let each_level = |index| std::iter::repeat_n(or_nan(rolling.outcome(index)), levels.len());
    outcome.fill((0..rolling.count()).flat_map(each_level));
    let rolling = if pit.is_wanted() { rolling.with_pit() } else { rolling };
    run.with(|run| rolling.fill(run, sink))
}
