//! The linear maps in front of the network: a standardisation, and a regression on the features
//! whose residuals are uncorrelated.

use super::factor::normalize;
use crate::limits::{MAX_FLOW_ASSETS, MAX_FLOW_FEATURES};
use nalgebra::DMatrix;
use risk_core::stored;
use serde::{Deserialize, Serialize};

/// Lets features be collinear, or constant within the rows that are fitted.
const FEATURE_RIDGE: f64 = 1e-4;
/// The least share of an asset's variance that the features and the earlier assets must leave.
const LEAST_RESIDUAL: f64 = 1e-10;

/// A feature's or an asset's mean and deviation over the training sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub mean: f64,
    pub deviation: f64,
}

impl Scale {
    pub fn standardize(self, value: f64) -> f64 {
        (value - self.mean) / self.deviation
    }

    pub fn restore(self, value: f64) -> f64 {
        self.mean + self.deviation * value
    }

    pub fn is_valid(self) -> bool {
        self.mean.is_finite() && self.deviation.is_finite() && self.deviation > 0.0
    }
}

/// An asset is `intercept + slopes · features + loadings · earlier white values + scale · its own`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Equation {
    intercept: f64,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_FEATURES>")]
    slopes: Vec<f64>,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    loadings: Vec<f64>,
    scale: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Whitening(
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")] Vec<Equation>,
);

/// Why a sample has no density.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Collinear;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b)
}

impl Equation {
    fn explained(&self, features: &[f64], white: &[f64]) -> f64 {
        self.intercept + dot(&self.slopes, features) + dot(&self.loadings, white)
    }
}

impl Whitening {
    /// One Cholesky factor of the weighted covariance holds both the regression and the whitening.
    pub fn least_squares(
        mean: &[f64],
        mut covariance: DMatrix<f64>,
        features: usize,
    ) -> Result<Self, Collinear> {
        let variances = covariance.diagonal();
        let mut factorize = |ridge: f64| {
            (0..features).for_each(|i| covariance[(i, i)] = variances[i] * (1.0 + ridge) + 1e-13);
            covariance.clone().cholesky().map(|cholesky| cholesky.unpack()).ok_or(Collinear)
        };
        // The ridge would hide an asset that the features explain entirely.
        let (bare, factor) = (factorize(1e-13)?, factorize(FEATURE_RIDGE)?);
        let equation = |row: usize| {
            let (scale, left) = (factor[(row, row)], bare[(row, row)] * bare[(row, row)]);
            if !(left > LEAST_RESIDUAL * variances[row].max(LEAST_RESIDUAL)) {
                return Err(Collinear);
            }
            let mut slopes = vec![0.0; features];
            for i in (0..features).rev() {
                let later: f64 = (i + 1..features).map(|k| factor[(k, i)] * slopes[k]).sum();
                slopes[i] = (factor[(row, i)] - later) / factor[(i, i)];
            }
            let loadings = (features..row).map(|earlier| factor[(row, earlier)]).collect();
            Ok(Equation { intercept: mean[row] - dot(&slopes, mean), slopes, loadings, scale })
        };
        (features..mean.len()).map(equation).collect::<Result<_, _>>().map(Self)
    }

    pub fn whiten(&self, features: &[f64], values: &mut [f64]) {
        for (asset, equation) in self.0.iter().enumerate() {
            values[asset] = (values[asset] - equation.explained(features, values)) / equation.scale;
        }
    }

    /// Undoes [`Whitening::whiten`].
    pub fn color(&self, features: &[f64], values: &mut [f64]) {
        for (asset, equation) in self.0.iter().enumerate().rev() {
            values[asset] = values[asset] * equation.scale + equation.explained(features, values);
        }
    }

    /// The first principal component of the residuals as a unit vector of white values, by the
    /// power method.
    pub fn leading_direction(&self) -> Vec<f64> {
        let mut direction: Vec<f64> = (1..=self.0.len()).map(|asset| 1.0 / asset as f64).collect();
        for _ in 0..50 {
            let mut next = vec![0.0; direction.len()];
            for (asset, Equation { loadings, scale, .. }) in self.0.iter().enumerate() {
                let moved = dot(loadings, &direction) + scale * direction[asset];
                for (sum, loading) in next.iter_mut().zip(loadings.iter().chain([scale])) {
                    *sum += loading * moved;
                }
            }
            normalize(&mut next);
            direction = next;
        }
        direction
    }

    /// Each asset's residual as a unit vector of white values.
    pub fn asset_directions(&self) -> impl Iterator<Item = Vec<f64>> {
        self.0.iter().map(|Equation { loadings, scale, .. }| {
            let mut direction = [loadings.as_slice(), &[*scale]].concat();
            direction.resize(self.0.len(), 0.0);
            normalize(&mut direction);
            direction
        })
    }

    /// The log of the determinant of [`Whitening::whiten`].
    pub fn ln_determinant(&self) -> f64 {
        self.0.iter().map(|equation| -libm::log(equation.scale)).sum()
    }

    pub fn is_valid(&self, features: usize, assets: usize) -> bool {
        let sound = |(asset, equation): (usize, &Equation)| {
            let Equation { intercept, slopes, loadings, scale } = equation;
            let mut numbers = slopes.iter().chain(loadings).chain([intercept, scale]);
            (slopes.len(), loadings.len()) == (features, asset)
                && *scale > 0.0
                && numbers.all(|value| value.is_finite())
        };
        self.0.len() == assets && self.0.iter().enumerate().all(sound)
    }
}
