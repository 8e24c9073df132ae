//! The recommended method: a weighted mean of two other methods' quantiles.

use super::{Fitted, Method};
use crate::{
    Confidence, Error, Estimate,
    forecast::{Average, Law, Predictive},
    options::{Domain, Options},
    random::Paths,
};
use std::sync::Arc;

/// Version 1, as (name, options). The ensemble study chooses it. It must never change: a better
/// recipe is a new version.
const RECIPE: [(&str, &str); 2] = [("gjr", "dist=skewt, mean=zero"), ("ewma", "tail=historical")];
const WEIGHTS: [f64; 2] = [0.9, 0.1];
/// RiskMetrics with t(5) shocks takes the place of a member that has no forecast. It fits nothing,
/// and its volatility cannot exceed the window's largest move.
const STAND_IN: (&str, &str) =
    ("garch", "mean=zero, omega=0, alpha1=0.06, beta1=0.94, dist=t, nu=5");
/// Members are judged at one tail probability, so that every confidence reads one distribution.
const JUDGED_AT: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct Ensemble {
    pub members: [Method; 2],
    stand_in: Method,
}

impl Ensemble {
    pub const WEIGHTS: [f64; 2] = WEIGHTS;

    pub fn read(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        // It has no default, so that a pinned version stays in the canonical spelling.
        options.optional_number("version", Domain { description: "1", contains: |x| x == 1.0 })?;
        let scalings = ["paths", "sqrt"].map(|name| (name, name));
        let scaling = options.choice("scaling", "paths", &scalings)?;
        let Paths { count, seed } = Paths::read(options, 100_000, horizon)?;
        let method = |(name, own): (&str, &str)| {
            format!(
                "{name}({own}, horizon={horizon}, scaling={scaling}, paths={count}, seed={seed})"
            )
            .parse()
        };
        Ok(Self { members: [method(RECIPE[0])?, method(RECIPE[1])?], stand_in: method(STAND_IN)? })
    }

    pub fn default_min_obs(&self) -> usize {
        self.members[0].min_obs().max(self.members[1].min_obs())
    }

    /// Gives the members the ensemble's own least number of rows.
    pub fn set_min_obs(&mut self, min_obs: usize) {
        self.members.iter_mut().for_each(|member| member.min_obs = min_obs);
    }

    pub fn fit(&self, windows: &[&[f64]]) -> Vec<Estimate<Fitted>> {
        let [first, second] = self.members.each_ref().map(|member| member.fit(windows));
        let pair = |(first, second)| Ok(Fitted::Members(Box::new([first, second])));
        first.into_iter().zip(second).map(pair).collect()
    }

    /// The method that speaks in each member's place after `window`, with what it says.
    pub fn standing(
        &self,
        fits: &[Estimate<Fitted>; 2],
        window: &[f64],
    ) -> Estimate<[(&Method, Predictive); 2]> {
        let place = |index: usize| {
            let member = &self.members[index];
            let own = fits[index].as_ref().map_err(|&reason| reason).and_then(|fit| {
                let predictive = member.predict(fit, window)?;
                predictive.forecast(Confidence::of_tail(JUDGED_AT), None)?.es?;
                Ok((member, predictive.unchecked()))
            });
            own.or_else(|_| Ok((&self.stand_in, self.stand_in.fit_and_predict(window)?)))
        };
        Ok([place(0)?, place(1)?])
    }

    pub fn predict(&self, fits: &[Estimate<Fitted>; 2], window: &[f64]) -> Estimate<Predictive> {
        let members = self.standing(fits, window)?.map(|(_, predictive)| predictive);
        let average = Average { members, weights: WEIGHTS };
        let volatility = average.volatility();
        Ok(Predictive::new(Law::Average(Arc::new(average)), 0.0, 1.0, volatility))
    }
}
