//! A forecast for every period, each from the periods before it.

use super::{Span, windows};
use crate::{
    Confidence, Error, Estimate, Forecast, Measured, Method, Run,
    limits::{MAX_CONFIDENCES, MAX_ROWS},
    method::Window,
    numeric::simd::SimdLevel,
};
use std::ops::Range;

/// Where a rolling run writes. It splits, so that threads can fill its parts.
pub trait ForecastSink: Send + Sized {
    /// Stores the forecast at `index` within this part.
    fn put(&mut self, index: usize, forecast: &Estimate<Forecast>);
    /// Stores one forecast at several places.
    fn put_all(&mut self, indices: Range<usize>, forecast: &Estimate<Forecast>) {
        indices.for_each(|index| self.put(index, forecast));
    }
    /// The first `index` places, and the rest.
    fn split_at(self, index: usize) -> (Self, Self);
}

impl ForecastSink for &mut [Estimate<Forecast>] {
    fn put(&mut self, index: usize, forecast: &Estimate<Forecast>) {
        self[index] = *forecast;
    }

    fn split_at(self, index: usize) -> (Self, Self) {
        self.split_at_mut(index)
    }
}

/// The windows of a rolling run. Its last forecast is for the period after the data.
#[derive(Clone, Copy, Debug)]
pub struct Rolling<'a> {
    returns: &'a [f64],
    measure: Option<&'a [f64]>,
    window: usize,
    confidence: Confidence,
    further: &'a [Confidence],
    method: &'a Method,
    stride: usize,
    with_pit: bool,
}

