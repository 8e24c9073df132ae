//! The machinery that turns a declaration into a SQL function.
//!
//! `unsafe` is confined to `types`, `buffer`, `reader`, `delivery`, `callbacks` and `register`.

mod aggregate;
mod arguments;
mod buffer;
mod callbacks;
mod catalog;
mod delivery;
mod export;
mod frames;
mod headroom;
mod lineage;
mod reader;
mod register;
mod resume;
mod rows;
mod scalar;
mod signature;
mod state;
mod sums;
mod types;
mod writer;

pub use aggregate::Order;
pub use arguments::{Arguments, Value};
pub use catalog::{Catalog, Function, Subject};
pub use frames::Frames;
pub(crate) use register::load;
pub use rows::Rows;
pub use signature::Parameter;
pub use types::Type;

use risk_core::record::{Output, Time};
use types::TimeUnit;
use writer::Writer;
