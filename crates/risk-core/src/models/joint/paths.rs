//! Paths of several assets' returns, a few side by side.

use super::{Outlook, Prospect};
use crate::{
    Error, Run,
    covariance::Triangle,
    memory::{self, Gather},
    numeric::simd::SimdLevel,
    random::{BLOCK, Paths, Stream},
};
use std::array::from_fn;

/// The paths that advance together, whatever the instruction set.
pub const LANES: usize = 16;
/// One number for each of them.
pub type Lanes = [f64; LANES];

/// Random numbers, handed out a row of lanes at a time from whole blocks.
pub struct Draws {
    stream: Stream,
    normals: Buffer,
    gammas: Buffer,
    uniforms: Buffer,
}

struct Buffer {
    values: [f64; BLOCK],
    used: usize,
}

impl Buffer {
    const EMPTY: Self = Self { values: [0.0; BLOCK], used: BLOCK };

    #[inline(always)]
    fn take(&mut self, refill: impl FnOnce(&mut [f64; BLOCK])) -> Lanes {
        if self.used == BLOCK {
            refill(&mut self.values);
            self.used = 0;
        }
        self.used += LANES;
        self.values.as_chunks().0[self.used / LANES - 1]
    }
}

impl Draws {
    #[inline(always)]
    pub fn normal(&mut self) -> Lanes {
        self.normals.take(|out| self.stream.fill_normal(out))
    }

    /// The shape is at least 1, and the same in every call.
    #[inline(always)]
    pub fn gamma(&mut self, shape: f64) -> Lanes {
        self.gammas.take(|out| self.stream.fill_gamma(shape, out))
    }

    #[inline(always)]
    pub fn uniform(&mut self) -> Lanes {
        self.uniforms.take(|out| self.stream.fill_uniform(out))
    }

    /// Adds `scale` times a normal vector whose covariance has this `root` to `sums`.
    #[inline(always)]
    pub fn add_correlated(
        &mut self,
        root: &Triangle,
        scale: f64,
        scratch: &mut Vec<Lanes>,
        sums: &mut [Lanes],
    ) {
        scratch.clear();
        for (row, sum) in root.rows.iter().zip(sums) {
            scratch.push(self.normal());
            let mut total = [0.0; LANES];
            for (loading, normal) in row.iter().zip(&*scratch) {
                for lane in 0..LANES {
                    total[lane] += loading * normal[lane];
                }
            }
            for lane in 0..LANES {
                sum[lane] += scale * total[lane];
            }
        }
    }
}

/// The standardised shocks of the assets that have a filter.
pub trait Shocks {
    /// Replaces those of the period before with those of `period`, which counts from 0.
    fn next(&mut self, period: usize, draws: &mut Draws, shocks: &mut [Lanes]);
}

/// Each asset's summed return along each path.
pub struct Scenarios {
    /// Each block's paths, asset after asset.
    blocks: Vec<Vec<f64>>,
    paths: usize,
}

impl Scenarios {
    pub fn column(&self, asset: usize) -> Vec<f64> {
        let mut column = memory::with_capacity(self.blocks.len() * BLOCK);
        self.blocks.iter().for_each(|block| column.extend(&block[asset * BLOCK..][..BLOCK]));
        column.truncate(self.paths);
        column
    }
}

pub fn simulate<S: Shocks>(
    outlook: &Outlook,
    source: impl Fn() -> S + Sync,
    horizon: usize,
    paths: Paths,
    run: &Run,
) -> Result<Scenarios, Error> {
    let blocks = run.map(paths.count.div_ceil(BLOCK), |block| {
        let mut draws = Draws {
            stream: Stream::new(paths.seed, block as u64),
            normals: Buffer::EMPTY,
            gammas: Buffer::EMPTY,
            uniforms: Buffer::EMPTY,
        };
        let (mut source, mut sums) =
            (source(), memory::repeated(0.0, outlook.assets.len() * BLOCK));
        let filtered = outlook.assets.iter().filter(|x| matches!(x, Prospect::Filtered { .. }));
        let mut shocks = filtered.map(|_| [0.0; LANES]).gather();
        let mut states = memory::repeated([[0.0; LANES]; 2], outlook.assets.len());
        for first in (0..BLOCK.min(paths.count - block * BLOCK)).step_by(LANES) {
            SimdLevel::current().auto_vectorize(
                #[inline(always)]
                || {
                    for period in 0..horizon {
                        source.next(period, &mut draws, &mut shocks);
                        advance(
                            outlook,
                            period,
                            &shocks,
                            draws.uniform(),
                            &mut states,
                            &mut sums[first..],
                        );
                    }
                },
            );
        }
        sums
    })?;
    Ok(Scenarios { blocks, paths: paths.count })
}

/// Adds one period's returns to `sums`. Each path borrows one past day, which `levels` picks, for
/// the prices that stand still and the surprises, so that those coincide as they did.
#[inline(always)]
fn advance(
    outlook: &Outlook,
    period: usize,
    shocks: &[Lanes],
    levels: Lanes,
    states: &mut [[Lanes; 2]],
    sums: &mut [f64],
) {
    let days: [usize; LANES] =
        from_fn(|lane| ((levels[lane] * outlook.days as f64) as usize).min(outlook.days - 1));
    let mut shocks = shocks.iter();
    for ((asset, [means, levels]), sums) in
        outlook.assets.iter().zip(states).zip(sums.chunks_mut(BLOCK))
    {
        match asset {
            Prospect::Unfiltered { expected, surprises, .. } => {
                (0..LANES).for_each(|lane| sums[lane] += expected + surprises[days[lane]]);
            }
            Prospect::Filtered { parameters, mean, level, rests } => {
                if period == 0 {
                    (*means, *levels) = ([*mean; LANES], [*level; LANES]);
                }
                let shocks = shocks.next().expect("each filter has its shocks");
                for lane in (0..LANES).filter(|&lane| rests.get(days[lane]) != Some(&true)) {
                    let residual = parameters.volatility(levels[lane]) * shocks[lane];
                    let value = means[lane] + residual;
                    sums[lane] += value;
                    means[lane] = parameters.mu + parameters.ar1 * value;
                    levels[lane] = parameters.next_level(levels[lane], residual);
                }
            }
        }
    }
}
