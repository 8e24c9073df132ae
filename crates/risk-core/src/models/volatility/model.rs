//! The structure of a volatility model, and the order of its parameters.

use crate::distribution::Family;
use std::ops::Range;

/// The recursion for the variance h, with residual e and standardised residual z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Process {
    /// `h = ω + Σ α e² + Σ β h` (Bollerslev 1986).
    Garch,
    /// `h = ω + Σ (α + γ [e < 0]) e² + Σ β h` (Glosten, Jagannathan and Runkle 1993).
    Gjr,
    /// `ln h = ω + Σ (α (|z| - √(2/π)) + γ z) + Σ β ln h` (Nelson 1991).
    Egarch,
    /// `σ^δ = ω + Σ α (|e| - γ e)^δ + Σ β σ^δ` (Ding, Granger and Engle 1993).
    Aparch,
}

impl Process {
    pub fn name(self) -> &'static str {
        match self {
            Self::Garch => "garch",
            Self::Gjr => "gjr",
            Self::Egarch => "egarch",
            Self::Aparch => "aparch",
        }
    }

    /// Whether the recursion is in the variance itself.
    pub fn is_quadratic(self) -> bool {
        matches!(self, Self::Garch | Self::Gjr)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mean {
    Zero,
    Constant,
    /// `mu + ar1 · previous return`. A window's first return serves only as a lag.
    Ar1,
}

impl Mean {
    pub const NAMES: [(&str, Self); 3] =
        [("constant", Self::Constant), ("zero", Self::Zero), ("ar1", Self::Ar1)];

    pub fn parameter_names(self) -> &'static [&'static str] {
        match self {
            Self::Zero => &[],
            Self::Constant => &["mu"],
            Self::Ar1 => &["mu", "ar1"],
        }
    }

    /// Leading rows that have no residual.
    pub fn lags(self) -> usize {
        usize::from(self == Self::Ar1)
    }
}

/// Parameters stand in the order mean, omega, alphas, gammas, betas, delta, shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub mean: Mean,
    pub process: Process,
    /// Shock lags.
    pub p: usize,
    /// Variance lags.
    pub q: usize,
    pub family: Family,
}

impl Model {
    pub fn omega(&self) -> usize {
        self.mean.parameter_names().len()
    }

    pub fn alphas(&self) -> Range<usize> {
        self.omega() + 1..self.omega() + 1 + self.p
    }

    pub fn gammas(&self) -> Range<usize> {
        let start = self.alphas().end;
        start..start + if self.process == Process::Garch { 0 } else { self.p }
    }

    pub fn betas(&self) -> Range<usize> {
        self.gammas().end..self.gammas().end + self.q
    }

    pub fn delta(&self) -> Option<usize> {
        (self.process == Process::Aparch).then(|| self.betas().end)
    }

    pub fn shape(&self) -> Range<usize> {
        let start = self.betas().end + usize::from(self.delta().is_some());
        start..start + self.family.shape_names().len()
    }

    /// Omega, the alphas, the gammas and the betas.
    pub fn recursion(&self) -> Range<usize> {
        self.omega()..self.betas().end
    }

    pub fn size(&self) -> usize {
        self.shape().end
    }

    /// The longest lag.
    pub fn order(&self) -> usize {
        self.p.max(self.q)
    }

    pub fn parameter_names(&self) -> Vec<String> {
        let numbered = |name: &'static str, range: Range<usize>| {
            (1..=range.len()).map(move |lag| format!("{name}{lag}"))
        };
        let plain = |names: &'static [&'static str]| names.iter().map(|&name| name.to_owned());
        plain(self.mean.parameter_names())
            .chain(plain(&["omega"]))
            .chain(numbered("alpha", self.alphas()))
            .chain(numbered("gamma", self.gammas()))
            .chain(numbered("beta", self.betas()))
            .chain(self.delta().map(|_| "delta".to_owned()))
            .chain(plain(self.family.shape_names()))
            .collect()
    }
}
