//! Forecasts that are kept up to date, one return at a time.

mod filter;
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
    models::volatility::Parameters,
    numeric::simd::SimdLevel,
    volatility::GarchFit,
};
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
/// or a volatility model with its own or a historical tail and no simulated horizon.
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
        method.check_work(window, [1, 1], &Run::default())?;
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
        if !value.is_finite() {
            return Err(Error::NotFinite { name: "returns", index: self.pushes as usize, value });
        }
        self.accept(value);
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
            _ => values.iter().for_each(|&value| self.accept(value)),
        }
    }

    #[inline]
    fn accept(&mut self, value: f64) {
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
            Engine::Filter(filter) => {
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
            Engine::Batch => return self.batch_forecast(),
        };
        risk.placed(0.0, self.stretch).into_forecast(Some(volatility * self.stretch))
    }

    fn batch_forecast(&self) -> Estimate<Forecast> {
        Series::new(self.returns())
            .and_then(|window| crate::forecast(window, self.confidence, &self.method))
            .expect("the returns and the method were checked as they came")
    }

    /// Fits a volatility model to the window, and starts its filter afresh. Without an estimate the
    /// stream is unchanged. Other methods keep no fit, and for them this does nothing.
    ///
    /// # Errors
    ///
    /// Why the window has no fit.
    pub fn refit(&mut self) -> Estimate<()> {
        if self.method.forecaster().filtering().is_some() {
            let fit = self.method.fit_and_filter(self.returns(), false)?;
            self.set_parameters(&fit.0);
        }
        Ok(())
    }

    /// Takes the parameters of a model that was fitted elsewhere, and filters the window with
    /// them. It allocates only to refuse a model that the stream's method could not have given.
    ///
    /// # Errors
    ///
    /// For such a model, or a method that is no volatility model.
    pub fn set_model(&mut self, model: &GarchFit) -> Result<(), Error> {
        let spec = &self.method.require_filtering()?.volatility;
        let Some(parameters) = model.recursion.as_ref().filter(|fit| spec.admits(fit)) else {
            let accepted = format!("a fit of '{}', the stream's method", self.method);
            return Err(Error::argument("model", format!("'{}'", model.method), accepted));
        };
        self.set_parameters(parameters);
        Ok(())
    }

    fn set_parameters(&mut self, parameters: &Parameters) {
        if let Engine::Filter(filter) = &mut self.engine {
            filter.set_parameters(parameters);
            filter.resume(&self.returns);
        }
    }
}
