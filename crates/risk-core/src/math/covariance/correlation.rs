//! A covariance's correlations, where every test and repair is free of the assets' units.
//!
//! nalgebra's Cholesky and eigenvalue routines use only arithmetic and square roots, so their bits
//! are portable. Its matrix product is not, and is not used.

use super::Covariance;
use crate::{
    Error,
    limits::MAX_REPAIRED_ASSETS,
    memory::{self, Gather},
};
use nalgebra::{DMatrix, Dyn, SymmetricEigen};

/// An eigenvalue no further than this below zero is taken for rounding.
const ROUNDING: f64 = 1e-9;

pub struct Correlation {
    /// An asset that does not vary is uncorrelated with the rest.
    pub matrix: DMatrix<f64>,
    pub deviations: Vec<f64>,
}

/// A square matrix whose allocation may fail.
pub fn square(side: usize, entry: impl Fn(usize, usize) -> f64) -> Result<DMatrix<f64>, Error> {
    let mut values = memory::filled(side * side, 0.0)?;
    values.iter_mut().enumerate().for_each(|(at, value)| *value = entry(at % side, at / side));
    Ok(DMatrix::from_vec(side, side, values))
}

pub fn eigen(matrix: &DMatrix<f64>) -> Result<SymmetricEigen<f64, Dyn>, Error> {
    // The floor of 1 on the spectrum keeps the clusters at zero of a singular matrix from stalling
    // a test of convergence that is relative to each eigenvalue.
    let raised = square(matrix.nrows(), |i, j| matrix[(i, j)] + f64::from(i == j))?;
    memory::expect_room(size_of::<f64>() * matrix.len()); // For the eigenvectors.
    let found = SymmetricEigen::try_new(raised, f64::EPSILON, 100 * matrix.nrows() + 1000);
    let mut eigen = found.ok_or_else(|| {
        Error::InvalidArgument("the eigenvalues of the covariance could not be found".to_owned())
    })?;
    eigen.eigenvalues.add_scalar_mut(-1.0);
    Ok(eigen)
}

impl Correlation {
    pub fn of(covariance: &Covariance) -> Result<Self, Error> {
        let assets = covariance.assets();
        let deviations: Vec<f64> = (0..assets).map(|i| covariance.variance(i).sqrt()).collect();
        let matrix = square(assets, |i, j| match deviations[i] * deviations[j] {
            _ if i == j => 1.0,
            0.0 => 0.0,
            product => covariance.row(j)[i] / product,
        })?;
        Ok(Self { matrix, deviations })
    }

    pub fn covariance(&self) -> Covariance {
        let assets = self.deviations.len();
        let entry = |(at, correlation): (usize, &f64)| {
            correlation * (self.deviations[at / assets] * self.deviations[at % assets])
        };
        Covariance { values: self.matrix.iter().enumerate().map(entry).gather(), assets }
    }

    /// Whether no eigenvalue is negative beyond rounding.
    pub fn is_semidefinite(&self) -> Result<bool, Error> {
        let raised = |i, j| self.matrix[(i, j)] + f64::from(i == j) * ROUNDING;
        Ok(square(self.deviations.len(), raised)?.cholesky().is_some())
    }

    /// The least eigenvalue to six digits, unless the matrix is so large that it would take minutes.
    pub fn least_eigenvalue(&self) -> Result<Option<f64>, Error> {
        if self.deviations.len() > MAX_REPAIRED_ASSETS {
            return Ok(None);
        }
        Ok(format!("{:.5e}", eigen(&self.matrix)?.eigenvalues.min()).parse().ok())
    }

    /// Higham's alternating projections, with Dykstra's correction.
    pub fn nearest(self) -> Result<Self, Error> {
        let assets = self.deviations.len();
        if assets > MAX_REPAIRED_ASSETS {
            let accepted = format!("at most {MAX_REPAIRED_ASSETS} in a matrix to repair");
            return Err(Error::argument("the number of assets", assets, accepted));
        }
        // The correction leaves all but the diagonal as it was given.
        let mut corrected = self.matrix;
        for _ in 0..2000 {
            let projected = without_negative_eigenvalues(&corrected)?;
            let excess = projected.diagonal().add_scalar(-1.0);
            if excess.amax() < 1e-10 {
                let scale = |i: usize| projected[(i, i)].sqrt();
                let entry =
                    |i, j| if i == j { 1.0 } else { projected[(i, j)] / (scale(i) * scale(j)) };
                return Ok(Self { matrix: square(assets, entry)?, deviations: self.deviations });
            }
            corrected.set_diagonal(&(corrected.diagonal() - excess));
        }
        let message = "the matrix is too far from any correlation matrix to be repaired";
        Err(Error::InvalidArgument(message.to_owned()))
    }
}

fn without_negative_eigenvalues(matrix: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let (eigen, mut projected) = (eigen(matrix)?, square(matrix.nrows(), |i, j| matrix[(i, j)])?);
    for (&value, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
        if value < 0.0 {
            projected.syger(-value, &vector, &vector, 1.0);
        }
    }
    projected.fill_upper_triangle_with_lower_triangle();
    Ok(projected)
}

/// Makes the lower triangle of a correlation matrix definite in one step: its negative eigenvalues
/// become slightly positive, and its diagonal is scaled back to 1 (Rousseeuw and Molenberghs 1993).
pub fn clip_eigenvalues(lower: &mut [Vec<f64>]) -> Result<(), Error> {
    let clipped =
        without_negative_eigenvalues(&square(lower.len(), |i, j| lower[i.max(j)][i.min(j)])?)?;
    let scale = |i: usize| (clipped[(i, i)] + 1e-6).sqrt();
    for (i, row) in lower.iter_mut().enumerate() {
        (0..i).for_each(|j| row[j] = clipped[(i, j)] / (scale(i) * scale(j)));
    }
    Ok(())
}
