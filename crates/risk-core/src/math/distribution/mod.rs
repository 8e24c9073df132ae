//! Probability distributions: densities, quantiles and partial moments.

pub mod ged;
mod innovation;
pub mod normal;
pub mod skew_t;
pub mod student_t;

pub use innovation::{Family, Innovation};
