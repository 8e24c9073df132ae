//! How much a margin swings (Murphy, Vasios and Vause 2014, Bank of England Financial Stability
//! Paper 29).

use crate::{Error, Estimate, NoEstimate, Series, limits::MAX_ROWS};
use std::collections::VecDeque;

crate::record! {
    /// The swings of a series of margins.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct Procyclicality {
        /// The highest margin.
        pub peak: f64,
        /// The lowest.
        pub trough: f64,
        /// Their ratio, unless the lowest is zero.
        pub peak_to_trough: Option<f64>,
        /// The largest rise within any `periods` periods, in the unit of the margin.
        pub largest_rise: f64,
        /// The largest such rise as a share of the margin that it starts from, unless that is zero.
        pub largest_relative_rise: Option<f64>,
    }
}

/// The peak-to-trough ratio of `margins`, and their largest rise within `periods` periods.
///
/// ```
/// use risk_core::{Series, margin::procyclicality};
///
/// let swings = procyclicality(Series::new(&[4.0, 2.0, 3.0, 5.0, 6.0])?, 2)??;
/// assert_eq!((swings.peak_to_trough, swings.largest_rise), (Some(3.0), 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If a margin is negative, or `periods` is 0.
pub fn procyclicality(margins: Series, periods: usize) -> Result<Estimate<Procyclicality>, Error> {
    let margins = margins.values();
    Error::unless_count("periods", periods, MAX_ROWS)?;
    if let Some(index) = margins.iter().position(|&margin| margin < 0.0) {
        let value = format!("{} at index {index} (from 0)", margins[index]);
        return Err(Error::argument("margin", value, "at least 0"));
    }
    // The periods in reach that no later one undercuts; the first has the lowest margin.
    let mut lows = VecDeque::from(crate::memory::with_capacity::<usize>(margins.len()));
    let (mut rise, mut relative) = (0.0f64, 0.0f64);
    for (period, &margin) in margins.iter().enumerate() {
        while lows.back().is_some_and(|&low| margins[low] >= margin) {
            lows.pop_back();
        }
        lows.push_back(period);
        if period - lows[0] > periods {
            lows.pop_front();
        }
        rise = rise.max(margin - margins[lows[0]]);
        relative = relative.max((margin - margins[lows[0]]) / margins[lows[0]]);
    }
    let peak = margins.iter().copied().fold(0.0, f64::max);
    let trough = margins.iter().copied().fold(peak, f64::min);
    let finite = |ratio: f64| ratio.is_finite().then_some(ratio);
    Ok(NoEstimate::unless_rows(margins.len(), 2).map(|()| Procyclicality {
        peak,
        trough,
        peak_to_trough: finite(peak / trough),
        largest_rise: rise,
        largest_relative_rise: finite(relative),
    }))
}
