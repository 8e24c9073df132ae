//! Models of returns, and the predictive distributions that they make.

pub mod extremes;
pub mod historical;
pub mod parametric;
pub mod simulation;
pub mod volatility;
