//! All that a joint model knows of the coming periods.

use super::{
    Margin,
    copula::Copula,
    dcc::Correlations,
    paths::{Scenarios, simulate},
};
use crate::{
    Error, Run,
    distribution::{Family, Innovation},
    memory::{self, Gather},
    models::volatility::Parameters,
    numeric::vectors::inner,
    random::Paths,
};

/// An asset that is stale less often than this is taken to trade every day.
const SELDOM: f64 = 0.01;

/// Where one asset stands.
#[derive(Clone, Debug, PartialEq)]
pub enum Prospect {
    Filtered {
        /// Of the first order.
        parameters: Box<Parameters>,
        /// The coming period's mean, if it trades.
        mean: f64,
        /// The coming period's level of the recursion.
        level: f64,
        /// For each past day, whether a period like it leaves the price unchanged; empty if none do.
        rests: Vec<bool>,
    },
    /// As [`Margin::Unfiltered`].
    Unfiltered { expected: f64, surprises: Vec<f64>, accrues: bool },
}

impl From<&Margin> for Prospect {
    fn from(margin: &Margin) -> Self {
        let (parameters, path) = match margin {
            Margin::Filtered(fit) => &**fit,
            &Margin::Unfiltered { expected, ref surprises, accrues } => {
                return Self::Unfiltered { expected, surprises: memory::copy(surprises), accrues };
            }
        };
        let mut rests = Vec::new();
        if path.unchanged >= SELDOM {
            // A halt counts once, so only an even share of the stale days is kept.
            let stale = path.residuals.iter().filter(|shock| shock.is_nan()).count() as f64;
            let share = (path.unchanged * path.residuals.len() as f64 / stale).min(1.0);
            let mut owed = 0.5;
            let is_kept = |shock: &f64| {
                owed += if shock.is_nan() { share } else { 0.0 };
                let is_due = owed >= 1.0;
                owed -= f64::from(is_due);
                is_due
            };
            rests = path.residuals.iter().map(is_kept).gather();
        }
        let parameters = Box::new(parameters.clone());
        Self::Filtered { parameters, mean: path.mean, level: path.state[0], rests }
    }
}

impl Prospect {
    /// The coming period's mean and deviation, if it trades.
    pub fn moments(&self) -> (f64, f64) {
        match self {
            Self::Filtered { parameters, mean, level, .. } => {
                (*mean, parameters.volatility(*level))
            }
            Self::Unfiltered { expected, surprises, .. } => {
                (*expected, (inner(surprises, surprises) / surprises.len() as f64).sqrt())
            }
        }
    }

    /// Whether its price often stands still, which no elliptical law describes.
    pub fn is_thin(&self) -> bool {
        match self {
            Self::Filtered { rests, .. } => !rests.is_empty(),
            Self::Unfiltered { accrues, .. } => !accrues,
        }
    }
}

/// How the shocks of the assets that have a filter depend on one another.
#[derive(Clone, Debug, PartialEq)]
pub enum Dependence {
    Dynamic(Correlations),
    Copula(Copula),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outlook {
    pub assets: Vec<Prospect>,
    /// The length of every list of `rests` or `surprises`.
    pub days: usize,
    pub dependence: Dependence,
}

impl Outlook {
    pub fn new(margins: &[Margin], dependence: Dependence) -> Self {
        let assets = margins.iter().map(Prospect::from).gather();
        Self { assets, days: margins[0].days(), dependence }
    }

    /// A row-major matrix over all the assets, from an `entry` for each pair of those that have a
    /// filter. The others are independent.
    pub fn spread(&self, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let size = self.assets.len();
        let is_filtered = |&asset: &usize| matches!(self.assets[asset], Prospect::Filtered { .. });
        let (filtered, mut matrix) = ((0..size).filter(is_filtered).gather(), Vec::new());
        memory::extend(&mut matrix, (0..size * size).map(|at| f64::from(at / size == at % size)));
        for (i, &row) in filtered.iter().enumerate() {
            for (j, &column) in filtered[..i].iter().enumerate() {
                matrix[row * size + column] = entry(i, j);
                matrix[column * size + row] = matrix[row * size + column];
            }
        }
        matrix
    }

    /// The coming period's means and covariance, if every asset trades.
    pub fn moments(&self, correlations: &Correlations) -> (Vec<f64>, Vec<f64>) {
        let (means, deviations): (Vec<f64>, Vec<f64>) =
            self.assets.iter().map(Prospect::moments).unzip();
        let mut values = self.spread(|i, j| correlations.coming(i, j));
        for (row, own) in values.chunks_exact_mut(means.len()).zip(&deviations) {
            row.iter_mut().zip(&deviations).for_each(|(value, other)| *value *= own * other);
        }
        (means, values)
    }

    /// The means, the covariance and the shock of the coming period, where they are all that
    /// `weights` need.
    pub fn elliptical(&self, weights: &[f64]) -> Option<(Vec<f64>, Vec<f64>, Innovation)> {
        let Dependence::Dynamic(correlations) = &self.dependence else { return None };
        if self.assets.iter().zip(weights).any(|(asset, &weight)| weight != 0.0 && asset.is_thin())
        {
            return None;
        }
        let (means, covariance) = self.moments(correlations);
        let nu = correlations.dynamics.nu;
        Some((
            means,
            covariance,
            nu.map_or(Innovation::NORMAL, |nu| Family::StudentT.with_shape(&[nu])),
        ))
    }

    /// Each asset's summed return over `horizon` periods, along each path.
    pub fn simulate(&self, horizon: usize, paths: Paths, run: &Run) -> Result<Scenarios, Error> {
        memory::check_output(paths.count, self.assets.len())?;
        let size = self.assets.len() as f64;
        run.allow(paths.count as f64 * horizon as f64 * size * (1.0 + size / 8.0))?;
        match &self.dependence {
            Dependence::Dynamic(correlations) => {
                let roots = correlations.roots();
                simulate(self, || correlations.shocks(&roots), horizon, paths, run)
            }
            Dependence::Copula(copula) => {
                let sampler = copula.sampler();
                simulate(self, || sampler.shocks(), horizon, paths, run)
            }
        }
    }
}
