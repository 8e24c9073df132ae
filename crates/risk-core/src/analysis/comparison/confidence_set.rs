//! Hansen, Lunde and Nason's (2011) model confidence set.

use crate::{
    Error, Estimate, NoEstimate, Run, Series,
    limits::{MAX_COMPARED_MODELS, MAX_ROWS},
    memory::{self, Gather},
    numeric::moments::range,
    options::{Domain, Options},
    random::{BLOCK, Paths, Stream},
};

crate::record! {
    /// The models that may be the best. Each list has an entry for each model.
    #[derive(Clone, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct ConfidenceSet {
        /// Periods compared.
        pub observations: usize,
        /// The mean loss.
        pub mean_loss: Vec<f64>,
        /// The largest significance level at which the model stays in the set.
        pub p_value: Vec<f64>,
        /// Whether that is above `significance`: the data cannot tell the model from the best.
        pub included: Vec<bool>,
    }
}

/// Finds the models that may be the best, from `losses` with a row of `models` values per period.
///
/// `options` takes `significance` (0.05), `statistic` (`range` or `max`), `block` (the stationary
/// bootstrap's mean block length, `⌈∛n⌉`), `resamples` (10,000) and `seed`.
///
/// # Errors
///
/// For a number of models that is out of range or does not divide the losses, an unknown or invalid
/// option, or work that `run` does not allow or that is cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Run, Series, comparison::model_confidence_set};
///
/// let losses: Vec<f64> = returns.iter().flat_map(|x| [x.abs(), 2.0 * x.abs()]).collect();
/// let set = model_confidence_set(Series::new(&losses)?, 2, "", &Run::default())??;
/// assert_eq!(set.included, [true, false]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn model_confidence_set(
    losses: Series,
    models: usize,
    options: &str,
    run: &Run,
) -> Result<Estimate<ConfidenceSet>, Error> {
    let losses = losses.values();
    if !(1..=MAX_COMPARED_MODELS).contains(&models) || !losses.len().is_multiple_of(models) {
        let accepted = format!(
            "from 1 to {MAX_COMPARED_MODELS}, and divide the {} losses into rows",
            losses.len()
        );
        return Err(Error::argument("the number of models", models, accepted));
    }
    let periods = losses.len() / models;
    let mut options = Options::parse(options)?;
    let significance = options.number("significance", 0.05, Domain::FRACTION)?;
    let by_range = options.choice("statistic", true, &[("range", true), ("max", false)])?;
    // Blocks of √n, the other common choice, reject equal models more often.
    let block = options.count(
        "block",
        libm::cbrt(periods as f64).ceil().max(1.0) as usize,
        1..=MAX_ROWS,
    )?;
    // Every path keeps a mean for each model, so a model counts as at least 1,000 steps.
    let paths =
        Paths::read_as("resamples", &mut options, 10_000, models * (periods / block).max(1_000))?;
    options.finish("model_confidence_set")?;
    let (low, high) = range(losses);
    let usable = NoEstimate::unless_rows(periods, 2 * block).and(match high.max(-low) {
        0.0 | 1e-60..1e60 => Ok(()),
        _ => Err(NoEstimate::OUT_OF_RANGE),
    });
    if let Err(reason) = usable {
        return Ok(Err(reason));
    }

    let bootstrap = Bootstrap::new(losses, models, block, paths, &run.stage(0.0, 0.9))?;
    let steps =
        if by_range { bootstrap.eliminate_by_range() } else { bootstrap.eliminate_by_max() };
    run.report(1.0)?;
    let (mut p_value, mut highest) = (vec![1.0; models], 0.0f64);
    for (model, p) in steps {
        highest = highest.max(p);
        p_value[model] = highest;
    }
    let included = p_value.iter().map(|&p| p > significance).collect();
    Ok(Ok(ConfidenceSet { observations: periods, mean_loss: bootstrap.means, p_value, included }))
}

struct Bootstrap {
    means: Vec<f64>,
    /// For each model, each resample's mean loss less the sample's.
    errors: Vec<Vec<f64>>,
}

