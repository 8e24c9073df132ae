//! Volatility models: their forecast, their fit, and their view of the past and the future.

use crate::{
    ffi::{self, Columns, In},
    method::risk_method,
    status::{Failure, c_text, guard, risk_status},
};
use risk_core::{
    Confidence, Error, Measured, NoEstimate,
    volatility::{self, GarchFit, ParameterEstimate, PathRow, VarianceForecast},
};
use std::{
    ffi::{CStr, CString, c_char},
    iter::repeat_n,
};

/// A fitted volatility model. It never changes, so threads may share it.
pub struct risk_garch {
    pub fit: GarchFit,
    names: Vec<CString>,
    method: CString,
}

impl From<GarchFit> for risk_garch {
    fn from(fit: GarchFit) -> Self {
        let names = fit.parameters.iter().map(|parameter| c_text(&parameter.name)).collect();
        Self { names, method: c_text(&fit.method), fit }
    }
}

/// What describes a fitted model as a whole.
#[apply(c_result)]
#[from(fit: &GarchFit, text: &CStr)]
#[repr(C)]
pub struct risk_garch_summary_result {
    /// sizeof(risk_garch_summary_result).
    pub size: usize,
    /// The number of parameters, for risk_garch_parameter.
    #[is(fit.parameters.len())]
    pub parameters: usize,
    /// Terms in the likelihood.
    pub observations: usize,
    /// The log-likelihood.
    pub loglik: f64,
    /// Akaike's criterion; lower is better.
    pub aic: f64,
    /// The Bayesian criterion; lower is better.
    pub bic: f64,
    /// The share of a variance shock that is expected to remain a period later.
    pub persistence: f64,
    /// Periods until half of it is gone; NaN for an integrated model.
    pub half_life: f64,
    /// The volatility that the model reverts to; NaN for an integrated model.
    pub long_run_volatility: f64,
    /// The next period's volatility.
    pub volatility: f64,
    /// 1 if the optimum lies on a constraint, where standard errors are only a rough guide.
    pub at_boundary: i64,
    /// The method that was fitted, with these parameters fixed. It lives as long as the model.
    #[is(text)]
    pub method: *const c_char,
}

/// One parameter of a fitted model. A standard error is NaN if the parameter was fixed, or the
/// information matrix is singular.
#[apply(c_result)]
#[from(found: &ParameterEstimate, text: &CStr)]
#[repr(C)]
pub struct risk_garch_parameter_result {
    /// sizeof(risk_garch_parameter_result).
    pub size: usize,
    /// Its key in a method string, such as "alpha1". It lives as long as the model.
    #[is(text)]
    pub name: *const c_char,
    /// Its value.
    pub value: f64,
    /// The standard error from the Hessian.
    #[is(found.std_errors.hessian)]
    pub std_error: f64,
    /// The standard error from the outer product of the scores.
    #[is(found.std_errors.outer_product)]
    pub opg_std_error: f64,
    /// The sandwich standard error, which does not assume that the distribution is right.
    #[is(found.std_errors.robust)]
    pub robust_std_error: f64,
}

/// The caller's arrays for risk_garch_path, of `len` elements each.
#[apply(c_columns)]
#[from(row: PathRow)]
#[repr(C)]
pub struct risk_garch_path_columns {
    /// sizeof(risk_garch_path_columns).
    pub size: usize,
    /// The period's conditional volatility.
    pub volatility: *mut f64,
    /// Its return less the conditional mean, over the volatility.
    pub residual: *mut f64,
    /// Its VaR.
    pub var: *mut f64,
    /// Its ES.
    pub es: *mut f64,
    /// 1 if its return breached the VaR, else 0.
    pub breach: *mut u8,
    /// Under `msgarch`, the probability that it was in regime 2, given the returns up to and
    /// including its own. NaN under other methods.
    pub regime_probability: *mut f64,
}

/// The caller's arrays for risk_garch_term_structure, of `horizon` elements each.
#[apply(c_columns)]
#[from(row: VarianceForecast)]
#[repr(C)]
pub struct risk_garch_term_structure_columns {
    /// sizeof(risk_garch_term_structure_columns).
    pub size: usize,
    /// The expected variance of each coming period.
    pub variance: *mut f64,
    /// The variance of the sum of the returns up to and including that period.
    pub total_variance: *mut f64,
}

/// The volatility of the period after `returns` (or of the sum over the method's horizon), not
/// annualised. The method must be a volatility model; NULL is "garch".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_vol(
    #[len(len)] returns: *const f64,
    len: usize,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| next_volatility(returns.series()?.into(), method))
}

/// risk_garch_vol with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_vol_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    method: *const risk_method,
    out: *mut f64,
) -> risk_status {
    out.number(|| next_volatility(returns.measured(measure)?, method))
}

