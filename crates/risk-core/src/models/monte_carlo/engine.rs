//! The one loop over blocks of paths: scenarios in, the worst outcomes out.
//!
//! Nothing but the tail is kept. To split the risk among parts, the tail's scenarios are made
//! again from their numbers.

use super::{
    PathTail,
    block::{Block, Lanes, combine},
    sampler::{Design, Sampling},
    tail::{Collector, Identity},
    worst::Dependence,
};
use crate::{
    Basket, Confidence, Error, Run,
    covariance::Factor,
    limits::MAX_SIMULATED_VALUES,
    memory::{self, Gather},
    numeric::dot,
    predictive::Risk,
    random::BLOCK,
};
use std::ops::Range;

/// Where the moves of the risk factors come from.
pub enum Source<'a> {
    /// Uncorrelated shocks.
    Shocks(&'a Design),
    /// The same through a covariance's factor.
    Correlated(&'a Design, &'a Factor),
    /// One row per scenario.
    Given(Basket<'a>),
}

impl Source<'_> {
    pub fn count(&self) -> usize {
        match self {
            Self::Shocks(design) | Self::Correlated(design, _) => design.sampler.paths.count,
            Self::Given(rows) => rows.rows().len(),
        }
    }

    fn factors(&self) -> usize {
        match self {
            Self::Shocks(design) => design.shocks(),
            Self::Correlated(_, factor) => factor.assets(),
            Self::Given(rows) => rows.assets(),
        }
    }

    pub fn new_block(&self) -> Result<Block, Error> {
        let shocks = if let Self::Correlated(design, _) = self { design.shocks() } else { 0 };
        Block::new(self.factors(), shocks)
    }

    pub fn fill(&self, index: usize, block: &mut Block) {
        match self {
            Self::Shocks(design) => design.draw(index, &mut block.factors, &mut block.weights),
            Self::Correlated(design, factor) => {
                design.draw(index, &mut block.shocks, &mut block.weights);
                for (asset, moves) in block.factors.iter_mut().enumerate() {
                    combine(0.0, factor.loadings(asset), &block.shocks, moves);
                }
            }
            Self::Given(rows) => {
                for (path, row) in rows.rows().skip(index * BLOCK).take(BLOCK).enumerate() {
                    block.factors.iter_mut().zip(row).for_each(|(moves, &x)| moves[path] = x);
                }
            }
        }
    }
}

/// What the moves of the risk factors do to a portfolio.
pub trait Valuation: Sync {
    /// How many quantities [`Valuation::each_part`] gives.
    fn parts(&self) -> usize;
    fn total(&self, factors: &[Lanes], out: &mut Lanes);
    /// Visits, with its number, each quantity whose mean in the tail is wanted.
    fn each_part(&self, factors: &[Lanes], visit: &mut dyn FnMut(usize, &Lanes));
}

/// `constant + Σ slope · factor`. Its parts are the factors.
pub struct Linear {
    pub constant: f64,
    pub slopes: Vec<f64>,
}

impl Valuation for Linear {
    fn parts(&self) -> usize {
        self.slopes.len()
    }

    fn total(&self, factors: &[Lanes], out: &mut Lanes) {
        combine(self.constant, &self.slopes, factors, out);
    }

    fn each_part(&self, factors: &[Lanes], visit: &mut dyn FnMut(usize, &Lanes)) {
        factors.iter().enumerate().for_each(|(part, moves)| visit(part, moves));
    }
}

/// Cuts `paths` at the edges of blocks into about `wanted` ranges.
pub fn split(paths: Range<usize>, wanted: usize) -> Vec<Range<usize>> {
    let (first, end) = (paths.start / BLOCK, paths.end.div_ceil(BLOCK));
    let length = (end - first).div_ceil(wanted).max(1);
    let range = |block| paths.start.max(block * BLOCK)..paths.end.min((block + length) * BLOCK);
    (first..end).step_by(length).map(range).filter(|range| !range.is_empty()).collect()
}

/// Each block that `paths` touch, with their places in it.
pub fn blocks_of(paths: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    (paths.start / BLOCK..paths.end.div_ceil(BLOCK)).map(move |block| {
        let first = block * BLOCK;
        (block, paths.start.saturating_sub(first)..(paths.end - first).min(BLOCK))
    })
}

pub struct Engine<'a> {
    pub source: Source<'a>,
    pub valuation: &'a dyn Valuation,
    pub confidence: Confidence,
}