impl<'a> Rolling<'a> {
    /// One forecast after each `window` consecutive returns; none if there are fewer. Under the
    /// method's option `window=growing`, each also sees all returns before those.
    ///
    /// # Errors
    ///
    /// For a window of 0 or beyond the limit, or a measure that the method does not go with.
    ///
    /// # Examples
    ///
    /// ```
    /// use risk_core::{Confidence, Method, Rolling, Series};
    ///
    /// let (returns, method) = (Series::new(&[-0.01, -0.03, 0.02, -0.02])?, Method::default());
    /// let rolling = Rolling::new(returns, 3, Confidence::new(0.5)?, &method)?;
    /// let mut medians = Vec::new();
    /// rolling.for_each(|_, forecast| medians.push(forecast.map(|forecast| forecast.var)));
    /// assert_eq!(medians, [Ok(0.01), Ok(0.02)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        returns: impl Into<Measured<'a>>,
        window: usize,
        confidence: Confidence,
        method: &'a Method,
    ) -> Result<Self, Error> {
        Error::unless_count("window", window, MAX_ROWS)?;
        let Window { returns, measure } = method.window_of(returns.into())?;
        Ok(Self {
            returns,
            measure,
            window,
            confidence,
            further: &[],
            method,
            stride: 1,
            with_pit: false,
        })
    }

    /// Reads each fit at these `further` confidences too. A period then has [`Rolling::levels`]
    /// forecasts in a row, the first at the run's own confidence.
    ///
    /// # Errors
    ///
    /// For more levels than the limit.
    ///
    /// # Examples
    ///
    /// ```
    /// use risk_core::{Confidence, Method, Rolling, Series};
    ///
    /// let (returns, method) = (Series::new(&[-0.01, -0.03, 0.02, -0.02])?, Method::default());
    /// let further = [Confidence::new(0.75)?];
    /// let rolling = Rolling::new(returns, 3, Confidence::new(0.5)?, &method)?.also_at(&further)?;
    /// let mut found = Vec::new();
    /// rolling.for_each(|_, forecast| found.push(forecast.map(|forecast| forecast.var)));
    /// assert_eq!(found, [0.01, 0.02, 0.02, 0.025].map(Ok));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn also_at(self, further: &'a [Confidence]) -> Result<Self, Error> {
        if further.len() >= MAX_CONFIDENCES {
            let accepted = format!("at most {MAX_CONFIDENCES}");
            return Err(Error::argument("the number of confidences", further.len() + 1, accepted));
        }
        Ok(Self { further, ..self })
    }

    /// The forecasts that each period has, one for each confidence.
    #[inline]
    pub fn levels(&self) -> usize {
        1 + self.further.len()
    }

    /// Keeps the forecasts that a backtest scores: every `horizon`-th, so that their periods do not
    /// overlap, while those periods are complete. The forecast after the data still comes last.
    pub fn without_overlap(self) -> Self {
        self.with_step(self.method.horizon()).expect("any horizon is a valid step")
    }

    /// The same for any `step` between forecasts.
    ///
    /// # Errors
    ///
    /// For a step of 0 or beyond the limit.
    pub fn with_step(self, step: usize) -> Result<Self, Error> {
        Error::unless_count("step", step, MAX_ROWS)?;
        Ok(Self { stride: step, ..self })
    }

    /// Also computes [`Forecast::pit`] wherever the outcome is known.
    pub fn with_pit(self) -> Self {
        Self { with_pit: true, ..self }
    }

    /// The number of forecasts at each confidence.
    pub fn count(&self) -> usize {
        self.returns.len().checked_sub(self.window).map_or(0, |later| later / self.stride + 1)
    }

    /// The position in the returns of the first period that forecast `index` is for.
    #[inline]
    pub fn period(&self, index: usize) -> usize {
        let period = self.window + index * self.stride;
        if period + self.stride > self.returns.len() { self.returns.len() } else { period }
    }

    /// The summed return that forecast `index` is for, if all of it has happened and it is finite.
    #[inline]
    pub fn outcome(&self, index: usize) -> Option<f64> {
        let period = self.period(index);
        let returns = self.returns.get(period..period + self.method.horizon())?;
        Some(returns.iter().sum::<f64>()).filter(|sum| sum.is_finite())
    }

    #[inline]
    fn window(&self, index: usize) -> Span {
        let start = self.period(index) - self.window;
        let refit_every = self.method.refit_every();
        let fit_start = if refit_every == 1 { start } else { start - start % refit_every };
        let rows =
            |start| if self.method.has_growing_window { 0 } else { start }..start + self.window;
        Span {
            rows: rows(start),
            fit_rows: rows(fit_start),
            outcome: if self.with_pit { self.outcome(index) } else { None },
        }
    }

    /// Hands `put` each forecast with its index, in order, on this thread.
    pub fn for_each(&self, put: impl FnMut(usize, &Estimate<Forecast>)) {
        self.run_part(0..self.count(), put);
    }

    /// Fills `sink`, a slice of `Estimate<Forecast>` with [`Rolling::count`] times [`Rolling::levels`] places.
    ///
    /// # Errors
    ///
    /// For work that `run` does not allow or that is cancelled.
    pub fn fill(&self, run: &Run, mut sink: impl ForecastSink) -> Result<(), Error> {
        self.check_work(run)?;
        let length = self.count().div_ceil(run.tasks_wanted()).max(64);
        let length =
            length.min(self.method.forecasts_per_task(self.mean_window(), self.measure.is_some()));
        // Two parts that shared a fit would each make it.
        let length = length.next_multiple_of(self.method.refit_every().div_ceil(self.stride));
        let mut parts = Vec::new();
        for start in (0..self.count()).step_by(length) {
            let indices = start..self.count().min(start + length);
            let (part, rest) = sink.split_at(indices.len() * self.levels());
            parts.push((indices, part));
            sink = rest;
        }
        run.each(parts, |(indices, part)| self.fill_part(indices, part))
    }

    /// Refuses a run that is too long to leave without a way to cancel it.
    ///
    /// # Errors
    ///
    /// For work that `run` does not allow.
    pub fn check_work(&self, run: &Run) -> Result<(), Error> {
        let count = self.count();
        if self.method.sliding_rules().is_some() && !self.with_pit {
            // Only a row of the tail costs anything: a move of the others.
            let levels = self.further.iter().chain([&self.confidence]);
            let share: f64 = levels.map(|level| level.tail() * level.tail()).sum();
            return run.allow(self.returns.len() as f64 * share * self.mean_window() as f64);
        }
        let fits = count.div_ceil(self.method.refit_every().div_ceil(self.stride));
        self.method.check_work(self.mean_window(), self.measure.is_some(), [fits, count], run)
    }

    fn mean_window(&self) -> usize {
        let longest = if self.method.has_growing_window { self.returns.len() } else { 0 };
        self.window.midpoint(longest.max(self.window))
    }

    fn fill_part(&self, indices: Range<usize>, mut sink: impl ForecastSink) {
        let sliding = windows::sliding_tail(self.returns, self.confidence, self.method);
        let is_plain = self.stride == 1 && self.levels() == 1 && !self.method.has_growing_window;
        let Some(mut tail) = sliding.filter(|_| is_plain && !self.with_pit) else {
            return self.run_part(indices, |index, forecast| sink.put(index, forecast));
        };
        // A historical forecast stands for many periods at a time.
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                let mut done = 0;
                while done < indices.len() {
                    tail.forecast(self.window(indices.start + done).rows, None);
                    let end = done + 1 + tail.coast(indices.len() - done - 1);
                    sink.put_all(done..end, tail.current());
                    done = end;
                }
            },
        );
    }

    fn run_part(&self, indices: Range<usize>, put: impl FnMut(usize, &Estimate<Forecast>)) {
        let windows = indices.map(|index| self.window(index));
        let series = Window { returns: self.returns, measure: self.measure };
        let levels = [&[self.confidence], self.further].concat();
        windows::run(series, windows, &levels, self.method, put);
    }
}
