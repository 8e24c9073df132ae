//! Models of returns, and the predictive distributions that they make.

pub mod extremes;
// The crate root hides it. Hidden here, `method::Sample` would be missing from the frozen API.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub mod historical;
pub mod joint;
pub mod monte_carlo;
pub mod parametric;
pub mod predictive;
pub mod volatility;
