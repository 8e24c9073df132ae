//! Descriptions and tests of returns and of baskets.

use crate::{coverage::risk_test, status::risk_status};
use risk_core::diagnostics;
use risk_results::diagnostics::{ReturnSummary, VarianceFTest};

/// A description of a return series. Moments divide by n.
#[apply(c_result)]
#[from(found: ReturnSummary)]
#[repr(C)]
pub struct risk_return_summary_result {
    /// sizeof(risk_return_summary_result).
    pub size: usize,
    /// The number of returns.
    pub observations: usize,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation.
    pub volatility: f64,
    /// The mean times the periods in a year.
    pub annualized_mean: f64,
    /// The volatility times the root of the periods in a year.
    pub annualized_volatility: f64,
    /// The standardised third moment.
    pub skewness: f64,
    /// The standardised fourth moment, less 3.
    pub excess_kurtosis: f64,
    /// The Jarque-Bera statistic.
    pub jarque_bera: f64,
    /// Its p-value under normality.
    pub jarque_bera_p: f64,
    /// The largest fall of compounded wealth from a peak, as a fraction. It reads the returns as
    /// simple returns in fractions, and is NaN if one is below -1.
    pub max_drawdown: f64,
    /// The largest fall of the running sum from a peak: the drawdown of P&L or of log returns.
    pub max_drawdown_sum: f64,
}

/// A comparison of two variances.
#[apply(c_result)]
#[from(found: VarianceFTest)]
#[repr(C)]
pub struct risk_variance_f_test_result {
    /// sizeof(risk_variance_f_test_result).
    pub size: usize,
    /// The regime's variance over the baseline's.
    pub statistic: f64,
    /// Its two-sided p-value.
    pub p_value: f64,
    /// The baseline's standard deviation, with divisor n - 1.
    pub baseline_volatility: f64,
    /// The regime's, likewise.
    pub regime_volatility: f64,
}

/// Describes returns of which there are `periods_per_year` in a year, such as 252.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_return_summary(
    #[len(len)] returns: *const f64,
    len: usize,
    periods_per_year: f64,
    out: *mut risk_return_summary_result,
) -> risk_status {
    out.record(|| {
        Ok(ReturnSummary::new(diagnostics::return_summary(returns.series()?, periods_per_year)??))
    })
}

/// The Ljung-Box test for autocorrelation up to `lags` periods.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_ljung_box(
    #[len(len)] returns: *const f64,
    len: usize,
    lags: usize,
    out: *mut risk_test,
) -> risk_status {
    out.record(|| Ok(diagnostics::ljung_box(returns.series()?, lags)??))
}

/// Engle's test for volatility clustering up to `lags` periods. It removes no mean.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_arch_lm(
    #[len(len)] residuals: *const f64,
    len: usize,
    lags: usize,
    out: *mut risk_test,
) -> risk_status {
    out.record(|| Ok(diagnostics::arch_lm(residuals.series()?, lags)??))
}

/// The F test that two samples have one variance. It assumes normal returns, and rejects too
/// often when tails are heavy.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_variance_f_test(
    #[len(baseline_len)] baseline: *const f64,
    baseline_len: usize,
    #[len(regime_len)] regime: *const f64,
    regime_len: usize,
    out: *mut risk_variance_f_test_result,
) -> risk_status {
    out.record(|| {
        Ok(VarianceFTest::new(diagnostics::variance_f_test(baseline.series()?, regime.series()?)?))
    })
}

/// The mean correlation over all pairs of assets. `returns` has `len` rows of `assets` values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_average_correlation(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(diagnostics::average_correlation(returns.basket(assets)?)??))
}

/// The standard deviation across assets in each period, averaged over the periods. `returns` has
/// `len` rows of `assets` values.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_cross_sectional_dispersion(
    #[len(len, assets)] returns: *const f64,
    len: usize,
    assets: usize,
    out: *mut f64,
) -> risk_status {
    out.number(|| Ok(diagnostics::cross_sectional_dispersion(returns.basket(assets)?)??))
}
