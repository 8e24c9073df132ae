//! Numerical tools that know nothing of risk. All give the same bits on every machine.

pub mod differences;
pub mod elementary;
pub mod exact_sum;
pub mod gaussian;
pub mod jet;
mod lanes;
pub mod matrix;
pub mod moments;
pub mod newton;
pub mod newton_step;
pub mod pair;
pub mod quadrature;
pub mod real;
pub mod roots;
pub mod scan;
pub mod simd;
pub mod special;
pub mod vector_sum;
pub mod vectors;

/// `Σ a b`, in order.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}
