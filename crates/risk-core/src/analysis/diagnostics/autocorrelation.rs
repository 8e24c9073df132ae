//! Tests for dependence on the past, in level and in variance.

use crate::{
    Error, Estimate, NoEstimate, Series,
    backtest::TestResult,
    limits::MAX_TEST_LAGS,
    memory::{self, Gather},
    numeric::{matrix::Matrix, moments::Moments},
};

/// The lags of a test that names none.
#[doc(hidden)]
pub const DEFAULT_LAGS: usize = 10;

fn check_lags(lags: usize) -> Result<(), Error> {
    Error::unless_count("lags", lags, MAX_TEST_LAGS)
}

fn standardized(values: &[f64]) -> Estimate<Vec<f64>> {
    let Moments { mean, deviation, .. } = Moments::of(values)?;
    Ok(values.iter().map(|value| (value - mean) / deviation).gather())
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Ljung and Box's (1978) test: `n (n + 2) Σ ρₖ² / (n - k)` against χ² with `lags` degrees of
/// freedom.
///
/// # Errors
///
/// For a number of lags that is out of range.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, diagnostics::ljung_box};
///
/// assert!(ljung_box(Series::new(&[0.01, -0.01].repeat(50))?, 5)??.p_value < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn ljung_box(values: Series, lags: usize) -> Result<Estimate<TestResult>, Error> {
    check_lags(lags)?;
    let n = values.values().len() as f64;
    let z = NoEstimate::unless_rows(values.values().len(), lags + 1)
        .and_then(|()| standardized(values.values()));
    Ok(z.map(|z| {
        let term = |lag: usize| {
            let correlation = dot(&z, &z[lag..]) / n;
            correlation * correlation / (n - lag as f64)
        };
        TestResult::chi_square(n * (n + 2.0) * (1..=lags).map(term).sum::<f64>(), lags)
    }))
}

/// Engle's (1982) test: `(n - lags) R²` of the regression of each squared value on a constant and
/// `lags` earlier ones, against χ² with `lags` degrees of freedom. The values are taken as
/// residuals: no mean is removed.
///
/// # Errors
///
/// For a number of lags that is out of range.
pub fn arch_lm(residuals: Series, lags: usize) -> Result<Estimate<TestResult>, Error> {
    check_lags(lags)?;
    Ok(regress_squares(residuals.values(), lags))
}

fn regress_squares(residuals: &[f64], lags: usize) -> Estimate<TestResult> {
    NoEstimate::unless_rows(residuals.len(), 2 * lags + 2)?;
    let deviation = Moments::of(residuals)?.deviation;
    let squares =
        standardized(&residuals.iter().map(|e| (e / deviation) * (e / deviation)).gather())?;
    let rows = squares.len() - lags;
    // Column j starts at row j, so the last is the regressand. Each product of two columns differs
    // from its neighbour on the diagonal by one term at each end.
    let sums: Vec<f64> = (0..=lags).map(|j| squares[j..j + rows].iter().sum()).collect();
    // The products, and the copies that inverting them takes.
    memory::expect_room(4 * lags * lags * size_of::<f64>());
    let mut products = vec![vec![0.0; lags + 1]; lags + 1];
    for i in 0..=lags {
        products[i][0] = dot(&squares[i..i + rows], &squares);
        for j in 1..=i {
            let (gained, lost) =
                (squares[i - 1 + rows] * squares[j - 1 + rows], squares[i - 1] * squares[j - 1]);
            products[i][j] = products[i - 1][j - 1] + gained - lost;
        }
    }
    let covariance =
        |i: usize, j: usize| products[i.max(j)][i.min(j)] - sums[i] * sums[j] / rows as f64;
    if (0..=lags).any(|j| covariance(j, j) < 1e-10 * rows as f64) {
        return Err(NoEstimate::NoVariation);
    }
    let inverse = Matrix::from_fn(lags, lags, covariance).inverse_if_definite();
    let inverse = inverse.ok_or(NoEstimate::OutsideDomain("the lagged squares are collinear"))?;
    let target = Matrix::from_fn(lags, 1, |i, _| covariance(i, lags));
    let explained = target.transpose().product(&inverse).product(&target)[(0, 0)];
    Ok(TestResult::chi_square(rows as f64 * explained / covariance(lags, lags), lags))
}
