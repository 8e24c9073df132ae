//! Breaches, and the tests of Kupiec and Christoffersen.

use crate::status::{guard, risk_status};
use risk_core::{
    Confidence,
    backtest::{self, TestResult},
};

/// The result of a statistical test.
#[apply(c_result)]
#[from(found: TestResult)]
#[repr(C)]
pub struct risk_test {
    /// sizeof(risk_test).
    pub size: usize,
    /// The statistic.
    pub statistic: f64,
    /// The probability of one at least as extreme under the null hypothesis.
    pub p_value: f64,
}

/// Sets out[i] to 1 where returns[i] < -var[i], and to 0 elsewhere. All three have `len` elements.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_breaches(
    #[len(len)] returns: *const f64,
    #[len(len)] var: *const f64,
    len: usize,
    #[len(len)] out: *mut u8,
) -> risk_status {
    guard(|| {
        let breaches = backtest::breaches(returns.series()?, var.series()?)?;
        out.required().map(|out| out.fill(breaches.into_iter().map(u8::from)))
    })
}

/// Kupiec's test that breaches (each 0 or 1) come at the rate 1 - confidence.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_kupiec_test(
    #[len(len)] breaches: *const u8,
    len: usize,
    confidence: f64,
    out: *mut risk_test,
) -> risk_status {
    out.record(|| Ok(backtest::kupiec(&breaches.flags()?, Confidence::new(confidence)?)?))
}

/// Christoffersen's test that a breach is as likely after a breach as after none.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_independence_test(
    #[len(len)] breaches: *const u8,
    len: usize,
    out: *mut risk_test,
) -> risk_status {
    out.record(|| Ok(backtest::independence(&breaches.flags()?)?))
}

/// Christoffersen's test of conditional coverage: the rate and independence together.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_christoffersen_test(
    #[len(len)] breaches: *const u8,
    len: usize,
    confidence: f64,
    out: *mut risk_test,
) -> risk_status {
    out.record(|| {
        Ok(backtest::conditional_coverage(&breaches.flags()?, Confidence::new(confidence)?)?)
    })
}
