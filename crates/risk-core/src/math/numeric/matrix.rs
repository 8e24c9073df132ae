//! Small dense matrices whose results have the same bits everywhere.
//!
//! nalgebra stores and factorises them. Its own product of large matrices picks fused
//! multiply-adds at run time once any crate turns on its `std` feature, so ours is a plain loop.

use nalgebra::DMatrix;

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(DMatrix<f64>);

impl Matrix {
    pub fn from_fn(rows: usize, columns: usize, entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self(DMatrix::from_fn(rows, columns, entry))
    }

    pub fn transpose(&self) -> Self {
        Self(self.0.transpose())
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.0.nrows()).map(|i| self[(i, i)])
    }

    pub fn product(&self, other: &Self) -> Self {
        let entry = |i, j| (0..self.0.ncols()).map(|k| self[(i, k)] * other[(k, j)]).sum();
        Self::from_fn(self.0.nrows(), other.0.ncols(), entry)
    }

    /// The inverse of a symmetric matrix, unless it is indefinite or singular to within rounding.
    pub fn inverse_if_definite(&self) -> Option<Self> {
        let cholesky = self.0.clone().cholesky()?;
        let pivots = cholesky.l_dirty().diagonal();
        let sound =
            pivots.iter().enumerate().all(|(i, pivot)| pivot * pivot > 1e-11 * self[(i, i)]);
        sound.then(|| Self(cholesky.inverse()))
    }
}

impl std::ops::Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, index: (usize, usize)) -> &f64 {
        &self.0[index]
    }
}
