//! Portfolio risk and its contributions.

use crate::{
    caution::risk_caution,
    ffi::{self, Column, growing, or_nan},
    method::{method_or, risk_method},
    run::{risk_run, with_run},
    simulation::{precision_fields, square},
    status::{Failure, risk_status},
};
use risk_core::{
    Confidence, Run,
    caution::{self, Cautions},
    portfolio::{self, CovarianceModel, PortfolioMethod, PortfolioRisk},
};
use std::{ffi::c_char, iter::repeat};

/// The risk of a whole portfolio, in the unit of weight times return.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_portfolio_risk_result {
    /// sizeof(risk_portfolio_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall; NaN, as are its contributions, for a tail too heavy to have a mean.
    pub es: f64,
    /// The deviation of the portfolio's return; NaN for a method that does not estimate it.
    pub volatility: f64,
    /// As in risk_simulated_risk_result. This and the next three are NaN without a simulation.
    pub var_std_error: f64,
    /// The same for `es`.
    pub es_std_error: f64,
    /// Of all paths.
    pub effective_sample_size: f64,
    /// Of the paths in the tail.
    pub tail_sample_size: f64,
    /// Signs of a mistake in the input; only risk_portfolio_risk looks for them.
    pub caution: risk_caution,
}

/// The caller's arrays for each position's part in the risk, of `assets` elements each.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct risk_portfolio_risk_columns {
    /// sizeof(risk_portfolio_risk_columns).
    pub size: usize,
    /// The derivative of VaR by the weight.
    pub marginal_var: *mut f64,
    /// The weight times that. These add up to VaR.
    pub component_var: *mut f64,
    /// The component in percent of VaR; NaN if VaR is 0.
    pub percent_var: *mut f64,
    /// VaR less that of the portfolio without the position; NaN if that has no estimate.
    pub incremental_var: *mut f64,
    /// As `marginal_var`.
    pub marginal_es: *mut f64,
    /// As `component_var`.
    pub component_es: *mut f64,
    /// As `percent_var`.
    pub percent_es: *mut f64,
    /// As `incremental_var`.
    pub incremental_es: *mut f64,
}

growing!(risk_portfolio_risk_result, risk_portfolio_risk_columns);

/// The caller's struct of arrays, which may be NULL.
pub unsafe fn wanted<T: ffi::Growing>(columns: *const T) -> Result<Option<T>, Failure> {
    // SAFETY: the header's rules.
    (!columns.is_null()).then(|| unsafe { ffi::read_struct("columns", columns) }).transpose()
}

/// The body of a function that finds a portfolio's risk.
pub unsafe fn deliver_portfolio(
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
    work: impl FnOnce(&Run) -> Result<(PortfolioRisk, Cautions), Failure>,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let columns = wanted(columns)?;
            let (found, caution) = with_run(run, work)?;
            if let Some(columns) = columns {
                write_contributions(&found, &columns)?;
            }
            let [var_std_error, es_std_error, effective_sample_size, tail_sample_size] =
                precision_fields(found.precision);
            Ok(risk_portfolio_risk_result {
                size: 0,
                var: found.var.total,
                es: or_nan(found.es.map(|es| es.total)),
                volatility: or_nan(found.volatility),
                var_std_error,
                es_std_error,
                effective_sample_size,
                tail_sample_size,
                caution: caution.bits(),
            })
        })
    }
}

unsafe fn write_contributions(
    found: &PortfolioRisk,
    to: &risk_portfolio_risk_columns,
) -> Result<(), Failure> {
    let measures = [
        (Some(&found.var), [to.marginal_var, to.component_var, to.percent_var, to.incremental_var]),
        (
            found.es.as_ref().ok(),
            [to.marginal_es, to.component_es, to.percent_es, to.incremental_es],
        ),
    ];
    let numbers = |values: &[Option<f64>]| values.iter().copied().map(or_nan).collect();
    for (measure, arrays) in measures {
        let values: [Vec<f64>; 4] = measure.map_or_else(Default::default, |of| {
            [
                of.marginal.clone(),
                of.component.clone(),
                numbers(&of.percent),
                numbers(&of.incremental),
            ]
        });
        for (array, values) in arrays.into_iter().zip(values) {
            // SAFETY: the header's rules.
            unsafe { Column::optional("an array of columns", array, found.var.component.len()) }?
                .fill(values.into_iter().chain(repeat(f64::NAN)));
        }
    }
    Ok(())
}

/// The risk of holding `weights`, fractions or money, after `len` rows of `assets` returns. A NULL
/// method is "historical". `columns` may be NULL.
///
/// Options: incremental (true; false saves a fit per asset) and, for normal and monte_carlo,
/// covariance (sample, ewma with its decay, or ledoit_wolf).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_portfolio_risk(
    returns: *const f64,
    len: usize,
    assets: usize,
    weights: *const f64,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        deliver_portfolio(columns, run, out, |run| {
            let method = method_or(method, "historical")?;
            let joint = PortfolioMethod::new(&method, ffi::options(options)?)?;
            let (returns, level) =
                (ffi::basket(returns, len, assets)?, Confidence::new(confidence)?);
            let weights = ffi::series("weights", weights, assets)?;
            let found = portfolio::portfolio_risk(returns, weights, level, &joint, run)??;
            let caution = caution::of_portfolio(returns, weights, level, &method, found.var.total);
            Ok((found, caution))
        })
    }
}

pub unsafe fn covariance_model<'a>(
    mean: *const f64,
    covariance: *const f64,
    assets: usize,
    weights: *const f64,
    options: *const c_char,
) -> Result<CovarianceModel<'a>, Failure> {
    // SAFETY: the header's rules.
    unsafe {
        let covariance = square("covariance", covariance, assets)?;
        let (mean, weights) =
            (ffi::series("mean", mean, assets)?, ffi::series("weights", weights, assets)?);
        Ok(CovarianceModel::new(mean, covariance, weights, ffi::options(options)?)?)
    }
}

/// As risk_portfolio_risk, from the mean and covariance of one period's returns. The method is
/// "normal" (also for NULL), "student_t" with its nu, or "monte_carlo". The covariance may be
/// singular; an indefinite one is an error unless the options are "repair=true".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_covariance_risk(
    mean: *const f64,
    covariance: *const f64,
    assets: usize,
    weights: *const f64,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        deliver_portfolio(columns, run, out, |run| {
            let (level, method) = (Confidence::new(confidence)?, method_or(method, "normal")?);
            let model = covariance_model(mean, covariance, assets, weights, options)?;
            Ok((model.risk(level, &method, run)??, Cautions::NONE))
        })
    }
}
