//! Loading: checking DuckDB's version and registering the catalog.

use super::{
    Catalog, Function, Subject, aggregate::Aggregate, callbacks, delivery, scalar::Scalar,
    types::c_text,
};
use libduckdb_sys as duck;
use risk_core::Error;
use std::{
    ffi::{CStr, c_void},
    mem::transmute,
};

/// The stable C API that we use, as the extension's footer also states it.
const API_VERSION: &str = "v1.2.0";

/// # Safety
///
/// `info` and `access` are what DuckDB passed to the entry point.
pub unsafe fn load(
    info: duck::duckdb_extension_info,
    access: *const duck::duckdb_extension_access,
    subjects: &'static [Subject],
) -> bool {
    let refuse = |reason: &str| Error::InvalidArgument(reason.to_owned());
    // SAFETY: the API is initialised before its first use, and the connection is closed after its
    // last.
    unsafe {
        let failure = callbacks::guard("risk", || {
            let table = |get: unsafe extern "C" fn(_, _) -> *const c_void| {
                get(info, c_text(API_VERSION).as_ptr()).cast::<duck::duckdb_ext_api_v1>().as_ref()
            };
            if !duck::duckdb_rs_extension_api_init(info, access, API_VERSION).map_err(refuse)?
                || (*access).get_api.and_then(table).and_then(delivery::link).is_none()
            {
                return Err(refuse("this DuckDB does not offer the C API v1.2.0"));
            }
            check_version(&CStr::from_ptr(duck::duckdb_library_version()).to_string_lossy())?;
            let database = (*access).get_database.and_then(|get| get(info).as_ref());
            let mut connection = std::ptr::null_mut();
            if database
                .is_none_or(|&db| duck::duckdb_connect(db, &mut connection) != duck::DuckDBSuccess)
            {
                return Err(refuse("cannot connect to the database"));
            }
            let refused = Catalog::of(subjects).functions.into_iter().find_map(|function| {
                let Function { name, aggregates, scalars, .. } = function;
                let added = (aggregates.is_empty() || add_aggregates(connection, name, aggregates))
                    && (scalars.is_empty() || add_scalars(connection, name, scalars));
                (!added).then_some(name)
            });
            duck::duckdb_disconnect(&mut connection);
            refused.map_or(Ok(()), |name| Err(refuse(&format!("cannot register {name}"))))
        });
        if let (Some(message), Some(set_error)) = (&failure, (*access).set_error) {
            set_error(info, message.as_ptr());
        }
        failure.is_none()
    }
}

fn check_version(version: &str) -> Result<(), Error> {
    let major = version.trim_start_matches('v').split('.').next().and_then(|x| x.parse().ok());
    if major.is_some_and(|major: u32| major >= 2) {
        return Ok(());
    }
    Err(Error::InvalidArgument(format!(
        "this is DuckDB {version}, and the extension needs 2.0 or later: earlier versions crash \
         when an extension's aggregate is used with OVER () or with ORDER BY inside the call"
    )))
}

unsafe extern "C" fn free<T>(overload: *mut c_void) {
    // SAFETY: DuckDB returns, once, the box that it was given with this function.
    drop(unsafe { Box::from_raw(overload.cast::<T>()) });
}

unsafe fn add_aggregates(
    connection: duck::duckdb_connection,
    name: &str,
    overloads: Vec<Aggregate>,
) -> bool {
    let name = c_text(name);
    // SAFETY: DuckDB copies names and types, and takes over each boxed overload. It is C++, and
    // calls our callbacks as functions that may throw.
    unsafe {
        let mut set = duck::duckdb_create_aggregate_function_set(name.as_ptr());
        let added = overloads.into_iter().all(|overload| {
            let mut function = duck::duckdb_create_aggregate_function();
            duck::duckdb_aggregate_function_set_name(function, name.as_ptr());
            for parameter in &overload.parameters {
                duck::duckdb_aggregate_function_add_parameter(function, parameter.kind.logical().0);
            }
            duck::duckdb_aggregate_function_set_return_type(function, overload.result.logical().0);
            duck::duckdb_aggregate_function_set_functions(
                function,
                Some(callbacks::state_size),
                Some(callbacks::init),
                Some(callbacks::update),
                Some(callbacks::combine),
                transmute::<callbacks::Finalize, duck::duckdb_aggregate_finalize_t>(
                    callbacks::finalize,
                ),
            );
            duck::duckdb_aggregate_function_set_destructor(function, Some(callbacks::destroy));
            duck::duckdb_aggregate_function_set_special_handling(function);
            let owned = Box::into_raw(Box::new(overload)).cast();
            duck::duckdb_aggregate_function_set_extra_info(
                function,
                owned,
                Some(free::<Aggregate>),
            );
            let state = duck::duckdb_add_aggregate_function_to_set(set, function);
            duck::duckdb_destroy_aggregate_function(&mut function);
            state == duck::DuckDBSuccess
        }) && duck::duckdb_register_aggregate_function_set(connection, set)
            == duck::DuckDBSuccess;
        duck::duckdb_destroy_aggregate_function_set(&mut set);
        added
    }
}

unsafe fn add_scalars(
    connection: duck::duckdb_connection,
    name: &str,
    overloads: Vec<Scalar>,
) -> bool {
    let name = c_text(name);
    // SAFETY: DuckDB copies names and types, and takes over each boxed overload. It calls `run` as
    // a function that may throw, which is all that the transmute changes.
    unsafe {
        let mut set = duck::duckdb_create_scalar_function_set(name.as_ptr());
        let added = overloads.into_iter().all(|overload| {
            let mut function = duck::duckdb_create_scalar_function();
            duck::duckdb_scalar_function_set_name(function, name.as_ptr());
            for parameter in &overload.parameters {
                duck::duckdb_scalar_function_add_parameter(function, parameter.kind.logical().0);
            }
            duck::duckdb_scalar_function_set_return_type(function, overload.result.logical().0);
            let run =
                transmute::<callbacks::Run, duck::duckdb_scalar_function_t>(callbacks::scalar);
            duck::duckdb_scalar_function_set_function(function, run);
            duck::duckdb_scalar_function_set_special_handling(function);
            let owned = Box::into_raw(Box::new(overload)).cast();
            duck::duckdb_scalar_function_set_extra_info(function, owned, Some(free::<Scalar>));
            let state = duck::duckdb_add_scalar_function_to_set(set, function);
            duck::duckdb_destroy_scalar_function(&mut function);
            state == duck::DuckDBSuccess
        }) && duck::duckdb_register_scalar_function_set(connection, set)
            == duck::DuckDBSuccess;
        duck::duckdb_destroy_scalar_function_set(&mut set);
        added
    }
}

#[cfg(test)]
mod tests {
    use super::check_version;

    #[test]
    fn duckdb_before_two_is_refused_with_the_reason() {
        assert!(check_version("v1.5.6").unwrap_err().to_string().contains("crash"));
        assert!(check_version("v2.0.1").is_ok() && check_version("v10.0.0-dev7").is_ok());
    }
}
