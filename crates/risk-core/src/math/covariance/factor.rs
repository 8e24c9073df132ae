//! A covariance as loadings on independent shocks.

use super::{
    Covariance,
    correlation::{Correlation, eigen, square},
};
use crate::{Error, memory::Gather, numeric::dot};

/// L with `L Lᵀ` equal to the covariance: Cholesky's if that is definite, and otherwise one column
/// for each eigenvalue above zero.
#[derive(Clone, Debug)]
pub struct Factor {
    /// Each asset's loadings, less any trailing zeros.
    rows: Vec<Vec<f64>>,
    shocks: usize,
}

/// The eigenvalues of a correlation matrix that are not zero, each with its vector.
fn principal_components(correlation: &Correlation) -> Result<Vec<(f64, Vec<f64>)>, Error> {
    let eigen = eigen(&correlation.matrix)?;
    let floor = 1e-12 * eigen.eigenvalues.max();
    let pairs = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter());
    let kept = pairs.filter(|(value, _)| **value > floor);
    Ok(kept.map(|(&value, vector)| (value, vector.iter().copied().gather())).collect())
}

impl Covariance {
    pub fn factor(&self) -> Result<Factor, Error> {
        let (correlation, assets) = (Correlation::of(self)?, self.assets);
        let deviations = correlation.deviations.iter().enumerate();
        let cholesky = square(assets, |i, j| correlation.matrix[(i, j)])?.cholesky();
        if let Some(lower) = cholesky.as_ref().map(|cholesky| cholesky.l_dirty())
            && lower.diagonal().min() > 1e-5
        {
            let row = |(i, deviation)| (0..=i).map(|j| deviation * lower[(i, j)]).gather();
            return Ok(Factor { rows: deviations.map(row).collect(), shocks: assets });
        }
        let components = principal_components(&correlation)?;
        let row = |(i, deviation): (usize, &f64)| {
            components.iter().map(|(value, vector)| deviation * value.sqrt() * vector[i]).gather()
        };
        Ok(Factor { rows: deviations.map(row).collect(), shocks: components.len() })
    }

    /// The expected move of every asset, given the `moves` of those `chosen`, which all vary.
    /// Where the covariance rules these moves out, it is that for the nearest ones that it allows.
    pub fn conditional_mean(&self, chosen: &[usize], moves: &[f64]) -> Result<Vec<f64>, Error> {
        let mut coefficients = vec![0.0; self.assets];
        if !chosen.is_empty() {
            let values = chosen.iter().flat_map(|&i| chosen.iter().map(move |&j| self.row(i)[j]));
            let among = Correlation::of(&Self { values: values.gather(), assets: chosen.len() })?;
            let scores: Vec<f64> =
                moves.iter().zip(&among.deviations).map(|(x, s)| x / s).collect();
            for (value, vector) in principal_components(&among)? {
                let amount = dot(&vector, &scores) / value;
                for (place, &asset) in chosen.iter().enumerate() {
                    coefficients[asset] += amount * vector[place] / among.deviations[place];
                }
            }
        }
        Ok(self.times(&coefficients))
    }
}

impl Factor {
    /// From a row of equal length for each asset.
    pub fn from_loadings(rows: Vec<Vec<f64>>) -> Self {
        Self { shocks: rows[0].len(), rows }
    }

    pub fn assets(&self) -> usize {
        self.rows.len()
    }

    pub fn loadings(&self, asset: usize) -> &[f64] {
        &self.rows[asset]
    }

    /// `Lᵀ weights`: a portfolio's slope by each shock.
    pub fn exposures(&self, weights: &[f64]) -> Vec<f64> {
        let mut exposures = vec![0.0; self.shocks];
        for (row, weight) in self.rows.iter().zip(weights) {
            exposures.iter_mut().zip(row).for_each(|(sum, loading)| *sum += weight * loading);
        }
        exposures
    }
}
