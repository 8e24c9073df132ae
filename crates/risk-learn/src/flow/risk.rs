//! VaR and ES of a portfolio of the flow's assets, with bootstrap intervals.

use super::{
    Flow, exact,
    maps::{all_finite, refusal},
    settings::{DEFAULT_PATHS, Simulation},
    simulate::Simulator,
};
use crate::limits::{MAX_FLOW_RESAMPLES, MAX_PATHS, MAX_SIMULATED_STEPS};
use risk_core::{
    Basket, Confidence, Error, Estimate, NoEstimate, Run, Series,
    bootstrap::read_level,
    historical::Rules,
    memory::{self, Gather},
    method::{Predictive, Sample},
    options::Options,
    portfolio::{PortfolioRisk, scenario_risk},
    random::Stream,
};

/// The confidence levels of [`Flow::tail_table`].
pub const TAIL_TABLE_LEVELS: [f64; 4] = [0.9, 0.95, 0.99, 0.995];
/// The streams of the resamples start here, far from those of the paths.
const RESAMPLE_STREAMS: u64 = 1 << 62;

/// VaR and ES at one confidence level, as losses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TailRisk {
    /// The level.
    pub confidence: f64,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: f64,
    /// ES over VaR, where VaR is a loss.
    pub es_to_var: Option<f64>,
    /// The bootstrap interval of VaR, unless a resample is too short to reach the tail.
    pub var_interval: Option<(f64, f64)>,
    /// The same for ES.
    pub es_interval: Option<(f64, f64)>,
    /// Whether a feature is far outside its training range.
    pub extrapolated: bool,
}

/// A portfolio of a flow's assets, forecast again and again as the flow moves on.
#[derive(Debug)]
pub struct Holding {
    pub weights: Vec<f64>,
    simulation: Simulation,
    /// Present where every forecast can use the same shocks.
    shared: Option<Simulator>,
}

impl Holding {
    pub fn new(flow: &Flow, weights: Vec<f64>, simulation: Simulation) -> Self {
        let shares = flow.features().is_empty() && !is_exact(&weights, simulation);
        let shared = shares.then(|| Simulator::new(flow, simulation).keeping_shocks());
        Self { weights, simulation, shared }
    }

    /// The distribution of the portfolio's return, for the flow of [`Holding::new`] in any state.
    pub fn predict(&self, flow: &Flow) -> Estimate<Predictive> {
        if is_exact(&self.weights, self.simulation) {
            return Ok(exact::predictive(flow, self.weights[0]));
        }
        let fresh = Simulator::new(flow, self.simulation);
        let simulator = self.shared.as_ref().unwrap_or(&fresh);
        let returns = simulator
            .portfolio(&self.weights, &flow.state.variances, &Run::default())
            .unwrap_or_else(|error| memory::unwind(error));
        Ok(Predictive::new(Sample::new(returns)?))
    }
}

fn is_exact(weights: &[f64], simulation: Simulation) -> bool {
    simulation.horizon == 1 && matches!(weights, [weight] if *weight != 0.0)
}

/// The weights of a portfolio of `assets` assets. One series needs none.
pub fn check_weights(weights: Option<&[f64]>, assets: usize) -> Result<Vec<f64>, Error> {
    let accepted = format!("{assets}, one for each of the flow's assets");
    match weights {
        None if assets == 1 => Ok(vec![1.0]),
        Some(weights) if weights.len() == assets => {
            Ok(Series::named("weights", weights)?.values().to_vec())
        }
        _ => Err(Error::argument("the number of weights", weights.map_or(0, <[_]>::len), accepted)),
    }
}

/// VaR and ES of a sample of finite returns.
pub fn sample_risk(returns: &[f64], confidence: Confidence) -> (f64, f64) {
    let risk = Rules::default().risk_of_sample(returns, confidence);
    (risk.var, risk.es.expect("the default rule always has an ES"))
}

/// A portfolio's simulated returns, and its exact law where it has one.
pub struct Outcomes {
    pub returns: Vec<f64>,
    exact: Option<Predictive>,
}

impl Outcomes {
    pub fn new(
        flow: &Flow,
        weights: &[f64],
        simulation: Simulation,
        run: &Run,
    ) -> Result<Self, Error> {
        let returns =
            Simulator::new(flow, simulation).portfolio(weights, &flow.state.variances, run)?;
        let exact = is_exact(weights, simulation).then(|| exact::predictive(flow, weights[0]));
        Ok(Self { returns: all_finite(returns)?, exact })
    }

    pub fn of_sample(returns: Vec<f64>) -> Result<Self, Error> {
        Ok(Self { returns: all_finite(returns)?, exact: None })
    }

    /// VaR and ES.
    pub fn risk(&self, confidence: Confidence) -> Result<(f64, f64), Error> {
        let Some(exact) = &self.exact else {
            let (var, es) = sample_risk(&self.returns, confidence);
            return NoEstimate::unless_finite(var + es).map(|_| (var, es)).map_err(refusal);
        };
        let forecast = exact.forecast(confidence, None).map_err(refusal)?;
        Ok((forecast.var, forecast.es.map_err(refusal)?))
    }
}

/// Resamples of the scenarios. At the size of the training sample, their spread is that of an
/// estimate from so many rows; at the number of paths, it is the error of the simulation alone.
struct Bootstrap {
    resamples: usize,
    size: usize,
    level: f64,
}

