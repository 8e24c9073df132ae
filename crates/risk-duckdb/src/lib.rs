//! The DuckDB extension `risk`. It moves vectors and holds no mathematics.
//!
//! `functions` declares what SQL can call, in safe code. `engine` is the shared machinery behind
//! those declarations. `macros` installs the macros.

pub mod engine;
#[forbid(unsafe_code)]
mod functions;
mod macros;

use libduckdb_sys::{duckdb_extension_access, duckdb_extension_info};
use std::{ffi::c_char, sync::LazyLock};

/// The entry point that `LOAD` calls.
///
/// # Safety
///
/// Only DuckDB may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_init_c_api(
    info: duckdb_extension_info,
    access: *const duckdb_extension_access,
) -> bool {
    // SAFETY: DuckDB is the caller, so these are the two pointers that both steps ask for.
    unsafe {
        let is_loaded = engine::load(info, access, functions::SUBJECTS);
        if is_loaded {
            macros::install(info, access, functions::SUBJECTS);
        }
        is_loaded
    }
}

/// The declarations as JSON, from which `make generate` writes the reference and Python's classes.
#[unsafe(no_mangle)]
pub extern "C" fn risk_declarations() -> *const c_char {
    static JSON: LazyLock<String> =
        LazyLock::new(|| engine::Catalog::of(functions::SUBJECTS).to_json() + "\0");
    JSON.as_ptr().cast()
}
