//! Simulated paths and returns, handed to the caller.

use super::{
    block::{Lanes, update},
    engine::{Source, blocks_of, check_work, split},
    sampler::{Design, Sampler, Sampling},
};
use crate::{
    Confidence, Error, Run, Series,
    covariance::{Covariance, Factor},
    limits::{MAX_HORIZON, MAX_PATHS},
    memory,
    numeric::elementary::exp,
    options::Options,
    random::{BLOCK, DEFAULT_SEED, Paths},
};
use std::ops::Range;

/// Geometric Brownian motion: `dS = drift S dt + volatility S dW`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gbm {
    /// The price now.
    pub spot: f64,
    /// The expected growth rate per year, continuously compounded.
    pub drift: f64,
    /// Per square root of a year.
    pub volatility: f64,
    /// The length of a path.
    pub years: f64,
    /// The number of equal steps in that time.
    pub steps: usize,
}

enum Process {
    Gbm(Gbm),
    Returns { mean: Vec<f64>, factor: Factor },
}

/// Some paths of a simulation, checked and ready to be drawn, one row each.
///
/// The options are `seed`, `sampling` (`plain`, `antithetic` or `stratified`) and `first_path`,
/// which makes these the paths from that number on of a longer run. Stratified sampling then needs
/// that run's `total_paths`.
pub struct Draws {
    process: Process,
    design: Design,
    paths: Range<usize>,
}

/// Reads the options that all draws have.
fn read(options: &mut Options, paths: usize) -> Result<(Sampler, Range<usize>), Error> {
    Error::unless_count("paths", paths, MAX_PATHS)?;
    let seed = options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?;
    let first = options.count("first_path", 0, 0..=MAX_PATHS - paths)?;
    let total = options.count("total_paths", 0, first + paths..=MAX_PATHS)?;
    let count = total.max(first + paths);
    let sampler = Sampler::read_unweighted(options, Paths { count, seed }, 1, false)?;
    if sampler.sampling == Sampling::Stratified && first > 0 && total == 0 {
        let accepted = "given with first_path, since the strata depend on it";
        return Err(Error::argument("total_paths", "missing", accepted));
    }
    Ok((sampler, first..first + paths))
}

