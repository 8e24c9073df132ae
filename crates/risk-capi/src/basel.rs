//! The Basel Committee's checks.

use crate::{
    caution::risk_caution,
    ffi::{self, growing, or_nan},
    status::risk_status,
    var_backtest::{
        RISK_ZONE_AMBER, RISK_ZONE_GREEN, RISK_ZONE_NONE, RISK_ZONE_RED, risk_zone, zone_code,
    },
};
use risk_core::{
    Confidence, Series,
    basel::{self, Attribution, AttributionZone, BaselBacktest, DeskTest, StressWindow},
};

/// A year's exceptions, and what they mean for capital.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_basel_backtest_result);

impl From<BaselBacktest> for risk_basel_backtest_result {
    fn from(found: BaselBacktest) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            actual_exceptions: found.exceptions.actual,
            hypothetical_exceptions: found.exceptions.hypothetical,
            exceptions: found.exceptions.counted,
            zone: found.verdict.map_or(RISK_ZONE_NONE, |verdict| zone_code(verdict.zone)),
            plus_factor: or_nan(found.verdict.map(|verdict| verdict.plus_factor)),
            multiplier: or_nan(found.verdict.map(|verdict| verdict.multiplier)),
            caution: found.caution.bits(),
        }
    }
}

/// The bank-wide backtest on the latest 250 days. Unlike elsewhere, NaN is allowed: it is a missing
/// figure, and counts as an exception. The Basel functions follow MAR32 and MAR33 as third parties
/// quote them, and claim no compliance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_basel_backtest(
    actual: *const f64,
    hypothetical: *const f64,
    var_99: *const f64,
    len: usize,
    out: *mut risk_basel_backtest_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            Ok(basel::basel_backtest(
                ffi::array("actual", actual, len)?,
                ffi::array("hypothetical", hypothetical, len)?,
                ffi::array("var_99", var_99, len)?,
            )?
            .into())
        })
    }
}

/// A desk's exceptions, and whether it keeps its internal model.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_basel_desk_test_result);

impl From<DeskTest> for risk_basel_desk_test_result {
    fn from(found: DeskTest) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            actual_exceptions_99: found.exceptions_99.actual,
            hypothetical_exceptions_99: found.exceptions_99.hypothetical,
            exceptions_99: found.exceptions_99.counted,
            actual_exceptions_975: found.exceptions_975.actual,
            hypothetical_exceptions_975: found.exceptions_975.hypothetical,
            exceptions_975: found.exceptions_975.counted,
            passed: found.passed.map_or(-1, i64::from),
            caution: found.caution.bits(),
        }
    }
}

/// The desk-level backtest on the latest 250 days. NaN is a missing figure, and counts as an
/// exception.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_basel_desk_test(
    actual: *const f64,
    hypothetical: *const f64,
    var_99: *const f64,
    var_975: *const f64,
    len: usize,
    out: *mut risk_basel_desk_test_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            Ok(basel::basel_desk_test(
                ffi::array("actual", actual, len)?,
                ffi::array("hypothetical", hypothetical, len)?,
                ffi::array("var_99", var_99, len)?,
                ffi::array("var_975", var_975, len)?,
            )?
            .into())
        })
    }
}

/// The two metrics of P&L attribution, and their zone.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_pnl_attribution_result);

impl From<Attribution> for risk_pnl_attribution_result {
    fn from(found: Attribution) -> Self {
        Self {
            size: 0,
            observations: found.observations,
            spearman: or_nan(found.spearman),
            ks: found.ks,
            zone: match found.zone {
                Ok(AttributionZone::Green) => RISK_ZONE_GREEN,
                Ok(AttributionZone::Amber) => RISK_ZONE_AMBER,
                Ok(AttributionZone::Red) => RISK_ZONE_RED,
                Err(_) => RISK_ZONE_NONE,
            },
        }
    }
}

/// Compares hypothetical with risk-theoretical P&L on all `len` days. Green needs spearman > 0.80
/// and ks < 0.09; spearman < 0.70 or ks > 0.12 is red. The comparisons are exact.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_pnl_attribution(
    hypothetical: *const f64,
    risk_theoretical: *const f64,
    len: usize,
    out: *mut risk_pnl_attribution_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let hypothetical = ffi::series("hypothetical", hypothetical, len)?;
            let risk_theoretical = ffi::series("risk_theoretical", risk_theoretical, len)?;
            Ok(basel::pnl_attribution(hypothetical, risk_theoretical)??.into())
        })
    }
}

/// ES adjusted for liquidity horizons. es_N is the 10-day 97.5% ES when only the risk factors with
/// a horizon of at least N days move. A negative one gives no estimate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_liquidity_adjusted_es(
    es_10: f64,
    es_20: f64,
    es_40: f64,
    es_60: f64,
    es_120: f64,
    out: *mut f64,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_number(out, || {
            let es = [es_10, es_20, es_40, es_60, es_120];
            Ok(basel::liquidity_adjusted_es(Series::named("es", &es)?)??)
        })
    }
}

/// A period of stress.
#[repr(C)]
#[derive(Clone, Copy)]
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

growing!(risk_stress_window_result);

impl From<StressWindow> for risk_stress_window_result {
    fn from(found: StressWindow) -> Self {
        Self { size: 0, first: found.first, last: found.last, var: found.var, es: found.es }
    }
}

/// The earliest `window` consecutive periods with the largest historical ES. Basel takes 250 and
/// 0.975.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_stress_window(
    pnl: *const f64,
    len: usize,
    window: usize,
    confidence: f64,
    out: *mut risk_stress_window_result,
) -> risk_status {
    // SAFETY: the header's rules.
    unsafe {
        ffi::deliver_struct(out, || {
            let pnl = ffi::series("pnl", pnl, len)?;
            Ok(basel::stress_window(pnl, window, Confidence::new(confidence)?)??.into())
        })
    }
}
