//! Which rows a resample takes.

use crate::{
    Error, Run, Series,
    limits::{MAX_RESAMPLES, MAX_ROWS},
    memory,
    options::Options,
    random::{DEFAULT_SEED, Stream},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Iid,
    /// Blocks of one length that lie within the sample (Künsch 1989).
    MovingBlock,
    /// Blocks of geometric length that wrap around its end (Politis and Romano 1994).
    Stationary,
}

#[derive(Clone, Copy, Debug)]
pub struct Resampler {
    scheme: Scheme,
    /// The length, or mean length, of a block; 0 for the square root of the number of rows.
    block: usize,
    seed: u64,
}

impl Resampler {
    /// Reads `scheme`, `block` and `seed`.
    pub fn read(options: &mut Options, default: Scheme) -> Result<Self, Error> {
        use Scheme::*;
        let names = [("iid", Iid), ("moving_block", MovingBlock), ("stationary", Stationary)];
        let scheme = options.choice("scheme", default, &names)?;
        let block = if scheme == Iid { 1 } else { options.count("block", 0, 1..=MAX_ROWS)? };
        Ok(Self { scheme, block, seed: options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)? })
    }

    pub fn is_order_sensitive(&self) -> bool {
        self.scheme != Scheme::Iid
    }

    /// The block length for this many rows.
    pub fn block(&self, rows: usize) -> usize {
        if self.block == 0 { rows.isqrt().max(1) } else { self.block }
    }

    /// A stream for whatever else a resample draws.
    pub(super) fn noise(&self, resample: usize) -> Stream {
        Stream::new(self.seed, !(resample as u64))
    }

    /// Draws the rows of one resample, as many as the sample has. Each has a stream of its own.
    pub fn fill(&self, resample: usize, rows: &mut [usize]) {
        let (mut stream, count) = (Stream::new(self.seed, resample as u64), rows.len());
        let block = self.block(count).min(count);
        match self.scheme {
            Scheme::Iid => stream.fill_indices(count, rows),
            Scheme::MovingBlock => {
                for piece in rows.chunks_mut(block) {
                    let start = stream.index(count - block + 1);
                    piece.iter_mut().zip(start..).for_each(|(row, index)| *row = index);
                }
            }
            Scheme::Stationary => {
                let (per_log, mut rest) = (1.0 / libm::log1p(-1.0 / block as f64), rows);
                while !rest.is_empty() {
                    let start = stream.index(count);
                    let length = 1 + (libm::log(stream.uniform()) * per_log) as usize;
                    let (piece, later) = rest.split_at_mut(length.min(rest.len()));
                    for (row, index) in piece.iter_mut().zip(start..) {
                        *row = if index < count { index } else { index - count };
                    }
                    rest = later;
                }
            }
        }
    }
}

/// Resamples of a series, checked and ready to be drawn, one row each.
///
/// The options are `scheme` (`iid`, `moving_block` or `stationary`), `block` (the square root of
/// the length) and `seed`. To resample whole rows of a table, resample their numbers.
pub struct Resamples<'a> {
    values: &'a [f64],
    count: usize,
    resampler: Resampler,
}

impl<'a> Resamples<'a> {
    /// Checks the sizes and the options.
    ///
    /// # Errors
    ///
    /// For an unknown or invalid option, or a size beyond its limit.
    ///
    /// # Examples
    ///
    /// ```
    /// use risk_core::{Run, Series, bootstrap::Resamples};
    ///
    /// let resamples = Resamples::new(Series::new(&[1.0, 2.0, 3.0])?, 4, "seed=7")?;
    /// assert_eq!(resamples.to_vec(&Run::default())?.len(), 12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(values: Series<'a>, resamples: usize, options: &str) -> Result<Self, Error> {
        let mut options = Options::parse(options)?;
        let resampler = Resampler::read(&mut options, Scheme::Iid)?;
        options.finish("bootstrap_resamples")?;
        Error::unless_count("resamples", resamples, MAX_RESAMPLES)?;
        let values = values.values();
        if resampler.block(values.len()) > values.len() {
            let accepted =
                format!("at least {}, the length of a block", resampler.block(values.len()));
            return Err(Error::argument("the number of values", values.len(), accepted));
        }
        memory::check_output(resamples, values.len())?;
        Ok(Self { values, count: resamples, resampler })
    }

    /// All resamples, one after another.
    ///
    /// # Errors
    ///
    /// For a table that memory cannot hold, or work that `run` does not allow or that is cancelled.
    pub fn to_vec(&self, run: &Run) -> Result<Vec<f64>, Error> {
        let mut values = memory::filled(self.count * self.values.len(), 0.0)?;
        self.fill(run, &mut values)?;
        Ok(values)
    }

    /// Writes them to `out`.
    ///
    /// # Errors
    ///
    /// For an `out` of the wrong length, or work that `run` does not allow or that is cancelled.
    pub fn fill(&self, run: &Run, out: &mut [f64]) -> Result<(), Error> {
        let length = self.values.len();
        if out.len() != self.count * length {
            return Err(Error::argument(
                "the length of the output",
                out.len(),
                self.count * length,
            ));
        }
        let per_task = self.count.div_ceil(run.tasks_wanted());
        run.each(out.chunks_mut(per_task * length).enumerate().collect(), |(task, part)| {
            let mut rows = memory::repeated(0, length);
            for (out, resample) in part.chunks_mut(length).zip(task * per_task..) {
                self.resampler.fill(resample, &mut rows);
                out.iter_mut().zip(&rows).for_each(|(value, &row)| *value = self.values[row]);
            }
        })
    }
}
