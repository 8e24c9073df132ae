//! Markov-switching GARCH, of Haas, Mittnik and Paolella (2004). Two GARCH(1,1) variances run side
//! by side on the same residuals, and a hidden Markov chain says which of them a period has. The
//! regimes share the mean and the law.

mod batch;
mod filter;
mod likelihood;
mod regime;
mod search;
#[cfg(test)]
mod tests;

use super::{Dynamics, Maximum, Parameter, Setup};
use crate::{
    Error, Estimate,
    distribution::Innovation,
    memory::Gather,
    numeric::simd::SimdLevel,
    options::{Domain, Options},
    window::Window,
};
use filter::Switching;

/// The parameters of the two variances and of the chain.
const OWN: usize = 8;

#[derive(Clone, Debug)]
pub struct Msgarch;

impl Msgarch {
    pub fn read(_: &mut Options) -> Result<Self, Error> {
        Ok(Self)
    }
}

impl Dynamics for Msgarch {
    type Filter = Switching;

    fn name(&self) -> &'static str {
        "msgarch"
    }

    fn parameters(&self) -> Vec<Parameter> {
        let of_regime = |regime: usize| {
            [("omega", Domain::POSITIVE), ("alpha", Domain::BELOW_ONE), ("beta", Domain::BELOW_ONE)]
                .map(|(name, domain)| Parameter::new(format!("{name}_{regime}"), domain))
        };
        let of_chain = ["p11", "p22"].map(|name| Parameter::new(name, Domain::FRACTION));
        [1, 2].into_iter().flat_map(of_regime).chain(of_chain).collect()
    }

    fn fit(&self, setup: &Setup, windows: &[Window]) -> Vec<Estimate<Maximum>> {
        let windows = windows.iter().map(|window| window.returns).gather();
        search::fit(setup, &windows, SimdLevel::current())
    }

    fn with_values(&self, own: &[f64], innovation: Innovation) -> Switching {
        Switching::new(std::array::from_fn(|index| own[index]), innovation)
    }

    fn cost(&self, _: usize) -> [f64; 3] {
        [200.0, 10.0, 3.0]
    }
}
