//! McNeil and Frey's (2000) bootstrap test that losses beyond VaR average no more than their ES.

use super::{TestResult, monte_carlo::upper_p_values};
use crate::{
    Error, Estimate, Run,
    numeric::moments::Moments,
    random::{Paths, Stream},
};

/// The t statistic of the mean of the exceedance `residuals`, ranked among those of resamples of
/// the centred residuals.
pub fn bootstrap(
    residuals: &[f64],
    paths: Paths,
    run: &Run,
) -> Result<Estimate<TestResult>, Error> {
    let Moments { mean, deviation, .. } = match Moments::of(residuals) {
        Ok(moments) => moments,
        Err(reason) => return Ok(Err(reason)),
    };
    let n = residuals.len() as f64;
    let statistic = (n - 1.0).sqrt() * mean / deviation;
    let resample = |stream: &mut Stream| {
        let (mut sum, mut squares) = (0.0, 0.0);
        for _ in residuals {
            let centred = residuals[stream.index(residuals.len())] - mean;
            sum += centred;
            squares += centred * centred;
        }
        // A resample of one repeated value has an infinite statistic. Dropping it would let two
        // or three breaches look significant.
        [Some((n - 1.0).sqrt() * sum / (n * squares - sum * sum).max(0.0).sqrt())]
    };
    let [p_value] = upper_p_values([Some(statistic)], paths, run, || resample)?;
    Ok(Ok(TestResult { statistic, p_value: p_value.unwrap_or(1.0) }))
}
