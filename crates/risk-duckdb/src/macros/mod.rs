//! The macros that `LOAD` installs: those of sql/macros.sql, and `risk_functions`.
//!
//! They live in a hidden in-memory database, `librisk`, so nothing is written to the user's.

#[forbid(unsafe_code)]
mod examples;
#[forbid(unsafe_code)]
mod script;

use crate::engine::{Catalog, Subject};
use libduckdb_sys as duck;
use std::{ffi::CString, panic::catch_unwind};

/// Does nothing where the name `librisk` is taken or DuckDB refuses a step, since the functions
/// work without the macros.
///
/// # Safety
///
/// `info` and `access` are what DuckDB passed to the entry point, and `engine::load` has succeeded.
pub unsafe fn install(
    info: duck::duckdb_extension_info,
    access: *const duck::duckdb_extension_access,
    subjects: &'static [Subject],
) {
    let Ok(definitions) = catch_unwind(|| script::definitions(&Catalog::of(subjects))) else {
        return;
    };
    // SAFETY: the API is initialised, and the connection is closed after its last use. Without a
    // result to fill, `duckdb_query` leaves nothing to destroy.
    unsafe {
        let database = (*access).get_database.and_then(|get| get(info).as_ref());
        let mut connection = std::ptr::null_mut();
        if database
            .is_none_or(|&db| duck::duckdb_connect(db, &mut connection) != duck::DuckDBSuccess)
        {
            return;
        }
        let run = |sql: &str| {
            CString::new(sql).is_ok_and(|sql| {
                duck::duckdb_query(connection, sql.as_ptr(), std::ptr::null_mut())
                    == duck::DuckDBSuccess
            })
        };
        if run(script::REFUSE_A_SCHEMA) && run(script::ATTACH) && !run(&definitions) {
            run(script::DETACH);
        }
        duck::duckdb_disconnect(&mut connection);
    }
}
