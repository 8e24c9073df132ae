//! A trained model: its predictions, their explanation, and its stored form.

use super::{
    Table,
    calibration::Calibration,
    logistic, logit,
    table::{check_names, stem},
    trees::Tree,
};
use crate::limits::{MAX_TREES, MAX_WARNING_FEATURES};
use risk_core::{
    Error, Estimate, NoEstimate, Run,
    memory::{self, Gather},
    stored::{self, Record, Text},
};
use serde::{Deserialize, Deserializer, Serialize};

const ROWS_PER_TASK: usize = 64;
const NO_START: NoEstimate = NoEstimate::OutsideDomain(
    "the probability that the model starts from is missing: too few returns, or no volatility fit",
);

/// The log odds before the first tree.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Start {
    Constant(f64),
    /// Those of the probability in this column.
    Feature(usize),
}

impl Start {
    pub fn margin(self, features: &[f64]) -> Estimate<f64> {
        match self {
            Self::Constant(margin) => Ok(margin),
            Self::Feature(column) if features[column].is_nan() => Err(NO_START),
            Self::Feature(column) => Ok(logit(features[column])),
        }
    }

    pub fn check(self, names: &[String], features: &[f64]) -> Result<(), Error> {
        match self {
            Self::Feature(column) if features[column] < 0.0 || features[column] > 1.0 => {
                Err(Error::argument(&names[column], features[column], "a probability, from 0 to 1"))
            }
            _ => Ok(()),
        }
    }
}

/// A model before its calibration. It takes features in the order of training.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Booster {
    pub start: Start,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_TREES>")]
    pub trees: Vec<Tree>,
}

impl Booster {
    pub fn margin(&self, features: &[f64]) -> Estimate<f64> {
        let start = self.start.margin(features)?;
        Ok(self.trees.iter().fold(start, |margin, tree| margin + tree.predict(features)))
    }

    /// An uncalibrated prediction.
    pub fn explain(&self, features: &[f64], with_contributions: bool) -> Estimate<Explanation> {
        let margin = self.margin(features)?;
        let (mut base_margin, mut contributions) = (self.start.margin(features)?, Vec::new());
        if with_contributions {
            contributions.resize(features.len(), 0.0);
            for tree in &self.trees {
                base_margin += tree.explain(features, &mut contributions);
            }
        }
        let probability = logistic(margin);
        Ok(Explanation { probability, calibrated: false, margin, base_margin, contributions })
    }
}

/// One prediction, and what makes it up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The probability that the next period is an event.
    pub probability: f64,
    /// Whether a calibration was applied. Without one, `probability` is the logistic of `margin`.
    pub calibrated: bool,
    /// The log odds before calibration: `base_margin` plus the contributions.
    pub margin: f64,
    /// The log odds that the trees start from in this period, plus the trees' mean.
    pub base_margin: f64,
    /// The Shapley value of each feature in the trees, in the model's order.
    pub contributions: Vec<f64>,
}

impl Explanation {
    pub(super) fn calibrate(self, calibration: &Calibration) -> Self {
        let calibrated = *calibration != Calibration::None;
        Self { probability: calibration.probability(self.margin), calibrated, ..self }
    }
}

/// One feature's place in the global ranking.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Importance {
    /// Its position in [`Model::names`].
    pub feature: usize,
    /// Its mean absolute Shapley value.
    pub importance: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Parts {
    #[serde(deserialize_with = "names")]
    pub names: Vec<String>,
    pub booster: Booster,
    pub calibration: Calibration,
}

fn names<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    let names = stored::list::<_, Text, MAX_WARNING_FEATURES>(source)?;
    Ok(names.into_iter().map(|name| name.0).collect())
}

impl Record for Parts {
    const KIND: &'static str = "tail_warning";
}

/// A trained and calibrated early-warning model.
#[derive(Clone, Debug, PartialEq)]
pub struct Model(pub(super) Parts);

impl Model {
    /// The names of the features that it was trained on.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// Its stored form.
    pub fn save(&self) -> Vec<u8> {
        stored::save(&self.0)
    }

