//! The Basel Committee's checks of an internal model.
//!
//! The figures follow MAR32 and MAR33 as third parties quote them. No compliance is claimed.

mod attribution;
mod exceptions;
mod liquidity;
mod stress;

pub use attribution::{Attribution, AttributionZone, pnl_attribution};
pub use exceptions::{
    BaselBacktest, DeskTest, Exceptions, Verdict, basel_backtest, basel_desk_test,
};
pub use liquidity::{LIQUIDITY_HORIZONS, liquidity_adjusted_es};
pub use stress::{StressWindow, stress_window};

use crate::Error;

/// The trading days in a regulatory year.
pub const YEAR: usize = 250;
/// The confidence of regulatory ES.
pub const ES_CONFIDENCE: f64 = 0.975;

/// Checks that two named columns are equally long.
fn check_same_length(first: (&str, &[f64]), other: (&str, &[f64])) -> Result<(), Error> {
    if other.1.len() == first.1.len() {
        return Ok(());
    }
    let accepted = format!("{}, the length of {}", first.1.len(), first.0);
    Err(Error::argument(&format!("the length of {}", other.0), other.1.len(), accepted))
}