impl Bootstrap {
    /// Politis and Romano's stationary bootstrap. Running totals make a block one subtraction.
    fn new(
        losses: &[f64],
        models: usize,
        block: usize,
        paths: Paths,
        run: &Run,
    ) -> Result<Self, Error> {
        let periods = losses.len() / models;
        let mean =
            |model: usize| losses[model..].iter().step_by(models).sum::<f64>() / periods as f64;
        let means: Vec<f64> = (0..models).map(mean).collect();
        let mut totals = memory::repeated(0.0, losses.len() + models);
        for (index, loss) in losses.iter().enumerate() {
            totals[index + models] =
                totals[index] + (loss - means[index % models]) / periods as f64;
        }
        let per_log = 1.0 / libm::log1p(-1.0 / block as f64);
        let parts = run.map(paths.count.div_ceil(BLOCK), |part| {
            let mut stream = Stream::new(paths.seed, part as u64);
            let mut errors = memory::repeated(0.0, models * BLOCK.min(paths.count - part * BLOCK));
            for errors in errors.chunks_exact_mut(models) {
                let mut wanted = periods;
                while wanted > 0 {
                    let start = stream.index(periods);
                    let length = wanted.min(1 + (libm::log(stream.uniform()) * per_log) as usize);
                    // The centred losses total zero, so a block that wraps needs nothing more.
                    let end = (start + length) % periods;
                    for (model, error) in errors.iter_mut().enumerate() {
                        *error += totals[end * models + model] - totals[start * models + model];
                    }
                    wanted -= length;
                }
            }
            errors
        })?;
        let column = |model: usize| {
            parts.iter().flat_map(|part| part[model..].iter().step_by(models)).copied().gather()
        };
        Ok(Self { means, errors: (0..models).map(column).collect() })
    }

    /// Each resample's error in the mean loss of model `i` less that of `j`.
    fn contrast(&self, i: usize, j: usize) -> impl Iterator<Item = f64> + Clone {
        self.errors[i].iter().zip(&self.errors[j]).map(|(a, b)| a - b)
    }

    /// The models in the order that they leave, with each test's p-value, for the largest t
    /// statistic between two models.
    fn eliminate_by_range(&self) -> Vec<(usize, f64)> {
        let models = self.means.len();
        let spreads: Vec<Vec<f64>> =
            (0..models).map(|i| (0..i).map(|j| spread(self.contrast(i, j))).collect()).collect();
        let spread = |i: usize, j: usize| if i == j { 0.0 } else { spreads[i.max(j)][i.min(j)] };
        let mut left: Vec<usize> = (0..models).collect();
        let mut leavers = Vec::new();
        while left.len() > 1 {
            let against = |i: usize, j: usize| t_ratio(self.means[i] - self.means[j], spread(i, j));
            let (position, statistic) =
                largest(left.iter().map(|&i| largest(left.iter().map(|&j| against(i, j))).1));
            leavers.push((left.remove(position), statistic));
        }
        // Taken backwards the sets grow, so each pair updates the resampled maxima only once.
        let mut maxima = memory::repeated(0.0f64, self.errors[0].len());
        for (model, statistic) in leavers.iter_mut().rev() {
            for &other in &left {
                raise(
                    &mut maxima,
                    self.contrast(*model, other).map(f64::abs),
                    spread(*model, other),
                );
            }
            left.push(*model);
            *statistic = share_at_least(&maxima, *statistic);
        }
        leavers
    }

    /// The same for the largest t statistic of a model against the average of those left.
    fn eliminate_by_max(&self) -> Vec<(usize, f64)> {
        let mut left: Vec<usize> = (0..self.means.len()).collect();
        let mut leavers = Vec::new();
        while left.len() > 1 {
            // Measuring from one of them leaves exact zeros between identical models.
            let (base, count) = (left[0], left.len() as f64);
            let gap = |model: usize| self.means[model] - self.means[base];
            let average_gap = left.iter().map(|&model| gap(model)).sum::<f64>() / count;
            let mut average = memory::repeated(0.0, self.errors[0].len());
            for &model in &left {
                average
                    .iter_mut()
                    .zip(self.contrast(model, base))
                    .for_each(|(sum, x)| *sum += x / count);
            }
            let mut maxima = memory::repeated(0.0f64, average.len());
            let (position, statistic) = largest(left.iter().map(|&model| {
                let errors =
                    self.contrast(model, base).zip(&average).map(|(x, average)| x - average);
                let spread = spread(errors.clone());
                raise(&mut maxima, errors, spread);
                t_ratio(gap(model) - average_gap, spread)
            }));
            leavers.push((left.remove(position), share_at_least(&maxima, statistic)));
        }
        leavers
    }
}

/// The root mean square.
fn spread(errors: impl Iterator<Item = f64>) -> f64 {
    let (squares, count) = errors.fold((0.0, 0.0), |(sum, count), x| (sum + x * x, count + 1.0));
    (squares / count).sqrt()
}

/// Zero between identical models, whose spread is zero too.
fn t_ratio(difference: f64, spread: f64) -> f64 {
    if difference == 0.0 { 0.0 } else { difference / spread }
}

fn raise(maxima: &mut [f64], errors: impl Iterator<Item = f64>, spread: f64) {
    for (maximum, error) in maxima.iter_mut().zip(errors) {
        *maximum = maximum.max(t_ratio(error, spread));
    }
}

/// The position and value of the first largest.
fn largest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    let keep = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.enumerate().fold((0, f64::NEG_INFINITY), keep)
}

fn share_at_least(resampled: &[f64], statistic: f64) -> f64 {
    let count = resampled.iter().filter(|&&value| value >= statistic).count();
    (count + 1) as f64 / (resampled.len() + 1) as f64
}