    /// Reads what [`Model::save`] wrote.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        let parts: Parts = stored::load(bytes)?;
        check_names(&parts.names).map_err(stored::damaged)?;
        let (Booster { start, trees }, features) = (&parts.booster, parts.names.len());
        let start_is_sound = match *start {
            Start::Constant(margin) => margin.abs() <= logit(1.0),
            Start::Feature(column) => column < features,
        };
        let trees_are_sound =
            trees.len() <= MAX_TREES && trees.iter().all(|tree| tree.is_sound(features));
        if !(start_is_sound && trees_are_sound && parts.calibration.is_sound()) {
            return Err(stored::damaged("they do not describe an early-warning model"));
        }
        Ok(Self(parts))
    }

    /// Where each of its features stands among `names`, which must hold them all.
    #[doc(hidden)]
    pub fn columns_among(&self, names: &[impl AsRef<str>]) -> Result<Vec<usize>, Error> {
        let given = || names.iter().map(AsRef::as_ref);
        if given().eq(self.names()) {
            return Ok((0..names.len()).collect());
        }
        check_names(names)?;
        let find = |wanted: &String| {
            given().position(|name| name == wanted).ok_or_else(|| {
                let instead = given().find(|name| stem(name) == stem(wanted));
                Error::InvalidArgument(format!(
                    "the features do not match the model: it needs {wanted}, {}; make them with \
                     the options that it was trained on",
                    instead.map_or("which is absent".to_owned(), |name| format!("not {name}"))
                ))
            })
        };
        self.names().iter().map(find).collect()
    }

    fn apply(
        &self,
        table: &Table,
        with_contributions: bool,
        run: &Run,
    ) -> Result<Vec<Estimate<Explanation>>, Error> {
        let Parts { names, booster, calibration } = &self.0;
        if with_contributions {
            memory::expect_room(table.rows() * names.len() * size_of::<f64>());
        }
        let columns = self.columns_among(table.names())?;
        let evaluate = |row: usize| {
            let features: Vec<f64> = columns.iter().map(|&column| table.row(row)[column]).collect();
            booster.start.check(names, &features)?;
            Ok(booster.explain(&features, with_contributions).map(|raw| raw.calibrate(calibration)))
        };
        let parts = run.map(table.rows().div_ceil(ROWS_PER_TASK), |task| {
            let rows = (task * ROWS_PER_TASK..table.rows()).take(ROWS_PER_TASK);
            rows.map(evaluate).collect::<Vec<_>>()
        })?;
        parts.into_iter().flatten().try_gather()
    }

    /// For each row of `table`, the probability that the period after it is an event.
    ///
    /// # Errors
    ///
    /// For a table without the model's features, or work that `run` does not allow or that is
    /// cancelled.
    pub fn predict(&self, table: &Table, run: &Run) -> Result<Vec<Estimate<f64>>, Error> {
        Ok(self.apply(table, false, run)?.into_iter().map(|row| Ok(row?.probability)).gather())
    }

    /// The same with Shapley values.
    ///
    /// # Errors
    ///
    /// For a table without the model's features, or work that `run` does not allow or that is
    /// cancelled.
    pub fn explain(&self, table: &Table, run: &Run) -> Result<Vec<Estimate<Explanation>>, Error> {
        self.apply(table, true, run)
    }

    /// The features by falling importance over the rows that have a prediction. The order of the
    /// rows does not affect the result.
    ///
    /// # Errors
    ///
    /// For a table without the model's features, or work that `run` does not allow or that is
    /// cancelled.
    pub fn importance(&self, table: &Table, run: &Run) -> Result<Estimate<Vec<Importance>>, Error> {
        let rows: Vec<Explanation> = self.explain(table, run)?.into_iter().flatten().gather();
        let place = |feature: usize| {
            let mut sizes: Vec<f64> =
                rows.iter().map(|row| row.contributions[feature].abs()).gather();
            sizes.sort_unstable_by(f64::total_cmp);
            Importance { feature, importance: sizes.iter().sum::<f64>() / rows.len() as f64 }
        };
        let mut ranking: Vec<Importance> = (0..self.names().len()).map(place).collect();
        ranking.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        Ok(NoEstimate::unless_rows(rows.len(), 1).map(|()| ranking))
    }
}
