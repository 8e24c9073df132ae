//! What a window's residuals fix before any search: the matrices that Q reverts to.

use super::{Correlations, Dynamics, Lower, correlation, products};
use crate::{
    Estimate,
    covariance::{COLLINEAR, Triangle},
    memory::{self, Gather},
    models::joint::Residuals,
    numeric::vectors::{add_scaled, centre, inner},
};

/// The weight of a shock in Q below which it is left out.
const NEGLIGIBLE: f64 = 1e-30;

pub struct Targets<'a> {
    pub residuals: &'a Residuals,
    /// Q̄.
    pub covariance: Lower,
    /// N̄; empty unless the model is asymmetric.
    pub downside: Lower,
    /// δ, the largest eigenvalue of `Q̄⁻¹ N̄`. The intercept is definite if `a + b + δ g < 1`.
    pub asymmetry: f64,
    pub is_composite: bool,
}

fn negative_parts(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    columns.iter().map(|column| column.iter().map(|z| z.min(0.0)).gather()).gather()
}

impl<'a> Targets<'a> {
    /// Refuses residuals whose correlation is singular where the likelihood must invert it.
    pub fn new(
        residuals: &'a Residuals,
        is_asymmetric: bool,
        is_composite: bool,
    ) -> Estimate<Self> {
        let (size, days) = (residuals.columns.len(), residuals.days() as f64);
        let mut centred = residuals.columns.iter().map(|column| memory::copy(column)).gather();
        centred.iter_mut().for_each(|column| _ = centre(column));
        let covariance = products(&centred, |_| 1.0 / (days - 1.0));
        let is_twin =
            |i: usize, j: usize| !(correlation(&covariance, i, j).abs() < 1.0 - COLLINEAR);
        if let Some(twin) = (0..size).find(|&i| (0..i).any(|j| is_twin(i, j))) {
            return Err(residuals.collinear(twin));
        }
        let (mut downside, mut asymmetry) = (Vec::new(), 0.0);
        if is_asymmetric || !is_composite {
            let root = Triangle::of(size, |i, j| covariance[i][j]);
            if let Some(column) = root.first_collinear() {
                return Err(residuals.collinear(column));
            }
            if is_asymmetric && size > 0 {
                downside = products(&negative_parts(&residuals.columns), |_| 1.0 / days);
                asymmetry = largest_ratio(&downside, &root);
            }
        }
        Ok(Self { residuals, covariance, downside, asymmetry, is_composite })
    }

    /// One entry of N̄, with `j <= i`.
    pub fn downside_at(&self, i: usize, j: usize) -> f64 {
        self.downside.get(i).map_or(0.0, |row| row[j])
    }

    /// Runs the recursion to the end of the window, as one weighted sum of the shocks.
    pub fn correlations(&self, dynamics: Dynamics) -> Correlations {
        let (Dynamics { a, b, g, .. }, days) = (dynamics, self.residuals.days());
        let powers = std::iter::successors(Some(1.0), |power| Some(power * b));
        let powers = powers.take_while(|&power| power > NEGLIGIBLE).take(days).gather();
        let recent = self.residuals.columns.iter().map(|z| memory::copy(&z[days - powers.len()..]));
        let (recent, age) = (recent.gather(), |day: usize| powers[powers.len() - 1 - day]);
        let mut state = products(&recent, |day| a * age(day));
        if g > 0.0 {
            let falls = products(&negative_parts(&recent), |day| g * age(day));
            state.iter_mut().zip(&falls).for_each(|(row, falls)| add_scaled(row, 1.0, falls));
        }
        let (inflow, start) = (powers.iter().sum(), libm::pow(b, days as f64));
        let mut intercept = Vec::new();
        for (i, (row, target)) in state.iter_mut().zip(&self.covariance).enumerate() {
            let entry = |j: usize| (1.0 - a - b) * target[j] - g * self.downside_at(i, j);
            let constant = (0..=i).map(entry).gather();
            add_scaled(row, inflow, &constant);
            add_scaled(row, start, target);
            intercept.push(constant);
        }
        Correlations { dynamics, intercept, state }
    }
}

/// The largest eigenvalue of `(L Lᵀ)⁻¹ matrix`, by the power method.
fn largest_ratio(matrix: &Lower, root: &Triangle) -> f64 {
    let (mut vector, mut ratio) = (memory::repeated(1.0, matrix.len()), 0.0);
    for _ in 0..500 {
        let mut image = matrix.iter().map(|row| inner(row, &vector[..row.len()])).gather();
        for (i, row) in matrix.iter().enumerate() {
            add_scaled(&mut image[..i], vector[i], row);
        }
        let mut next = memory::copy(&image);
        root.solve(&mut next);
        // Rayleigh's quotient, which rises to the eigenvalue.
        let (found, length) =
            (inner(&next, &image) / inner(&vector, &image), inner(&next, &next).sqrt());
        if !(found > ratio * (1.0 + 1e-12)) {
            break;
        }
        (ratio, vector) = (found, next.iter().map(|x| x / length).gather());
    }
    ratio
}
