//! Dynamic conditional correlation (Engle 2002), with the asymmetric term of Cappiello, Engle and
//! Sheppard (2006).
//!
//! With standardised residuals z, and their negative parts n, the correlations are those of
//! `Q' = (1 - a - b) Q̄ - g N̄ + a z zᵀ + g n nᵀ + b Q`. Q̄ is the covariance of z, N̄ the mean of
//! `n nᵀ`, and the first Q is Q̄.

mod fit;
mod likelihood;
mod shocks;
mod targets;

pub use fit::Dcc;
pub use targets::Targets;

use crate::{covariance::Triangle, memory::Gather, numeric::vectors::inner};

/// The lower triangle of a symmetric matrix, row by row.
pub type Lower = Vec<Vec<f64>>;

/// `Σ weight · x xᵀ` over the rows of `columns`.
fn products(columns: &[Vec<f64>], weight: impl Fn(usize) -> f64) -> Lower {
    let weights = (0..columns.first().map_or(0, Vec::len)).map(weight).gather();
    let row = |(i, column): (usize, &Vec<f64>)| {
        let weighted = column.iter().zip(&weights).map(|(x, weight)| x * weight).gather();
        columns[..=i].iter().map(|other| inner(&weighted, other)).gather()
    };
    columns.iter().enumerate().map(row).gather()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dynamics {
    pub a: f64,
    pub b: f64,
    pub g: f64,
    /// The degrees of freedom of Student's t errors; `None` for normal ones.
    pub nu: Option<f64>,
}

/// The recursion, and where it stands after a window.
#[derive(Clone, Debug, PartialEq)]
pub struct Correlations {
    pub dynamics: Dynamics,
    /// `(1 - a - b) Q̄ - g N̄`.
    pub intercept: Lower,
    /// The coming period's Q.
    pub state: Lower,
}

impl Correlations {
    /// The coming period's correlation of two assets, with `j <= i`.
    pub fn coming(&self, i: usize, j: usize) -> f64 {
        correlation(&self.state, i, j)
    }

    /// The roots of the intercept and of the state.
    pub fn roots(&self) -> [Triangle; 2] {
        [&self.intercept, &self.state].map(|matrix| Triangle::of(matrix.len(), |i, j| matrix[i][j]))
    }
}

/// The correlation that a covariance gives two assets, with `j <= i`.
pub fn correlation(matrix: &Lower, i: usize, j: usize) -> f64 {
    (matrix[i][j] / (matrix[i][i] * matrix[j][j]).sqrt()).clamp(-1.0, 1.0)
}
