//! Stress tests, which set features, and crisis replication, which samples around past returns.

use super::{
    Flow, Observations,
    history::Walk,
    maps::{Mapper, all_finite, refusal},
    observations::check_values,
    risk::{Outcomes, check_weights},
    settings::{DEFAULT_PATHS, Simulation},
    whitening::dot,
};
use crate::limits::{MAX_FLOW_SCENARIOS, MAX_PATHS};
use risk_core::{
    Confidence, Error, NoEstimate, Run,
    memory::{self, Gather},
    numeric::moments::{Moments, range},
    options::{Domain, Options},
    random::{BLOCK, DEFAULT_SEED, Stream},
};

/// The name of the first row of a stress test.
const BASE_CASE: &str = "base";

/// A portfolio's return over a set of scenarios. VaR and ES are losses; the rest are returns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The name of the set.
    pub scenario: String,
    /// The mean.
    pub mean: f64,
    /// The deviation, with divisor n.
    pub volatility: f64,
    /// 95% VaR.
    pub var_95: f64,
    /// 95% ES.
    pub es_95: f64,
    /// 99% VaR.
    pub var_99: f64,
    /// 99% ES.
    pub es_99: f64,
    /// The worst return.
    pub minimum: f64,
    /// The best return.
    pub maximum: f64,
    /// The skewness, unless the returns are constant.
    pub skewness: Option<f64>,
    /// The kurtosis less 3, unless the returns are constant.
    pub excess_kurtosis: Option<f64>,
    /// The features that are far outside their training range.
    pub extrapolated: Vec<String>,
}

impl Statistics {
    fn of(scenario: &str, outcomes: &Outcomes, extrapolated: Vec<String>) -> Result<Self, Error> {
        let returns = &outcomes.returns;
        let (minimum, maximum) = range(returns);
        let moments = match Moments::of(returns) {
            Err(NoEstimate::NoVariation | NoEstimate::TooFewRows { .. }) => None,
            moments => Some(moments.map_err(refusal)?),
        };
        let shape =
            moments.map(|moments| moments.skewness_and_excess_kurtosis(returns, moments.deviation));
        let (mean, volatility) =
            moments.map_or((minimum, 0.0), |moments| (moments.mean, moments.deviation));
        let (var_95, es_95) = outcomes.risk(Confidence::new(0.95)?)?;
        let (var_99, es_99) = outcomes.risk(Confidence::new(0.99)?)?;
        let (skewness, excess_kurtosis) = shape.unzip();
        Ok(Self {
            scenario: scenario.to_owned(),
            mean,
            volatility,
            var_95,
            es_95,
            var_99,
            es_99,
            minimum,
            maximum,
            skewness,
            excess_kurtosis,
            extrapolated,
        })
    }
}

/// Stressed values of some features. The others keep the flow's values.
#[derive(Clone, Copy, Debug)]
pub struct Scenario<'a> {
    /// What the result calls it.
    pub name: &'a str,
    /// The features to set.
    pub features: &'a [&'a str],
    /// Their values.
    pub values: &'a [f64],
}

/// A crisis and the scenarios generated around it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replication {
    /// The portfolio over the crisis's own periods.
    pub original: Statistics,
    /// The portfolio over the generated ones.
    pub generated: Statistics,
    /// The generated returns, row-major: one copy of the whole crisis after another.
    pub scenarios: Vec<f64>,
}

