//! Probability distributions: densities, quantiles and partial moments.

pub mod ged;
mod innovation;
mod law;
pub mod normal;
pub mod skew_t;
pub mod student_t;

pub use innovation::{Family, Innovation};
pub use law::{Law, Local, OfShape, Shape, ShapeTerms, WithLaw};
