//! The GARCH family as a [`Specification`], and its parameters as a [`Fitted`] model.

use super::{
    Filtered, Parameters, Shocks, Volatility, fit,
    interface::{Estimated, Fitted, MeanEquation, Specification, Summary},
    scale::Scale,
    simulate::{Draw, Simulation, Step, simulate},
};
use crate::{
    Error, Estimate,
    distribution::Innovation,
    memory::Gather,
    numeric::{real::Real, simd::SimdLevel},
    random::{Paths, Stream},
    window::Window,
};
use std::sync::Arc;

/// A log variance responds to no more than this many deviations in a simulated path. Without a
/// limit, any power-tailed shock gives the sum of two returns an infinite variance and ES.
pub const LOG_SHOCK_LIMIT: f64 = 10.0;

impl Specification for Volatility {
    fn settle(&mut self) -> Result<(), Error> {
        let is_fitted = self.given[self.model.recursion()].iter().all(Option::is_none);
        if is_fitted && self.first_variance.is_none() { Ok(()) } else { self.fix() }
    }

    fn free_parameters(&self) -> usize {
        self.given.iter().filter(|value| value.is_none()).count()
    }

    fn default_min_obs(&self) -> usize {
        match (self.free_parameters(), self.first_variance) {
            (0, Some(_)) => 1,
            (0, None) => 2,
            _ => 50,
        }
    }

    fn is_checked(&self) -> bool {
        self.check
    }

    fn fixed(&self) -> Option<Arc<dyn Fitted>> {
        Some(Arc::new(self.fixed.clone()?))
    }

    fn search(&self, windows: &[Window]) -> Vec<Estimate<Arc<dyn Fitted>>> {
        let fits = self.fit(&windows.iter().map(|window| window.returns).gather());
        fits.into_iter().map(|fit| Ok(Arc::new(fit?) as _)).gather()
    }

    fn estimate(&self, window: Window) -> Estimate<Estimated> {
        let optimum = fit::fit_windows(self, &[window.returns], SimdLevel::current()).remove(0)?;
        let (errors, at_boundary) = fit::standard_errors(self, window.returns, &[], &optimum);
        Ok(Estimated { fitted: Arc::new(optimum.parameters), errors, at_boundary })
    }
}

impl Step for Parameters {
    fn path_state(&self, from: &Filtered, _: usize) -> Vec<f64> {
        from.state[..self.model.order()].to_vec()
    }

    #[inline(always)]
    fn step<V: Real>(&self, state: &mut [V], Draw { shock, .. }: Draw<V>) -> (V, V) {
        let volatility = self.volatility(state[0]);
        let residual = volatility * shock;
        let size = match self.model.form.scale {
            Scale::LogVariance => shock.abs().limit(0.0, LOG_SHOCK_LIMIT),
            Scale::Variance | Scale::Power => self.shock_size(residual, state[0]),
        };
        self.advance(state, residual, size);
        (residual, volatility)
    }
}

impl Fitted for Parameters {
    #[inline]
    fn mean(&self) -> MeanEquation {
        MeanEquation { kind: self.model.mean, mu: self.mu, ar1: self.ar1 }
    }

    fn innovation(&self) -> &Innovation {
        &self.innovation
    }

    fn filter_window(&self, window: Window, keep_path: bool) -> Estimate<Filtered> {
        self.filter(window.returns, keep_path)
    }

    fn simulate(
        &self,
        from: &Filtered,
        shocks: Shocks,
        unchanged: f64,
        horizon: usize,
        paths: Paths,
    ) -> Simulation {
        simulate((self, self.mean()), from, shocks, unchanged, horizon, paths)
    }

    fn residuals_from(&self, from: &Filtered, shocks: &[f64], _: &mut Stream) -> Vec<f64> {
        let mut state = self.path_state(from, shocks.len());
        let each = shocks.iter().map(|shock| {
            let residual = self.volatility(state[0]) * shock;
            let size = self.shock_size(residual, state[0]);
            self.advance(&mut state, residual, size);
            residual
        });
        each.gather()
    }

    fn expected_variances(&self, from: &Filtered, horizon: usize) -> Option<Vec<f64>> {
        self.model.process.exact_variances(self, from, horizon)
    }

    fn summary(&self) -> Summary {
        Summary {
            parameters: self.model.parameter_names().into_iter().zip(self.values.clone()).collect(),
            persistence: self.persistence(),
            long_run_volatility: self.long_run_volatility(),
            method: self.method_string(),
        }
    }

    fn recursion(&self) -> Option<&Parameters> {
        Some(self).filter(|_| !self.model.has_regressor)
    }
}
