//! The distributions of a volatility model's shocks. All have zero mean and unit variance.

use super::{ged::Ged, normal, skew_t::SkewT, student_t::StudentT};

/// A distribution before its shape is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Normal,
    StudentT,
    SkewT,
    Ged,
}

impl Family {
    pub const NAMES: [(&str, Self); 4] = [
        ("normal", Self::Normal),
        ("t", Self::StudentT),
        ("skewt", Self::SkewT),
        ("ged", Self::Ged),
    ];

    pub fn shape_names(self) -> &'static [&'static str] {
        match self {
            Self::Normal => &[],
            Self::StudentT | Self::Ged => &["nu"],
            Self::SkewT => &["nu", "skew"],
        }
    }

    /// The member with these values for [`Family::shape_names`].
    pub fn with_shape(self, shape: &[f64]) -> Innovation {
        match self {
            Self::Normal => Innovation::Normal,
            Self::StudentT => Innovation::StudentT(StudentT::unit_variance(shape[0])),
            Self::SkewT => Innovation::SkewT(SkewT::new(shape[0], shape[1])),
            Self::Ged => Innovation::Ged(Ged::new(shape[0])),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Innovation {
    Normal,
    StudentT(StudentT),
    SkewT(SkewT),
    Ged(Ged),
}

impl Innovation {
    pub fn ln_density(&self, z: f64) -> f64 {
        match self {
            Self::Normal => -normal::LN_SQRT_TAU - 0.5 * z * z,
            Self::StudentT(t) => t.ln_density(z),
            Self::SkewT(t) => t.ln_density(z),
            Self::Ged(ged) => ged.ln_density(z),
        }
    }

    pub fn cdf(&self, z: f64) -> f64 {
        match self {
            Self::Normal => normal::cdf(z),
            Self::StudentT(t) => t.cdf(z),
            Self::SkewT(t) => t.cdf(z),
            Self::Ged(ged) => ged.cdf(z),
        }
    }

    pub fn quantile(&self, p: f64) -> f64 {
        match self {
            Self::Normal => normal::quantile(p),
            Self::StudentT(t) => t.quantile(p),
            Self::SkewT(t) => t.quantile(p),
            Self::Ged(ged) => ged.quantile(p),
        }
    }

    /// E[Z; Z < z].
    pub fn partial_mean(&self, z: f64) -> f64 {
        match self {
            Self::Normal => -normal::density(z),
            Self::StudentT(t) => t.partial_mean(z),
            Self::SkewT(t) => t.partial_mean(z),
            Self::Ged(ged) => ged.partial_mean(z),
        }
    }

    /// E[Z^power; Z > 0] and E[|Z|^power; Z < 0].
    pub fn half_moments(&self, power: f64) -> [f64; 2] {
        let both = match self {
            Self::SkewT(t) => return t.half_moments(power),
            _ if power == 2.0 => 1.0,
            Self::Normal => Ged::new(2.0).absolute_moment(power),
            Self::StudentT(t) => t.absolute_moment(power),
            Self::Ged(ged) => ged.absolute_moment(power),
        };
        [0.5 * both; 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::quadrature::{to_infinity, to_length};

    fn members() -> Vec<Innovation> {
        let mut members = vec![Innovation::Normal];
        for nu in [3.5, 8.0, 300.0] {
            members.push(Family::StudentT.with_shape(&[nu]));
            members.extend([-0.7, 0.1, 0.6].map(|skew| Family::SkewT.with_shape(&[nu, skew])));
        }
        members.extend([0.5, 1.0, 1.4, 6.0].map(|nu| Family::Ged.with_shape(&[nu])));
        members
    }

    /// E[f(Z); Z < end] by quadrature, split at the mode.
    fn expectation(law: &Innovation, end: f64, f: impl Fn(f64) -> f64) -> f64 {
        let mode = if let Innovation::SkewT(t) = law { -t.shift / t.stretch } else { 0.0 };
        let weighted = |z: f64| f(z) * libm::exp(law.ln_density(z));
        let step = 1.0 / 64.0;
        to_infinity(step, |x| weighted(mode.min(end) - x))
            + match end - mode {
                f64::INFINITY => to_infinity(step, |x| weighted(mode + x)),
                length => to_length(length.max(0.0), step, |x| weighted(mode + x)),
            }
    }

    #[test]
    fn each_has_zero_mean_and_unit_variance() {
        for law in members() {
            assert!((expectation(&law, f64::INFINITY, |_| 1.0) - 1.0).abs() < 1e-11, "{law:?}");
            assert!(expectation(&law, f64::INFINITY, |z| z).abs() < 1e-11, "{law:?}");
            assert!((expectation(&law, f64::INFINITY, |z| z * z) - 1.0).abs() < 1e-11, "{law:?}");
        }
    }

    #[test]
    fn quantiles_and_tail_means_match_quadrature() {
        for law in members() {
            for p in [1e-12, 1e-4, 0.01, 0.025, 0.3, 0.4999, 0.5, 0.9] {
                let z = law.quantile(p);
                assert!((law.cdf(z) / p - 1.0).abs() < 1e-11, "{law:?} at {p}");
                assert!((expectation(&law, z, |_| 1.0) / p - 1.0).abs() < 1e-9, "{law:?} at {p}");
                let mean = expectation(&law, z, |z| z);
                assert!((law.partial_mean(z) / mean - 1.0).abs() < 1e-9, "{law:?} at {p}");
            }
        }
    }

    #[test]
    fn half_moments_match_quadrature() {
        for law in members() {
            for power in [0.3, 1.0, 2.0, 2.5] {
                let down = expectation(&law, 0.0, |z| libm::pow(z.abs(), power));
                let ours = law.half_moments(power);
                assert!((ours[1] / down - 1.0).abs() < 1e-6, "{law:?}, {power}: {ours:?} {down}");
            }
            let [up, down] = law.half_moments(1.0);
            assert!((up / down - 1.0).abs() < 1e-6, "{law:?}");
        }
    }
}
