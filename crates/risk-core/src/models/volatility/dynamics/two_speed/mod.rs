//! Volatility from a slow and a fast moving mean of the sizes of moves, and a fast one of the moves
//! themselves. The ensemble's second version is made of it, so its results must never change.
//!
//! `σ = t + √(b² + t²)`, where `b^power = omega + slow · q + fast · u` and `t = leverage · v`. The
//! means q and u are of `size^power`, and v is of minus the return. A size is that of the return, or
//! else the measure's reading.

mod fit;
mod likelihood;
mod prior;

use super::{Draw, Dynamics, Filter, Maximum, Mean, MeasureUse, Parameter, Setup, Step, Track};
use crate::{
    Error, Estimate,
    distribution::{Family, Innovation},
    memory::{self, Gather},
    models::volatility::interface::INTEGRATED,
    numeric::{
        moments::{largest_size, mean_of, sum_of},
        real::{Float, Real},
        simd::SimdLevel,
    },
    options::{Domain, Options},
    window::Window,
};
use prior::Prior;

/// The model, on the scale of the volatility or of the variance.
#[derive(Clone, Copy, Debug)]
pub struct TwoSpeed {
    is_squared: bool,
    /// What the prior's deviations are multiplied by.
    vagueness: f64,
}

impl TwoSpeed {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        Ok(Self { is_squared: options.count("power", 1, 1..=2)? == 2, vagueness: 1.0 })
    }

    #[inline(always)]
    fn raised<V: Float>(self, size: V) -> V {
        if self.is_squared { size * size } else { size.abs() }
    }

    /// Each period's size to the power, and whether they are a measure's. Readings are scaled to
    /// the returns' sum, so no parameter depends on their unit.
    fn sizes(self, window: Window) -> (Vec<f64>, bool) {
        let Some(readings) = window.filled_measure() else {
            return (window.returns.iter().map(|&value| self.raised(value)).gather(), false);
        };
        let largest = largest_size(&readings);
        let mut sizes = readings.iter().map(|&reading| self.raised(reading / largest)).gather();
        let ratio = sum_of(window.returns, |value| self.raised(value)) / sum_of(&sizes, |x| x);
        sizes.iter_mut().for_each(|size| *size *= ratio);
        (sizes, true)
    }
}

impl Dynamics for TwoSpeed {
    type Filter = Known;

    const MEANS: &[(&str, Mean)] = &[("zero", Mean::Zero)];
    const FAMILIES: &[(&str, Family)] = &[("skewt", Family::SkewT)];
    const MEASURE: MeasureUse = MeasureUse::Optional;

    fn name(&self) -> &'static str {
        "two_speed"
    }

    fn options(&self) -> Vec<String> {
        vec![format!("power={}", 1 + usize::from(self.is_squared))]
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("omega", Domain::POSITIVE),
            Parameter::new("slow", Domain::NON_NEGATIVE),
            Parameter::new("fast", Domain::NON_NEGATIVE),
            Parameter::new("leverage", Domain::ANY),
            Parameter::new("slow_decay", Domain::FRACTION),
            Parameter::new("fast_decay", Domain::FRACTION),
        ]
    }

    fn fit(&self, setup: &Setup, windows: &[Window]) -> Vec<Estimate<Maximum>> {
        let level = if windows.len() > 1 { SimdLevel::current() } else { SimdLevel::Portable };
        fit::fit_windows(*self, setup, windows, level)
    }

    /// The prior pulls every resample's fit the same way, which would hide how wrong it may be.
    fn for_resamples(&self) -> Self {
        Self { vagueness: 3.0, ..*self }
    }

    fn with_values(&self, own: &[f64], innovation: Innovation) -> Known {
        Known { model: *self, weights: Weights::from_values(own), innovation }
    }
}

/// The model's own parameters, in each lane.
#[derive(Clone, Copy, Debug)]
struct Weights<V> {
    omega: V,
    slow: V,
    fast: V,
    leverage: V,
    slow_decay: V,
    fast_decay: V,
}

/// The moving means q, u and v.
#[derive(Clone, Copy)]
struct Means<V> {
    slow: V,
    fast: V,
    fall: V,
}

/// A volatility, with the parts that its derivatives need.
struct Level<V> {
    volatility: V,
    /// `b^power`.
    base: V,
    /// `√(b² + t²)`.
    root: V,
}

impl<V: Float> Weights<V> {
    #[inline(always)]
    fn from_values(values: &[V]) -> Self {
        let (omega, slow, fast, leverage) = (values[0], values[1], values[2], values[3]);
        Self { omega, slow, fast, leverage, slow_decay: values[4], fast_decay: values[5] }
    }

    #[inline(always)]
    fn level(&self, model: TwoSpeed, means: Means<V>) -> Level<V> {
        let base = self.omega + self.slow * means.slow + self.fast * means.fast;
        let tilt = self.leverage * means.fall;
        let root = (if model.is_squared { base } else { base * base } + tilt * tilt).sqrt();
        Level { volatility: tilt + root, base, root }
    }

