//! `flow` as a method string.

use super::{
    Flow, Observations,
    fit::{Failure, LEAST_ROWS, fit},
    network::Network,
    risk::Holding,
    settings::{DEFAULT_PATHS, DEFAULT_REFIT_EVERY, Settings, Simulation},
};
use risk_core::{
    Basket, Error, Estimate, Run, Series,
    memory::{self, Gather},
    method::{
        Check, Fit, Forecaster, JointModel, JointPredictor, Options, Predictive, Predictor, Window,
    },
    random::Paths,
};

#[derive(Debug)]
pub struct FlowMethod {
    /// The network for one series.
    network: Network,
    settings: Settings,
    simulation: Simulation,
}

pub fn read(options: &mut Options, horizon: usize) -> Result<FlowMethod, Error> {
    let settings = Settings::read(options)?;
    let paths = Paths::read(options, DEFAULT_PATHS, horizon)?;
    let settings = Settings { seed: paths.seed, ..settings };
    let network = Network::new(settings.architecture, 1, 0)?;
    Ok(FlowMethod { network, settings, simulation: Simulation { horizon, paths } })
}

impl FlowMethod {
    fn train(&self, returns: &[f64], assets: usize, run: Run) -> Result<Estimate<Flow>, Error> {
        let data = Observations::new(Series::new(returns)?, assets)?;
        match fit(data, &self.settings, String::new(), run) {
            Ok(flow) => Ok(Ok(flow)),
            Err(Failure::Unfit(reason, _)) => Ok(Err(reason)),
            Err(Failure::Call(error)) => Err(error),
        }
    }
}

impl Forecaster for FlowMethod {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        let trained = self.train(window.returns, 1, Run::default());
        let flow = trained.unwrap_or_else(|error| memory::unwind(error))?;
        let holding = Holding::new(&flow, vec![1.0], self.simulation);
        Ok(Fit::Model(Box::new(Fitted { flow, holding })))
    }

    fn is_order_sensitive(&self) -> bool {
        true
    }

    fn min_obs(&self) -> usize {
        LEAST_ROWS
    }

    fn refit_every(&self) -> Option<usize> {
        Some(DEFAULT_REFIT_EVERY)
    }

    fn skips_stale_prices(&self) -> bool {
        true
    }

    fn check(&self) -> Check {
        Check::ByOption
    }

    fn cost(&self, rows: usize) -> [f64; 2] {
        [self.settings.steps(&self.network, rows), self.simulation.forecast_steps(&self.network)]
    }

    fn joint_model(&self) -> Option<&dyn JointModel> {
        Some(self)
    }
}

impl JointModel for FlowMethod {
    fn fit_joint(
        &self,
        returns: Basket,
        run: &Run,
    ) -> Result<Estimate<Box<dyn JointPredictor + '_>>, Error> {
        let simulation = self.simulation;
        simulation.values(returns.assets())?;
        let seen: Vec<f64> = returns.rows().flatten().copied().gather();
        let trained = self.train(&seen, returns.assets(), *run)?;
        Ok(trained.map(|flow| Box::new(FittedBasket { flow, seen, simulation }) as _))
    }
}

struct FittedBasket {
    flow: Flow,
    /// The rows that it was trained on, after which its state stands.
    seen: Vec<f64>,
    simulation: Simulation,
}

impl JointPredictor for FittedBasket {
    fn scenarios(&self, returns: Basket, run: &Run) -> Result<Estimate<Vec<f64>>, Error> {
        let mut flow = self.flow.clone();
        if !returns.rows().flatten().eq(&self.seen) {
            let filters = flow.model.filters.iter().enumerate();
            let variances = filters.map(|(asset, filter)| {
                let variance =
                    filter.variance_after(&returns.rows().map(|row| row[asset]).gather());
                variance.map_err(|reason| reason.of_asset(asset))
            });
            match variances.try_gather() {
                Ok(variances) => flow.state.variances = variances,
                Err(reason) => return Ok(Err(reason)),
            }
        }
        flow.draw(self.simulation, run).map(Ok)
    }
}

#[derive(Debug)]
struct Fitted {
    flow: Flow,
    holding: Holding,
}

impl Predictor for Fitted {
    fn predict(&self, window: Window) -> Estimate<Predictive> {
        let mut flow = self.flow.clone();
        flow.state.variances[0] = flow.model.filters[0].variance_after(window.returns)?;
        self.holding.predict(&flow)
    }
}
