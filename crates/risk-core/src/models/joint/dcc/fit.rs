//! The options of `dcc`, and the search for its parameters.

use super::{Dynamics, Targets};
use crate::{
    Error, Estimate, NoEstimate,
    models::joint::{MOST_FOR_FULL_LIKELIHOOD, Residuals},
    numeric::{
        differences::maximize_by_differences,
        newton::{Bound, Region},
        simd::SimdLevel,
    },
    options::{Domain, Options},
};

/// The most that a fitted b may be.
const MOST_MEMORY: f64 = 0.999;
/// The most that a fitted `a + δ g` may be, as a share of `1 - b`.
const MOST_NEWS: f64 = 0.999;
/// Pairs of a and b. The search starts from the best, since the likelihood may have two peaks.
const STARTS: [[f64; 2]; 8] = [
    [0.002, 0.995],
    [0.009, 0.987],
    [0.005, 0.975],
    [0.025, 0.965],
    [0.02, 0.94],
    [0.06, 0.9],
    [0.01, 0.7],
    [0.05, 0.5],
];
const FIRST_NU: f64 = 7.0;

#[derive(Clone, Debug)]
pub struct Dcc {
    is_asymmetric: bool,
    is_t: bool,
    /// `None` leaves it to the number of assets.
    is_composite: Option<bool>,
    /// The values of a, b, g and nu that are not to be fitted.
    given: [Option<f64>; 4],
}

/// The search is in `a / (1 - b)`, `-ln(1 - b)`, `δ g / (1 - b)` and `1 / nu`. There the likelihood's
/// ridge is nearly straight, and the bound on the persistence is linear.
struct Space([Bound; 4]);

impl Region for Space {
    fn bounds(&self) -> &[Bound] {
        &self.0
    }

    fn slack(&self, point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        gradient.copy_from_slice(&[1.0, 0.0, 1.0, 0.0]);
        (!self.0[2].is_held()).then_some((MOST_NEWS - point[0] - point[2]).max(0.0))
    }
}

