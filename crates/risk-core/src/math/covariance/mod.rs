//! Covariance matrices: estimated, checked, repaired and factorised. All are row-major.

mod components;
mod correlation;
mod estimators;
mod factor;
mod statistical;
mod triangle;

pub use estimators::{CovarianceEstimate, covariance_matrix};

pub(crate) use correlation::clip_eigenvalues;
pub(crate) use estimators::{Estimator, column_means};
pub(crate) use factor::Factor;
pub(crate) use triangle::{COLLINEAR, Triangle};

use crate::{Error, Series, limits::MAX_ASSETS, memory, numeric::dot};
use correlation::Correlation;

/// A symmetric matrix with no negative eigenvalue beyond rounding.
#[derive(Clone, Debug)]
pub(crate) struct Covariance {
    values: Vec<f64>,
    assets: usize,
}

/// What a portfolio needs of a covariance, however that is held.
pub(crate) trait Structure:
    Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe
{
    fn variance(&self, asset: usize) -> f64;

    /// Each asset's covariance with the portfolio.
    fn times(&self, weights: &[f64]) -> Vec<f64>;

    /// Loadings that give the portfolio its variance, and each asset its covariance with it.
    fn factor_for(&self, weights: &[f64]) -> Result<Factor, Error>;

    /// Every entry, if it holds them.
    fn entries(&self) -> &[f64] {
        &[]
    }
}

impl Structure for Covariance {
    fn variance(&self, asset: usize) -> f64 {
        self.variance(asset)
    }

    fn times(&self, weights: &[f64]) -> Vec<f64> {
        self.times(weights)
    }

    fn factor_for(&self, _: &[f64]) -> Result<Factor, Error> {
        self.factor()
    }

    fn entries(&self) -> &[f64] {
        &self.values
    }
}

/// Refuses more assets than a covariance matrix may have.
#[doc(hidden)]
pub fn check_size(assets: usize) -> Result<(), Error> {
    Error::unless_count("the number of assets", assets, MAX_ASSETS)
}

impl Covariance {
    /// Checks a caller's matrix. An indefinite one is an error, unless it is to be repaired.
    pub fn given(matrix: Series, assets: usize, repair: bool) -> Result<Self, Error> {
        check_size(assets)?;
        let given = matrix.values();
        if given.len() != assets * assets {
            let accepted = format!("{}, for {assets} rows of {assets}", assets * assets);
            return Err(Error::argument("the size of the covariance", given.len(), accepted));
        }
        let entry = |i: usize, j: usize| given[i * assets + j];
        let wrong = |i, j, accepted: &str| {
            Error::argument(&format!("covariance[{i}][{j}] (from 0)"), entry(i, j), accepted)
        };
        if let Some(i) = (0..assets).find(|&i| !(0.0..1e200).contains(&entry(i, i))) {
            return Err(wrong(i, i, "a variance, at least 0 and below 1e200"));
        }
        let mut values = memory::filled(given.len(), 0.0)?;
        for (i, j) in (0..assets).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let bound = entry(i, i).sqrt() * entry(j, j).sqrt();
            if entry(i, j).abs() > 1e6 * bound {
                return Err(wrong(
                    i,
                    j,
                    &format!("within ±{bound}, the product of the deviations"),
                ));
            }
            if (entry(i, j) - entry(j, i)).abs() > 1e-7 * bound {
                return Err(wrong(i, j, &format!("{}, as in a symmetric matrix", entry(j, i))));
            }
            let mean = 0.5 * (entry(i, j) + entry(j, i));
            (values[i * assets + j], values[j * assets + i]) = (mean, mean);
        }
        let covariance = Self { values, assets };
        let correlation = Correlation::of(&covariance)?;
        if correlation.is_semidefinite()? {
            return Ok(covariance);
        }
        if repair {
            return Ok(correlation.nearest()?.covariance());
        }
        let eigenvalue = correlation.least_eigenvalue()?.map(|x| format!("the eigenvalue {x}"));
        Err(Error::InvalidArgument(format!(
            "the covariance is not positive semi-definite: its correlation matrix has {}; \
             repair=true or nearest_correlation gives the nearest one that is",
            eigenvalue.as_deref().unwrap_or("a negative eigenvalue")
        )))
    }

    /// For a matrix that is valid by the way it was made.
    pub fn estimated(values: Vec<f64>, assets: usize) -> Self {
        Self { values, assets }
    }

    pub fn assets(&self) -> usize {
        self.assets
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn row(&self, asset: usize) -> &[f64] {
        &self.values[asset * self.assets..][..self.assets]
    }

    pub fn variance(&self, asset: usize) -> f64 {
        self.row(asset)[asset]
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.values.chunks_exact(self.assets).map(|row| dot(row, vector)).collect()
    }
}

/// The side of a square row-major `matrix`.
pub(crate) fn side(matrix: Series) -> Result<usize, Error> {
    match matrix.values().len() {
        size if size.isqrt().pow(2) == size => Ok(size.isqrt()),
        size => Err(Error::argument("the size of the matrix", size, "the square of its side")),
    }
}

/// The positive semi-definite matrix with the diagonal of `matrix` whose correlations are nearest
/// to its own, in the Frobenius norm (Higham 2002). A valid matrix comes back unchanged.
///
/// # Errors
///
/// For a matrix that is not square and symmetric, or is beyond the limit.
///
/// # Examples
///
/// ```
/// use risk_core::{Series, covariance::nearest_correlation};
///
/// let repaired = nearest_correlation(Series::new(&[1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0])?)?;
/// assert!((repaired[1] - 0.7607).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn nearest_correlation(matrix: Series) -> Result<Vec<f64>, Error> {
    Ok(Covariance::given(matrix, side(matrix)?, true)?.values)
}
