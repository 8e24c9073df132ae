//! Portfolio risk and its contributions.

use crate::{
    caution::risk_caution,
    ffi::{Columns, In},
    method::risk_method,
    run::risk_run,
    status::{Failure, risk_status},
};
use risk_core::{
    Confidence, RaggedBasket,
    portfolio::{self, CovarianceModel, PortfolioMethod},
};
use risk_results::portfolio::PortfolioRisk;
use std::ffi::c_char;

/// The risk of a whole portfolio, in the unit of weight times return.
#[apply(c_result)]
#[from(found: &PortfolioRisk)]
#[repr(C)]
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
    /// The rows of returns that were used; 0 if it comes from a model alone.
    pub observations: usize,
}

/// The caller's arrays for each position's part in the risk, of `assets` elements each.
#[apply(c_columns)]
#[from(found: PortfolioRisk)]
#[repr(C)]
pub struct risk_portfolio_risk_columns {
    /// sizeof(risk_portfolio_risk_columns).
    pub size: usize,
    /// The derivative of VaR by the weight; NaN for an asset that is not held and could not be
    /// modelled.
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
    /// How many of the asset's returns were filled.
    pub filled: *mut usize,
}

/// Writes the positions' parts if they are wanted, and gives the totals.
pub fn report(
    found: PortfolioRisk,
    columns: Option<risk_portfolio_risk_columns>,
) -> Result<risk_portfolio_risk_result, Failure> {
    let (total, assets) = ((&found).into(), found.component_var.len());
    if let Some(columns) = columns {
        // SAFETY: each array, and each list of `found`, has an element for each asset.
        unsafe { columns.write_wide([found], assets) }?;
    }
    Ok(total)
}

/// The risk of holding `weights`, fractions or money, after `len` rows of `assets` returns. A NULL
/// method is "historical". `columns` may be NULL.
///
/// Options: incremental (true; false saves a fit per asset) and, for normal and monte_carlo,
/// covariance (sample, ewma with its decay, ledoit_wolf, or factor with its factors). With
/// missing=drop or missing=fill, NaN stands for a return that is absent; min_history goes with
/// both, and gaps and seed with fill.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_portfolio_risk(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    #[len(assets)] weights: *const f64,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    out.record(|| {
        let (columns, method) = (columns.wanted()?, method.or("historical")?);
        let joint = PortfolioMethod::new(&method, options.options()?)?;
        let (returns, level) =
            (RaggedBasket::new(returns.array()?, assets)?, Confidence::new(confidence)?);
        let weights = weights.series()?;
        let found = run
            .with(|run| portfolio::ragged_portfolio_risk(returns, weights, level, &joint, run))??;
        report(PortfolioRisk::new(found), columns)
    })
}

pub fn covariance_model<'a>(
    mean: In<'a, f64>,
    covariance: In<'a, f64>,
    assets: usize,
    weights: In<'a, f64>,
    options: In<'a, c_char>,
) -> Result<CovarianceModel<'a>, Failure> {
    let covariance = covariance.square(assets)?;
    Ok(CovarianceModel::new(mean.series()?, covariance, weights.series()?, options.options()?)?)
}

/// As risk_portfolio_risk, from the mean and covariance of one period's returns. The method is
/// "normal" (also for NULL), "student_t" with its nu, or "monte_carlo". The covariance may be
/// singular; an indefinite one is an error unless the options are "repair=true".
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_covariance_risk(
    #[len(assets)] mean: *const f64,
    #[len(assets, assets)] covariance: *const f64,
    assets: usize,
    #[len(assets)] weights: *const f64,
    confidence: f64,
    method: *const risk_method,
    options: *const c_char,
    columns: *const risk_portfolio_risk_columns,
    run: *const risk_run,
    out: *mut risk_portfolio_risk_result,
) -> risk_status {
    out.record(|| {
        let (columns, level) = (columns.wanted()?, Confidence::new(confidence)?);
        let method = method.or("normal")?;
        let model = covariance_model(mean, covariance, assets, weights, options)?;
        let found = run.with(|run| model.risk(level, &method, run))??;
        report(PortfolioRisk::new(found), columns)
    })
}
