//! Paths of future returns through a model's recursion.

use super::{Filtered, Parameters, scale::Scale};
use crate::{
    distribution::Innovation,
    extremes::ParetoTail,
    limits::MAX_LAGS,
    memory,
    numeric::{
        moments::sum_of,
        real::Real,
        simd::{Kernel, SimdLevel},
    },
    random::{BLOCK, Paths, Stream},
};

/// A log variance responds to no more than this many deviations in a simulated path. Without a
/// limit, any power-tailed shock gives the sum of two returns an infinite variance and ES.
const LOG_SHOCK_LIMIT: f64 = 10.0;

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

impl Parameters {
    /// Continues a filter for `horizon` periods along each path. A period leaves the price and the
    /// filter as they are with the probability `unchanged`.
    pub fn simulate(
        &self,
        from: &Filtered,
        shocks: Shocks,
        unchanged: f64,
        horizon: usize,
        paths: Paths,
    ) -> Simulation {
        let mut sums = memory::with_capacity(paths.count);
        let mut variances = vec![0.0; horizon];
        let may_rest = unchanged > 0.0 || matches!(shocks, Shocks::Days(_));
        for (mut stream, used) in paths.blocks() {
            let mut block = Block {
                states: from.state[..self.model.order()].iter().map(|&x| [x; BLOCK]).collect(),
                means: [from.mean; BLOCK],
                sums: [0.0; BLOCK],
                shocks: [0.0; BLOCK],
                variances: [0.0; BLOCK],
            };
            for variance in &mut variances {
                shocks.fill(&mut stream, &mut block.shocks);
                if unchanged > 0.0 {
                    let stale = block.shocks.iter_mut().filter(|_| stream.uniform() < unchanged);
                    stale.for_each(|shock| *shock = f64::NAN);
                }
                let before = may_rest.then(|| block.clone());
                SimdLevel::current().run(Period { parameters: self, block: &mut block });
                before.inspect(|before| block.undo_stale_paths(before));
                *variance += sum_of(&block.variances[..used], |x| x) / paths.count as f64;
            }
            sums.extend_from_slice(&block.sums[..used]);
        }
        Simulation { sums, variances }
    }
}

/// Moves a block one period on.
struct Period<'a> {
    parameters: &'a Parameters,
    block: &'a mut Block,
}

impl Kernel for Period<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { parameters, block } = self;
        let mut state = [zero; MAX_LAGS];
        let state = &mut state[..block.states.len()];
        for path in (0..BLOCK).step_by(V::LANES) {
            for (level, stored) in state.iter_mut().zip(&block.states) {
                *level = zero.load(&stored[path..]);
            }
            let (volatility, z) =
                (parameters.volatility(state[0]), zero.load(&block.shocks[path..]));
            let residual = volatility * z;
            let outcome = zero.load(&block.means[path..]) + residual;
            (zero.load(&block.sums[path..]) + outcome).store(&mut block.sums[path..]);
            (outcome * parameters.ar1 + parameters.mu).store(&mut block.means[path..]);
            (volatility * volatility).store(&mut block.variances[path..]);
            let size = match parameters.model.form.scale {
                Scale::LogVariance => z.abs().limit(0.0, LOG_SHOCK_LIMIT),
                Scale::Variance | Scale::Power => parameters.shock_size(residual, state[0]),
            };
            parameters.advance(state, residual, size);
            for (level, stored) in state.iter().zip(&mut block.states) {
                level.store(&mut stored[path..]);
            }
        }
    }
}
