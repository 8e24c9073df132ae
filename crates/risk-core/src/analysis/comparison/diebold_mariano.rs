//! Diebold and Mariano's (1995) test that two models have the same expected loss.

use crate::{
    Error, Estimate, NoEstimate, Series,
    backtest::TestResult,
    limits::MAX_TEST_LAGS,
    memory::Gather,
    numeric::moments::{Moments, range},
    options::Options,
};

crate::record! {
    /// A comparison of two models' mean losses.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct DieboldMariano {
        /// Periods compared.
        pub observations: usize,
        /// The mean of the first loss less the second: negative when the first model is better.
        pub mean_difference: f64,
        /// Its Newey-West standard error.
        pub std_error: f64,
        /// Their ratio.
        pub statistic: f64,
        /// The two-sided p-value from the normal distribution.
        pub p_value: f64,
        /// Autocovariances in the standard error.
        pub lags: usize,
    }
}

/// Compares two models' losses in the same periods.
///
/// `options` takes `lags` for the Bartlett kernel, by default `⌊4 (n / 100)^(2/9)⌋`.
///
/// # Errors
///
/// For columns of unequal length, or an unknown or invalid option.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, comparison::diebold_mariano};
///
/// let (a, b) = (Series::new(&[1.0, 2.0, 1.0, 2.0])?, Series::new(&[2.0, 4.0, 3.0, 3.0])?);
/// assert_eq!(diebold_mariano(a, b, "lags=0")??.mean_difference, -1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn diebold_mariano(
    loss_a: Series,
    loss_b: Series,
    options: &str,
) -> Result<Estimate<DieboldMariano>, Error> {
    let (a, b) = (loss_a.values(), loss_b.values());
    if a.len() != b.len() {
        let accepted = format!("{}, the length of loss_a", a.len());
        return Err(Error::argument("the length of loss_b", b.len(), accepted));
    }
    let rule = 4.0 * libm::pow(a.len() as f64 / 100.0, 2.0 / 9.0);
    let mut options = Options::parse(options)?;
    let lags = options.count("lags", rule as usize, 0..=MAX_TEST_LAGS)?;
    options.finish("diebold_mariano")?;
    Ok(compare(a, b, lags))
}

fn compare(a: &[f64], b: &[f64], lags: usize) -> Estimate<DieboldMariano> {
    NoEstimate::unless_rows(a.len(), lags + 2)?;
    let differences = a.iter().zip(b).map(|(a, b)| NoEstimate::unless_finite(a - b));
    let mut differences = differences.try_gather()?;
    let Moments { mean, deviation, .. } = Moments::of(&differences)?;
    // Losses that differ by a constant leave only the rounding of the subtraction.
    let (low, high) = range(a);
    if deviation <= 4.0 * f64::EPSILON * high.max(-low) {
        return Err(NoEstimate::NoVariation);
    }
    differences.iter_mut().for_each(|difference| *difference -= mean);
    let weighted = |lag: usize| {
        let products = differences.iter().zip(&differences[lag..]).map(|(x, y)| x * y);
        products.sum::<f64>() * (1.0 - lag as f64 / (lags + 1) as f64)
    };
    let total = weighted(0) + 2.0 * (1..=lags).map(weighted).sum::<f64>();
    let std_error = total.sqrt() / a.len() as f64;
    let TestResult { statistic, p_value } =
        TestResult::normal(NoEstimate::unless_finite(mean / std_error)?);
    Ok(DieboldMariano {
        observations: a.len(),
        mean_difference: mean,
        std_error,
        statistic,
        p_value,
        lags,
    })
}
