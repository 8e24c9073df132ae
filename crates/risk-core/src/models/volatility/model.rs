//! The structure of a volatility model, and the order of its parameters.

use super::{
    process::{Form, Process},
    scale::Scale,
};
use crate::distribution::Family;
use std::ops::Range;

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

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|named| named.1 == self).expect("each mean has a name").0
    }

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

/// Parameters stand in the order mean, omega, alphas, gammas, betas, the process's others, theta,
/// shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub mean: Mean,
    pub process: &'static dyn Process,
    /// The process's.
    pub form: Form,
    /// Shock lags.
    pub p: usize,
    /// Variance lags.
    pub q: usize,
    pub family: Family,
    /// Whether theta times the square of the previous reading adds to the variance.
    pub has_regressor: bool,
}

impl Model {
    /// With one lag of each kind, a zero mean and normal shocks.
    pub fn first_order(process: &'static dyn Process) -> Self {
        Self {
            mean: Mean::Zero,
            process,
            form: process.form(),
            p: 1,
            q: 1,
            family: Family::Normal,
            has_regressor: false,
        }
    }

    pub fn omega(&self) -> usize {
        self.mean.parameter_names().len()
    }

    pub fn alphas(&self) -> Range<usize> {
        self.omega() + 1..self.omega() + 1 + self.p
    }

    pub fn gammas(&self) -> Range<usize> {
        let start = self.alphas().end;
        start..start + if self.form.is_asymmetric { self.p } else { 0 }
    }

    pub fn betas(&self) -> Range<usize> {
        self.gammas().end..self.gammas().end + self.q
    }

    pub fn delta(&self) -> Option<usize> {
        (self.form.scale == Scale::Power).then(|| self.betas().end)
    }

    pub fn theta(&self) -> Option<usize> {
        self.has_regressor.then(|| self.shape().start - 1)
    }

    pub fn shape(&self) -> Range<usize> {
        let start = self.betas().end + self.form.others.len() + usize::from(self.has_regressor);
        start..start + self.family.shapes().len()
    }

    /// The process's parameters.
    pub fn own(&self) -> Range<usize> {
        self.omega()..self.shape().start
    }

    /// Those of them that are fixed all together or not at all.
    pub fn recursion(&self) -> Range<usize> {
        self.omega()..self.delta().unwrap_or(self.shape().start)
    }

    pub fn size(&self) -> usize {
        self.shape().end
    }

    /// The longest lag.
    pub fn order(&self) -> usize {
        self.form.fixed_order.unwrap_or(self.p.max(self.q))
    }

    /// Its structure, as a method string has it.
    pub fn options(&self) -> String {
        let (family, mean) = (self.family.name(), self.mean.name());
        format!("p={}, q={}, dist={family}, mean={mean}", self.p, self.q)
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
            .chain(plain(self.form.others))
            .chain(self.theta().map(|_| "theta".to_owned()))
            .chain(self.family.shapes().iter().map(|shape| shape.name.to_owned()))
            .collect()
    }
}
