//! Gaussian, Student's t and Clayton copulas over the assets' own distributions of shocks.
//!
//! Correlations and Clayton's θ come from Kendall's τ, and the t's degrees of freedom maximise the
//! likelihood of the ranks (McNeil, Frey and Embrechts 2015, 7.5).

mod fit;
mod marginal;
mod ranks;
mod sampler;
mod table;

pub use fit::CopulaSpec;
pub use marginal::Marginal;

use super::dcc::Lower;
use crate::distribution::student_t::StudentT;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Gaussian,
    StudentT { nu: f64 },
    Clayton { theta: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Copula {
    pub shape: Shape,
    /// `sin(π τ / 2)` for each pair's τ, made semi-definite. Clayton's copula does not use it.
    pub correlation: Lower,
    pub marginals: Vec<Marginal>,
}

impl Copula {
    /// The limits of the probability that one of two assets is in its lower, or its upper, tail,
    /// given that the other is in its own. `j <= i`.
    pub fn tail_dependence(&self, i: usize, j: usize) -> [f64; 2] {
        match (self.shape, self.correlation[i][j]) {
            (Shape::Gaussian, _) => [0.0; 2],
            (Shape::Clayton { theta }, _) => [libm::exp2(-1.0 / theta), 0.0],
            (Shape::StudentT { nu }, rho) => {
                let distance = ((nu + 1.0) * (1.0 - rho) / (1.0 + rho)).sqrt();
                [2.0 * StudentT::standard(nu + 1.0).cdf(-distance); 2]
            }
        }
    }
}
