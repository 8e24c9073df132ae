//! FIGARCH(1, d, 1), of Baillie, Bollerslev and Mikkelsen (1996), in which a shock to the variance
//! fades as a power of its age:
//!
//! `h = omega + beta h[-1] + (1 - beta L - (1 - phi L)(1 - L)^d) e²`.

mod basis;
mod filter;
mod likelihood;
mod search;
#[cfg(test)]
mod tests;
mod weights;

use super::{Dynamics, Maximum, Parameter, Setup};
use crate::{
    Error, Estimate,
    distribution::Innovation,
    memory::Gather,
    models::volatility::fit::StandardErrors,
    numeric::simd::SimdLevel,
    options::{Domain, Options, Shortest},
    window::Window,
};
use filter::LongMemory;

#[derive(Clone, Debug)]
pub struct Figarch {
    /// The squared residual before the window, for arch's start-up in place of rugarch's.
    backcast: Option<f64>,
}

impl Figarch {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        Ok(Self { backcast: options.optional_number("backcast", Domain::POSITIVE)? })
    }
}

impl Dynamics for Figarch {
    type Filter = LongMemory;

    fn name(&self) -> &'static str {
        "figarch"
    }

    fn options(&self) -> Vec<String> {
        Vec::from_iter(self.backcast.map(|value| format!("backcast={}", Shortest(value))))
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("omega", Domain::POSITIVE),
            Parameter::new("phi", Domain::ZERO_TO_ONE),
            Parameter { is_separate: true, ..Parameter::new("d", Domain::ZERO_TO_ONE) },
            Parameter::new("beta1", Domain::BELOW_ONE),
        ]
    }

    fn fit(&self, setup: &Setup, windows: &[Window]) -> Vec<Estimate<Maximum>> {
        let fit = |window: &Window| search::fit(setup, window.returns, SimdLevel::current(), false);
        windows.iter().map(|window| Ok(fit(window)?.0)).gather()
    }

    fn fit_with_errors(
        &self,
        setup: &Setup,
        window: Window,
    ) -> Option<Estimate<(Maximum, Vec<StandardErrors>)>> {
        Some(search::fit(setup, window.returns, SimdLevel::current(), true))
    }

    fn check_fitting(&self) -> Result<(), Error> {
        let message = "figarch takes backcast only when all its parameters are fixed";
        self.backcast.map_or(Ok(()), |_| Err(Error::InvalidArgument(message.to_owned())))
    }

    fn with_values(&self, own: &[f64], _: Innovation) -> LongMemory {
        LongMemory::new(std::array::from_fn(|index| own[index]), self.backcast)
    }

    fn cost(&self, horizon: usize) -> [f64; 3] {
        [400.0, 10.0, 1.0 + 0.2 * horizon.min(weights::LAGS) as f64]
    }
}
