//! What a forecaster sees.

use crate::{Measured, measure::has_enough_readings, memory::Gather};
use std::{borrow::Cow, ops::Range};

/// Consecutive periods, oldest first.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Window<'a> {
    /// Each period's return.
    pub returns: &'a [f64],
    /// Each period's reading of its own volatility, if the caller gave a measure. A period has a
    /// reading if this is above 0, and otherwise holds 0 or NaN.
    pub measure: Option<&'a [f64]>,
}

impl<'a> Window<'a> {
    #[inline]
    pub(crate) fn rows(self, rows: Range<usize>) -> Self {
        let measure = self.measure.map(|measure| &measure[rows.clone()]);
        Self { returns: &self.returns[rows], measure }
    }

    /// The measure, if at least half of the periods have a reading. Each of the others gets the
    /// size of its return, times the ratio of the readings to the sizes of their own returns.
    pub fn filled_measure(self) -> Option<Cow<'a, [f64]>> {
        let measure = self.measure?;
        if measure.iter().fold(true, |all, &reading| all & (reading > 0.0)) {
            return Some(measure.into());
        }
        if !has_enough_readings(measure.iter().copied()) {
            return None;
        }
        let rows = || measure.iter().zip(self.returns).map(|(&x, value)| (x, value.abs()));
        let read = rows().filter(|row| row.0 > 0.0);
        let (total, sizes) = read.fold((0.0, 0.0), |sum, row| (sum.0 + row.0, sum.1 + row.1));
        let ratio = if sizes > 0.0 { total / sizes } else { 0.0 };
        Some(rows().map(|(x, size)| if x > 0.0 { x } else { ratio * size }).gather().into())
    }
}

impl<'a> From<&'a [f64]> for Window<'a> {
    fn from(returns: &'a [f64]) -> Self {
        Self { returns, measure: None }
    }
}

impl<'a> From<Measured<'a>> for Window<'a> {
    fn from(data: Measured<'a>) -> Self {
        Self { returns: data.returns().values(), measure: data.measure() }
    }
}