fn next_volatility(data: Measured, method: In<risk_method>) -> Result<f64, Failure> {
    let (mut result, all) = (Err(NoEstimate::NoConvergence), 0..data.returns().values().len());
    risk_core::volatility_windows(data, &[all], &*method.or("garch")?, |_, found| result = found)?;
    Ok(result?)
}

/// Fits a volatility model; NULL is "garch". A search that does not converge gives
/// RISK_NO_CONVERGENCE and no model. Free the result with risk_garch_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_fit(
    #[len(len)] returns: *const f64,
    len: usize,
    method: *const risk_method,
    out: *mut *mut risk_garch,
) -> risk_status {
    out.handle(|| Ok(volatility::garch_fit(returns.series()?, &*method.or("garch")?)??))
}

/// risk_garch_fit with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_fit_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    method: *const risk_method,
    out: *mut *mut risk_garch,
) -> risk_status {
    out.handle(|| Ok(volatility::garch_fit(returns.measured(measure)?, &*method.or("garch")?)??))
}

/// Frees a fitted model. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_free(model: *mut risk_garch) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(model) }
}

/// Saves a fitted model in `bytes`, as the BLOB that SQL uses, and gives its length. With
/// `bytes` NULL it gives only the length; otherwise a `capacity` below that is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_save(
    model: *const risk_garch,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(model.required()?.fit.save()))
}

/// Restores a fitted model from risk_garch_save or from SQL. Free the result with risk_garch_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_garch,
) -> risk_status {
    out.handle(|| Ok(GarchFit::load(bytes.array()?)?))
}

/// Describes a fitted model.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_summary(
    model: *const risk_garch,
    out: *mut risk_garch_summary_result,
) -> risk_status {
    out.record(|| model.required().map(|model| (&model.fit, model.method.as_c_str())))
}

/// One parameter, counted from 0 in the order mean, omega, alphas, gammas, betas, delta, shape.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_parameter(
    model: *const risk_garch,
    index: usize,
    out: *mut risk_garch_parameter_result,
) -> risk_status {
    out.record(|| {
        let risk_garch { fit, names, .. } = model.required()?;
        let beyond = || Error::argument("index", index, format!("below {}", names.len()));
        Ok((fit.parameters.get(index).ok_or_else(beyond)?, names[index].as_c_str()))
    })
}

/// The row of a period that the model has no view of.
fn blank(mut row: PathRow) -> PathRow {
    (row.volatility, row.residual, row.var) = (f64::NAN, f64::NAN, f64::NAN);
    (row.es, row.breach, row.regime_probability) = (Ok(f64::NAN), false, None);
    row
}

/// Fits once, and gives the model's view of each period of its own sample. This is not a
/// backtest: the parameters have seen all the returns. Under `mean=ar1` the first period is NaN,
/// with no breach. A NULL method is "garch".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_path(
    #[len(len)] returns: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *const risk_garch_path_columns,
) -> risk_status {
    guard(|| write_path(returns.series()?.into(), confidence, method, out))
}

/// risk_garch_path with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_path_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    confidence: f64,
    method: *const risk_method,
    out: *const risk_garch_path_columns,
) -> risk_status {
    guard(|| write_path(returns.measured(measure)?, confidence, method, out))
}

fn write_path(
    data: Measured,
    confidence: f64,
    method: In<risk_method>,
    out: In<risk_garch_path_columns>,
) -> Result<(), Failure> {
    let (len, method, out) = (data.returns().values().len(), method.or("garch")?, out.read()?);
    let path = volatility::garch_path(data, Confidence::new(confidence)?, &method)??;
    let lagged = path.first().map(|&row| repeat_n(blank(row), len - path.len()));
    // SAFETY: with the lagged periods there are `len` rows, and each array has `len` elements.
    unsafe { out.write(lagged.into_iter().flatten().chain(path)) }
}

/// The variance forecast for each period of the method's horizon, as in "garch(horizon=10)";
/// risk_method_horizon gives the length of the arrays. A NULL method is "garch".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_term_structure(
    #[len(len)] returns: *const f64,
    len: usize,
    method: *const risk_method,
    out: *const risk_garch_term_structure_columns,
) -> risk_status {
    guard(|| write_steps(returns.series()?.into(), method, out))
}

/// risk_garch_term_structure with a `measure` of each period's volatility, or NULL for none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_garch_term_structure_with(
    #[len(len)] returns: *const f64,
    #[len(len)] measure: *const f64,
    len: usize,
    method: *const risk_method,
    out: *const risk_garch_term_structure_columns,
) -> risk_status {
    guard(|| write_steps(returns.measured(measure)?, method, out))
}

fn write_steps(
    data: Measured,
    method: In<risk_method>,
    out: In<risk_garch_term_structure_columns>,
) -> Result<(), Failure> {
    let (method, out) = (method.or("garch")?, out.read()?);
    let steps = volatility::garch_term_structure(data, &method)??;
    // SAFETY: there is a step, and an element of each array, for each period of the horizon.
    unsafe { out.write(steps) }
}
