//! Status numbers, which are permanent, and the message that goes with the last one.

use crate::message;
use risk_core::{AssetFault, Error, NoEstimate};
use std::{
    ffi::{CString, c_char},
    fmt,
    panic::{AssertUnwindSafe, catch_unwind},
};

/// How a call ended. The numbers are permanent, and later releases may add more.
pub type risk_status = i32;

/// Success.
pub const RISK_OK: risk_status = 0;
/// Error: an argument is outside what the function accepts.
pub const RISK_INVALID_ARGUMENT: risk_status = 1;
/// Error: a required pointer is NULL.
pub const RISK_NULL_POINTER: risk_status = 2;
/// Error: the data hold a NaN or an infinity.
pub const RISK_NOT_FINITE: risk_status = 3;
/// Error: the system refused memory or threads.
pub const RISK_OUT_OF_RESOURCES: risk_status = 4;
/// Error: stored bytes are damaged, of another kind, or from a newer library.
pub const RISK_BAD_BYTES: risk_status = 5;
/// Error: the progress callback asked to stop.
pub const RISK_CANCELLED: risk_status = 6;
/// Error: a fault in the library.
pub const RISK_INTERNAL_ERROR: risk_status = 7;
/// From this number on, the call was right but these data have no estimate.
pub const RISK_NO_ESTIMATE: risk_status = 100;
/// No estimate: the window is too short.
pub const RISK_TOO_FEW_ROWS: risk_status = 101;
/// No estimate: the values are constant.
pub const RISK_NO_VARIATION: risk_status = 102;
/// No estimate: no maximum of the likelihood was found.
pub const RISK_NO_CONVERGENCE: risk_status = 103;
/// No estimate: the formula does not hold for these data.
pub const RISK_OUTSIDE_DOMAIN: risk_status = 104;
/// No estimate: the fitted volatility is not within 0.1 to 10 times the window's deviation.
pub const RISK_IMPLAUSIBLE_FIT: risk_status = 105;
/// No estimate: too few losses lie above the threshold.
pub const RISK_TOO_FEW_EXCEEDANCES: risk_status = 106;
/// No estimate: a stream's volatility model has no parameters yet.
pub const RISK_NOT_FITTED: risk_status = 107;

/// Why a call does not return `RISK_OK`.
pub enum Failure {
    Error(Error),
    NoEstimate(NoEstimate),
    NullPointer(&'static str),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<NoEstimate> for Failure {
    fn from(reason: NoEstimate) -> Self {
        Self::NoEstimate(reason)
    }
}

/// The status of one row of a table.
#[inline]
pub fn status_of<T>(estimate: &Result<T, NoEstimate>) -> risk_status {
    match estimate {
        Ok(_) => RISK_OK,
        Err(NoEstimate::TooFewRows { .. } | NoEstimate::TooFewTrades { .. }) => RISK_TOO_FEW_ROWS,
        Err(NoEstimate::NoVariation) => RISK_NO_VARIATION,
        Err(NoEstimate::NoConvergence) => RISK_NO_CONVERGENCE,
        Err(NoEstimate::OutsideDomain(_)) => RISK_OUTSIDE_DOMAIN,
        Err(NoEstimate::Implausible { .. }) => RISK_IMPLAUSIBLE_FIT,
        Err(NoEstimate::TooFewExceedances { .. }) => RISK_TOO_FEW_EXCEEDANCES,
        Err(NoEstimate::NotFitted) => RISK_NOT_FITTED,
        Err(NoEstimate::Asset { fault, .. }) => match fault {
            AssetFault::NoConvergence => RISK_NO_CONVERGENCE,
            AssetFault::ShortHistory { .. } => RISK_TOO_FEW_ROWS,
            AssetFault::Implausible => RISK_IMPLAUSIBLE_FIT,
            _ => RISK_OUTSIDE_DOMAIN,
        },
        Err(_) => RISK_NO_ESTIMATE,
    }
}

impl Failure {
    fn status(&self) -> risk_status {
        match self {
            Self::NoEstimate(reason) => status_of::<()>(&Err(*reason)),
            Self::NullPointer(_) => RISK_NULL_POINTER,
            Self::Error(Error::NotFinite { .. }) => RISK_NOT_FINITE,
            Self::Error(Error::Resources(_)) => RISK_OUT_OF_RESOURCES,
            Self::Error(Error::BadBytes(_)) => RISK_BAD_BYTES,
            Self::Error(Error::Cancelled) => RISK_CANCELLED,
            Self::Error(Error::Internal(_)) => RISK_INTERNAL_ERROR,
            Self::Error(_) => RISK_INVALID_ARGUMENT,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(error) => error.fmt(formatter),
            Self::NoEstimate(reason) => reason.fmt(formatter),
            Self::NullPointer(name) => write!(formatter, "{name} is NULL"),
        }
    }
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// The body of every function that returns a status. No panic leaves it.
#[inline]
pub fn guard(work: impl FnOnce() -> Result<(), Failure>) -> risk_status {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let Err(failure) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(&*panic).into()))
    else {
        return RISK_OK;
    };
    message::remember(&failure);
    failure.status()
}

/// The message of this thread's last call that did not return RISK_OK, or "" if there was none.
/// It is valid until the next such call on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn risk_last_error() -> *const c_char {
    message::last()
}

/// A few words for a status, such as "too few rows". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn risk_status_name(status: risk_status) -> *const c_char {
    let name = match status {
        RISK_OK => c"ok",
        RISK_INVALID_ARGUMENT => c"invalid argument",
        RISK_NULL_POINTER => c"null pointer",
        RISK_NOT_FINITE => c"not finite",
        RISK_OUT_OF_RESOURCES => c"out of resources",
        RISK_BAD_BYTES => c"bad bytes",
        RISK_CANCELLED => c"cancelled",
        RISK_INTERNAL_ERROR => c"internal error",
        RISK_NO_ESTIMATE => c"no estimate",
        RISK_TOO_FEW_ROWS => c"too few rows",
        RISK_NO_VARIATION => c"no variation",
        RISK_NO_CONVERGENCE => c"no convergence",
        RISK_OUTSIDE_DOMAIN => c"outside the domain",
        RISK_IMPLAUSIBLE_FIT => c"implausible fit",
        RISK_TOO_FEW_EXCEEDANCES => c"too few exceedances",
        RISK_NOT_FITTED => c"not fitted",
        _ => c"unknown status",
    };
    name.as_ptr()
}
