//! Training on the past: one booster at each cut-off, and the calibration that earlier ones allow.

use super::{
    Model, ModelSettings, Table,
    calibration::{Calibration, Calibrator},
    features::direction,
    logit,
    model::{Booster, Parts, Start},
    trees::Ranked,
};
use crate::limits::MAX_BOOSTING_STEPS;
use risk_core::{Error, Estimate, NoEstimate, Run};
use std::ops::Range;

/// Trains a model on all of `table`.
///
/// Its calibration comes from a walk forward through the same rows, so that it never sees a margin
/// from trees that knew the outcome.
///
/// # Errors
///
/// For a table that is too short or lacks the feature to start from, or work that `run` does not
/// allow or that is cancelled.
pub fn fit(table: &Table, settings: &ModelSettings, run: &Run) -> Result<Model, Error> {
    settings.check_history(table.rows())?;
    let history = History::new(table, settings)?;
    if history.rows.is_empty() {
        return Err(Error::InvalidArgument(
            "no row can be trained on: each lacks next_event or the probability to start from"
                .to_owned(),
        ));
    }
    let mut folds =
        if settings.calibrator == Calibrator::None { Vec::new() } else { history.folds() };
    folds.push(table.rows()..table.rows());
    let (mut boosters, past) =
        history.walk(&folds, run, |booster, fold| fold.is_empty().then_some(booster))?;
    let failed = |reason| Error::InvalidArgument(format!("the model cannot be trained: {reason}"));
    let booster = boosters.pop().flatten().expect("the last fold is kept").map_err(failed)?;
    let calibration = past.calibration(table.rows(), settings).map_err(failed)?;
    Ok(Model(Parts { names: table.names().to_vec(), booster, calibration }))
}

/// The rows of a table that can be trained on.
pub(super) struct History<'a> {
    table: &'a Table,
    settings: &'a ModelSettings,
    start: Option<Start>,
    rows: Vec<usize>,
    events: Vec<bool>,
}

/// Out-of-sample margins with their outcomes, and the row of each.
pub(super) struct Past {
    rows: Vec<usize>,
    scored: Vec<(f64, bool)>,
}

impl Past {
    /// From the rows before `row`, whose outcomes are known at its close.
    pub fn calibration(&self, row: usize, settings: &ModelSettings) -> Estimate<Calibration> {
        settings.calibrator.fit(&self.scored[..self.rows.partition_point(|&past| past < row)])
    }
}

impl<'a> History<'a> {
    pub fn new(table: &'a Table, settings: &'a ModelSettings) -> Result<Self, Error> {
        let find = |name: &str| {
            table.column(name).map(Start::Feature).ok_or_else(|| {
                Error::InvalidArgument(format!(
                    "the features have no {name} to start from; make them with the same start, add \
                     it, or set start=base_rate"
                ))
            })
        };
        let start = settings.start.map(find).transpose()?;
        let (mut rows, mut events) = (Vec::new(), Vec::new());
        for (row, &event) in table.next_events().iter().enumerate() {
            start.map_or(Ok(()), |start| start.check(table.names(), table.row(row)))?;
            let can_start = start.is_none_or(|start| start.margin(table.row(row)).is_ok());
            if let Some(event) = event.filter(|_| can_start) {
                rows.push(row);
                events.push(event);
            }
        }
        Ok(Self { table, settings, start, rows, events })
    }

    /// The rows that each model of a walk forward predicts from. It is trained on all before them.
    pub fn folds(&self) -> Vec<Range<usize>> {
        let (step, end) = (self.settings.retrain_every, self.table.rows());
        let firsts = (self.settings.min_train - 1..end).step_by(step);
        firsts.map(|first| first..end.min(first + step)).collect()
    }

    /// Trains for each fold, and keeps what `keep` makes of its booster.
    pub fn walk<T: Send>(
        &self,
        folds: &[Range<usize>],
        run: &Run,
        keep: impl Fn(Estimate<Booster>, Range<usize>) -> T + Sync,
    ) -> Result<(Vec<T>, Past), Error> {
        self.check_work(folds)?;
        let ranked = Ranked::new(self.table, &self.rows)?;
        let walked = run.map(folds.len(), |index| {
            let fold = folds[index].clone();
            let booster = self.train(&ranked, self.count_before(fold.start));
            let score = |row: usize| {
                let margin = booster.as_ref().ok()?.margin(self.table.row(row)).ok()?;
                Some((row, (margin, self.table.next_events()[row]?)))
            };
            let scored: Vec<_> = fold.clone().filter_map(score).collect();
            (keep(booster, fold), scored)
        })?;
        let (kept, scored): (Vec<T>, Vec<_>) = walked.into_iter().unzip();
        let (rows, scored) = scored.into_iter().flatten().unzip();
        Ok((kept, Past { rows, scored }))
    }

    fn count_before(&self, row: usize) -> usize {
        self.rows.partition_point(|&earlier| earlier < row)
    }

    fn check_work(&self, folds: &[Range<usize>]) -> Result<(), Error> {
        let rows: f64 = folds.iter().map(|fold| self.count_before(fold.start) as f64).sum();
        let boosting = &self.settings.boosting;
        // A row costs at least as much as 64 features, and binning it as much as 10 trees.
        let per_row = self.table.names().len().max(64) * (boosting.trees * boosting.depth + 30);
        let steps = rows * per_row as f64;
        if steps > MAX_BOOSTING_STEPS as f64 {
            let accepted = format!(
                "at most {:e}: raise retrain_every, or use fewer trees or periods",
                MAX_BOOSTING_STEPS as f64
            );
            let name = "rows × features × trees × depth over all retrainings";
            return Err(Error::argument(name, format!("{steps:.1e}"), accepted));
        }
        Ok(())
    }

    fn train(&self, ranked: &Ranked, count: usize) -> Estimate<Booster> {
        NoEstimate::unless_rows(count, 1)?;
        let events = &self.events[..count];
        // Jeffreys's half an event keeps the odds finite in a stretch that has none.
        let rate =
            (events.iter().filter(|&&event| event).count() as f64 + 0.5) / (count + 1) as f64;
        let start = self.start.unwrap_or(Start::Constant(logit(rate)));
        let starts = self.rows[..count].iter().map(|&row| start.margin(self.table.row(row)));
        let starts = starts.collect::<Estimate<Vec<f64>>>()?;
        let constraint = |name: &String| if self.settings.monotone { direction(name) } else { 0 };
        let directions: Vec<i8> = self.table.names().iter().map(constraint).collect();
        Ok(Booster {
            start,
            trees: self.settings.boosting.train(ranked, events, &starts, &directions),
        })
    }
}
