//! Whether a method takes a measure.

use crate::method::risk_method;
use std::ffi::c_char;

/// Whether a method takes a measure: "never", "optional" or "needed". "never" for NULL. The string
/// is static.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_measure_use(method: *const risk_method) -> *const c_char {
    let word = match method.or("historical").as_ref().map(|method| method.forecaster()) {
        Ok(forecaster) if forecaster.needs_measure() => c"needed",
        Ok(forecaster) if forecaster.uses_measure() => c"optional",
        _ => c"never",
    };
    word.as_ptr()
}