impl Draws {
    /// Exact prices at the start and after each step. Strata are those of the last price.
    ///
    /// # Errors
    ///
    /// For a term or size that is out of range, or an unknown or invalid option.
    ///
    /// # Examples
    ///
    /// ```
    /// use risk_core::{Run, simulation::{Draws, Gbm}};
    ///
    /// let motion = Gbm { spot: 100.0, drift: 0.05, volatility: 0.2, years: 1.0, steps: 12 };
    /// let prices = Draws::gbm_paths(motion, 10, "seed=1")?.to_vec(&Run::default())?;
    /// assert_eq!((prices.len(), prices[0]), (10 * 13, 100.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn gbm_paths(motion: Gbm, paths: usize, options: &str) -> Result<Self, Error> {
        let Gbm { spot, drift, volatility, years, steps } = motion;
        let check = |name, value: f64, holds: bool, accepted| match value.is_finite() && holds {
            true => Ok(()),
            false => Err(Error::argument(name, value, accepted)),
        };
        check("spot", spot, spot > 0.0, "a number above 0")?;
        check("drift", drift, true, "a finite number")?;
        check("volatility", volatility, volatility >= 0.0, "a number, at least 0")?;
        check("years", years, years >= 0.0, "a number, at least 0")?;
        Error::unless_count("steps", steps, MAX_HORIZON)?;
        let reach = libm::log(spot).abs()
            + (drift.abs() + 0.5 * volatility * volatility) * years
            + 10.0 * volatility * years.sqrt();
        let accepted = "at most 690; drift and volatility are fractions, such as 0.2 for 20%";
        check("the reach of the logarithm of a path", reach, reach <= 690.0, accepted)?;
        let mut options = Options::parse(options)?;
        let (sampler, paths) = read(&mut options, paths)?;
        options.finish("gbm_paths")?;
        let design = sampler.aimed(&vec![1.0; steps], Confidence::default());
        Self { process: Process::Gbm(motion), design, paths }.checked()
    }

    /// Returns with this mean and row-major covariance, which may be singular.
    ///
    /// Further options are `dist` (`normal` or `t`), `nu` (5) and `repair`. Strata are those of
    /// the sum of the returns.
    ///
    /// # Errors
    ///
    /// For sizes that do not match, a matrix that is no covariance, or an unknown or invalid
    /// option.
    pub fn correlated_returns(
        mean: Series,
        covariance: Series,
        paths: usize,
        options: &str,
    ) -> Result<Self, Error> {
        let mut options = Options::parse(options)?;
        let (sampler, paths) = read(&mut options, paths)?;
        let sampler = sampler.read_distribution(&mut options)?;
        let repair = options.flag("repair", false)?;
        options.finish("correlated_returns")?;
        let mean = mean.values().to_vec();
        memory::check_output(paths.len(), mean.len())?;
        let factor = Covariance::given(covariance, mean.len(), repair)?.factor()?;
        let design =
            sampler.aimed(&factor.exposures(&vec![1.0; mean.len()]), Confidence::default());
        Self { process: Process::Returns { mean, factor }, design, paths }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        check_work(self.rows(), self.columns())?;
        memory::check_output(self.rows(), self.columns())?;
        Ok(self)
    }

    /// The number of paths.
    pub fn rows(&self) -> usize {
        self.paths.len()
    }

    /// The values on each: `steps + 1` prices, or one return per asset.
    pub fn columns(&self) -> usize {
        match &self.process {
            Process::Gbm(motion) => motion.steps + 1,
            Process::Returns { mean, .. } => mean.len(),
        }
    }

    /// All rows, one after another.
    ///
    /// # Errors
    ///
    /// For a table that memory cannot hold, or work that `run` does not allow or that is cancelled.
    pub fn to_vec(&self, run: &Run) -> Result<Vec<f64>, Error> {
        let mut values = memory::filled(self.rows() * self.columns(), 0.0)?;
        self.fill(run, &mut values)?;
        Ok(values)
    }

    /// Writes them to `out`, which has [`Draws::rows`] times [`Draws::columns`] places.
    ///
    /// # Errors
    ///
    /// For an `out` of the wrong length, or work that `run` does not allow or that is cancelled.
    pub fn fill(&self, run: &Run, mut out: &mut [f64]) -> Result<(), Error> {
        let size = self.rows() * self.columns();
        if out.len() != size {
            return Err(Error::argument("the length of the output", out.len(), size));
        }
        let ranges = split(self.paths.clone(), run.tasks_wanted());
        let mut results = vec![Ok(()); ranges.len()];
        let parts = ranges.into_iter().zip(&mut results).map(|(paths, result)| {
            let part = out.split_off_mut(..paths.len() * self.columns());
            (paths, part.expect("the ranges tile the output"), result)
        });
        run.each(parts.collect(), |(paths, part, result)| *result = self.fill_part(paths, part))?;
        results.into_iter().collect()
    }

    fn fill_part(&self, paths: Range<usize>, mut out: &mut [f64]) -> Result<(), Error> {
        let source = match &self.process {
            Process::Gbm(_) => Source::Shocks(&self.design),
            Process::Returns { factor, .. } => Source::Correlated(&self.design, factor),
        };
        let (mut block, columns) = (source.new_block()?, self.columns());
        for (index, used) in blocks_of(paths) {
            source.fill(index, &mut block);
            let rows = out.split_off_mut(..used.len() * columns).expect("one row per path");
            match &self.process {
                Process::Gbm(motion) => {
                    motion.shocks_to_prices(&mut block.factors);
                    for (row, path) in rows.chunks_exact_mut(columns).zip(used) {
                        row[0] = motion.spot;
                        row[1..]
                            .iter_mut()
                            .zip(&block.factors)
                            .for_each(|(x, step)| *x = step[path]);
                    }
                }
                // One column needs no transposing.
                Process::Returns { mean, .. } if columns == 1 => {
                    rows.iter_mut()
                        .zip(&block.factors[0][used])
                        .for_each(|(x, z)| *x = mean[0] + z);
                }
                Process::Returns { mean, .. } => {
                    for (row, path) in rows.chunks_exact_mut(columns).zip(used) {
                        let assets = mean.iter().zip(&block.factors);
                        row.iter_mut().zip(assets).for_each(|(x, (mean, z))| *x = mean + z[path]);
                    }
                }
            }
        }
        Ok(())
    }
}

impl Gbm {
    fn shocks_to_prices(&self, steps: &mut [Lanes]) {
        let step = self.years / self.steps as f64;
        let trend = (self.drift - 0.5 * self.volatility * self.volatility) * step;
        let deviation = self.volatility * step.sqrt();
        let mut logarithms = [0.0; BLOCK];
        for lanes in steps {
            update(&mut logarithms, lanes, |sum, z| sum + (trend + deviation * z));
            update(
                lanes,
                &logarithms,
                #[inline(always)]
                |_, logarithm| self.spot * exp(logarithm),
            );
        }
    }
}
