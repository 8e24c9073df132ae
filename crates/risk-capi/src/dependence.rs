//! Dynamic correlations and copulas.

use crate::{
    ffi::{self, Columns},
    method::risk_method,
    portfolio::{report, risk_portfolio_risk_columns, risk_portfolio_risk_result},
    run::risk_run,
    status::{c_text, risk_status},
};
use risk_core::{
    Confidence, Error, memory,
    portfolio::{self, CopulaFit, DccFit},
};
use risk_results::portfolio::PortfolioRisk;
use std::ffi::{CStr, CString, c_char};

/// Fitted dynamic correlations. They never change, so threads may share them.
pub struct risk_dcc {
    fit: DccFit,
    method: CString,
}

impl From<DccFit> for risk_dcc {
    fn from(fit: DccFit) -> Self {
        Self { method: c_text(&fit.method), fit }
    }
}

fn named<T: Clone>(values: &[(String, T)], name: &str) -> Option<T> {
    values.iter().find(|(key, _)| key == name).map(|(_, value)| value.clone())
}

/// What describes fitted dynamic correlations as a whole.
#[apply(c_result)]
#[from(fit: &DccFit, text: &CStr)]
#[repr(C)]
pub struct risk_dcc_summary_result {
    /// sizeof(risk_dcc_summary_result).
    pub size: usize,
    /// The number of assets.
    #[is(fit.mean.len())]
    pub assets: usize,
    /// The weight of the last shocks.
    #[is(named(&fit.parameters, "a"))]
    pub a: f64,
    /// The weight of the last correlations.
    #[is(named(&fit.parameters, "b"))]
    pub b: f64,
    /// The further weight of joint falls; NaN unless the model is asymmetric.
    #[is(named(&fit.parameters, "g"))]
    pub g: f64,
    /// The degrees of freedom; NaN for normal errors.
    #[is(named(&fit.parameters, "nu"))]
    pub nu: f64,
    /// The returns' joint log-likelihood or, if it is composite, the sum of those of the pairs.
    pub loglik: f64,
    /// The share of a shock to the correlations that may remain a period later.
    pub persistence: f64,
    /// The days in the likelihood.
    pub observations: usize,
    /// 1 if the likelihood is that of neighbouring pairs of assets.
    #[is(fit.is_composite)]
    pub composite: i64,
    /// The method that was fitted, with a, b, g and nu fixed. It lives as long as the model.
    #[is(text)]
    pub method: *const c_char,
}

/// The caller's arrays for risk_dcc_summary. The first three have `assets` rows of `assets`, and
/// the others `assets` elements.
#[apply(c_columns)]
#[from(fit: DccFit)]
#[repr(C)]
pub struct risk_dcc_summary_columns {
    /// sizeof(risk_dcc_summary_columns).
    pub size: usize,
    /// The coming period's covariance, if every asset trades.
    pub covariance: *mut f64,
    /// The coming period's correlations.
    pub correlation: *mut f64,
    /// The correlations that they revert to.
    pub long_run_correlation: *mut f64,
    /// The coming period's mean.
    pub mean: *mut f64,
    /// The filter's constant mean. This and the rest are NaN where a filter has no such parameter.
    #[is(named(&fit.margins, "mu"))]
    pub mu: *mut f64,
    /// Its weight of the last return in the mean.
    #[is(named(&fit.margins, "ar1"))]
    pub ar1: *mut f64,
    /// Its constant in the variance.
    #[is(named(&fit.margins, "omega"))]
    pub omega: *mut f64,
    /// Its weight of the last squared shock.
    #[is(named(&fit.margins, "alpha1"))]
    pub alpha1: *mut f64,
    /// Its further weight of a fall.
    #[is(named(&fit.margins, "gamma1"))]
    pub gamma1: *mut f64,
    /// Its weight of the last variance.
    #[is(named(&fit.margins, "beta1"))]
    pub beta1: *mut f64,
}

/// What describes a fitted copula as a whole.
#[apply(c_result)]
#[from(fit: &CopulaFit)]
#[repr(C)]
pub struct risk_copula_fit_result {
    /// sizeof(risk_copula_fit_result).
    pub size: usize,
    /// The t copula's degrees of freedom; NaN for another family.
    #[is(named(&fit.parameters, "nu"))]
    pub nu: f64,
    /// Clayton's parameter; NaN for another family.
    #[is(named(&fit.parameters, "theta"))]
    pub theta: f64,
    /// The log-likelihood of the ranks or, if it is composite, the sum of those of the pairs.
    pub loglik: f64,
    /// The days in the likelihood.
    pub observations: usize,
    /// 1 if the likelihood is that of neighbouring pairs of assets.
    #[is(fit.is_composite)]
    pub composite: i64,
}