impl Flow {
    /// The base case and then each scenario, all from the same latent draws. The options are
    /// `paths`, `horizon` and `seed`.
    ///
    /// # Errors
    ///
    /// For weights or features that do not match the flow's, an unknown or invalid option, or work
    /// that `run` does not allow or that is cancelled.
    pub fn stress(
        &self,
        weights: Option<&[f64]>,
        scenarios: &[Scenario],
        options: &str,
        run: &Run,
    ) -> Result<Vec<Statistics>, Error> {
        let weights = check_weights(weights, self.assets())?;
        let simulation = Simulation::parse("flow_stress", options, DEFAULT_PATHS, self.assets())?;
        if scenarios.len() > MAX_FLOW_SCENARIOS {
            let accepted = format!("at most {MAX_FLOW_SCENARIOS}");
            return Err(Error::argument("the number of scenarios", scenarios.len(), accepted));
        }
        run.allow((scenarios.len() + 1) as f64 * simulation.steps(&self.network))?;
        let mut cases = vec![(BASE_CASE, self.clone())];
        for Scenario { name, features, values } in scenarios {
            if cases.iter().any(|(earlier, _)| earlier == name) {
                let accepted = format!("different from the others, and from '{BASE_CASE}'");
                return Err(Error::argument("a scenario's name", format!("'{name}'"), accepted));
            }
            cases.push((name, self.given(features, values)?));
        }
        let share = |index: usize| index as f64 / cases.len() as f64;
        let row = |(index, (name, flow)): (usize, &(&str, Flow))| {
            let run = run.stage(share(index), share(index + 1));
            Statistics::of(
                name,
                &Outcomes::new(flow, &weights, simulation, &run)?,
                flow.extrapolated(),
            )
        };
        cases.iter().enumerate().map(row).collect()
    }

    /// Encodes each period of `crisis`, adds normal noise of deviation `noise` in the latent space,
    /// and decodes under that period's own features and volatility, `copies` times over.
    ///
    /// # Errors
    ///
    /// For a crisis or weights that do not match the flow's assets, an unknown or invalid option,
    /// or work that `run` does not allow or that is cancelled.
    pub fn replicate(
        &self,
        crisis: Observations,
        weights: Option<&[f64]>,
        options: &str,
        run: &Run,
    ) -> Result<Replication, Error> {
        let (assets, weights) = (self.assets(), check_weights(weights, self.assets())?);
        let mut options = Options::parse(options)?;
        let copies = options.count("copies", 100, 1..=MAX_PATHS)?;
        let noise = options.number("noise", 0.25, Domain::NON_NEGATIVE)?;
        let seed = options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?;
        options.finish("flow_replicate")?;
        if crisis.rows() == 0 {
            return Err(Error::argument("the number of rows of the crisis", 0, "at least 1"));
        }
        check_values(
            "copies times the crisis's returns",
            copies.saturating_mul(crisis.returns.len()),
        )?;
        run.allow((copies * crisis.rows()) as f64 * self.network.steps())?;
        let walk = Walk::new(self, crisis)?;
        let (latent, _) = walk.encode()?;
        let mut scenarios = memory::filled(copies * latent.len(), 0.0)?;
        run.each(scenarios.chunks_mut(latent.len()).enumerate().gather(), |(index, copy)| {
            let (mut stream, mut draws) = (Stream::new(seed, index as u64), [0.0; BLOCK]);
            for (values, centres) in copy.chunks_mut(BLOCK).zip(latent.chunks(BLOCK)) {
                stream.fill_normal(&mut draws);
                for ((value, centre), draw) in values.iter_mut().zip(centres).zip(draws) {
                    *value = centre + noise * draw;
                }
            }
            Mapper::new(self).decode(copy, walk.conditions(0));
            for (period, row) in copy.chunks_exact_mut(assets).enumerate() {
                self.unfilter(row, walk.variances(period));
            }
        })?;
        let extrapolated = self.extrapolated_in(walk.conditions(0));
        let statistics = |name: &str, returns: &[f64]| {
            let portfolio = returns.chunks_exact(assets).map(|row| dot(&weights, row)).gather();
            Statistics::of(name, &Outcomes::of_sample(portfolio)?, extrapolated.clone())
        };
        let scenarios = all_finite(scenarios)?;
        Ok(Replication {
            original: statistics("original", crisis.returns)?,
            generated: statistics("generated", &scenarios)?,
            scenarios,
        })
    }
}
