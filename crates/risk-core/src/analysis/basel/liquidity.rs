//! Expected shortfall adjusted for the time that positions take to close (MAR33.4).

use crate::{Error, Estimate, NoEstimate, Series};

/// The liquidity horizons, in days.
pub const LIQUIDITY_HORIZONS: [u32; 5] = [10, 20, 40, 60, 120];

/// `√Σ ESⱼ² (LHⱼ - LHⱼ₋₁) / 10`, with `LH₀ = 0`.
///
/// `es[j]` is the 10-day 97.5% ES when only the risk factors whose liquidity horizon is at least
/// `LIQUIDITY_HORIZONS[j]` move, so the first is that of the whole portfolio.
///
/// # Errors
///
/// For a number of figures that does not fit the horizons, or one that is negative.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, basel::liquidity_adjusted_es};
///
/// assert_eq!(liquidity_adjusted_es(Series::new(&[4.0, 3.0, 0.0, 0.0, 0.0])?)??, 5.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn liquidity_adjusted_es(es: Series) -> Result<Estimate<f64>, Error> {
    let es = es.values();
    if es.len() != LIQUIDITY_HORIZONS.len() {
        let accepted = "5, one ES for each of 10, 20, 40, 60 and 120 days";
        return Err(Error::argument("the length of es", es.len(), accepted));
    }
    if es.iter().any(|&es| es < 0.0) {
        return Ok(Err(NoEstimate::OutsideDomain("squaring would count a negative ES as a loss")));
    }
    let (mut total, mut previous) = (0.0, 0);
    for (es, days) in es.iter().zip(LIQUIDITY_HORIZONS) {
        total = libm::hypot(total, es * (f64::from(days - previous) / 10.0).sqrt());
        previous = days;
    }
    Ok(NoEstimate::unless_finite(total))
}
