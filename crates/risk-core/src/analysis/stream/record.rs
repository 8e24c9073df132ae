//! A stream as bytes. What the window determines is rebuilt from it, to the bit.

use super::{Engine, Stream};
use crate::{
    Confidence, Error, Measured, Method, Series,
    limits::{MAX_LAGS, MAX_STREAM_WINDOW},
    memory,
    method::Registry,
    models::volatility::{Parameters, Position},
    stored::{self, Record, Text, damaged},
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct StreamRecord {
    #[serde(deserialize_with = "stored::text")]
    method: String,
    confidence: f64,
    window: usize,
    pushes: u64,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_STREAM_WINDOW>")]
    returns: Vec<f64>,
    /// A method string that fixes the fitted parameters, once there are some.
    parameters: Option<Text>,
    recursion: Option<Recursion>,
}

/// What a running filter remembers from before its window.
#[derive(Serialize, Deserialize)]
struct Recursion {
    /// One level for each lag.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_LAGS>")]
    state: Vec<f64>,
    /// Empty unless `tail=historical`.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_STREAM_WINDOW>")]
    residuals: Vec<f64>,
}

impl Record for StreamRecord {
    const KIND: &'static str = "stream";
}

/// A stream that has a measure.
#[derive(Serialize, Deserialize)]
struct MeasuredRecord {
    stream: StreamRecord,
    /// A reading for each return, or NaN.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_STREAM_WINDOW>")]
    measure: Vec<f64>,
}

impl Record for MeasuredRecord {
    const KIND: &'static str = "measured_stream";
}

impl Stream {
    /// The stream as bytes, which are also its SQL `BLOB`.
    pub fn save(&self) -> Vec<u8> {
        let filter = if let Engine::Filter(filter) = &self.engine { Some(filter) } else { None };
        let parameters = filter.and_then(|filter| filter.parameters.as_ref());
        let recursion = filter.zip(parameters).and_then(|(filter, parameters)| {
            Some(Recursion {
                state: filter.position.as_ref()?.state[..parameters.model.order()].to_vec(),
                residuals: memory::copy(filter.residuals.as_ref().map_or(&[], |x| x.values())),
            })
        });
        let model = self.model.as_ref().map(|model| model.summary().method);
        let fitted = model.or(parameters.map(Parameters::method_string));
        let stream = StreamRecord {
            method: self.method.pinned(None),
            confidence: self.confidence.level(),
            window: self.window(),
            pushes: self.pushes,
            returns: memory::copy(self.returns()),
            parameters: fitted
                .filter(|_| self.method.forecaster().refit_every().is_some())
                .map(Text),
            recursion,
        };
        match self.measure() {
            Some(measure) => {
                stored::save(&MeasuredRecord { stream, measure: memory::copy(measure) })
            }
            None => stored::save(&stream),
        }
    }

    /// The stream that [`Stream::save`] stored. It goes on exactly as the original would.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library, or a method that is not
    /// the core's.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        Self::load_with(bytes, Registry::core())
    }

    /// As [`Stream::load`], for a stream whose method is one of `registry`.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library, or a method that
    /// `registry` lacks.
    pub fn load_with(bytes: &[u8], registry: &Registry) -> Result<Self, Error> {
        let (record, measure) = if stored::open(bytes)?.0 == MeasuredRecord::KIND {
            let MeasuredRecord { stream, measure } = stored::load(bytes)?;
            (stream, Some(measure))
        } else {
            (stored::load::<StreamRecord>(bytes)?, None)
        };
        // An ensemble was stored without its version only while there was no other.
        let method =
            registry.parse(&record.method).and_then(|x| registry.parse(&x.pinned(Some(1))));
        let method = method.map_err(|_| {
            Error::BadBytes(format!(
                "the stored stream has the method '{:.200}', which this librisk does not know; \
                 a newer librisk may have written it",
                record.method
            ))
        })?;
        Self::rebuild(record, measure.as_deref(), &method).map_err(|error| match error {
            Error::Resources(_) | Error::BadBytes(_) => error,
            invalid => damaged(invalid),
        })
    }

    fn rebuild(
        record: StreamRecord,
        measure: Option<&[f64]>,
        method: &Method,
    ) -> Result<Self, Error> {
        let StreamRecord { window, pushes, .. } = record;
        let held = record.returns.len() as u64;
        if held != pushes.min(window as u64) || pushes > i64::MAX as u64 {
            return Err(damaged(format!("{held} returns after {pushes} pushes")));
        }
        let confidence = Confidence::new(record.confidence)?;
        let mut stream = Self::after(pushes - held, window, confidence, method)?;
        method.check_measure(measure.is_some())?;
        stream.push_many_with(Measured::new(Series::new(&record.returns)?, measure)?)?;
        if let Some(Text(text)) = &record.parameters {
            let foreign = || damaged("the parameters are not those of the method");
            if stream.unfiltered_model().is_some() {
                stream.model = Some(stream.admit(text).ok_or_else(foreign)?);
            } else {
                let parameters = Parameters::from_stored(text)?;
                if !method.require_filtering()?.volatility.admits(&parameters) {
                    return Err(foreign());
                }
                stream.set_parameters(&parameters);
            }
        }
        if let Some(recursion) = &record.recursion {
            stream.continue_from(recursion).ok_or_else(|| damaged("the filter is not valid"))?;
        }
        Ok(stream)
    }

    fn continue_from(&mut self, recursion: &Recursion) -> Option<()> {
        let Engine::Filter(filter) = &mut self.engine else { return None };
        let parameters = filter.parameters.as_ref().filter(|_| self.returns.is_full())?;
        let (window, model) = (self.returns.values(), parameters.model);
        let rows = if filter.residuals.is_some() { window.len() - model.mean.lags() } else { 0 };
        if recursion.state.len() != model.order() || recursion.residuals.len() != rows {
            return None;
        }
        let mut state = [0.0; MAX_LAGS];
        state[..model.order()].copy_from_slice(&recursion.state);
        let position = Position::new(parameters, state, window[window.len() - 1]);
        filter.position = Some(position.is_in_range().then_some(position)?);
        let stored = Series::new(&recursion.residuals).ok()?.values();
        if let Some(residuals) = &mut filter.residuals {
            residuals.refill(stored);
        }
        filter.resume(&self.returns);
        Some(())
    }
}
