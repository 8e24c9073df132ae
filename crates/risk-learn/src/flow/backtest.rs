//! A forecast for each period from what was known before it, by a trained or a refitted flow.

use super::{
    Flow, Observations,
    fit::{Failure, fit},
    history::Walk,
    network::Network,
    risk::{Holding, check_weights},
    settings::{DEFAULT_REFIT_EVERY, Settings, Simulation},
    whitening::dot,
};
use risk_core::{
    Confidence, Error, Estimate, Forecast, NoEstimate, Run, backtest::is_breach, limits::MAX_ROWS,
    memory::Gather, options::Options,
};

/// Fewer than for one forecast, since a basket with features is simulated anew for each period.
const BACKTEST_PATHS: usize = 10_000;

/// One forecast of a backtest. The last is for the periods after the data, and has no outcome.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BacktestRow {
    /// The position among the rows of the first period that it is for.
    pub period: usize,
    /// The portfolio's return, summed over the horizon.
    pub outcome: Option<f64>,
    /// VaR, ES and the probability of the outcome.
    pub forecast: Estimate<Forecast>,
}

impl BacktestRow {
    /// Whether the loss went strictly beyond the VaR.
    pub fn breach(&self) -> Option<bool> {
        Some(is_breach(self.outcome?, self.forecast.ok()?.var))
    }
}

/// What is scored: sums of `horizon` periods of a portfolio, which do not overlap.
struct Scoring<'a> {
    data: Observations<'a>,
    weights: Vec<f64>,
    confidence: Confidence,
    simulation: Simulation,
}

impl Scoring<'_> {
    /// Refuses `fits` fits of `fit` steps each and then `forecasts` forecasts, if `run` does not allow them.
    fn check_work(
        &self,
        network: &Network,
        [fit, fits]: [f64; 2],
        forecasts: usize,
        run: &Run,
    ) -> Result<(), Error> {
        let forecast = self.simulation.forecast_steps(network);
        Run::default().allow(fit + forecast)?;
        run.allow(fits * fit + forecasts as f64 * forecast)
    }

    /// The periods from `first` on whose horizon is complete, and then the one after the data.
    fn periods(&self, first: usize) -> Vec<usize> {
        let (rows, horizon) = (self.data.rows(), self.simulation.horizon);
        let complete = (first..rows).step_by(horizon).filter(|period| period + horizon <= rows);
        complete.chain([rows]).gather()
    }

    fn outcome(&self, period: usize) -> Option<f64> {
        let end = Some(period + self.simulation.horizon).filter(|&end| end <= self.data.rows())?;
        let rows = self.data.slice(period, end).returns.chunks_exact(self.data.assets);
        Some(rows.map(|row| dot(&self.weights, row)).sum::<f64>()).filter(|sum| sum.is_finite())
    }

    /// Forecasts `periods` with a flow that has seen the rows before `start`.
    fn score(
        &self,
        flow: &Flow,
        start: usize,
        periods: &[usize],
        run: &Run,
    ) -> Result<Vec<BacktestRow>, Error> {
        let walk = Walk::new(flow, self.data.slice(start, periods[periods.len() - 1]))?;
        let holding = Holding::new(flow, self.weights.clone(), self.simulation);
        run.map(periods.len(), |index| {
            let (period, outcome) = (periods[index], self.outcome(periods[index]));
            let predictive = holding.predict(&walk.before(period - start));
            let forecast = predictive.and_then(|law| law.forecast(self.confidence, outcome));
            BacktestRow { period, outcome, forecast }
        })
    }
}

impl Flow {
    /// Forecasts each of `periods`, which follow those that the flow has seen, from the features
    /// and the filter as they stood a period earlier. The options are `paths`, `horizon` and `seed`.
    ///
    /// # Errors
    ///
    /// For periods, features or weights that do not match the flow's, rows that it has seen, an
    /// unknown or invalid option, or work that `run` does not allow or that is cancelled.
    pub fn backtest(
        &self,
        periods: Observations,
        weights: Option<&[f64]>,
        confidence: Confidence,
        options: &str,
        run: &Run,
    ) -> Result<Vec<BacktestRow>, Error> {
        let weights = check_weights(weights, self.assets())?;
        let simulation =
            Simulation::parse("flow_backtest", options, BACKTEST_PATHS, self.assets())?;
        self.aligned_features(&[], periods.slice(0, 0))?;
        self.refuse_seen(periods)?;
        let scoring = Scoring { data: periods, weights, confidence, simulation };
        let periods = scoring.periods(0);
        scoring.check_work(&self.network, [0.0, 0.0], periods.len(), run)?;
        scoring.score(self, 0, &periods, run)
    }
}

/// Forecasts each period after the first `window`, training a new flow on the latest `window`
/// rows every `refit_every` periods. It takes the options of training, where `lag` defaults to 1,
/// and those of [`Flow::backtest`].
///
/// # Errors
///
/// For weights that do not match, a window that is out of range, an unknown or invalid option, or
/// work that `run` does not allow or that is cancelled.
pub fn rolling(
    data: Observations,
    weights: Option<&[f64]>,
    window: usize,
    confidence: Confidence,
    options: &str,
    run: &Run,
) -> Result<Vec<BacktestRow>, Error> {
    let weights = check_weights(weights, data.assets)?;
    Error::unless_count("window", window, MAX_ROWS)?;
    let mut options = Options::parse(options)?;
    let settings = Settings::read(&mut options)?.read_lag(&mut options, true)?;
    let simulation = Simulation::read(&mut options, BACKTEST_PATHS, data.assets)?;
    let refit_every = options.count("refit_every", DEFAULT_REFIT_EVERY, 1..=MAX_ROWS)?;
    options.finish("flow_rolling")?;
    let network = Network::new(settings.architecture, data.assets, data.names.len())?;
    if let Err(too_few) = NoEstimate::unless_rows(data.rows(), window) {
        return Ok(vec![BacktestRow {
            period: data.rows(),
            outcome: None,
            forecast: Err(too_few),
        }]);
    }
    let settings = Settings { seed: simulation.paths.seed, ..settings };
    let scoring = Scoring { data, weights, confidence, simulation };
    let periods = scoring.periods(window);
    let fit_start = |period: usize| (period - window) / refit_every * refit_every;
    let stretches: Vec<&[usize]> = periods.chunk_by(|&a, &b| fit_start(a) == fit_start(b)).gather();
    let training = [settings.steps(&network, window), stretches.len() as f64];
    scoring.check_work(&network, training, periods.len(), run)?;
    let rows = run.map(stretches.len(), |index| {
        let (periods, alone) = (stretches[index], Run::default());
        let start = fit_start(periods[0]);
        match fit(data.slice(start, start + window), &settings, String::new(), alone) {
            Ok(flow) => scoring.score(&flow, start + window, periods, &alone),
            Err(Failure::Call(error)) => Err(error),
            Err(Failure::Unfit(reason, _)) => {
                let row = |&period| BacktestRow {
                    period,
                    outcome: scoring.outcome(period),
                    forecast: Err(reason),
                };
                Ok(periods.iter().map(row).gather())
            }
        }
    })?;
    Ok(rows.into_iter().try_gather()?.into_iter().flatten().gather())
}
