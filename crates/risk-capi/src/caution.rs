//! Cautions: flags, which are permanent, and their texts.

use risk_core::caution::Cautions;
use std::ffi::c_char;

/// Signs that a call, though its numbers stand, was probably not what was meant: a sum of the flags
/// below, or 0. Later releases may add flags.
pub type risk_caution = u64;

/// Almost no return is a loss, as when prices are given for returns.
pub const RISK_CAUTION_NO_LOSSES: risk_caution = 1;
/// Fewer than two rows are expected beyond the VaR.
pub const RISK_CAUTION_THIN_TAIL: risk_caution = 2;
/// Returns summed over a long horizon give a loss of more than everything.
pub const RISK_CAUTION_BEYOND_TOTAL_LOSS: risk_caution = 4;
/// The Cornish-Fisher VaR is far from the sample's own quantile.
pub const RISK_CAUTION_FAR_FROM_SAMPLE: risk_caution = 8;
/// The VaR under test seems to be a return, and not a loss.
pub const RISK_CAUTION_VAR_SIGN: risk_caution = 16;
/// The VaR under test seems to be in another unit than the returns.
pub const RISK_CAUTION_VAR_UNIT: risk_caution = 32;
/// Fewer than half of the rows have a reading of the measure.
pub const RISK_CAUTION_FEW_READINGS: risk_caution = 64;
/// The measure seems to be a price.
pub const RISK_CAUTION_MEASURE_IS_PRICE: risk_caution = 128;
/// Each reading of the measure seems to belong to the next row.
pub const RISK_CAUTION_MEASURE_AHEAD: risk_caution = 256;

const _: () = assert!(
    RISK_CAUTION_NO_LOSSES == Cautions::NO_LOSSES.bits()
        && RISK_CAUTION_THIN_TAIL == Cautions::THIN_TAIL.bits()
        && RISK_CAUTION_BEYOND_TOTAL_LOSS == Cautions::BEYOND_TOTAL_LOSS.bits()
        && RISK_CAUTION_FAR_FROM_SAMPLE == Cautions::FAR_FROM_SAMPLE.bits()
        && RISK_CAUTION_VAR_SIGN == Cautions::VAR_SIGN.bits()
        && RISK_CAUTION_VAR_UNIT == Cautions::VAR_UNIT.bits()
        && RISK_CAUTION_FEW_READINGS == Cautions::FEW_READINGS.bits()
        && RISK_CAUTION_MEASURE_IS_PRICE == Cautions::MEASURE_IS_PRICE.bits()
        && RISK_CAUTION_MEASURE_AHEAD == Cautions::MEASURE_AHEAD.bits()
);

/// A sentence for the lowest flag in `caution`, or "" if there is none. The string is static.
/// `caution &= caution - 1` moves on to the next flag.
#[unsafe(no_mangle)]
pub extern "C" fn risk_caution_text(caution: risk_caution) -> *const c_char {
    Cautions::texts(caution).next().unwrap_or(c"").as_ptr()
}
