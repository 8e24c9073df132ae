//! Scenarios of the coming periods, in blocks that depend only on the seed and their position.

use super::{
    Flow,
    maps::{Mapper, all_finite},
    settings::{DEFAULT_PATHS, Simulation},
    whitening::dot,
};
use risk_core::{
    Error, Run,
    memory::{self, Gather},
    random::{BLOCK, Stream},
};

/// The most standardised shocks that are kept for reuse.
const KEPT_SHOCKS: usize = 1 << 24;

/// Sums of `horizon` returns. The features stay as they are; the filter moves along each path.
#[derive(Debug)]
pub struct Simulator {
    flow: Flow,
    pub simulation: Simulation,
    /// Each block's shocks, period after period, if they are kept.
    kept: Vec<Vec<f64>>,
}

impl Simulator {
    pub fn new(flow: &Flow, simulation: Simulation) -> Self {
        Self { flow: flow.clone(), simulation, kept: Vec::new() }
    }

    /// Draws the shocks once, for a run of forecasts that differ only in their variances.
    pub fn keeping_shocks(mut self) -> Self {
        let Simulation { horizon, paths } = self.simulation;
        let blocks = paths.count.div_ceil(BLOCK);
        if blocks.saturating_mul(BLOCK * horizon * self.flow.assets()) <= KEPT_SHOCKS {
            let draw = |block| {
                let mut shocks = memory::with_capacity(BLOCK * horizon * self.flow.assets());
                self.each_period(block, |period| shocks.extend_from_slice(period));
                shocks
            };
            self.kept = (0..blocks).map(draw).collect();
        }
        self
    }

    fn each_period(&self, block: usize, mut visit: impl FnMut(&[f64])) {
        let Flow { model, network, state } = &self.flow;
        if let Some(shocks) = self.kept.get(block) {
            return shocks.chunks_exact(BLOCK * network.assets).for_each(visit);
        }
        let mut stream = Stream::new(self.simulation.paths.seed, block as u64);
        let (base, mut mapper) = (network.base(&model.parameters), Mapper::new(&self.flow));
        let mut shocks = memory::repeated(0.0, BLOCK * network.assets);
        for _ in 0..self.simulation.horizon {
            base.draw(&mut stream, &mut shocks);
            mapper.decode(&mut shocks, &state.features);
            visit(&shocks);
        }
    }

    /// The [`BLOCK`] scenarios of one block, row-major, from the first period's `variances`.
    pub fn block(&self, block: usize, variances: &[f64]) -> Vec<f64> {
        let filters = &self.flow.model.filters;
        let (mut sums, mut variances) = (
            memory::repeated(0.0, BLOCK * filters.len()),
            (0..BLOCK * filters.len()).map(|at| variances[at % filters.len()]).gather(),
        );
        self.each_period(block, |shocks| {
            let paths = sums.iter_mut().zip(&mut variances).zip(shocks);
            for (((sum, variance), standardized), filter) in paths.zip(filters.iter().cycle()) {
                let shock = variance.sqrt() * standardized;
                *sum += filter.mean() + shock;
                *variance = filter.next_variance(*variance, shock);
            }
        });
        sums
    }

    /// The return of the portfolio in each scenario.
    pub fn portfolio(
        &self,
        weights: &[f64],
        variances: &[f64],
        run: &Run,
    ) -> Result<Vec<f64>, Error> {
        run.allow(self.simulation.steps(&self.flow.network))?;
        let mut returns = memory::filled(self.simulation.paths.count, 0.0)?;
        run.each(returns.chunks_mut(BLOCK).enumerate().gather(), |(block, returns)| {
            let scenarios = self.block(block, variances);
            for (value, scenario) in returns.iter_mut().zip(scenarios.chunks_exact(weights.len())) {
                *value = dot(weights, scenario);
            }
        })?;
        Ok(returns)
    }
}

impl Flow {
    /// Draws scenarios of the assets' returns, row-major. The options are `paths`, `horizon` and `seed`.
    ///
    /// # Errors
    ///
    /// For an unknown or invalid option, a table beyond the limit, or work that `run` does not
    /// allow or that is cancelled.
    pub fn sample(&self, options: &str, run: &Run) -> Result<Vec<f64>, Error> {
        self.draw(Simulation::parse("flow_sample", options, DEFAULT_PATHS, self.assets())?, run)
    }

    pub(super) fn draw(&self, simulation: Simulation, run: &Run) -> Result<Vec<f64>, Error> {
        let count = simulation.values(self.assets())?;
        run.allow(simulation.steps(&self.network))?;
        let (simulator, mut scenarios) =
            (Simulator::new(self, simulation), memory::filled(count, 0.0)?);
        run.each(
            scenarios.chunks_mut(BLOCK * self.assets()).enumerate().gather(),
            |(block, out)| {
                out.copy_from_slice(&simulator.block(block, &self.state.variances)[..out.len()]);
            },
        )?;
        all_finite(scenarios)
    }
}
