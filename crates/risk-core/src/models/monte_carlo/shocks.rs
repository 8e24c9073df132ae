//! The method `monte_carlo`: normal or Student-t returns with the window's mean and variance.

use super::{
    SimulatedRisk,
    engine::{Engine, Linear, Source},
    sampler::Sampler,
};
use crate::{
    Confidence, Error, Estimate, Run,
    distribution::{normal, student_t::StudentT},
    memory,
    numeric::moments::Moments,
    options::Options,
    predictive::{Distribution, Predictive, Risk},
    random::Stream,
};
use std::sync::{Arc, Mutex, OnceLock};

#[derive(Clone, Debug)]
pub struct MonteCarlo {
    pub ddof: usize,
    pub shocks: Arc<SimulatedShocks>,
}

/// The simulated sum of `horizon` shocks of unit variance. Every window has the same, so a rolling
/// run simulates once.
#[derive(Debug)]
pub struct SimulatedShocks {
    pub sampler: Sampler,
    latest: Mutex<Option<(Confidence, Estimate<SimulatedRisk>)>>,
    scales: OnceLock<Vec<f64>>,
}

impl MonteCarlo {
    pub fn read(options: &mut Options, horizon: usize) -> Result<Self, Error> {
        let sampler = Sampler::read(options, horizon)?;
        let shocks = SimulatedShocks { sampler, latest: Mutex::new(None), scales: OnceLock::new() };
        Ok(Self { ddof: options.count("ddof", 0, 0..=1)?, shocks: Arc::new(shocks) })
    }

    /// The mean of the sum of `horizon` returns, and the deviation of one.
    pub fn location_and_scale(&self, window: &[f64]) -> Estimate<(f64, f64)> {
        let moments = Moments::of(window)?;
        let horizon = self.shocks.sampler.horizon as f64;
        Ok((horizon * moments.mean, moments.deviation_with(window.len(), self.ddof)))
    }

    /// The distribution of the sum of `horizon` returns.
    pub fn fit(&self, window: &[f64]) -> Estimate<Predictive> {
        let (location, scale) = self.location_and_scale(window)?;
        let volatility = scale * (self.shocks.sampler.horizon as f64).sqrt();
        Ok(Predictive::shared(self.shocks.clone())
            .placed(location, scale)
            .with_volatility(volatility))
    }
}

impl SimulatedShocks {
    pub fn simulate(
        &self,
        confidence: Confidence,
        run: &Run,
    ) -> Result<Estimate<SimulatedRisk>, Error> {
        let design = self.sampler.aimed(&[1.0], confidence);
        let valuation = &Linear { constant: 0.0, slopes: vec![1.0] };
        Ok(Engine { source: Source::Shocks(&design), valuation, confidence }.tail(run)?.read())
    }
}

impl Distribution for SimulatedShocks {
    fn risk(&self, confidence: Confidence) -> Estimate<Risk> {
        // Never waiting for the lock keeps a method usable in the child of a fork.
        let latest = self.latest.try_lock().ok().and_then(|latest| *latest);
        let simulated = match latest {
            Some((known, simulated)) if known == confidence => simulated,
            _ => {
                let simulated = self
                    .simulate(confidence, &Run::default())
                    .unwrap_or_else(|error| memory::unwind(error));
                if let Ok(mut latest) = self.latest.try_lock() {
                    *latest = Some((confidence, simulated));
                }
                simulated
            }
        };
        simulated.map(SimulatedRisk::risk)
    }

    /// Of the distribution that is simulated. A sum of t's has no closed form, but is a mixture of
    /// normals.
    fn cdf(&self, x: f64) -> f64 {
        match (self.sampler.nu, self.sampler.horizon) {
            (None, horizon) => normal::cdf(x / (horizon as f64).sqrt()),
            (Some(nu), 1) => StudentT::unit_variance(nu).cdf(x),
            _ => {
                let block =
                    |index| self.sampler.scales(&mut Stream::new(self.sampler.paths.seed, index));
                let scales = self.scales.get_or_init(|| (0..16).flat_map(block).collect());
                scales.iter().map(|scale| normal::cdf(x / scale)).sum::<f64>() / scales.len() as f64
            }
        }
    }
}
