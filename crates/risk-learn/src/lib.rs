//! Risk models that are trained on a sample, with no Python or deep-learning runtime.
//!
//! Training is seeded, and gives the same bits on every run on one type of processor.

#![forbid(unsafe_code)]
#![warn(clippy::missing_errors_doc)]

pub mod flow;
#[doc(hidden)]
pub mod limits;
pub mod typed;
pub mod warning;

use risk_core::{Error, Method, method::Registry};
use std::sync::LazyLock;

/// The core's methods, and `flow`.
pub fn registry() -> &'static Registry {
    static ALL: LazyLock<Registry> = LazyLock::new(|| Registry::default().with("flow", flow::read));
    &ALL
}

/// Parses any method string of [`registry`].
///
/// # Errors
///
/// For an unknown name or key, or a value out of range.
pub fn parse_method(text: &str) -> Result<Method, Error> {
    registry().parse(text)
}