impl Dcc {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let is_t = options.choice("dist", false, &[("normal", false), ("t", true)])?;
        let is_asymmetric = options.flag("asymmetric", false)?;
        let kinds = [("auto", None), ("full", Some(false)), ("composite", Some(true))];
        let is_composite = options.choice("likelihood", None, &kinds)?;
        let weight = Domain {
            description: "a number from 0 to below 1",
            contains: |x| (0.0..1.0).contains(&x),
        };
        let freedom = Domain {
            description: "a number above 2, at most 10000",
            contains: |x| x > 2.0 && x <= 1e4,
        };
        let mut given = [None; 4];
        let keys = [
            ("a", weight, true),
            ("b", weight, true),
            ("g", weight, is_asymmetric),
            ("nu", freedom, is_t),
        ];
        for (value, (key, domain, _)) in given.iter_mut().zip(keys).filter(|(_, key)| key.2) {
            *value = options.optional_number(key, domain)?;
        }
        Ok(Self { is_asymmetric, is_t, is_composite, given })
    }

    /// Checks the given parameters together.
    pub fn settle(&self) -> Result<(), Error> {
        let weights = &self.given[..2 + usize::from(self.is_asymmetric)];
        if weights.iter().any(|weight| weight.is_some() != weights[0].is_some()) {
            let names = if self.is_asymmetric { "a, b and g" } else { "a and b" };
            return Err(Error::InvalidArgument(format!(
                "dcc takes {names} together, or fits them"
            )));
        }
        match self.given[..2].iter().flatten().sum() {
            sum @ 1.0.. => Err(Error::argument("a + b", sum, "below 1")),
            _ => Ok(()),
        }
    }

    /// The parameters, if all are given.
    pub fn fixed(&self) -> Option<Dynamics> {
        let [a, b, g, nu] = self.given;
        (nu.is_some() == self.is_t).then_some(Dynamics { a: a?, b: b?, g: g.unwrap_or(0.0), nu })
    }

    fn is_composite(&self, assets: usize) -> bool {
        self.is_composite.unwrap_or(assets > MOST_FOR_FULL_LIKELIHOOD)
    }

    /// Roughly the steps of a fit.
    pub fn cost(&self, rows: usize, assets: usize) -> f64 {
        let size = assets as f64;
        let day =
            if self.is_composite(assets) { 10.0 * size } else { size * size * (1.0 + size / 20.0) };
        rows as f64 * (15.0 * day + size * size / 8.0)
    }

    pub fn targets<'a>(&self, residuals: &'a Residuals) -> Estimate<Targets<'a>> {
        Targets::new(residuals, self.is_asymmetric, self.is_composite(residuals.columns.len()))
    }

    /// Parameters that were given, or fitted to an earlier window, as they apply to this one.
    pub fn admit(&self, dynamics: Dynamics, targets: &Targets) -> Estimate<Dynamics> {
        let room = 1.0 - dynamics.a - dynamics.b;
        match self.given[2] {
            _ if targets.asymmetry * dynamics.g < room => Ok(dynamics),
            Some(_) => Err(NoEstimate::OutsideDomain(
                "a, b and g are too large together to keep these correlations valid",
            )),
            // δ has grown since the fit, so g goes back to the bound.
            None => Ok(Dynamics { g: MOST_NEWS * room / targets.asymmetry, ..dynamics }),
        }
    }

    /// Maximises the likelihood of the residuals.
    pub fn fit(&self, targets: &Targets) -> Estimate<Dynamics> {
        let (size, nu) = (targets.covariance.len(), self.given[3]);
        let moves = self.given[0].is_none() && size > 1;
        let dynamics = |&[news, memory, falls, inverse]: &[f64; 4]| {
            let [mut a, mut b, mut g, _] = self.given.map(Option::unwrap_or_default);
            if moves {
                let rest = libm::exp(-memory);
                (a, b) = (news * rest, 1.0 - rest);
                g = if self.is_asymmetric { falls * rest / targets.asymmetry } else { 0.0 };
            }
            Dynamics { a, b, g, nu: self.is_t.then(|| nu.unwrap_or(1.0 / inverse)) }
        };
        // A mean over the pairs keeps the search's tolerance in proportion.
        let groups = targets.groups().len() as f64;
        let likelihood = |points: &[[f64; 4]]| {
            let points: Vec<Dynamics> = points.iter().map(dynamics).collect();
            let sums = targets.log_likelihoods(&points, SimdLevel::current());
            sums.iter().map(|sum| sum / groups).collect::<Vec<f64>>()
        };
        let starts = STARTS.map(|[a, b]| [a / (1.0 - b), -libm::log(1.0 - b), 0.0, 1.0 / FIRST_NU]);
        let mut start = starts[0];
        self.admit(dynamics(&start), targets)?;
        if moves {
            let found = starts.into_iter().zip(likelihood(&starts)).filter(|x| x.1.is_finite());
            start = found.max_by(|x, y| x.1.total_cmp(&y.1)).ok_or(NoEstimate::NoConvergence)?.0;
        }
        let bound = |is_free: bool, bound: Bound| if is_free { bound } else { Bound::HELD };
        let space = Space([
            bound(moves, Bound::new(0.0, MOST_NEWS, 0.25)),
            bound(moves, Bound::new(0.0, -libm::log(1.0 - MOST_MEMORY), 1.0)),
            bound(moves && self.is_asymmetric, Bound::new(0.0, MOST_NEWS, 0.25)),
            bound(self.is_t && nu.is_none() && size > 0, Bound::new(1.0 / 200.0, 1.0 / 2.05, 0.15)),
        ]);
        let found = maximize_by_differences(start, [5e-5, 1e-3, 5e-5, 1e-4], &space, likelihood);
        let found = dynamics(&found.ok_or(NoEstimate::NoConvergence)?);
        // Without news, Q never leaves Q̄ and b means nothing.
        Ok(if moves && found.a + found.g == 0.0 { Dynamics { b: 0.0, ..found } } else { found })
    }
}
