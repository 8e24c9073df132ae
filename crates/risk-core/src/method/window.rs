//! What a forecaster sees.

use std::ops::Range;

/// Consecutive periods, oldest first.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Window<'a> {
    /// Each period's return.
    pub returns: &'a [f64],
    /// Each period's reading of its own volatility, 0 or more, if the caller gave one.
    pub measure: Option<&'a [f64]>,
}

impl Window<'_> {
    #[inline]
    pub(crate) fn rows(self, rows: Range<usize>) -> Self {
        let measure = self.measure.map(|measure| &measure[rows.clone()]);
        Self { returns: &self.returns[rows], measure }
    }
}

impl<'a> From<&'a [f64]> for Window<'a> {
    fn from(returns: &'a [f64]) -> Self {
        Self { returns, measure: None }
    }
}
