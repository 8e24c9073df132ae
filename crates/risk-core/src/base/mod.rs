//! The lowest layer: errors, checked inputs, options, limits, memory, threads and stored bytes.

pub mod confidence;
pub mod error;
#[doc(hidden)]
pub mod limits;
pub mod measure;
#[doc(hidden)]
pub mod memory;
// The crate root hides it. Hidden here, `method::Options` would be missing from the frozen API.
#[allow(clippy::missing_errors_doc)]
pub mod options;
pub mod pool;
#[doc(hidden)]
pub mod record;
pub mod run;
pub mod series;
#[doc(hidden)]
pub mod stored;
pub mod window;
