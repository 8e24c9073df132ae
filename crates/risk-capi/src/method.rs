//! The method handle.

use crate::{
    ffi::{self, In},
    status::{Failure, c_text, risk_status},
};
use risk_core::{Error, Method};
use std::{
    borrow::Cow,
    ffi::{CString, c_char},
};

/// A parsed method string. It never changes, so threads may share it.
pub struct risk_method {
    method: Method,
    text: CString,
}

/// The one place where this crate parses a method.
fn parse(spec: &str) -> Result<Method, Error> {
    risk_learn::parse_method(spec)
}

impl<'a> In<'a, risk_method> {
    /// The method behind a handle, or `default` for NULL.
    pub fn or(self, default: &str) -> Result<Cow<'a, Method>, Failure> {
        Ok(match self.optional()? {
            Some(handle) => Cow::Borrowed(&handle.method),
            None => Cow::Owned(parse(default)?),
        })
    }
}

/// Parses a method such as "historical" or "gjr(dist=t, tail=evt)"; docs/methods.md lists them.
/// Free the result with risk_method_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_method_parse(
    spec: *const c_char,
    out: *mut *mut risk_method,
) -> risk_status {
    out.handle(|| {
        let method = parse(spec.text()?)?;
        Ok(risk_method { text: c_text(&method.to_string()), method })
    })
}

/// Frees a method. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_method_free(method: *mut risk_method) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(method) }
}

/// The method's canonical string, without defaults; "historical" for NULL. It lives as long as
/// the method.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_method_string(method: *const risk_method) -> *const c_char {
    method.required().map_or(c"historical", |handle| &handle.text).as_ptr()
}

/// The method's `horizon`: the number of periods whose summed return it forecasts. 1 for NULL.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_method_horizon(method: *const risk_method) -> usize {
    method.required().map_or(1, |handle| handle.method.horizon())
}
