//! A covariance of a few statistical factors and a specific variance for each asset.

use super::{Factor, Structure, components::leading_scores};
use crate::{
    Basket, Error,
    memory::{self, Gather},
    numeric::vectors::{add_scaled, centre, inner},
};

/// `B Bᵀ + D`, where B holds the loadings on the leading principal components of the correlations,
/// and the diagonal D what they leave of each asset's variance.
#[derive(Clone, Debug)]
pub struct FactorCovariance {
    /// A row for each asset.
    loadings: Vec<Vec<f64>>,
    specific: Vec<f64>,
}

impl FactorCovariance {
    /// The means and the covariance of at least two rows.
    pub fn estimate(
        returns: Basket,
        factors: usize,
        ddof: usize,
    ) -> Result<(Vec<f64>, Self), Error> {
        let (mut columns, divisor) = (returns.columns(), (returns.rows().len() - ddof) as f64);
        let means = columns.iter_mut().map(|column| centre(column)).gather();
        let to_unit_length = |column: &mut Vec<f64>| {
            let length = inner(column, column).sqrt();
            column.iter_mut().filter(|_| length > 0.0).for_each(|value| *value /= length);
            length / divisor.sqrt()
        };
        let deviations = columns.iter_mut().map(to_unit_length).gather();
        let scores = leading_scores(&columns, factors)?;
        memory::expect_room(columns.len() * size_of::<f64>() * (scores.len() + 8));
        let (mut loadings, mut specific) = (Vec::new(), Vec::new());
        for (column, deviation) in columns.iter_mut().zip(deviations) {
            let load = |score: &Vec<f64>| {
                let loading = inner(column, score);
                add_scaled(column, -loading, score);
                deviation * loading
            };
            memory::push(&mut loadings, scores.iter().map(load).collect());
            memory::push(&mut specific, deviation * deviation * inner(column, column));
        }
        Ok((means, Self { loadings, specific }))
    }

    /// The whole matrix, row-major.
    pub fn matrix(&self) -> Result<Vec<f64>, Error> {
        let assets = self.specific.len();
        let mut matrix = memory::filled(assets * assets, 0.0)?;
        for (i, row) in matrix.chunks_exact_mut(assets).enumerate() {
            for (value, other) in row.iter_mut().zip(&self.loadings) {
                *value = inner(&self.loadings[i], other);
            }
            row[i] += self.specific[i];
        }
        Ok(matrix)
    }
}

impl Structure for FactorCovariance {
    fn variance(&self, asset: usize) -> f64 {
        inner(&self.loadings[asset], &self.loadings[asset]) + self.specific[asset]
    }

    fn times(&self, weights: &[f64]) -> Vec<f64> {
        let mut exposures = vec![0.0; self.loadings[0].len()];
        self.loadings.iter().zip(weights).for_each(|(row, &w)| add_scaled(&mut exposures, w, row));
        let each = self.loadings.iter().zip(&self.specific).zip(weights);
        each.map(|((row, specific), weight)| inner(row, &exposures) + specific * weight).gather()
    }

    /// The portfolio's specific returns add up to one shock, and each asset loads on it by its
    /// regression. So a path costs the same for any number of assets.
    fn factor_for(&self, weights: &[f64]) -> Result<Factor, Error> {
        let shares: Vec<f64> = self.specific.iter().zip(weights).map(|(d, w)| d * w).gather();
        let deviation = inner(&shares, weights).sqrt();
        let row = |(row, share): (&Vec<f64>, f64)| {
            row.iter()
                .copied()
                .chain([if deviation > 0.0 { share / deviation } else { 0.0 }])
                .gather()
        };
        Ok(Factor::from_loadings(self.loadings.iter().zip(shares).map(row).gather()))
    }
}
