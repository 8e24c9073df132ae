//! Running a model with known parameters over returns.

use super::{Fitted, Parameters, Regimes, checks, process::Recursion};
use crate::{
    Estimate, NoEstimate,
    distribution::Innovation,
    limits::MAX_LAGS,
    memory::{self, Gather},
    numeric::{moments::sum_of, real::Real, simd::SimdLevel},
    stale::deviation_with_zeros,
};

/// The coming period's level, then what the past has already added to each later one.
pub type State<V> = [V; MAX_LAGS];

/// Where a filter stands at the end of a window.
#[derive(Clone, Debug)]
pub struct Filtered {
    /// What its model goes on from.
    pub state: Vec<f64>,
    /// The coming period's mean, if it trades.
    pub mean: f64,
    /// The coming period's volatility, if it trades.
    pub volatility: f64,
    /// The probability that it does not.
    pub unchanged: f64,
    /// Each period's volatility, if kept.
    pub volatilities: Vec<f64>,
    /// Each period's standardised residual, if kept.
    pub residuals: Vec<f64>,
    /// For a model with regimes, each period's if kept, and then the coming one's.
    pub regimes: Vec<Regimes>,
}

impl Filtered {
    /// The deviation of the coming return, whether it trades or not.
    pub fn deviation(&self) -> f64 {
        deviation_with_zeros(self.unchanged, self.mean, self.volatility)
    }

    /// The log-density of each return of a kept path.
    pub fn log_densities(&self, law: Innovation) -> Vec<f64> {
        let terms = self.residuals.iter().zip(&self.volatilities).enumerate();
        let each = terms.map(|(period, (&z, &volatility))| match self.regimes.get(period) {
            None => law.ln_density(z) - libm::log(volatility),
            Some(regimes) => regimes.shock(law, volatility).ln_density(z) - libm::log(volatility),
        });
        each.gather()
    }
}

#[doc(hidden)]
impl Parameters {
    #[inline(always)]
    pub fn volatility<V: Real>(&self, level: V) -> V {
        self.model.form.scale.volatility(level, self.power)
    }

    fn level(&self, variance: f64) -> f64 {
        self.model.form.scale.level(variance, self.power)
    }

    #[inline(always)]
    pub fn shock_size<V: Real>(&self, residual: V, level: V) -> V {
        self.model.form.scale.shock_size(residual, level, self.power)
    }

    /// Moves `state`, whose length is the model's order, past a shock.
    #[inline(always)]
    pub fn advance<V: Real>(&self, state: &mut [V], residual: V, size: V) {
        let (level, Recursion { intercept, up, down, beta }) = (state[0], &self.recursion);
        for lag in 0..state.len() {
            let earlier =
                if lag + 1 < state.len() { state[lag + 1] } else { size.splat(*intercept) };
            let weight = residual.if_negative(size.splat(down[lag]), size.splat(up[lag]));
            state[lag] = (earlier + weight * size) + level * beta[lag];
        }
    }

    /// The level of a first-order model after a shock.
    #[inline(always)]
    pub fn next_level(&self, level: f64, residual: f64) -> f64 {
        let mut state = [level];
        self.advance(&mut state, residual, self.shock_size(residual, level));
        state[0]
    }

    /// The state before the first residual. The pre-sample variance is the mean squared residual.
    pub fn start(&self, residuals: &[f64]) -> Estimate<State<f64>> {
        let n = residuals.len() as f64;
        let variance = match self.first_variance {
            Some(variance) => variance,
            None => sum_of(residuals, |e| e * e) / n,
        };
        checks::check_variance(variance, residuals)?;
        let mut state = self.model.process.first_state(self, residuals, variance);
        if self.first_variance.is_some() {
            state[0] = self.level(variance);
        }
        Ok(state)
    }

    /// The state after periods that all had this variance, and these sizes of rise and fall.
    pub fn state_after(&self, variance: f64, [above, below]: [f64; 2]) -> State<f64> {
        let (level, Recursion { intercept, up, down, beta }) =
            (self.level(variance), &self.recursion);
        let (mut state, mut sum) = ([0.0; MAX_LAGS], *intercept);
        for lag in (0..self.model.order()).rev() {
            sum += up[lag] * above + down[lag] * below + beta[lag] * level;
            state[lag] = sum;
        }
        state
    }

    #[inline(always)]
    fn run(
        &self,
        state: &mut [f64],
        residuals: &[f64],
        levels: &mut [f64],
        adjust: impl Fn(usize, f64) -> f64,
    ) {
        state[0] = adjust(0, state[0]);
        for (period, (&residual, level)) in residuals.iter().zip(levels).enumerate() {
            *level = state[0];
            self.advance(state, residual, self.shock_size(residual, state[0]));
            state[0] = adjust(period + 1, state[0]);
        }
    }

    /// Filters a window, keeping its volatilities and residuals if `keep_path`.
    pub fn filter(&self, returns: &[f64], keep_path: bool) -> Estimate<Filtered> {
        assert!(!self.model.has_regressor, "a regressor needs its readings");
        self.filter_with(returns, keep_path, |_, level| level)
    }

    /// The same, where `adjust` changes the level of each period that has a residual, and the next.
    pub(super) fn filter_with(
        &self,
        returns: &[f64],
        keep_path: bool,
        adjust: impl Fn(usize, f64) -> f64,
    ) -> Estimate<Filtered> {
        let lags = self.model.mean.lags();
        NoEstimate::unless_rows(returns.len(), lags + 1)?;
        let mut residuals: Vec<f64> = self.mean().residuals(returns).gather();
        let mut state = self.start(&residuals)?;
        let mut path = memory::repeated(0.0, residuals.len());
        if self.model.order() == 1 {
            // A copy of known length stays in a register.
            let mut level = [state[0]];
            self.run(&mut level, &residuals, &mut path, adjust);
            state[0] = level[0];
        } else {
            self.run(&mut state[..self.model.order()], &residuals, &mut path, adjust);
        }
        let volatility = self.volatility(state[0]);
        checks::check_range(volatility)?;
        if keep_path {
            SimdLevel::current().auto_vectorize(
                #[inline(always)]
                || {
                    for (level, residual) in path.iter_mut().zip(&mut residuals) {
                        *level = self.volatility(*level);
                        *residual /= *level;
                    }
                },
            );
            NoEstimate::unless_finite(sum_of(&residuals, |z| z * z))?;
        } else {
            (path, residuals) = (Vec::new(), Vec::new());
        }
        Ok(Filtered {
            state: state[..self.model.order()].to_vec(),
            mean: self.mean().after(returns[returns.len() - 1]),
            volatility,
            unchanged: 0.0,
            volatilities: path,
            residuals,
            regimes: Vec::new(),
        })
    }

    /// The log-likelihood of a kept path: the plain twin of the fitting kernels.
    pub fn log_likelihood(&self, path: &Filtered) -> f64 {
        path.log_densities(self.innovation).iter().sum()
    }
}
