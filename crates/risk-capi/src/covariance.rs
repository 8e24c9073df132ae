//! Estimating and repairing covariance matrices.

use crate::{
    ffi::Columns,
    status::{guard, risk_status},
};
use risk_core::covariance::{self, CovarianceEstimate};
use std::ffi::c_char;

/// The caller's arrays for risk_covariance_matrix.
#[apply(c_columns)]
#[from(found: CovarianceEstimate)]
#[repr(C)]
pub struct risk_covariance_matrix_columns {
    /// sizeof(risk_covariance_matrix_columns).
    pub size: usize,
    /// `assets` means; zero for ewma.
    pub mean: *mut f64,
    /// `assets` rows of `assets`.
    pub covariance: *mut f64,
    /// One number: the weight of Ledoit and Wolf's target; NaN for the other estimators.
    pub shrinkage: *mut f64,
}

/// The mean and covariance of `len` rows of `assets` returns.
///
/// Options: covariance (sample, ewma or ledoit_wolf), decay (0.94) for ewma, and ddof (0) for the
/// others.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_covariance_matrix(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    options: *const c_char,
    out: *const risk_covariance_matrix_columns,
) -> risk_status {
    guard(|| {
        let (out, options) = (out.read()?, options.options()?);
        let found = covariance::covariance_matrix(returns.basket(assets)?, options)??;
        // SAFETY: the header asks for the sizes that `found` has: `assets`, its square, and one.
        unsafe { out.write([found]) }
    })
}

/// The valid correlation or covariance matrix with the same diagonal whose correlations are
/// nearest to those of `matrix`. Both have `assets` rows of `assets`, and may be the same array.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_nearest_correlation(
    #[len(assets, assets)] matrix: *const f64,
    assets: usize,
    #[len(assets, assets)] out: *mut f64,
) -> risk_status {
    guard(|| {
        let nearest = covariance::nearest_correlation(matrix.square(assets)?)?;
        out.required().map(|out| out.fill(nearest))
    })
}
