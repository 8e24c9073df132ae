//! The options of the features, of the model, and of a run that has both.

use super::{
    calibration::Calibrator,
    features::{BLEND_PROBABILITY, ENSEMBLE_PROBABILITY, EWMA_PROBABILITY, GARCH_PROBABILITY},
    trees::Boosting,
};
use crate::limits::{MAX_TREE_DEPTH, MAX_TREES, MAX_WARNING_ROWS, MAX_WARNING_WINDOW};
use risk_core::{
    Confidence, Error,
    options::{Domain, Options},
    random::DEFAULT_SEED,
};
use std::str::FromStr;

/// The returns before the first GARCH fit.
pub(super) const GARCH_MIN_OBS: usize = 100;
/// The features that every table has.
const COMMON_FEATURES: usize = 76;
const SHARE: Domain =
    Domain { description: "a number above 0, at most 1", contains: |x| x > 0.0 && x <= 1.0 };

/// The loss that the next return must exceed to be an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    HistoricalVar { confidence: Confidence, window: usize },
    Loss(f64),
}

/// How the event and the features are defined. It parses from `key=value` options.
#[derive(Clone, Debug, PartialEq)]
pub struct FeatureSettings {
    pub(super) event: Event,
    pub(super) window_scale: f64,
    pub(super) threshold_quantile: f64,
    pub(super) garch_window: usize,
    pub(super) refit_every: usize,
    /// Whether the ensemble's probability is among them. Its fits are made only for a start.
    pub(super) has_ensemble: bool,
}

impl FeatureSettings {
    pub(super) const DEFAULT_EVENT_WINDOW: usize = 250;

    fn read(options: &mut Options, start: Option<&'static str>) -> Result<Self, Error> {
        let loss = Domain { description: "a loss above 0, such as 0.04", ..Domain::POSITIVE };
        let event = match options.optional_number("threshold_loss", loss)? {
            Some(loss) => Event::Loss(loss),
            None => Event::HistoricalVar {
                confidence: Confidence::new(options.number("confidence", 0.95, Domain::ANY)?)?,
                window: options.count(
                    "event_window",
                    Self::DEFAULT_EVENT_WINDOW,
                    20..=MAX_WARNING_WINDOW,
                )?,
            },
        };
        let scale = Domain {
            description: "a number from 0.5 to 4",
            contains: |x| (0.5..=4.0).contains(&x),
        };
        Ok(Self {
            event,
            window_scale: options.number("window_scale", 1.0, scale)?,
            threshold_quantile: options.number("threshold_quantile", 0.9, Domain::FRACTION)?,
            garch_window: options.count(
                "garch_window",
                1000,
                GARCH_MIN_OBS..=MAX_WARNING_WINDOW,
            )?,
            refit_every: options.count("refit_every", 21, 1..=MAX_WARNING_ROWS)?,
            has_ensemble: start == Some(ENSEMBLE_PROBABILITY),
        })
    }

    /// The number of features.
    pub(super) fn width(&self) -> usize {
        COMMON_FEATURES + usize::from(self.has_ensemble)
    }

    /// The length of the window that is `periods` long by default.
    pub(super) fn window(&self, periods: usize) -> usize {
        (periods as f64 * self.window_scale).round() as usize
    }

    /// The returns before the first row that can be trained on.
    fn warm_up(&self) -> usize {
        match self.event {
            Event::HistoricalVar { window, .. } => window.max(GARCH_MIN_OBS),
            Event::Loss(_) => GARCH_MIN_OBS,
        }
    }
}

/// How a model is trained. It parses from `key=value` options.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelSettings {
    pub(super) min_train: usize,
    pub(super) retrain_every: usize,
    /// The feature that holds the probability to start from; without one, the base rate.
    pub(super) start: Option<&'static str>,
    pub(super) monotone: bool,
    pub(super) boosting: Boosting,
    pub(super) calibrator: Calibrator,
}

