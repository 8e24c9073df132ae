//! The Basel Committee's checks.

use crate::{caution::risk_caution, status::risk_status, var_backtest::risk_zone};
use risk_core::{
    Confidence, Series,
    basel::{self, StressWindow},
};
use risk_results::basel::{BaselBacktest, BaselDeskTest, PnlAttribution};

/// A year's exceptions, and what they mean for capital.
#[apply(c_result)]
#[from(found: BaselBacktest)]
#[repr(C)]
pub struct risk_basel_backtest_result {
    /// sizeof(risk_basel_backtest_result).
    pub size: usize,
    /// Days counted: at most 250.
    pub observations: usize,
    /// Exceptions of the 99% VaR by actual P&L.
    pub actual_exceptions: usize,
    /// The same by hypothetical P&L.
    pub hypothetical_exceptions: usize,
    /// The greater of the two.
    pub exceptions: usize,
    /// The zone, or RISK_ZONE_NONE with fewer than 250 days.
    pub zone: risk_zone,
    /// What the 1996 rules add to their multiplier of 3.
    pub plus_factor: f64,
    /// The FRTB multiplier, from 1.5 to 2.
    pub multiplier: f64,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

/// The bank-wide backtest on the latest 250 days. Unlike elsewhere, NaN is allowed: it is a missing
/// figure, and counts as an exception. The Basel functions follow MAR32 and MAR33 as third parties
/// quote them, and claim no compliance.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_basel_backtest(
    #[len(len)] actual: *const f64,
    #[len(len)] hypothetical: *const f64,
    #[len(len)] var_99: *const f64,
    len: usize,
    out: *mut risk_basel_backtest_result,
) -> risk_status {
    out.record(|| {
        let found = basel::basel_backtest(actual.array()?, hypothetical.array()?, var_99.array()?)?;
        Ok(BaselBacktest::new(found))
    })
}

/// A desk's exceptions, and whether it keeps its internal model.
#[apply(c_result)]
#[from(found: BaselDeskTest)]
#[repr(C)]
pub struct risk_basel_desk_test_result {
    /// sizeof(risk_basel_desk_test_result).
    pub size: usize,
    /// Days counted: at most 250.
    pub observations: usize,
    /// Exceptions of the 99% VaR by actual P&L.
    pub actual_exceptions_99: usize,
    /// The same by hypothetical P&L.
    pub hypothetical_exceptions_99: usize,
    /// The greater of the two.
    pub exceptions_99: usize,
    /// Exceptions of the 97.5% VaR by actual P&L.
    pub actual_exceptions_975: usize,
    /// The same by hypothetical P&L.
    pub hypothetical_exceptions_975: usize,
    /// The greater of the two.
    pub exceptions_975: usize,
    /// 1 with at most 12 and 30 exceptions, else 0; -1 with fewer than 250 days.
    pub passed: i64,
    /// Signs of a mistake in the input.
    pub caution: risk_caution,
}

/// The desk-level backtest on the latest 250 days. NaN is a missing figure, and counts as an
/// exception.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_basel_desk_test(
    #[len(len)] actual: *const f64,
    #[len(len)] hypothetical: *const f64,
    #[len(len)] var_99: *const f64,
    #[len(len)] var_975: *const f64,
    len: usize,
    out: *mut risk_basel_desk_test_result,
) -> risk_status {
    out.record(|| {
        let (actual, hypothetical) = (actual.array()?, hypothetical.array()?);
        let found = basel::basel_desk_test(actual, hypothetical, var_99.array()?, var_975.array()?);
        Ok(BaselDeskTest::new(found?))
    })
}

/// The two metrics of P&L attribution, and their zone.
#[apply(c_result)]
#[from(found: PnlAttribution)]
#[repr(C)]
pub struct risk_pnl_attribution_result {
    /// sizeof(risk_pnl_attribution_result).
    pub size: usize,
    /// Days compared.
    pub observations: usize,
    /// Spearman's correlation; NaN if either P&L is constant.
    pub spearman: f64,
    /// The Kolmogorov-Smirnov distance.
    pub ks: f64,
    /// RISK_ZONE_GREEN, RISK_ZONE_AMBER or RISK_ZONE_RED; RISK_ZONE_NONE if it hangs on a missing
    /// correlation.
    pub zone: risk_zone,
}

/// Compares hypothetical with risk-theoretical P&L on all `len` days. Green needs spearman > 0.80
/// and ks < 0.09; spearman < 0.70 or ks > 0.12 is red. The comparisons are exact.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_attribution(
    #[len(len)] hypothetical: *const f64,
    #[len(len)] risk_theoretical: *const f64,
    len: usize,
    out: *mut risk_pnl_attribution_result,
) -> risk_status {
    out.record(|| {
        let found = basel::pnl_attribution(hypothetical.series()?, risk_theoretical.series()?)??;
        Ok(PnlAttribution::new(found))
    })
}

/// ES adjusted for liquidity horizons. es_N is the 10-day 97.5% ES when only the risk factors with
/// a horizon of at least N days move. A negative one gives no estimate.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_liquidity_adjusted_es(
    es_10: f64,
    es_20: f64,
    es_40: f64,
    es_60: f64,
    es_120: f64,
    out: *mut f64,
) -> risk_status {
    let es = [es_10, es_20, es_40, es_60, es_120];
    out.number(|| Ok(basel::liquidity_adjusted_es(Series::named("es", &es)?)??))
}

/// A period of stress.
#[apply(c_result)]
#[from(found: StressWindow)]
#[repr(C)]
pub struct risk_stress_window_result {
    /// sizeof(risk_stress_window_result).
    pub size: usize,
    /// The index of its first period.
    pub first: usize,
    /// The index of its last.
    pub last: usize,
    /// Its historical VaR.
    pub var: f64,
    /// Its historical ES.
    pub es: f64,
}

/// The earliest `window` consecutive periods with the largest historical ES. Basel takes 250 and
/// 0.975.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stress_window(
    #[len(len)] pnl: *const f64,
    len: usize,
    window: usize,
    confidence: f64,
    out: *mut risk_stress_window_result,
) -> risk_status {
    out.record(|| Ok(basel::stress_window(pnl.series()?, window, Confidence::new(confidence)?)??))
}
