//! Cholesky's factor of a matrix that may be singular.

use crate::{memory, numeric::vectors::inner};

/// A variable with less than this share of its variance to itself is a combination of others.
pub const COLLINEAR: f64 = 1e-9;

/// The lower triangle L with `L Lᵀ` equal to a symmetric matrix.
#[derive(Clone, Debug)]
pub struct Triangle {
    /// Row `i` has `i + 1` values.
    pub rows: Vec<Vec<f64>>,
}

impl Triangle {
    /// Reads `entry(i, j)` for `j <= i`. A variable that those before it explain gets a zero on the
    /// diagonal.
    pub fn of(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut rows: Vec<Vec<f64>> = memory::with_capacity(size);
        for i in 0..size {
            let mut row = memory::with_capacity(i + 1);
            for (j, earlier) in rows.iter().enumerate() {
                let rest = entry(i, j) - inner(&row, &earlier[..j]);
                row.push(if earlier[j] > 0.0 { rest / earlier[j] } else { 0.0 });
            }
            let own = entry(i, i) - inner(&row, &row);
            row.push(if own > COLLINEAR * entry(i, i) { own.sqrt() } else { 0.0 });
            rows.push(row);
        }
        Self { rows }
    }

    /// The first variable that those before it explain.
    pub fn first_collinear(&self) -> Option<usize> {
        self.rows.iter().position(|row| row[row.len() - 1] == 0.0)
    }

    /// Overwrites `x` with `(L Lᵀ)⁻¹ x`, for a matrix that is not singular.
    pub fn solve(&self, x: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            x[i] = (x[i] - inner(&row[..i], &x[..i])) / row[i];
        }
        for (i, row) in self.rows.iter().enumerate().rev() {
            x[i] /= row[i];
            (0..i).for_each(|j| x[j] -= row[j] * x[i]);
        }
    }
}
