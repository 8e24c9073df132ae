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

/// The most that a fit's `a + b + δ g` may be.
const MOST_PERSISTENCE: f64 = 0.9995;
/// Pairs of a and b. The search starts from the best, since the likelihood may have two peaks.
const STARTS: [[f64; 2]; 8] = [
    [0.002, 0.995],
    [0.008, 0.987],
    [0.004, 0.96],
    [0.025, 0.965],
    [0.02, 0.92],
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

/// The search is in a, b, g and 1 / nu.
struct Space {
    bounds: [Bound; 4],
    asymmetry: f64,
}

impl Region for Space {
    fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    fn slack(&self, point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        gradient.copy_from_slice(&[1.0, 1.0, self.asymmetry, 0.0]);
        let slack = MOST_PERSISTENCE - (point[0] + point[1] + self.asymmetry * point[2]);
        (!self.bounds[0].is_held()).then_some(slack.max(0.0))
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
            None => {
                let slack = (room - (1.0 - MOST_PERSISTENCE)).max(0.0);
                Ok(Dynamics { g: slack / targets.asymmetry, ..dynamics })
            }
        }
    }

    /// Maximises the likelihood of the residuals.
    pub fn fit(&self, targets: &Targets) -> Estimate<Dynamics> {
        let size = targets.covariance.len();
        let nu = self.given[3];
        let dynamics = |&[a, b, g, inverse]: &[f64; 4]| Dynamics {
            a,
            b,
            g,
            nu: self.is_t.then(|| nu.unwrap_or(1.0 / inverse)),
        };
        // A mean over the pairs keeps the search's tolerance in proportion.
        let groups = targets.groups().len() as f64;
        let likelihood = |points: &[[f64; 4]]| {
            let points: Vec<Dynamics> = points.iter().map(dynamics).collect();
            let sums = targets.log_likelihoods(&points, SimdLevel::current());
            sums.iter().map(|sum| sum / groups).collect::<Vec<f64>>()
        };
        let moves = self.given[0].is_none() && size > 1;
        let held = self.given.map(Option::unwrap_or_default);
        let mut start = [held[0], held[1], held[2], 1.0 / FIRST_NU];
        self.admit(dynamics(&start), targets)?;
        if moves {
            let starts = STARTS.map(|[a, b]| [a, b, 0.0, 1.0 / FIRST_NU]);
            let found = starts.into_iter().zip(likelihood(&starts)).filter(|x| x.1.is_finite());
            start = found.max_by(|x, y| x.1.total_cmp(&y.1)).ok_or(NoEstimate::NoConvergence)?.0;
        }
        let bound = |is_free: bool, bound: Bound| if is_free { bound } else { Bound::HELD };
        let bounds = [
            bound(moves, Bound::new(0.0, 1.0, 0.05)),
            bound(moves, Bound::new(0.0, 1.0, 0.25)),
            bound(moves && self.is_asymmetric, Bound::new(0.0, 1.0, 0.05)),
            bound(self.is_t && nu.is_none() && size > 0, Bound::new(1.0 / 200.0, 1.0 / 2.05, 0.1)),
        ];
        let steps = [1e-5, 3e-5, 1e-5 / targets.asymmetry.max(1.0), 1e-4];
        let space = Space { bounds, asymmetry: targets.asymmetry };
        let found = maximize_by_differences(start, steps, &space, likelihood);
        let found = dynamics(&found.ok_or(NoEstimate::NoConvergence)?);
        // Without news, Q never leaves Q̄ and b means nothing.
        Ok(if moves && found.a + found.g == 0.0 { Dynamics { b: 0.0, ..found } } else { found })
    }
}
