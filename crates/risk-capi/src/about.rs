//! What this library is.

use std::ffi::c_char;

/// The library's version, such as "1.2.3". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn risk_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The library's version as major * 1000000 + minor * 1000 + patch. A program may run on any
/// library of its major version whose number is at least the RISK_VERSION_NUMBER it was built with.
#[unsafe(no_mangle)]
pub extern "C" fn risk_version_number() -> i32 {
    let parts = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    parts.iter().fold(0, |number, part| 1000 * number + part.parse().unwrap_or(0))
}

/// The instruction set in use: "avx512", "avx2", "neon" or "portable". It is the processor's
/// widest, unless the environment variable RISK_SIMD names another that it has. Results do not
/// depend on it. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn risk_simd_level() -> *const c_char {
    let level = match risk_core::simd_level() {
        "avx512" => c"avx512",
        "avx2" => c"avx2",
        "neon" => c"neon",
        _ => c"portable",
    };
    level.as_ptr()
}
