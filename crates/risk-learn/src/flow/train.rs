//! Maximum likelihood by Adam, with early stopping.

use super::{
    network::{
        Network, TAIL, Workspace,
        base::TAIL_RANGE,
        tile::{TILE, gather},
    },
    settings::Settings,
};
use risk_core::{
    Error, Run,
    memory::{self, Gather},
    random::Stream,
};
use serde::{Deserialize, Serialize};

/// The streams of training lie far from those of the paths, which count up from 0.
const TRAINING_STREAM: u64 = u64::MAX;
/// The tail may have far to go and cannot overfit, so it learns this much faster.
const TAIL_BOOST: f64 = 5.0;
/// A gain in the mean log-likelihood below this does not renew the patience.
const LEAST_GAIN: f64 = 1e-4;
/// Training must add this much to the held-out rows' total log-likelihood to be kept. The best of
/// many epochs gains less by chance, and then only adds noise to the starting model.
const LEAST_EVIDENCE: f64 = 2.0;
/// A run has diverged if it ends this many nats an asset below where it began.
const DIVERGED: f64 = 0.25;

/// One pass over the training rows. Likelihoods are means per row, in the unit of the returns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Epoch {
    /// The log-likelihood of the training rows, each when its batch came up.
    pub train_loglik: f64,
    /// The log-likelihood of the held-out rows after the pass, if there are any.
    pub validation_loglik: Option<f64>,
}

/// Rows of compressed features followed by whitened returns.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub values: &'a [f64],
    /// What the maps in front of the network add to their mean log-density.
    pub offset: f64,
}

pub struct Trained {
    pub parameters: Vec<f64>,
    /// Entry 0 is the model before training.
    pub history: Vec<Epoch>,
    pub best_epoch: usize,
}

/// The epoch in which the likelihood was found to have collapsed.
pub struct Diverged(pub usize);

/// Adam (Kingma and Ba 2015) with decoupled weight decay, climbing the likelihood. The model that
/// it offers is a moving average of its steps, which lacks their noise.
struct Adam {
    parameters: Vec<f64>,
    average: Vec<f64>,
    momentum: Vec<f64>,
    mean_square: Vec<f64>,
    rates: Vec<f64>,
    /// The share of each parameter that a step leaves.
    retention: Vec<f64>,
    /// The steps that the average reaches back over.
    memory: f64,
    steps: f64,
}

impl Adam {
    const DECAYS: (f64, f64) = (0.9, 0.999);

    fn new(network: &Network, parameters: Vec<f64>, settings: &Settings, batches: usize) -> Self {
        let mut rates = memory::repeated(settings.learning_rate, network.size);
        rates[TAIL] *= TAIL_BOOST;
        let mut retention = memory::repeated(1.0, network.size);
        // Decay by the epoch, like a prior: the more rows there are, the less it matters.
        let kept = libm::exp(-settings.weight_decay / batches as f64);
        network.spline_weights().for_each(|weights| retention[weights].fill(kept));
        Self {
            average: memory::copy(&parameters),
            momentum: memory::repeated(0.0, network.size),
            mean_square: memory::repeated(0.0, network.size),
            parameters,
            rates,
            retention,
            memory: (2.0 * batches as f64).max(30.0),
            steps: 0.0,
        }
    }

    /// Takes one step along `gradient`, a sum over `rows` rows, and clears it.
    #[inline(always)]
    fn step(&mut self, gradient: &mut [f64], rows: usize, least_tail: f64) {
        self.steps += 1.0;
        let (first, second) = Self::DECAYS;
        let unbias =
            (1.0 - libm::pow(second, self.steps)).sqrt() / (1.0 - libm::pow(first, self.steps));
        let fresh = 1.0 / self.memory.min(1.0 + 0.25 * self.steps);
        let (size, per_row) = (gradient.len(), 1.0 / rows as f64);
        let (parameters, average) = (&mut self.parameters[..size], &mut self.average[..size]);
        let (momentum, mean_square) = (&mut self.momentum[..size], &mut self.mean_square[..size]);
        let (rates, retention) = (&self.rates[..size], &self.retention[..size]);
        // Subnormal numbers are slow, and a dead unit's momentum would decay into them.
        let flush = |value: f64| if value.abs() < 1e-100 { 0.0 } else { value };
        for i in 0..size {
            let slope = std::mem::take(&mut gradient[i]) * per_row;
            momentum[i] = flush(first * momentum[i] + (1.0 - first) * slope);
            mean_square[i] = flush(second * mean_square[i] + (1.0 - second) * slope * slope);
            let step = rates[i] * unbias * momentum[i] / (mean_square[i].sqrt() + 1e-8);
            parameters[i] = flush(parameters[i] * retention[i] + step);
        }
        parameters[TAIL] = parameters[TAIL].clamp(least_tail, TAIL_RANGE.1);
        for i in 0..size {
            average[i] = flush(average[i] + fresh * (parameters[i] - average[i]));
        }
    }
}

pub struct Trainer<'a> {
    pub network: &'a Network,
    pub settings: &'a Settings,
    /// The lower bound of the base's tail parameter.
    pub least_tail: f64,
    pub training: Rows<'a>,
    pub validation: Option<Rows<'a>>,
}