    /// The means after a period with this return, and this size to the power.
    #[inline(always)]
    fn advance(&self, means: Means<V>, value: V, size: V) -> Means<V> {
        let (slow_gain, fast_gain) = (-self.slow_decay + 1.0, -self.fast_decay + 1.0);
        Means {
            slow: self.slow_decay * means.slow + slow_gain * size,
            fast: self.fast_decay * means.fast + fast_gain * size,
            fall: self.fast_decay * means.fall - fast_gain * value,
        }
    }
}

impl Weights<f64> {
    #[inline(always)]
    fn values(&self) -> [f64; 6] {
        [self.omega, self.slow, self.fast, self.leverage, self.slow_decay, self.fast_decay]
    }
}

/// The model with its parameters known.
#[derive(Debug)]
pub struct Known {
    model: TwoSpeed,
    weights: Weights<f64>,
    innovation: Innovation,
}

impl Known {
    /// `E|z|^power`.
    fn mean_size(&self) -> f64 {
        if self.model.is_squared { 1.0 } else { -2.0 * self.innovation.partial_mean(0.0) }
    }

    /// The intercept and slope, both 0 or more, of a reading on its shock's size, where each is
    /// over the volatility and to the power. They stand in for the readings along a path.
    fn reading_line(&self, returns: &[f64], sizes: &[f64], volatilities: &[f64]) -> [f64; 2] {
        let mut sums = [0.0; 4];
        for ((&value, size), &volatility) in returns.iter().zip(sizes).zip(volatilities) {
            let inverse = self.model.raised(volatility).recip();
            let (x, y) = (self.model.raised(value) * inverse, size * inverse);
            sums = [sums[0] + x, sums[1] + y, sums[2] + x * x, sums[3] + x * y];
        }
        let [x, y, xx, xy] = sums.map(|sum| sum / returns.len() as f64);
        // Shocks of one size give a NaN, and so a slope of 0.
        let slope = ((xy - x * y) / (xx - x * x)).max(0.0).min(y / x);
        [y - slope * x, slope]
    }
}

impl Filter for Known {
    fn run(&self, returns: &[f64], window: Window) -> Estimate<Track> {
        let (sizes, has_readings) = self.model.sizes(window);
        let first = mean_of(&sizes, |size| size);
        let mut means = Means { slow: first, fast: first, fall: 0.0 };
        let mut volatilities = memory::repeated(0.0, returns.len() + 1);
        for ((&value, &size), volatility) in returns.iter().zip(&sizes).zip(&mut volatilities) {
            *volatility = self.weights.level(self.model, means).volatility;
            means = self.weights.advance(means, value, size);
        }
        volatilities[returns.len()] = self.weights.level(self.model, means).volatility;
        let [intercept, slope] = match has_readings {
            true => self.reading_line(returns, &sizes, &volatilities),
            false => [0.0, 1.0],
        };
        let state = vec![means.slow, means.fast, means.fall, intercept, slope];
        Ok(Track { volatilities, state, regimes: Vec::new() })
    }

    fn weigh(&self, terms: &mut [f64]) {
        let weights = fit::WEIGHTS.iter().chain(std::iter::repeat(&0.0));
        terms.iter_mut().rev().zip(weights).for_each(|(term, weight)| *term *= weight);
    }

    fn ln_prior(&self, window: Window) -> f64 {
        let window = fit::latest(window);
        let prior = Prior::of(self.model, window.filled_measure().is_some());
        let Innovation::SkewT(law) = self.innovation else { unreachable!("it has one law") };
        let omega = self.weights.omega / self.model.raised(fit::unit(window.returns));
        let own = Weights { omega, ..self.weights }.values();
        prior.ln_density(&prior::point_of(own, [law.base.nu, law.skew]))
    }

    /// The larger root of the expected recursion of q and u, without the leverage.
    fn persistence(&self) -> f64 {
        let Weights { slow, fast, slow_decay, fast_decay, .. } = self.weights;
        let size = self.mean_size();
        let (to_slow, to_fast) = ((1.0 - slow_decay) * size, (1.0 - fast_decay) * size);
        let (first, second) = (slow_decay + to_slow * slow, fast_decay + to_fast * fast);
        let half_gap = 0.5 * (first - second);
        first.midpoint(second) + (half_gap * half_gap + to_slow * fast * to_fast * slow).sqrt()
    }

    /// The level at which that recursion rests.
    fn long_run_volatility(&self) -> Option<f64> {
        let Weights { omega, slow, fast, .. } = self.weights;
        let base = omega / (1.0 - self.mean_size() * (slow + fast));
        (self.persistence() < INTEGRATED)
            .then(|| if self.model.is_squared { base.sqrt() } else { base })
    }
}

impl Step for Known {
    #[inline(always)]
    fn step<V: Real>(&self, state: &mut [V], draw: Draw<V>) -> (V, V) {
        let (mut values, known) = ([draw.shock; 6], self.weights.values());
        for index in 0..6 {
            values[index] = draw.shock.splat(known[index]);
        }
        let weights = Weights::from_values(&values);
        let means = Means { slow: state[0], fast: state[1], fall: state[2] };
        let volatility = weights.level(self.model, means).volatility;
        let value = volatility * draw.shock;
        let size = state[3] * self.model.raised(volatility) + state[4] * self.model.raised(value);
        let means = weights.advance(means, value, size);
        (state[0], state[1], state[2]) = (means.slow, means.fast, means.fall);
        (value, volatility)
    }
}
