//! Models of returns, and the predictive distributions that they make.

pub mod extremes;
#[doc(hidden)]
pub mod historical;
pub mod joint;
pub mod monte_carlo;
pub mod parametric;
pub mod predictive;
pub mod volatility;