impl Trainer<'_> {
    /// Trains from the identity map and the base's `tail`, for at most `epochs`.
    pub fn train(
        &self,
        tail: f64,
        epochs: usize,
        run: Run,
    ) -> Result<Result<Trained, Diverged>, Error> {
        let Self { network, settings, .. } = *self;
        let mut stream = Stream::new(settings.seed, TRAINING_STREAM);
        let untrained = network.initial_parameters(tail, &mut stream);
        let mut best = memory::copy(&untrained);
        let mut order: Vec<usize> = (0..self.training.values.len() / self.width()).gather();
        let batches = order.len().div_ceil(settings.batch_size);
        let mut adam = Adam::new(network, memory::copy(&best), settings, batches);
        let (mut work, mut gradient) =
            (network.workspace(true), memory::repeated(0.0, network.size));
        let initial = self.mean_loglik(&best, self.training, &mut work);
        let mut history = vec![self.epoch(initial, &best, &mut work)];
        let (mut best_epoch, mut last_gain) = (0, 0);
        for epoch in 1..=epochs {
            for index in 1..order.len() {
                order.swap(index, stream.index(index + 1));
            }
            let mut total = 0.0;
            for batch in 0..batches {
                let rows = &order
                    [share(order.len(), batch, batches)..share(order.len(), batch + 1, batches)];
                total += self.add_gradient(&adam.parameters, rows, &mut work, &mut gradient);
                work.level.auto_vectorize(
                    #[inline(always)]
                    || adam.step(&mut gradient, rows.len(), self.least_tail),
                );
                if batch % 64 == 0 {
                    run.report(
                        ((epoch - 1) as f64 + batch as f64 / batches as f64) / epochs as f64,
                    )?;
                }
            }
            let train_loglik = total / order.len() as f64 + self.training.offset;
            let entry = self.epoch(train_loglik, &adam.average, &mut work);
            history.push(entry);
            let gain = entry.validation_loglik.zip(history[best_epoch].validation_loglik);
            let gain = gain.map_or(1.0, |(now, best)| now - best);
            if gain > 0.0 {
                best.copy_from_slice(&adam.average);
                best_epoch = epoch;
            }
            if gain > LEAST_GAIN {
                last_gain = epoch;
            }
            let finished = epoch == epochs || epoch - last_gain >= settings.patience;
            let collapsed = finished && train_loglik < initial - DIVERGED * network.assets as f64;
            let overflowed = !adam.average.iter().all(|value| value.is_finite());
            if collapsed || overflowed || !(train_loglik + gain).is_finite() {
                return Ok(Err(Diverged(epoch)));
            }
            if finished {
                break;
            }
        }
        let total = |epoch: usize| {
            let rows = self.validation?.values.len() / self.width();
            Some(history[epoch].validation_loglik? * rows as f64)
        };
        if total(best_epoch).zip(total(0)).is_some_and(|(to, from)| to - from < LEAST_EVIDENCE) {
            (best, best_epoch) = (untrained, 0);
        }
        best[TAIL] = best[TAIL].clamp(TAIL_RANGE.0, TAIL_RANGE.1);
        Ok(Ok(Trained { parameters: best, history, best_epoch }))
    }

    fn width(&self) -> usize {
        self.network.features + self.network.assets
    }

    fn epoch(&self, train_loglik: f64, parameters: &[f64], work: &mut Workspace) -> Epoch {
        let validation_loglik =
            self.validation.map(|rows| self.mean_loglik(parameters, rows, work));
        Epoch { train_loglik, validation_loglik }
    }

    fn load<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [f64]> + Clone,
        work: &mut Workspace,
    ) {
        gather(&mut work.context, rows.clone());
        gather(&mut work.values, rows.map(|row| &row[self.network.features..]));
    }

    fn mean_loglik(&self, parameters: &[f64], rows: Rows, work: &mut Workspace) -> f64 {
        let (base, width, mut total) = (self.network.base(parameters), self.width(), 0.0);
        for tile in rows.values.chunks(TILE * width) {
            self.load(tile.chunks_exact(width), work);
            self.network.forward(parameters, &base, work);
            total += work.log_density.0[..tile.len() / width].iter().sum::<f64>();
        }
        total / (rows.values.len() / width) as f64 + rows.offset
    }

    /// Adds the gradient of the summed log-density of the training `rows`, and returns that sum.
    fn add_gradient(
        &self,
        parameters: &[f64],
        rows: &[usize],
        work: &mut Workspace,
        gradient: &mut [f64],
    ) -> f64 {
        let (base, width, mut total) = (self.network.base(parameters), self.width(), 0.0);
        for tile in rows.chunks(TILE) {
            self.load(tile.iter().map(|row| &self.training.values[row * width..][..width]), work);
            self.network.forward(parameters, &base, work);
            total += work.log_density.0[..tile.len()].iter().sum::<f64>();
            self.network.add_gradient(parameters, &base, tile.len(), work, gradient);
        }
        total
    }
}

/// Where part `index` of `parts` nearly equal parts of `count` begins. A small last batch would
/// give its few rows as much say as a whole batch.
fn share(count: usize, index: usize, parts: usize) -> usize {
    (count as u64 * index as u64 / parts as u64) as usize
}
