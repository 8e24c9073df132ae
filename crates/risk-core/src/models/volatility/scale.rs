//! What a recursion runs in. Kernels know a process by this and by its coefficients.

use crate::numeric::{
    elementary::{exp, pow},
    real::Real,
};

/// The meaning of a recursion's level, and of the size of a shock e with the volatility σ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// σ² and e².
    Variance,
    /// σ^δ and |e|^δ, where δ is the parameter that follows the betas.
    Power,
    /// ln σ² and |e| / σ.
    LogVariance,
}

impl Scale {
    pub fn level(self, variance: f64, power: f64) -> f64 {
        match self {
            Self::Variance => variance,
            Self::Power => libm::pow(variance, 0.5 * power),
            Self::LogVariance => libm::log(variance),
        }
    }

    #[inline(always)]
    pub fn volatility<V: Real>(self, level: V, power: f64) -> V {
        match self {
            Self::Variance => level.sqrt(),
            Self::Power => pow(level, level.splat(1.0 / power)),
            Self::LogVariance => exp(level * 0.5),
        }
    }

    #[inline(always)]
    pub fn shock_size<V: Real>(self, residual: V, level: V, power: f64) -> V {
        match self {
            Self::Variance => residual * residual,
            Self::Power => pow(residual.abs(), level.splat(power)),
            Self::LogVariance => residual.abs() * exp(level * -0.5),
        }
    }
}
