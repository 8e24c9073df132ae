//! The options of training and of simulation.

use super::{
    filter::FilterKind,
    network::{Architecture, Network, tile::TILE},
    observations::check_values,
};
use crate::limits::{
    MAX_FLOW_BINS, MAX_FLOW_EPOCHS, MAX_FLOW_HIDDEN, MAX_FLOW_LAYERS, MAX_HORIZON, MAX_ROWS,
    MAX_SIMULATED_STEPS,
};
use risk_core::{
    Error,
    options::{Domain, Options},
    random::{DEFAULT_SEED, Paths},
};

/// Periods between fits in a rolling run, unless `refit_every` is given.
pub const DEFAULT_REFIT_EVERY: usize = 250;
pub const DEFAULT_PATHS: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub architecture: Architecture,
    pub filter: FilterKind,
    /// Whether a row is conditioned on the features of the row before it.
    pub lagged: bool,
    pub epochs: usize,
    pub patience: usize,
    pub batch_size: usize,
    pub learning_rate: f64,
    /// The rate, per epoch, at which the splines forget their dependence on their inputs.
    pub weight_decay: f64,
    /// The share of the rows, the latest, that decides when to stop.
    pub validation: f64,
    /// Whether to train again on all rows, for the number of epochs that did best.
    pub retrain: bool,
    pub seed: u64,
}

impl Settings {
    /// Reads all but `lag` and `seed`, which not every caller takes in the same way.
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let share = Domain {
            description: "a number from 0 to 0.5",
            contains: |share| (0.0..=0.5).contains(&share),
        };
        Ok(Self {
            architecture: Architecture {
                layers: options.count("layers", 3, 1..=MAX_FLOW_LAYERS)?,
                bins: options.count("bins", 4, 2..=MAX_FLOW_BINS)?,
                hidden: options.count("hidden", 32, 1..=MAX_FLOW_HIDDEN)?,
                depth: options.count("depth", 2, 1..=MAX_FLOW_LAYERS)?,
            },
            filter: options.choice("filter", FilterKind::None, &FilterKind::NAMES)?,
            lagged: false,
            epochs: options.count("epochs", 300, 1..=MAX_FLOW_EPOCHS)?,
            patience: options.count("patience", 20, 1..=MAX_FLOW_EPOCHS)?,
            batch_size: options.count("batch_size", 128, 1..=MAX_ROWS)?,
            learning_rate: options.number("learning_rate", 0.002, Domain::POSITIVE)?,
            weight_decay: options.number("weight_decay", 0.3, Domain::NON_NEGATIVE)?,
            validation: options.number("validation", 0.2, share)?,
            retrain: options.flag("retrain", true)?,
            seed: DEFAULT_SEED,
        })
    }

    pub fn read_lag(self, options: &mut Options, default: bool) -> Result<Self, Error> {
        let lagged = options.choice("lag", default, &[("0", false), ("1", true)])?;
        Ok(Self { lagged, ..self })
    }

    /// The steps of the epochs that no early stop can save.
    pub fn steps(&self, network: &Network, rows: usize) -> f64 {
        let epochs =
            if self.validation == 0.0 { self.epochs } else { self.epochs.min(self.patience) };
        let batches = rows.div_ceil(self.batch_size) as f64;
        // A batch costs whole tiles, forwards and backwards, and then an update of each parameter.
        let points = self.batch_size.min(rows).next_multiple_of(TILE) as f64;
        epochs as f64 * batches * (3.0 * points * network.steps() + network.size as f64)
    }
}

/// How far ahead to simulate, and how many paths.
#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    pub horizon: usize,
    pub paths: Paths,
}

impl Simulation {
    pub fn read(options: &mut Options, default_paths: usize, assets: usize) -> Result<Self, Error> {
        let horizon = options.count("horizon", 1, 1..=MAX_HORIZON)?;
        Ok(Self { horizon, paths: Paths::read(options, default_paths, horizon * assets)? })
    }

    /// The number of values in all scenarios, if that many may be held.
    pub fn values(self, assets: usize) -> Result<usize, Error> {
        let count = self.paths.count.saturating_mul(assets);
        check_values("paths times assets", count)?;
        if (count as u64).saturating_mul(self.horizon as u64) > MAX_SIMULATED_STEPS {
            let accepted = format!("at most {MAX_SIMULATED_STEPS} over the horizon");
            return Err(Error::argument("paths times assets", count, accepted));
        }
        Ok(count)
    }

    /// The steps of all its paths.
    pub fn steps(self, network: &Network) -> f64 {
        self.paths.count as f64 * self.horizon as f64 * network.steps()
    }

    /// The steps of one forecast, which for one series and one period is a short quadrature.
    pub fn forecast_steps(self, network: &Network) -> f64 {
        if self.horizon == 1 && network.assets == 1 {
            1024.0 * network.steps()
        } else {
            self.steps(network)
        }
    }

    /// Reads the options of the function `owner`, which takes no others.
    pub fn parse(
        owner: &str,
        text: &str,
        default_paths: usize,
        assets: usize,
    ) -> Result<Self, Error> {
        let mut options = Options::parse(text)?;
        let simulation = Self::read(&mut options, default_paths, assets)?;
        options.finish(owner)?;
        Ok(simulation)
    }
}
