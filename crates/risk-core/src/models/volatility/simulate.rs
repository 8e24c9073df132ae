//! Paths of future returns through a model.

use super::{Filtered, interface::MeanEquation};
use crate::{
    distribution::Innovation,
    extremes::ParetoTail,
    memory,
    numeric::{
        moments::sum_of,
        real::Real,
        simd::{Kernel, SimdLevel},
    },
    random::{BLOCK, Paths, Stream},
};

/// The random numbers of one period on a path.
#[derive(Clone, Copy)]
pub struct Draw<V> {
    /// It has zero mean and unit variance.
    pub shock: V,
    /// From [`Step::draw_noise`].
    pub noise: V,
    /// Whether the shock is like the filter's standardised residuals, and not from the model's law.
    /// The two differ for a model with regimes.
    pub is_residual: bool,
}

/// How a model moves along a path.
pub trait Step {
    /// What each path of `horizon` periods starts with.
    fn path_state(&self, from: &Filtered, _horizon: usize) -> Vec<f64> {
        from.state.clone()
    }

    /// Draws a second random number for each path, if a step needs one.
    fn draw_noise(&self, _from: &Filtered, _stream: &mut Stream, _out: &mut [f64; BLOCK]) {}

    /// Moves `state` past a period, and gives its residual and its volatility. It runs under the
    /// rules of [`Kernel`].
    fn step<V: Real>(&self, state: &mut [V], draw: Draw<V>) -> (V, V);
}

/// Where a path's standardised shocks come from.
#[derive(Clone, Copy)]
pub enum Shocks<'a> {
    Model(&'a Innovation),
    /// Residuals drawn with replacement.
    Resampled(&'a [f64]),
    /// The same, where NaN stands for a day that did not trade.
    Days(&'a [f64]),
    /// Residuals, with each draw beyond the threshold replaced by one from the fitted tail.
    Spliced(&'a [f64], &'a ParetoTail),
}

impl Shocks<'_> {
    fn fill(self, stream: &mut Stream, out: &mut [f64; BLOCK]) {
        match self {
            Self::Model(law) => law.draw(stream, out),
            Self::Resampled(sample) | Self::Days(sample) => {
                out.fill_with(|| sample[stream.index(sample.len())])
            }
            Self::Spliced(sample, tail) => {
                Self::Resampled(sample).fill(stream, out);
                for shock in out.iter_mut().filter(|shock| -**shock > tail.threshold) {
                    *shock = -(tail.threshold + tail.excess.beyond(stream.uniform()));
                }
            }
        }
    }
}

pub struct Simulation {
    /// Each path's summed return.
    pub sums: Vec<f64>,
    /// Each period's conditional variance, averaged over the paths.
    pub variances: Vec<f64>,
}

/// One block of paths in mid-flight.
#[derive(Clone)]
struct Block {
    states: Vec<[f64; BLOCK]>,
    means: [f64; BLOCK],
    sums: [f64; BLOCK],
    shocks: [f64; BLOCK],
    variances: [f64; BLOCK],
}

impl Block {
    fn undo_stale_paths(&mut self, before: &Self) {
        for path in (0..BLOCK).filter(|&path| before.shocks[path].is_nan()) {
            (self.means[path], self.sums[path]) = (before.means[path], before.sums[path]);
            self.states.iter_mut().zip(&before.states).for_each(|(now, old)| now[path] = old[path]);
        }
    }
}

/// [`super::Fitted::simulate`] for any model.
pub fn simulate(
    (model, mean): (&impl Step, MeanEquation),
    from: &Filtered,
    shocks: Shocks,
    unchanged: f64,
    horizon: usize,
    paths: Paths,
) -> Simulation {
    let mut sums = memory::with_capacity(paths.count);
    let mut variances = vec![0.0; horizon];
    let may_rest = unchanged > 0.0 || matches!(shocks, Shocks::Days(_));
    let is_residual = !matches!(shocks, Shocks::Model(_));
    let (state, noise) = (model.path_state(from, horizon), &mut [0.0; BLOCK]);
    for (mut stream, used) in paths.blocks() {
        let mut block = Block {
            states: state.iter().map(|&x| [x; BLOCK]).collect(),
            means: [from.mean; BLOCK],
            sums: [0.0; BLOCK],
            shocks: [0.0; BLOCK],
            variances: [0.0; BLOCK],
        };
        for variance in &mut variances {
            shocks.fill(&mut stream, &mut block.shocks);
            model.draw_noise(from, &mut stream, noise);
            if unchanged > 0.0 {
                let stale = block.shocks.iter_mut().filter(|_| stream.uniform() < unchanged);
                stale.for_each(|shock| *shock = f64::NAN);
            }
            let before = may_rest.then(|| block.clone());
            SimdLevel::current().run(Period { model, mean, noise, is_residual, block: &mut block });
            before.inspect(|before| block.undo_stale_paths(before));
            *variance += sum_of(&block.variances[..used], |x| x) / paths.count as f64;
        }
        sums.extend_from_slice(&block.sums[..used]);
    }
    Simulation { sums, variances }
}

/// Moves a block one period on.
struct Period<'a, S> {
    model: &'a S,
    mean: MeanEquation,
    noise: &'a [f64; BLOCK],
    is_residual: bool,
    block: &'a mut Block,
}

impl<S: Step> Kernel for Period<'_, S> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { model, mean, noise, is_residual, block } = self;
        let state = &mut vec![zero; block.states.len()][..];
        for path in (0..BLOCK).step_by(V::LANES) {
            for (level, stored) in state.iter_mut().zip(&block.states) {
                *level = zero.load(&stored[path..]);
            }
            let (shock, noise) = (zero.load(&block.shocks[path..]), zero.load(&noise[path..]));
            let (residual, volatility) = model.step(state, Draw { shock, noise, is_residual });
            let outcome = zero.load(&block.means[path..]) + residual;
            (zero.load(&block.sums[path..]) + outcome).store(&mut block.sums[path..]);
            (outcome * mean.ar1 + mean.mu).store(&mut block.means[path..]);
            (volatility * volatility).store(&mut block.variances[path..]);
            for (level, stored) in state.iter().zip(&mut block.states) {
                level.store(&mut stored[path..]);
            }
        }
    }
}