/// The caller's arrays for risk_copula_fit. The first four have `assets` rows of `assets`, and the
/// others `assets` elements.
#[apply(c_columns)]
#[from(fit: CopulaFit)]
#[repr(C)]
pub struct risk_copula_fit_columns {
    /// sizeof(risk_copula_fit_columns).
    pub size: usize,
    /// The probability that one asset has an extreme fall, given that the other has.
    pub lower_tail_dependence: *mut f64,
    /// The same for a rise.
    pub upper_tail_dependence: *mut f64,
    /// Kendall's rank correlation of the standardised residuals.
    pub kendall_tau: *mut f64,
    /// The copula's correlations; NaN for Clayton's.
    #[is(fit.correlation.unwrap_or_else(|| memory::repeated(f64::NAN, fit.kendall_tau.len())))]
    pub correlation: *mut f64,
    /// The filter's constant mean. This and the rest are NaN where a filter has no such parameter.
    #[is(named(&fit.margins, "mu"))]
    pub mu: *mut f64,
    /// Its weight of the last return in the mean.
    #[is(named(&fit.margins, "ar1"))]
    pub ar1: *mut f64,
    /// Its constant in the variance.
    #[is(named(&fit.margins, "omega"))]
    pub omega: *mut f64,
    /// Its weight of the last squared shock.
    #[is(named(&fit.margins, "alpha1"))]
    pub alpha1: *mut f64,
    /// Its further weight of a fall.
    #[is(named(&fit.margins, "gamma1"))]
    pub gamma1: *mut f64,
    /// Its weight of the last variance.
    #[is(named(&fit.margins, "beta1"))]
    pub beta1: *mut f64,
    /// The shape of its lower Pareto tail.
    #[is(named(&fit.margins, "lower_xi"))]
    pub lower_xi: *mut f64,
    /// The shape of its upper Pareto tail.
    #[is(named(&fit.margins, "upper_xi"))]
    pub upper_xi: *mut f64,
}

/// Fits a volatility model to each of `assets` columns, and then their dynamic conditional
/// correlations. A NULL method is "dcc". Free the result with risk_dcc_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_fit(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    method: *const risk_method,
    run: *const risk_run,
    out: *mut *mut risk_dcc,
) -> risk_status {
    out.handle(|| {
        let (returns, method) = (returns.basket(assets)?, method.or("dcc")?);
        Ok(run.with(|run| portfolio::dcc_fit(returns, &method, run))??)
    })
}

/// Frees fitted correlations. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_free(model: *mut risk_dcc) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(model) }
}

/// Saves fitted correlations, as risk_garch_save does a volatility model.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_save(
    model: *const risk_dcc,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(model.required()?.fit.save()))
}

/// Restores what risk_dcc_save or SQL stored. Free the result with risk_dcc_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_dcc,
) -> risk_status {
    out.handle(|| Ok(DccFit::load(bytes.array()?)?))
}

/// Describes fitted correlations. `columns` may be NULL. Otherwise `assets`, which its arrays are
/// sized by, must be the model's number.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_summary(
    model: *const risk_dcc,
    assets: usize,
    columns: *const risk_dcc_summary_columns,
    out: *mut risk_dcc_summary_result,
) -> risk_status {
    out.record(|| {
        let risk_dcc { fit, method } = model.required()?;
        if let Some(columns) = columns.wanted()? {
            if assets != fit.mean.len() {
                let accepted = format!("{}, the model's number", fit.mean.len());
                return Err(Error::argument("assets", assets, accepted).into());
            }
            memory::expect_room(5 * size_of_val(&fit.covariance[..]));
            // SAFETY: each array is as long as the matrix or the list of the model's assets.
            unsafe { columns.write_wide([fit.clone()], assets) }?;
        }
        Ok((fit, method.as_c_str()))
    })
}

/// As risk_portfolio_risk, after the returns that the model was fitted to. Options: horizon (1),
/// paths (100000), seed and incremental (true).
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_dcc_risk(
    model: *const risk_dcc,
    #[len(assets)] weights: *const f64,
    assets: usize,
    confidence: f64,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    out.record(|| {
        let (columns, fit, level) =
            (columns.wanted()?, &model.required()?.fit, Confidence::new(confidence)?);
        let (weights, options) = (weights.series()?, options.options()?);
        report(
            PortfolioRisk::new(run.with(|run| fit.risk(weights, level, options, run))??),
            columns,
        )
    })
}

/// Fits a copula to the standardised residuals of `assets` columns. A NULL method is "copula".
/// `columns` may be NULL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_copula_fit(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    method: *const risk_method,
    columns: *const risk_copula_fit_columns,
    run: *const risk_run,
    out: *mut risk_copula_fit_result,
) -> risk_status {
    out.record(|| {
        let (columns, returns, method) =
            (columns.wanted()?, returns.basket(assets)?, method.or("copula")?);
        let fit = run.with(|run| portfolio::copula_fit(returns, &method, run))??;
        let whole = risk_copula_fit_result::from(&fit);
        if let Some(columns) = columns {
            // SAFETY: each array is as long as the matrix or the list of the `assets`.
            unsafe { columns.write_wide([fit], assets) }?;
        }
        Ok(whole)
    })
}
