//! Counting exceptions over the latest 250 days, for the bank and for a desk.
//!
//! The columns here are plain slices in which NaN is a missing figure, because a day without its
//! P&L or its VaR counts as an exception instead of being skipped.

use super::{YEAR, check_same_length};
use crate::{
    Confidence, Error, Estimate, NoEstimate,
    backtest::{TrafficLight, Zone, is_breach},
    caution::{self, Cautions},
};

/// The plus-factor of 1996 and the multiplier of MAR32.9 for up to 4, 5, ..., 10 or more exceptions.
const PENALTIES: [(f64, f64); 7] =
    [(0.0, 1.5), (0.4, 1.7), (0.5, 1.76), (0.65, 1.83), (0.75, 1.88), (0.85, 1.92), (1.0, 2.0)];
/// The most exceptions that a desk may have at 99% and at 97.5%.
const DESK_LIMITS: (usize, usize) = (12, 30);

/// Days on which the loss went beyond the VaR, or on which either was missing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exceptions {
    /// By actual P&L.
    pub actual: usize,
    /// By hypothetical P&L.
    pub hypothetical: usize,
    /// The greater of the two, which is the one that counts.
    pub counted: usize,
}

impl Exceptions {
    fn in_latest_year(actual: &[f64], hypothetical: &[f64], var: &[f64]) -> Self {
        let [actual, hypothetical] = [actual, hypothetical].map(|pnl| {
            let days = pnl.iter().zip(var).rev().take(YEAR);
            days.filter(|&(&pnl, &var)| pnl.is_nan() || var.is_nan() || is_breach(pnl, var)).count()
        });
        Self { actual, hypothetical, counted: actual.max(hypothetical) }
    }
}

/// What a year's exceptions mean for capital.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Green up to 4 exceptions, yellow up to 9, then red.
    pub zone: Zone,
    /// What the 1996 rules add to their multiplier of 3.
    pub plus_factor: f64,
    /// The FRTB multiplier, from 1.5 to 2.
    pub multiplier: f64,
}

/// The result of [`basel_backtest`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BaselBacktest {
    /// Days counted: at most 250.
    pub observations: usize,
    /// Their exceptions.
    pub exceptions: Exceptions,
    /// The verdict, which takes 250 days.
    pub verdict: Estimate<Verdict>,
    /// Signs of a mistake in the input.
    pub caution: Cautions,
}

/// The result of [`basel_desk_test`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeskTest {
    /// Days counted: at most 250.
    pub observations: usize,
    /// Exceptions of the 99% VaR.
    pub exceptions_99: Exceptions,
    /// Exceptions of the 97.5% VaR.
    pub exceptions_975: Exceptions,
    /// Whether those are at most 12 and at most 30. It takes 250 days.
    pub passed: Estimate<bool>,
    /// Signs of a mistake in the input.
    pub caution: Cautions,
}

/// The bank-wide backtest of 99% VaR on the latest 250 days. NaN is a missing figure.
///
/// # Errors
///
/// For columns of unequal length, or an infinite figure.
///
/// # Examples
///
/// ```
/// let pnl: Vec<f64> = (0..250).map(|day| if day < 5 { -120.0 } else { 10.0 }).collect();
/// let found = risk_core::basel::basel_backtest(&pnl, &pnl, &[100.0; 250])?;
/// assert_eq!(found.verdict?.zone, risk_core::backtest::Zone::Yellow);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn basel_backtest(
    actual: &[f64],
    hypothetical: &[f64],
    var_99: &[f64],
) -> Result<BaselBacktest, Error> {
    check_columns(&[("actual", actual), ("hypothetical", hypothetical), ("var_99", var_99)])?;
    let exceptions = Exceptions::in_latest_year(actual, hypothetical, var_99);
    let zone = TrafficLight::new(exceptions.counted, YEAR, Confidence::new(0.99)?).zone;
    let (plus_factor, multiplier) = PENALTIES[exceptions.counted.clamp(4, 10) - 4];
    let verdict = NoEstimate::unless_rows(actual.len(), YEAR).map(|()| Verdict {
        zone,
        plus_factor,
        multiplier,
    });
    let caution = cautions(actual, hypothetical, var_99, 0.99)?;
    Ok(BaselBacktest { observations: actual.len().min(YEAR), exceptions, verdict, caution })
}

/// Whether a desk keeps its internal model, on the latest 250 days. NaN is a missing figure.
///
/// # Errors
///
/// For columns of unequal length, or an infinite figure.
pub fn basel_desk_test(
    actual: &[f64],
    hypothetical: &[f64],
    var_99: &[f64],
    var_975: &[f64],
) -> Result<DeskTest, Error> {
    check_columns(&[
        ("actual", actual),
        ("hypothetical", hypothetical),
        ("var_99", var_99),
        ("var_975", var_975),
    ])?;
    let [exceptions_99, exceptions_975] =
        [var_99, var_975].map(|var| Exceptions::in_latest_year(actual, hypothetical, var));
    let within = exceptions_99.counted <= DESK_LIMITS.0 && exceptions_975.counted <= DESK_LIMITS.1;
    let passed = NoEstimate::unless_rows(actual.len(), YEAR).map(|()| within);
    let caution = cautions(actual, hypothetical, var_99, 0.99)?
        | cautions(actual, hypothetical, var_975, 0.975)?;
    Ok(DeskTest {
        observations: actual.len().min(YEAR),
        exceptions_99,
        exceptions_975,
        passed,
        caution,
    })
}

/// The cautions about the days that are counted. Actual P&L includes fees and the margin on new
/// trades, so it may rightly never lose.
fn cautions(
    actual: &[f64],
    hypothetical: &[f64],
    var: &[f64],
    level: f64,
) -> Result<Cautions, Error> {
    let (first, confidence) = (var.len().saturating_sub(YEAR), Confidence::new(level)?);
    let [actual, hypothetical] = [actual, hypothetical]
        .map(|pnl| caution::of_backtest(&pnl[first..], &var[first..], confidence));
    Ok(if actual == Cautions::NO_LOSSES { hypothetical } else { actual | hypothetical })
}

fn check_columns(columns: &[(&'static str, &[f64])]) -> Result<(), Error> {
    columns.iter().try_for_each(|&(name, values)| {
        check_same_length(columns[0], (name, values))?;
        let infinite = values.iter().position(|value| value.is_infinite());
        infinite.map_or(Ok(()), |index| Err(Error::NotFinite { name, index, value: values[index] }))
    })
}
