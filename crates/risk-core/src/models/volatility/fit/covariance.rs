//! Standard errors of a fit.

use super::{Optimum, batch::Batch, space::Space};
use crate::{
    models::volatility::Volatility,
    numeric::{matrix::Matrix, newton::Region, simd::SimdLevel},
};

/// Three estimates of one standard error. Each is `None` for a parameter that was fixed, or whose
/// information matrix is singular.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandardErrors {
    /// From the inverse of the Hessian.
    pub hessian: Option<f64>,
    /// From the inverse of the outer product of the scores.
    pub outer_product: Option<f64>,
    /// The sandwich of Bollerslev and Wooldridge, which does not assume the distribution is right.
    pub robust: Option<f64>,
}

impl StandardErrors {
    /// Those of the parameter divided by `unit`.
    pub(crate) fn over(self, unit: f64) -> Self {
        let [hessian, outer_product, robust] =
            [self.hessian, self.outer_product, self.robust].map(|error| Some(error? / unit));
        Self { hessian, outer_product, robust }
    }

    /// Each parameter's, from the inverse of the information and the outer product of the scores in
    /// some coordinates, and the parameters' derivatives in those.
    pub(crate) fn of(inverse: &Matrix, outer: &Matrix, jacobian: &Matrix) -> Vec<Self> {
        let deviations = |covariance: &Matrix| {
            let carried = jacobian.product(covariance).product(&jacobian.transpose());
            let deviation = |x: f64| Some(x.sqrt()).filter(|x| x.is_finite() && *x > 0.0);
            carried.diagonal().map(deviation).collect::<Vec<_>>()
        };
        let hessian = deviations(inverse);
        let outer_product = outer.inverse_if_definite().map(|inverse| deviations(&inverse));
        let robust = deviations(&inverse.product(outer).product(inverse));
        let errors = (0..hessian.len()).map(|i| Self {
            hessian: hessian[i],
            outer_product: outer_product.as_ref().and_then(|errors| errors[i]),
            robust: robust[i],
        });
        errors.collect()
    }
}

/// Each parameter's standard errors, and whether the optimum lies on a constraint.
///
/// Where the likelihood is not concave at such an optimum, coordinates on a bound are held there,
/// and parameters that depend on nothing else get no standard error.
pub fn standard_errors(
    spec: &Volatility,
    returns: &[f64],
    regressor: &[f64],
    optimum: &Optimum,
) -> (Vec<StandardErrors>, bool) {
    let (space, size, point) = (Space::new(spec), spec.model.size(), &optimum.maximum.point);
    let mut batch = Batch::<f64>::new(spec.model, SimdLevel::Portable, returns.len());
    batch.load(0, returns, regressor, optimum.sample);
    batch.aim(0, point);
    let (evaluation, scores) = batch.evaluate_with_scores();

    let bounds = space.bounds();
    let estimated: Vec<usize> = (0..size).filter(|&i| !bounds[i].is_held()).collect();
    let interior: Vec<usize> =
        estimated.iter().copied().filter(|&i| !bounds[i].is_reached(point[i])).collect();
    let on_cap = space.slack(point, &mut vec![0.0; size]).is_some_and(|slack| slack < 1e-9);
    let at_boundary = on_cap || interior.len() < estimated.len();

    let errors = [&estimated, &interior].into_iter().find_map(|free| {
        let block = |full: &[f64], sign: f64| {
            Matrix::from_fn(free.len(), free.len(), |i, j| sign * full[free[i] * size + free[j]])
        };
        let inverse = block(&evaluation.hessian, -1.0).inverse_if_definite()?;
        Some(StandardErrors::of(&inverse, &block(&scores, 1.0), &jacobian(&space, optimum, free)))
    });
    (errors.unwrap_or_else(|| vec![StandardErrors::default(); size]), at_boundary)
}

/// The derivatives of the users' parameters in the `free` coordinates, by central differences of
/// that short, smooth map. It is NaN where APARCH's has no derivative, at `gamma = ±1`.
fn jacobian(space: &Space, optimum: &Optimum, free: &[usize]) -> Matrix {
    const STEP: f64 = 1e-7;
    let values_after = |coordinate: usize, step: f64| {
        let mut moved = optimum.maximum.point.clone();
        moved[coordinate] += step;
        space.values(&moved, optimum.sample.scale)
    };
    let pairs: Vec<_> =
        free.iter().map(|&j| (values_after(j, STEP), values_after(j, -STEP))).collect();
    Matrix::from_fn(optimum.maximum.point.len(), free.len(), |i, j| {
        (pairs[j].0[i] - pairs[j].1[i]) / (2.0 * STEP)
    })
}
