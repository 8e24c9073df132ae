//! Tests of forecasts against what happened. They take anyone's forecasts.

mod acerbi_szekely;
mod berkowitz;
mod binomial;
mod breach_times;
mod christoffersen;
mod du_escanciano;
mod dynamic_quantile;
mod es;
mod exact;
mod failure_times;
mod kupiec;
mod mcneil_frey;
mod monte_carlo;
mod null_tail;
mod overlapping;
mod pit;
mod traffic_light;
mod var;
mod weibull;

pub use crate::predictive::is_breach;
pub use christoffersen::{conditional_coverage, independence};
pub use es::{EsBacktest, es_backtest};
pub use kupiec::kupiec;
pub use overlapping::{OverlappingBacktest, overlapping_backtest};
pub use pit::{PitBacktest, pit_backtest};
pub use traffic_light::{TrafficLight, Zone};
pub use var::{VarBacktest, var_backtest};

use crate::{
    Error, NoEstimate, Series, distribution::normal, memory::Gather,
    numeric::special::chi_square_survival, series::check_length,
};

const NO_BREACH: NoEstimate = NoEstimate::OutsideDomain("the test needs at least one breach");
pub(crate) const ES_NOT_POSITIVE: NoEstimate =
    NoEstimate::OutsideDomain("the formula divides by ES, which is not always above 0");

crate::record! {
    /// A test statistic and the probability of one at least as extreme under the null hypothesis.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct TestResult {
        /// The statistic.
        pub statistic: f64,
        /// Its p-value.
        pub p_value: f64,
    }
}

impl TestResult {
    /// For a statistic that is χ² under the null. Rounding can leave it just below zero.
    pub(crate) fn chi_square(statistic: f64, degrees: usize) -> Self {
        let statistic = statistic.max(0.0);
        Self { statistic, p_value: chi_square_survival(statistic, degrees as f64) }
    }

    /// For a statistic that is standard normal under the null, and extreme on either side.
    pub(crate) fn normal(statistic: f64) -> Self {
        Self { statistic, p_value: 2.0 * normal::cdf(-statistic.abs()) }
    }
}

/// A test whose large-sample p-value can be poor, with one that holds at any sample size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RefinedTest {
    /// The statistic.
    pub statistic: f64,
    /// Its p-value from the large-sample distribution.
    pub p_value: f64,
    /// Its exact p-value, or else its simulated one if the options gave `paths`.
    pub finite_sample_p: Option<f64>,
}

impl RefinedTest {
    fn new(TestResult { statistic, p_value }: TestResult, finite_sample_p: Option<f64>) -> Self {
        Self { statistic, p_value, finite_sample_p }
    }
}

/// [`is_breach`] for each period.
///
/// # Errors
///
/// For columns of unequal length.
pub fn breaches(returns: Series, var: Series) -> Result<Vec<bool>, Error> {
    check_length("var", var.values().len(), returns.values().len())?;
    Ok(returns
        .values()
        .iter()
        .zip(var.values())
        .map(|(&outcome, &var)| is_breach(outcome, var))
        .gather())
}

/// Checks that each return has a VaR, and an ES that is no smaller.
pub(crate) fn check_forecasts(returns: Series, var: Series, es: Series) -> Result<(), Error> {
    let (rows, var, es) = (returns.values().len(), var.values(), es.values());
    check_length("var", var.len(), rows)?;
    check_length("es", es.len(), rows)?;
    let Some(row) = (0..rows).find(|&row| es[row] < var[row]) else { return Ok(()) };
    let accepted =
        format!("at least its VaR, {} (both are losses: positive is money lost)", var[row]);
    Err(Error::argument("es", format!("{} at index {row} (from 0)", es[row]), accepted))
}

/// One cell of a likelihood-ratio statistic: `2 observed ln(observed / expected)`, 0 if empty.
fn deviance(observed: f64, expected: f64) -> f64 {
    if observed == 0.0 {
        0.0
    } else {
        2.0 * observed * libm::log1p((observed - expected) / expected)
    }
}
