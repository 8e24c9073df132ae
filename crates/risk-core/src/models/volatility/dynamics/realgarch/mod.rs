//! Realized GARCH in its log-linear form (Hansen, Huang and Shek 2012), for the reading x:
//!
//! ```text
//! ln h = ω + α ln x + β ln h                         from the period before
//! ln x = ξ + δ ln h + η₁ z + η₂ (z² - 1) + λ u       with a standard normal u
//! ```

mod batch;
mod likelihood;
mod search;
#[cfg(test)]
mod tests;

use super::{Draw, Dynamics, Filter, Filtered, Maximum, MeasureUse, Parameter, Setup, Step, Track};
use crate::{
    Estimate,
    distribution::Innovation,
    memory::{self, Gather},
    models::volatility::{
        checks::TOO_FEW_READINGS,
        interface::{INTEGRATED, SEARCH},
    },
    numeric::{
        elementary::{exp, ln},
        moments::mean_of,
        real::Real,
        simd::SimdLevel,
    },
    options::Domain,
    random::{BLOCK, Stream},
    window::Window,
};

#[derive(Clone, Debug)]
pub struct RealGarch;

impl Dynamics for RealGarch {
    type Filter = Equations;
    const MEASURE: MeasureUse = MeasureUse::Needed;

    fn name(&self) -> &'static str {
        "realgarch"
    }

    fn parameters(&self) -> Vec<Parameter> {
        let names = ["omega", "alpha1", "beta1", "xi", "delta", "eta1", "eta2", "sigma_u"];
        let domain = |name| match name {
            "beta1" => Domain::SIGNED_FRACTION,
            "sigma_u" => Domain::POSITIVE,
            _ => Domain::ANY,
        };
        names.map(|name| Parameter::new(name, domain(name))).into()
    }

    fn fit(&self, setup: &Setup, windows: &[Window]) -> Vec<Estimate<Maximum>> {
        search::fit(setup, windows, SimdLevel::current())
    }

    fn with_values(&self, own: &[f64], _: Innovation) -> Equations {
        let [omega, alpha, beta, xi, delta, eta1, eta2, lambda] =
            own.try_into().expect("it has eight parameters");
        Equations { omega, alpha, beta, xi, delta, eta1, eta2, lambda }
    }

    fn cost(&self, _: usize) -> [f64; 3] {
        [3.0 * SEARCH, 2.0, 3.0]
    }
}

/// The logarithm of each period's reading.
///
/// A period without one has the mean of the previous period's and of what the size of its return
/// suggests, since the logarithm of that size alone can be anything. It is never below the least
/// reading.
fn ln_readings(window: Window) -> Estimate<Vec<f64>> {
    let mut readings = memory::copy(&window.filled_measure().ok_or(TOO_FEW_READINGS)?);
    let measure = window.measure.unwrap_or_default();
    if measure.iter().any(|&reading| !(reading > 0.0)) {
        let known = measure.iter().copied().filter(|&reading| reading > 0.0);
        let least = known.fold(f64::INFINITY, f64::min);
        let mut previous = mean_of(&readings, |x| x);
        for (filled, &reading) in readings.iter_mut().zip(measure) {
            previous = if reading > 0.0 { reading } else { previous.midpoint(*filled).max(least) };
            *filled = previous;
        }
    }
    SimdLevel::current().auto_vectorize(
        #[inline(always)]
        || {
            for reading in &mut readings {
                *reading = ln(*reading);
            }
        },
    );
    Ok(readings)
}

#[derive(Debug)]
pub struct Equations {
    omega: f64,
    alpha: f64,
    beta: f64,
    xi: f64,
    delta: f64,
    eta1: f64,
    eta2: f64,
    lambda: f64,
}

impl Equations {
    /// What a shock adds to the logarithm of its period's reading.
    #[inline(always)]
    fn leverage<V: Real>(&self, z: V) -> V {
        z * self.eta1 + (z * z - 1.0) * self.eta2
    }

    #[inline(always)]
    fn next_level<V: Real>(&self, level: V, ln_reading: V) -> V {
        (ln_reading * self.alpha + self.omega) + level * self.beta
    }
}

impl Filter for Equations {
    fn run(&self, residuals: &[f64], window: Window) -> Estimate<Track> {
        let mut levels = ln_readings(window)?;
        let mut level = ln(mean_of(residuals, |e| e * e));
        for place in &mut levels {
            (*place, level) = (level, self.next_level(level, *place));
        }
        memory::push(&mut levels, level);
        SimdLevel::current().auto_vectorize(
            #[inline(always)]
            || {
                for level in &mut levels {
                    *level = exp(*level * 0.5);
                }
            },
        );
        Ok(Track { volatilities: levels, state: vec![level], regimes: Vec::new() })
    }

    /// Adds the log-density of each reading's logarithm.
    fn log_likelihoods(&self, of_returns: Vec<f64>, path: &Filtered, window: Window) -> Vec<f64> {
        let periods = path.residuals.iter().zip(&path.volatilities);
        let ln_lambda = libm::log(self.lambda);
        let of_readings =
            periods.zip(window.measure.unwrap_or_default()).map(|((&z, &scale), &x)| {
                let expected = self.xi + self.delta * 2.0 * ln(scale) + self.leverage(z);
                let u = (ln(x) - expected) / self.lambda;
                if x > 0.0 { Innovation::NORMAL.ln_density(u) - ln_lambda } else { 0.0 }
            });
        of_returns.iter().zip(of_readings).map(|(first, second)| first + second).gather()
    }

    fn persistence(&self) -> f64 {
        self.beta + self.alpha * self.delta
    }

    fn long_run_volatility(&self) -> Option<f64> {
        let level = (self.omega + self.alpha * self.xi) / (1.0 - self.persistence());
        let volatility = libm::exp(0.5 * level);
        (self.persistence().abs() < INTEGRATED && volatility.is_normal()).then_some(volatility)
    }
}

impl Step for Equations {
    fn draw_noise(&self, _: &Filtered, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        Innovation::NORMAL.draw(stream, out);
    }

    /// A shock z raises a reading by no more than a variance `4 + z²` times as large would. Without
    /// that limit the variance would grow as `exp(z²)`, and have no mean under a power-tailed law.
    #[inline(always)]
    fn step<V: Real>(&self, state: &mut [V], Draw { shock, noise, .. }: Draw<V>) -> (V, V) {
        let (level, volatility) = (state[0], exp(state[0] * 0.5));
        let (leverage, most) = (self.leverage(shock), ln(shock * shock + 4.0) * self.delta.abs());
        let leverage = leverage.abs().if_below(most, leverage, leverage.if_negative(-most, most));
        let ln_reading = level * self.delta + self.xi + leverage + noise * self.lambda;
        state[0] = self.next_level(level, ln_reading);
        (volatility * shock, volatility)
    }
}
