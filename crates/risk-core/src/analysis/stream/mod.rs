//! Forecasts that are kept up to date, one return at a time.

mod filter;
mod measure;
mod model;
mod moments;
mod normal;
mod record;
mod ring;
mod tail;

use crate::{
    Confidence, Error, Estimate, Forecast, Method, NoEstimate, Run, Series,
    historical::{AgeWeighted, Historical},
    limits::MAX_STREAM_WINDOW,
    method::Forecaster,
    models::volatility::{Fitted, Parameters},
    numeric::simd::SimdLevel,
    volatility::GarchFit,
};
use std::sync::Arc;
use {filter::StreamFilter, normal::StreamNormal, ring::Ring, tail::StreamTail};

/// What is kept beside the window.
#[derive(Debug)]
enum Engine {
    Historical(Box<StreamTail>),
    /// Room to sort the window in, and the decay.
    AgeWeighted(AgeWeighted, f64),
    Normal(Box<StreamNormal>),
    Filter(Box<StreamFilter>),
    /// Nothing: each reading is the batch function on the window.
    Batch,
}

/// The latest returns, and the forecast that a method makes from them.
///
/// No push allocates or locks. Nor does a reading under `historical`, `normal`,
/// or a model of the GARCH family with its own or a historical tail, and with neither a simulated
/// horizon nor a measure.
///
/// ```
/// use risk_core::{Confidence, Stream};
///
/// let mut stream = Stream::new(250, Confidence::new(0.99)?, &"ewma".parse()?)?;
/// for value in [0.01, -0.01, 0.01] {
///     stream.push(value)?;
/// }
/// assert!((stream.forecast()?.var - 0.02326348).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Stream {
    method: Method,
    confidence: Confidence,
    returns: Ring,
    /// For a method that can use a measure: the latest rows' readings, or NaN.
    readings: Option<Ring>,
    has_measure: bool,
    /// The parameters of a volatility model that no [`Engine::Filter`] runs.
    model: Option<Arc<dyn Fitted>>,
    pushes: u64,
    /// The square root of the horizon.
    stretch: f64,
    engine: Engine,
}

impl Stream {
    /// An empty stream that holds the latest `window` returns.
    ///
    /// # Errors
    ///
    /// For a window below the method's `min_obs` or beyond the limit, or a `refit_every` above 1.
    pub fn new(window: usize, confidence: Confidence, method: &Method) -> Result<Self, Error> {
        Self::after(0, window, confidence, method)
    }

    /// An empty stream, as if `pushes` returns had passed through it.
    fn after(
        pushes: u64,
        window: usize,
        confidence: Confidence,
        method: &Method,
    ) -> Result<Self, Error> {
        method.require_single_fit()?;
        if !(method.min_obs()..=MAX_STREAM_WINDOW).contains(&window) {
            let least = method.min_obs();
            let accepted = format!("from {least}, the method's min_obs, to {MAX_STREAM_WINDOW}");
            return Err(Error::argument("window", window, accepted));
        }
        // A measure may come with any push.
        method.check_work(window, true, [1, 1], &Run::default())?;
        // The first call reads the environment under a lock, which no push may do.
        SimdLevel::current();
        let forecaster = method.forecaster();
        let engine = if let Some(Historical { rules, decay }) = forecaster.scenario_reading() {
            match decay {
                None => Engine::Historical(StreamTail::new(window, rules, confidence)?.into()),
                Some(decay) => {
                    Engine::AgeWeighted(AgeWeighted::of_weighted(ring::room(window)?, rules), decay)
                }
            }
        } else if let Some(normal) = forecaster.normal_moments() {
            Engine::Normal(StreamNormal::new(window, pushes, normal, confidence)?.into())
        } else if let Some(filtering) = forecaster.filtering() {
            let filter = StreamFilter::new(filtering, method, window, pushes, confidence)?;
            Engine::Filter(filter.into())
        } else {
            Engine::Batch
        };
        Ok(Self {
            method: method.clone(),
            confidence,
            returns: Ring::new(window)?,
            readings: forecaster
                .uses_measure()
                .then(|| Ring::full_of(f64::NAN, window))
                .transpose()?,
            has_measure: forecaster.needs_measure(),
            model: None,
            pushes,
            stretch: (method.horizon() as f64).sqrt(),
            engine,
        })
    }

    /// The method.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The confidence of each forecast.
    pub fn confidence(&self) -> Confidence {
        self.confidence
    }

    /// The most returns that it holds.
    pub fn window(&self) -> usize {
        self.returns.capacity()
    }

    /// The returns that it holds, oldest first.
    pub fn returns(&self) -> &[f64] {
        self.returns.values()
    }

    /// How many returns it has accepted.
    pub fn pushes(&self) -> u64 {
        self.pushes
    }

    /// Appends a return. One that is not finite is refused, and changes nothing.
    ///
    /// # Errors
    ///
    /// For a NaN or an infinity.
    #[inline]
    pub fn push(&mut self, value: f64) -> Result<(), Error> {
        self.check_return(value)?;
        self.accept(value, f64::NAN);
        Ok(())
    }