impl ModelSettings {
    fn read(options: &mut Options, start: Option<&'static str>) -> Result<Self, Error> {
        Ok(Self {
            min_train: options.count("min_train", 504, 2..=MAX_WARNING_ROWS)?,
            retrain_every: options.count("retrain_every", 63, 1..=MAX_WARNING_ROWS)?,
            start,
            monotone: options.flag("monotone", true)?,
            boosting: read_boosting(options)?,
            calibrator: options.choice("calibration", Calibrator::Platt, &Calibrator::NAMES)?,
        })
    }

    /// Refuses a history that does not reach the first fit.
    pub(super) fn check_history(&self, periods: usize) -> Result<(), Error> {
        if periods < self.min_train {
            return Err(Error::InvalidArgument(format!(
                "the history is too short: it has {periods} periods, and the first model is \
                 trained on min_train={}",
                self.min_train
            )));
        }
        Ok(())
    }
}

fn read_start(options: &mut Options) -> Result<Option<&'static str>, Error> {
    let starts = [
        ("blend", Some(BLEND_PROBABILITY)),
        ("ensemble", Some(ENSEMBLE_PROBABILITY)),
        ("garch", Some(GARCH_PROBABILITY)),
        ("ewma", Some(EWMA_PROBABILITY)),
        ("base_rate", None),
    ];
    options.choice("start", starts[0].1, &starts)
}

fn read_boosting(options: &mut Options) -> Result<Boosting, Error> {
    let weight = Domain {
        description: "a number from 0.001 to 1000",
        contains: |x| (1e-3..=1e3).contains(&x),
    };
    let penalty =
        Domain { description: "a number from 0 to 1e9", contains: |x| (0.0..=1e9).contains(&x) };
    Ok(Boosting {
        trees: options.count("trees", 100, 0..=MAX_TREES)?,
        depth: options.count("depth", 3, 1..=MAX_TREE_DEPTH)?,
        learning_rate: options.number("learning_rate", 0.1, SHARE)?,
        row_sample: options.number("row_sample", 0.8, SHARE)?,
        column_sample: options.number("column_sample", 0.8, SHARE)?,
        min_child_weight: options.number("min_child_weight", 5.0, penalty)?,
        gamma: options.number("gamma", 1.0, penalty)?,
        l1: options.number("l1", 0.1, penalty)?,
        l2: options.number("l2", 1.0, penalty)?,
        class_weight: options.number("class_weight", 1.0, weight)?,
        tree_weight: options.number("tree_weight", 0.1, Domain::ZERO_TO_ONE)?,
        seed: options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?,
    })
}

/// The options of a walk-forward run: those of the features, those of the model, and `explain`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How the event and the features are defined.
    pub features: FeatureSettings,
    /// How each model is trained.
    pub model: ModelSettings,
    /// Whether each prediction comes with its Shapley values.
    pub explain: bool,
}

impl Settings {
    fn read(options: &mut Options, start: Option<&'static str>) -> Result<Self, Error> {
        let features = FeatureSettings::read(options, start)?;
        let model = ModelSettings::read(options, start)?;
        if model.min_train <= features.warm_up() {
            let accepted =
                format!("above {}, the periods that the features need first", features.warm_up());
            return Err(Error::argument("min_train", model.min_train, accepted));
        }
        Ok(Self { features, model, explain: options.flag("explain", false)? })
    }

    /// The entries of a walk-forward run over `periods` returns: one for each period after the
    /// first `min_train`, and one for the coming period.
    ///
    /// # Errors
    ///
    /// For more periods than the limit.
    pub fn count(&self, periods: usize) -> Result<usize, Error> {
        super::check_rows(periods)?;
        self.model.check_history(periods)?;
        Ok(periods - self.model.min_train + 1)
    }
}

macro_rules! parse_from_options {
    ($($settings:ty: $owner:literal),+) => {$(
        impl FromStr for $settings {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                let mut options = Options::parse(text)?;
                let start = read_start(&mut options)?;
                let settings = Self::read(&mut options, start)?;
                options.finish($owner).map(|_| settings)
            }
        }

        impl Default for $settings {
            fn default() -> Self {
                "".parse().expect("the defaults are valid")
            }
        }
    )+};
}

parse_from_options!(
    FeatureSettings: "the early-warning features",
    ModelSettings: "an early-warning model",
    Settings: "an early warning"
);
