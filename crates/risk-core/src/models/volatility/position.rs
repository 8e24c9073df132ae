//! A model's recursion, one return at a time.

use super::{Fitted, Parameters, checks, filter::State};
use crate::{Estimate, NoEstimate};

/// Where a recursion stands between two returns. It steps through the bits of
/// [`Parameters::filter`].
#[derive(Clone, Debug)]
pub struct Position {
    pub state: State<f64>,
    /// The coming period's mean.
    pub mean: f64,
    /// The coming period's volatility.
    pub volatility: f64,
}

impl Position {
    /// At `state`, just after the return `last`.
    pub fn new(parameters: &Parameters, state: State<f64>, last: f64) -> Self {
        let volatility = parameters.volatility(state[0]);
        Self { state, mean: parameters.mean().after(last), volatility }
    }

    /// Before the first of `returns` that has a residual. It overwrites `scratch`.
    pub fn before(
        parameters: &Parameters,
        returns: &[f64],
        scratch: &mut Vec<f64>,
    ) -> Estimate<Self> {
        let lags = parameters.model.mean.lags();
        NoEstimate::unless_rows(returns.len(), lags + 1)?;
        scratch.clear();
        scratch.extend(parameters.mean().residuals(returns));
        Ok(Self::new(parameters, parameters.start(scratch)?, returns[0]))
    }

    /// Moves past a return, and gives its standardised residual.
    #[inline]
    pub fn step(&mut self, parameters: &Parameters, value: f64) -> f64 {
        let residual = value - self.mean;
        let standardized = residual / self.volatility;
        let size = parameters.shock_size(residual, self.state[0]);
        parameters.advance(&mut self.state[..parameters.model.order()], residual, size);
        self.mean = parameters.mean().after(value);
        self.volatility = parameters.volatility(self.state[0]);
        standardized
    }

    #[inline]
    pub fn is_in_range(&self) -> bool {
        checks::check_range(self.volatility).is_ok()
    }
}