impl Engine<'_> {
    /// The tail of all paths.
    pub fn tail(&self, run: &Run) -> Result<PathTail, Error> {
        self.tail_of(0..self.source.count(), 0, run)
    }

    /// The tail of some paths. It merges only with tails of the same `fingerprint`.
    pub fn tail_of(
        &self,
        paths: Range<usize>,
        fingerprint: u32,
        run: &Run,
    ) -> Result<PathTail, Error> {
        self.check(&paths)?;
        if let Source::Correlated(design, factor) = self.source {
            // Vectors do about eight of the loadings' products in a step.
            run.allow(paths.len() as f64 * (design.shocks() * factor.assets()) as f64 / 8.0)?;
        }
        let (dependence, weighted) = match self.source {
            Source::Shocks(design) | Source::Correlated(design, _) => {
                (design.dependence(), design.sampler.sampling == Sampling::Importance)
            }
            Source::Given(_) => (Dependence::Independent, false),
        };
        let (count, level) = (self.source.count(), self.confidence.level());
        let identity = Identity { fingerprint, paths: count, level, dependence, weighted };
        let collector = Collector::new(identity, paths.clone());
        let tasks = split(paths, 4 * run.tasks_wanted());
        let results = run.map(tasks.len(), |task| {
            let (mut block, mut values) = (self.source.new_block()?, [0.0; BLOCK]);
            blocks_of(tasks[task].clone()).try_for_each(|(index, used)| {
                self.source.fill(index, &mut block);
                self.valuation.total(&block.factors, &mut values);
                let first = index * BLOCK + used.start;
                collector.add(first, &values[used.clone()], &block.weights[used])
            })
        })?;
        results.into_iter().collect::<Result<(), Error>>()?;
        Ok(collector.finish())
    }

    fn check(&self, paths: &Range<usize>) -> Result<(), Error> {
        let count = self.source.count();
        if paths.start > paths.end || paths.end > count {
            let given = format!("{} up to {}", paths.start, paths.end);
            return Err(Error::argument("the range of paths", given, format!("within {count}")));
        }
        check_work(paths.len(), self.valuation.parts().max(self.source.factors()))
    }

    /// Each part's mean on the scenarios at the VaR, and on those beyond it.
    pub fn tail_means(
        &self,
        tail: &PathTail,
        risk: Risk,
        run: &Run,
    ) -> Result<Vec<[f64; 2]>, Error> {
        // The number of partial results that are held at once.
        const WAVE: usize = 1 << 20;
        let worst = tail.worst();
        let es_kernel = worst.es_kernel(risk.es.unwrap_or(risk.var), worst.tail_weight());
        let kernels = worst.var_kernel(risk.var).into_iter().zip(es_kernel);
        let mut wanted: Vec<(usize, [f64; 2])> =
            worst.outcomes.iter().zip(kernels).map(|(o, pair)| (o.scenario, pair.into())).gather();
        wanted.sort_unstable_by_key(|entry| entry.0);

        // The cuts depend on the tail alone, which fixes the order of the sums.
        let groups = wanted.len().div_ceil(BLOCK).next_multiple_of(4);
        let groups: Vec<_> = wanted.chunks(wanted.len().div_ceil(groups)).collect();
        let mut means = memory::repeated([0.0; 2], self.valuation.parts());
        let per_wave = WAVE.div_ceil(means.len().max(1));
        let waves = groups.len().div_ceil(per_wave) as f64;
        for (index, wave) in groups.chunks(per_wave).enumerate() {
            let stage = run.stage(index as f64 / waves, (index + 1) as f64 / waves);
            for sums in stage.map(wave.len(), |group| self.weighted_parts(wave[group]))? {
                for (mean, sum) in means.iter_mut().zip(sums?) {
                    *mean = [mean[0] + sum[0], mean[1] + sum[1]];
                }
            }
        }
        Ok(means)
    }

    /// Gathers at most a block of scenarios, and sums each part with their two coefficients.
    fn weighted_parts(&self, wanted: &[(usize, [f64; 2])]) -> Result<Vec<[f64; 2]>, Error> {
        let mut block = self.source.new_block()?;
        let mut gathered = Block::new(self.source.factors(), 0)?.factors;
        let mut place = 0;
        for neighbours in wanted.chunk_by(|a, b| a.0 / BLOCK == b.0 / BLOCK) {
            self.source.fill(neighbours[0].0 / BLOCK, &mut block);
            for (into, from) in gathered.iter_mut().zip(&block.factors) {
                for (into, (scenario, _)) in into[place..].iter_mut().zip(neighbours) {
                    *into = from[scenario % BLOCK];
                }
            }
            place += neighbours.len();
        }
        let kernels: [Vec<f64>; 2] =
            [0, 1].map(|measure| wanted.iter().map(|entry| entry.1[measure]).collect());
        let mut sums = memory::repeated([0.0; 2], self.valuation.parts());
        self.valuation.each_part(&gathered, &mut |part, values| {
            sums[part] = [dot(&kernels[0], values), dot(&kernels[1], values)];
        });
        Ok(sums)
    }
}

/// Refuses a simulation of `values` per path that would take hours.
pub fn check_work(paths: usize, values: usize) -> Result<(), Error> {
    match (paths as u64).saturating_mul(values as u64) {
        work if work > MAX_SIMULATED_VALUES => {
            let name = format!("the number of paths times the {values} values on each");
            Err(Error::argument(&name, work, format!("at most {MAX_SIMULATED_VALUES}")))
        }
        _ => Ok(()),
    }
}

/// A checksum of everything that defines a run.
pub fn fingerprint(method: &str, numbers: impl IntoIterator<Item = f64>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(method.as_bytes());
    numbers.into_iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    hasher.finalize()
}
