//! A stream's measure. Every row has a place for a reading, so the two cannot slip.

use super::{Engine, Stream};
use crate::{Error, Measured, measure::check_reading};

impl Stream {
    /// The reading of each return that it holds, or NaN, once a push has given it a measure.
    pub fn measure(&self) -> Option<&[f64]> {
        let all = self.readings.as_ref().filter(|_| self.has_measure)?.values();
        Some(&all[all.len() - self.returns().len()..])
    }

    /// Appends a return with its reading of the measure; a NaN or a 0 is none. From then on the
    /// stream has a measure, and a return that is pushed alone is a row without a reading.
    ///
    /// # Errors
    ///
    /// For a return that is not finite, a reading that is infinite or below 0, a method that cannot
    /// use a measure, or a stream that holds a fit to the returns alone. Nothing changes.
    #[inline]
    pub fn push_with(&mut self, value: f64, reading: f64) -> Result<(), Error> {
        self.check_return(value)?;
        check_reading(self.pushes as usize, reading)?;
        self.take_measure()?;
        self.accept(value, reading);
        Ok(())
    }

    /// Appends each of the returns, with its reading if they have a measure.
    ///
    /// # Errors
    ///
    /// For a measure that [`Stream::push_with`] would refuse. Nothing changes.
    pub fn push_many_with(&mut self, data: Measured) -> Result<(), Error> {
        let Some(measure) = data.measure() else {
            self.push_many(data.returns());
            return Ok(());
        };
        self.take_measure()?;
        let rows = data.returns().values().iter().zip(measure);
        rows.for_each(|(&value, &reading)| self.accept(value, reading));
        Ok(())
    }

    #[inline]
    fn take_measure(&mut self) -> Result<(), Error> {
        if !self.has_measure {
            self.method.check_measure(true)?;
            let filters = matches!(&self.engine, Engine::Filter(x) if x.parameters.is_some());
            if filters || self.model.is_some() {
                let message = "the stream holds a model of the returns alone; give a new stream \
                               the returns and the measure, and refit that";
                return Err(Error::InvalidArgument(message.to_owned()));
            }
            self.has_measure = true;
        }
        Ok(())
    }
}