    #[inline]
    fn check_return(&self, value: f64) -> Result<(), Error> {
        if !value.is_finite() {
            return Err(Error::NotFinite { name: "returns", index: self.pushes as usize, value });
        }
        Ok(())
    }

    /// Appends each of `returns`.
    pub fn push_many(&mut self, returns: Series) {
        let values = returns.values();
        let held = self.window().min(self.returns().len() + values.len());
        match &mut self.engine {
            Engine::Historical(tail) if tail.is_long() && values.len() > held / 64 => {
                values.iter().for_each(|&value| self.returns.push(value));
                self.pushes += values.len() as u64;
                tail.refill(self.returns.values());
            }
            _ => values.iter().for_each(|&value| self.accept(value, f64::NAN)),
        }
    }

    #[inline]
    fn accept(&mut self, value: f64, reading: f64) {
        if let Some(readings) = self.readings.as_mut().filter(|_| self.has_measure) {
            readings.push(if reading > 0.0 { reading } else { f64::NAN });
        }
        match &mut self.engine {
            Engine::Historical(tail) => tail.push(value),
            Engine::Normal(normal) => normal.moments.push(value, self.returns.values()),
            Engine::Filter(filter) => filter.push(value, &self.returns),
            Engine::AgeWeighted(..) | Engine::Batch => {}
        }
        self.returns.push(value);
        self.pushes += 1;
        if let Engine::Filter(filter) = &mut self.engine {
            filter.resume(&self.returns);
        }
    }

    /// The forecast for the coming period. Reading changes no later result.
    ///
    /// # Errors
    ///
    /// Why the window has no estimate.
    #[inline]
    pub fn forecast(&mut self) -> Estimate<Forecast> {
        let (window, horizon) = (self.returns.values(), self.method.horizon());
        NoEstimate::unless_rows(window.len(), self.method.min_obs())?;
        let (risk, volatility) = match &mut self.engine {
            Engine::Historical(tail) => {
                return tail.risk().placed(0.0, self.stretch).into_forecast(None);
            }
            Engine::AgeWeighted(sample, decay) => {
                sample.refill(window, *decay);
                return sample.risk(self.confidence).placed(0.0, self.stretch).into_forecast(None);
            }
            Engine::Normal(normal) => normal.read(window)?,
            Engine::Filter(filter) if !self.has_measure => {
                let filtering = self.method.forecaster().filtering().expect("the method filters");
                if filtering.fits_tail() || filtering.follows_paths() {
                    let parameters = filter.parameters.clone().ok_or(NoEstimate::NotFitted)?;
                    let fitted = filtering.fitted(parameters);
                    return self.method.predict(&fitted, window)?.forecast(self.confidence, None);
                }
                let (risk, volatility) = filter.read(filtering, window)?;
                let mut risk = risk.placed(0.0, self.stretch);
                if self.method.is_checked {
                    risk = filter.reach(window.len(), horizon).judge(risk, self.confidence)?;
                }
                return risk.into_forecast(Some(volatility * self.stretch));
            }
            Engine::Filter(_) | Engine::Batch => return self.batch_forecast(),
        };
        risk.placed(0.0, self.stretch).into_forecast(Some(volatility * self.stretch))
    }

    /// Fits a volatility model to the window, and starts its filter afresh. Without an estimate the
    /// stream is unchanged. Other methods keep no fit, and for them this does nothing.
    ///
    /// # Errors
    ///
    /// Why the window has no fit.
    pub fn refit(&mut self) -> Estimate<()> {
        if self.unfiltered_model().is_some() {
            self.model = Some(self.method.fit_and_run(self.rows(), false)?.0);
        } else if self.method.forecaster().filtering().is_some() {
            let fit = self.method.fit_and_filter(self.returns(), false)?;
            self.set_parameters(&fit.0);
        }
        Ok(())
    }

    /// Takes the parameters of a model that was fitted elsewhere, and filters the window with
    /// them. The stream's method must be able to give that model, and both or neither must have a
    /// measure. Under the GARCH family without a measure, it allocates only to refuse.
    ///
    /// # Errors
    ///
    /// For another model, or a method that is no volatility model.
    pub fn set_model(&mut self, model: &GarchFit) -> Result<(), Error> {
        if self.unfiltered_model().is_some() {
            self.model = Some(self.admit(&model.method).ok_or_else(|| self.refusal(model))?);
            return Ok(());
        }
        let spec = &self.method.require_filtering()?.volatility;
        let parameters = model.recursion.as_ref().filter(|fit| spec.admits(fit));
        self.set_parameters(parameters.ok_or_else(|| self.refusal(model))?);
        Ok(())
    }

    fn refusal(&self, model: &GarchFit) -> Error {
        let measure = match self.has_measure {
            true => ", with a measure, as the stream has one",
            false if self.readings.is_some() => ", without a measure, as the stream has had none",
            false => "",
        };
        let accepted = format!("a fit of '{}', the stream's method{measure}", self.method);
        Error::argument("model", format!("'{}'", model.method), accepted)
    }

    fn set_parameters(&mut self, parameters: &Parameters) {
        if let Engine::Filter(filter) = &mut self.engine {
            filter.set_parameters(parameters);
            filter.resume(&self.returns);
        }
    }
}
