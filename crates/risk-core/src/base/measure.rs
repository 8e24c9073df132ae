//! A second column beside the returns: each period's reading of its own volatility.

use crate::{Error, Series, series::check_length};

/// Returns, with or without a measure. The forecasts and fits take one wherever they take a
/// [`Series`].
#[derive(Clone, Copy, Debug)]
pub struct Measured<'a> {
    returns: Series<'a>,
    measure: Option<&'a [f64]>,
}

impl<'a> Series<'a> {
    /// Adds each period's reading of its own volatility, known at that period's end, in any unit
    /// of volatility. A NaN or a 0 is a period without a reading.
    ///
    /// # Errors
    ///
    /// For another length than the returns', or a reading that is infinite or below 0.
    ///
    /// # Examples
    ///
    /// ```
    /// let returns = risk_core::Series::new(&[0.01, -0.02])?;
    /// assert!(returns.with_measure(&[0.015, f64::NAN]).is_ok());
    /// assert!(returns.with_measure(&[0.015, -0.02]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_measure(self, measure: &'a [f64]) -> Result<Measured<'a>, Error> {
        check_length("measure", measure.len(), self.values().len())?;
        measure.iter().enumerate().try_for_each(|(row, &reading)| check_reading(row, reading))?;
        Ok(Measured { returns: self, measure: Some(measure) })
    }
}

/// Refuses a reading that is infinite or below 0.
#[inline]
pub(crate) fn check_reading(row: usize, reading: f64) -> Result<(), Error> {
    if reading < 0.0 || reading == f64::INFINITY {
        return Err(Error::BadReading { index: row, value: reading });
    }
    Ok(())
}

/// Whether at least half of these periods have a reading, which a model needs to use the measure.
pub(crate) fn has_enough_readings(measure: impl Iterator<Item = f64>) -> bool {
    measure.map(|reading| if reading > 0.0 { 1 } else { -1 }).sum::<i64>() >= 0
}

impl<'a> Measured<'a> {
    /// [`Series::with_measure`] for a measure that may be absent.
    ///
    /// # Errors
    ///
    /// As [`Series::with_measure`].
    #[inline]
    pub fn new(returns: Series<'a>, measure: Option<&'a [f64]>) -> Result<Self, Error> {
        measure.map_or(Ok(returns.into()), |measure| returns.with_measure(measure))
    }

    /// The returns.
    pub fn returns(self) -> Series<'a> {
        self.returns
    }

    /// The readings, one for each return.
    pub fn measure(self) -> Option<&'a [f64]> {
        self.measure
    }
}

impl<'a> From<Series<'a>> for Measured<'a> {
    fn from(returns: Series<'a>) -> Self {
        Self { returns, measure: None }
    }
}

/// The range of a period's log price, from the previous close on:
/// `ln(max(high, previous_close) / min(low, previous_close))`.
///
/// There is none if the high is below the low, or a price is not finite and above 0.
///
/// # Examples
///
/// ```
/// use risk_core::true_range;
///
/// assert!((true_range(102.0, 101.0, 100.0).unwrap() - 1.02f64.ln()).abs() < 1e-15);
/// assert_eq!(true_range(101.0, 102.0, 100.0), None);
/// ```
pub fn true_range(high: f64, low: f64, previous_close: f64) -> Option<f64> {
    let are_prices = [high, low, previous_close].iter().all(|&x| x > 0.0 && x.is_finite());
    let (top, bottom) = (high.max(previous_close), low.min(previous_close));
    let range = libm::log1p((top - bottom) / bottom);
    (are_prices && high >= low && range.is_finite()).then_some(range)
}
