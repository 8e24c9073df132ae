//! Hill's (1975) estimator of a power tail.

use crate::{Error, Estimate, NoEstimate, Series, limits::MAX_ROWS, memory};

crate::record! {
    /// The shape of a power tail.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct Hill {
        /// The mean logarithm of the k largest losses over the threshold.
        pub xi: f64,
        /// `xi / √k`.
        pub xi_std_error: f64,
        /// `1 / xi`: moments exist below this order.
        pub tail_index: f64,
        /// The next largest loss after those k.
        pub threshold: f64,
    }
}

/// Estimates the tail from the `k` largest losses.
///
/// # Errors
///
/// For a `k` that is out of range.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, extremes::hill_estimator};
///
/// let losses: Vec<f64> = (1..=5000).map(|rank| (5001.0 / f64::from(rank)).sqrt()).collect();
/// assert!((hill_estimator(Series::new(&losses)?, 500)??.xi - 0.5).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn hill_estimator(losses: Series, k: usize) -> Result<Estimate<Hill>, Error> {
    Error::unless_count("k", k, MAX_ROWS)?;
    let mut losses = memory::copy(losses.values());
    Ok(NoEstimate::unless_rows(losses.len(), k + 1).and_then(|()| {
        let (largest, &mut threshold, _) = losses.select_nth_unstable_by(k, |a, b| b.total_cmp(a));
        if threshold <= 0.0 {
            return Err(NoEstimate::OutsideDomain(
                "the Hill estimator needs k + 1 positive losses",
            ));
        }
        largest.sort_unstable_by(f64::total_cmp);
        let xi = largest.iter().map(|loss| libm::log(loss / threshold)).sum::<f64>() / k as f64;
        if NoEstimate::unless_finite(xi)? == 0.0 {
            return Err(NoEstimate::NoVariation);
        }
        Ok(Hill { xi, xi_std_error: xi / (k as f64).sqrt(), tail_index: 1.0 / xi, threshold })
    }))
}