impl Bootstrap {
    fn read(options: &mut Options, observations: usize) -> Result<Self, Error> {
        let size = options.count("resample_size", observations.min(MAX_PATHS), 2..=MAX_PATHS)?;
        let most = (MAX_SIMULATED_STEPS / size as u64).min(MAX_FLOW_RESAMPLES as u64) as usize;
        let resamples = options.count("resamples", most.min(1000), 0..=most)?;
        Ok(Self { resamples, size, level: read_level(options)? })
    }

    /// The percentile interval of `estimates`, moved by `shift`.
    fn interval(&self, mut estimates: Vec<f64>, shift: f64) -> (f64, f64) {
        estimates.sort_unstable_by(f64::total_cmp);
        let last = estimates.len() - 1;
        let cut = (0.5 * (1.0 - self.level) * last as f64).round() as usize;
        (estimates[cut.min(last / 2)] + shift, estimates[last - cut.min(last / 2)] + shift)
    }
}

impl Flow {
    /// VaR and ES of a portfolio over the coming periods: exact for one series and one period, and
    /// otherwise from simulated paths.
    ///
    /// # Errors
    ///
    /// For weights that do not match the assets, an unknown or invalid option, or work that `run`
    /// does not allow or that is cancelled.
    pub fn risk(
        &self,
        weights: Option<&[f64]>,
        confidence: Confidence,
        options: &str,
        run: &Run,
    ) -> Result<TailRisk, Error> {
        Ok(self.risks("flow_risk", weights, &[confidence], options, run)?[0])
    }

    /// [`Flow::risk`] at each of [`TAIL_TABLE_LEVELS`], from one set of paths.
    ///
    /// # Errors
    ///
    /// For weights that do not match the assets, an unknown or invalid option, or work that `run`
    /// does not allow or that is cancelled.
    pub fn tail_table(
        &self,
        weights: Option<&[f64]>,
        options: &str,
        run: &Run,
    ) -> Result<Vec<TailRisk>, Error> {
        let levels =
            TAIL_TABLE_LEVELS.into_iter().map(Confidence::new).collect::<Result<Vec<_>, _>>()?;
        self.risks("flow_tail_table", weights, &levels, options, run)
    }

    /// The portfolio's VaR and ES with each position's part in them, from one set of paths. The
    /// options are `paths`, `horizon` and `seed`.
    ///
    /// # Errors
    ///
    /// For weights that do not match the assets, an unknown or invalid option, or work that `run`
    /// does not allow or that is cancelled.
    pub fn portfolio_risk(
        &self,
        weights: &[f64],
        confidence: Confidence,
        options: &str,
        run: &Run,
    ) -> Result<PortfolioRisk, Error> {
        let weights = check_weights(Some(weights), self.assets())?;
        let simulation =
            Simulation::parse("flow_portfolio_risk", options, DEFAULT_PATHS, self.assets())?;
        let drawn = self.draw(simulation, &run.stage(0.0, 0.8))?;
        let scenarios = Basket::new(Series::new(&drawn)?, self.assets())?;
        scenario_risk(scenarios, Series::new(&weights)?, confidence, &run.stage(0.8, 1.0))?
            .map_err(refusal)
    }

    fn risks(
        &self,
        owner: &str,
        weights: Option<&[f64]>,
        levels: &[Confidence],
        options: &str,
        run: &Run,
    ) -> Result<Vec<TailRisk>, Error> {
        let weights = check_weights(weights, self.assets())?;
        let mut options = Options::parse(options)?;
        let simulation = Simulation::read(&mut options, DEFAULT_PATHS, self.assets())?;
        let bootstrap = Bootstrap::read(&mut options, self.observations().max(2))?;
        options.finish(owner)?;
        let outcomes = Outcomes::new(self, &weights, simulation, &run.stage(0.0, 0.7))?;
        let returns = &outcomes.returns;
        let resampled = run.stage(0.7, 1.0).map(bootstrap.resamples, |index| {
            let mut stream = Stream::new(simulation.paths.seed, RESAMPLE_STREAMS + index as u64);
            let draws: Vec<f64> =
                (0..bootstrap.size).map(|_| returns[stream.index(returns.len())]).gather();
            levels.iter().map(|&level| sample_risk(&draws, level)).collect::<Vec<_>>()
        })?;
        let row = |(index, &level): (usize, &Confidence)| {
            let ((var, es), simulated) = (outcomes.risk(level)?, sample_risk(returns, level));
            let vars = resampled.iter().map(|risks| risks[index].0).gather();
            let shortfalls = resampled.iter().map(|risks| risks[index].1).gather();
            let reaches = bootstrap.resamples > 1
                && bootstrap.size.min(returns.len()) as f64 * level.tail() >= 1.0;
            Ok(TailRisk {
                confidence: level.level(),
                var,
                es,
                es_to_var: (var > 0.0).then(|| es / var),
                var_interval: reaches.then(|| bootstrap.interval(vars, var - simulated.0)),
                es_interval: reaches.then(|| bootstrap.interval(shortfalls, es - simulated.1)),
                extrapolated: !self.extrapolated().is_empty(),
            })
        };
        levels.iter().enumerate().map(row).collect()
    }
}
