//! The recommended method: a weighted mean of two other methods' quantiles.

use super::{Fit, Forecaster, Method, Predictor, Window};
use crate::{
    Confidence, Error, Estimate,
    memory::Gather,
    numeric::moments::Moments,
    options::{Domain, Options},
    predictive::{Average, Predictive},
    random::Paths,
};

/// Two methods, each as its name and options, with their weights.
#[derive(Debug)]
struct Recipe {
    members: [(&'static str, &'static str); 2],
    weights: [f64; 2],
    /// The member that is given the measure, if any is.
    measured: Option<usize>,
}

/// Each version, from 1. None may ever change: a better recipe is a new version.
const RECIPES: [Recipe; 2] = [
    Recipe {
        members: [("gjr", "dist=skewt, mean=zero"), ("ewma", "tail=historical")],
        weights: [0.9, 0.1],
        measured: None,
    },
    Recipe {
        members: [("two_speed", "power=1"), ("two_speed", "power=2")],
        weights: [0.5, 0.5],
        measured: Some(0),
    },
];
/// RiskMetrics with t(5) shocks takes the place of a member that has no forecast. It fits nothing,
/// and its volatility cannot exceed the window's largest move.
const STAND_IN: (&str, &str) =
    ("garch", "mean=zero, omega=0, alpha1=0.06, beta1=0.94, dist=t, nu=5");
/// Members are judged at one tail probability, so that every confidence reads one distribution.
const JUDGED_AT: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct Ensemble {
    version: usize,
    members: [Method; 2],
    stand_in: Method,
}

impl Ensemble {
    pub fn read(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        // It has no default, so that a pinned version stays in the canonical spelling.
        let versions = Domain { description: "1 or 2", contains: |x| x == 1.0 || x == 2.0 };
        let version = options.optional_number("version", versions)?;
        let version = version.map_or(RECIPES.len(), |version| version as usize);
        let scalings = ["paths", "sqrt"].map(|name| (name, name));
        let scaling = options.choice("scaling", "paths", &scalings)?;
        let Paths { count, seed } = Paths::read(options, 100_000, horizon)?;
        let method = |(name, own): (&str, &str)| {
            format!(
                "{name}({own}, horizon={horizon}, scaling={scaling}, paths={count}, seed={seed})"
            )
            .parse()
        };
        let [first, second] = RECIPES[version - 1].members.map(method);
        Ok(Self { version, members: [first?, second?], stand_in: method(STAND_IN)? })
    }

    fn recipe(&self) -> &'static Recipe {
        &RECIPES[self.version - 1]
    }

    /// The window as member `index` sees it.
    fn seen_by<'a>(&self, index: usize, window: Window<'a>) -> Window<'a> {
        if self.recipe().measured == Some(index) { window } else { window.returns.into() }
    }

    fn fit_members(&self, windows: &[Window]) -> impl Iterator<Item = Members<'_>> + use<'_> {
        let [first, second] = [0, 1].map(|index| {
            self.members[index].fit(&windows.iter().map(|&x| self.seen_by(index, x)).gather())
        });
        first.into_iter().zip(second).map(|fits| Members { ensemble: self, fits: fits.into() })
    }

    /// The methods whose weighted mean it is after `window`.
    pub fn members_after(&self, window: &[f64]) -> Estimate<Vec<(&Method, f64)>> {
        let members = self.fit_members(&[window.into()]).next().expect("a window has its fits");
        let standing = members.standing(window.into())?.map(|(member, _)| member);
        Ok(standing.into_iter().zip(self.recipe().weights).collect())
    }
}

impl Method {
    /// Its string, where an ensemble that names no version gets `version`, or else the one that it is.
    pub(crate) fn pinned(&self, version: Option<usize>) -> String {
        match self.forecaster.mixture() {
            Some(ensemble) if !self.canonical.contains("version=") => {
                let version = version.unwrap_or(ensemble.version);
                match self.canonical.strip_suffix(')') {
                    Some(open) => format!("{open}, version={version})"),
                    None => format!("{self}(version={version})"),
                }
            }
            _ => self.to_string(),
        }
    }
}

impl Forecaster for Ensemble {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        self.fit_many(&[window]).remove(0)
    }

    fn fit_many(&self, windows: &[Window]) -> Vec<Estimate<Fit<'_>>> {
        self.fit_members(windows).map(|members| Ok(Fit::Model(Box::new(members)))).gather()
    }

    fn is_order_sensitive(&self) -> bool {
        true
    }

    fn min_obs(&self) -> usize {
        self.members[0].min_obs().max(self.members[1].min_obs())
    }

    fn refit_every(&self) -> Option<usize> {
        Some(1)
    }

    fn uses_measure(&self) -> bool {
        self.recipe().measured.is_some()
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        let [first, second] = self.members.each_ref().map(|member| member.forecaster.cost(rows));
        [first[0] + second[0], first[1] + second[1]]
    }

    /// Gives the members the ensemble's own least number of rows.
    fn settle(&mut self, min_obs: usize) -> Result<(), Error> {
        self.members.iter_mut().for_each(|member| member.min_obs = min_obs);
        Ok(())
    }

    fn follows_paths(&self) -> bool {
        self.members.iter().all(|member| member.forecaster.follows_paths())
    }

    fn mixture(&self) -> Option<&Ensemble> {
        Some(self)
    }
}

struct Members<'a> {
    ensemble: &'a Ensemble,
    fits: [Estimate<Fit<'a>>; 2],
}

impl<'a> Members<'a> {
    /// The method that speaks in each member's place after `window`, with what it says.
    fn standing(&self, window: Window) -> Estimate<[(&'a Method, Predictive); 2]> {
        let Ensemble { members, stand_in, .. } = self.ensemble;
        let place = |index: usize| {
            let own = self.fits[index].as_ref().map_err(|&reason| reason).and_then(|fit| {
                let seen = self.ensemble.seen_by(index, window);
                let predictive = members[index].predict(fit, seen)?;
                predictive.forecast(Confidence::of_tail(JUDGED_AT), None)?.es?;
                Ok((&members[index], predictive.unchecked()))
            });
            own.or_else(|_| {
                // A return that never varies is no risk for the stand-in to measure.
                Moments::of(window.returns)?;
                Ok((stand_in, stand_in.fit_and_predict(window.returns)?))
            })
        };
        Ok([place(0)?, place(1)?])
    }
}

impl Predictor for Members<'_> {
    fn predict(&self, window: Window) -> Estimate<Predictive> {
        let members = self.standing(window)?.map(|(_, predictive)| predictive);
        let average = Average { members, weights: self.ensemble.recipe().weights };
        let volatility = average.volatility();
        Ok(Predictive::new(average).with_volatility(volatility))
    }
}
