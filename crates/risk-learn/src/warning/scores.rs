//! How well probabilities foresaw events.

use super::check_rows;
use crate::limits::MAX_WARNING_ROWS;
use risk_core::{
    Error, Estimate, NoEstimate, Run, Series,
    bootstrap::read_level,
    memory::{self, Gather},
    options::Options,
    random::{Paths, Stream},
};

/// The alert levels of a table that names none.
pub const DEFAULT_THRESHOLDS: [f64; 8] = [0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5];

const RESAMPLES_PER_TASK: usize = 50;
const ONE_OUTCOME: NoEstimate =
    NoEstimate::OutsideDomain("ranking needs at least one event and one other period");

/// The scores of one series of probabilities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Skill {
    /// The area under the ROC curve; a tie counts half.
    pub auc: Estimate<f64>,
    /// The precision at each distinct probability, weighted by the recall that it adds.
    pub average_precision: Estimate<f64>,
    /// The mean squared error; lower is better.
    pub brier: f64,
}

/// A percentile interval from a circular block bootstrap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// Its lower end.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
}

/// A model beside a baseline, on the same periods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Periods scored.
    pub observations: usize,
    /// Events among them.
    pub events: usize,
    /// The model's scores.
    pub model: Skill,
    /// The baseline's.
    pub baseline: Skill,
    /// For the model's AUC.
    pub auc_interval: Estimate<Interval>,
    /// For the model's AUC less the baseline's.
    pub auc_gain_interval: Estimate<Interval>,
    /// For the baseline's Brier score less the model's.
    pub brier_gain_interval: Estimate<Interval>,
}

/// Probabilities from the highest down, so that a resample is scored without another sort.
pub(super) struct Ranking(Vec<(f64, bool, usize)>);

impl Ranking {
    pub fn new(probabilities: &[f64], events: &[bool]) -> Self {
        let periods = probabilities.iter().zip(events).enumerate();
        let mut periods: Vec<_> = periods.map(|(at, (&p, &event))| (p, event, at)).gather();
        periods.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
        Self(periods)
    }

    /// The scores when each period counts `copies(period)` times.
    pub fn skill(&self, copies: impl Fn(usize) -> f64) -> Skill {
        let [mut events, mut others, mut pairs, mut precision, mut squares] = [0.0; 5];
        for ties in self.0.chunk_by(|a, b| a.0 == b.0) {
            let (mut hits, mut misses) = (0.0, 0.0);
            for &(_, event, period) in ties {
                *(if event { &mut hits } else { &mut misses }) += copies(period);
            }
            let p = ties[0].0;
            squares += hits * (1.0 - p) * (1.0 - p) + misses * p * p;
            pairs += misses * (events + 0.5 * hits);
            (events, others) = (events + hits, others + misses);
            if hits > 0.0 {
                precision += hits * events / (events + others);
            }
        }
        let ranked = |score| if events * others > 0.0 { Ok(score) } else { Err(ONE_OUTCOME) };
        Skill {
            auc: ranked(pairs / (events * others)),
            average_precision: ranked(precision / events),
            brier: squares / (events + others),
        }
    }
}

fn check_probabilities(name: &str, values: Series) -> Result<(), Error> {
    check_rows(values.values().len())?;
    match values.values().iter().find(|value| !(0.0..=1.0).contains(*value)) {
        Some(value) => Err(Error::argument(name, value, "from 0 to 1")),
        None => Ok(()),
    }
}

/// Scores `probabilities` and `baseline` against `events`, all oldest first.
///
/// `options` takes the intervals' `level` (0.95), `block` (20 periods), `resamples` (2,000)
/// and `seed`.
///
/// # Errors
///
/// For columns of unequal length, a value that is no probability, an unknown or invalid option, or
/// work that `run` does not allow or that is cancelled.
pub fn score(
    probabilities: Series,
    baseline: Series,
    events: &[bool],
    options: &str,
    run: &Run,
) -> Result<Estimate<Score>, Error> {
    let periods = events.len();
    for (name, values) in [("probability", probabilities), ("baseline", baseline)] {
        Error::unless_length(name, values.values().len(), periods, "events")?;
        check_probabilities(name, values)?;
    }
    let mut options = Options::parse(options)?;
    let level = read_level(&mut options)?;
    let block = options.count("block", 20, 1..=MAX_WARNING_ROWS)?;
    let paths = Paths::read_as("resamples", &mut options, 2_000, periods.max(10_000))?;
    options.finish("tail_warning_score")?;
    if let Err(reason) = NoEstimate::unless_rows(periods, 1) {
        return Ok(Err(reason));
    }

    let rankings = [probabilities, baseline].map(|values| Ranking::new(values.values(), events));
    let [model, baseline] = rankings.each_ref().map(|ranking| ranking.skill(|_| 1.0));
    let resamples = run.map(paths.count.div_ceil(RESAMPLES_PER_TASK), |task| {
        let (mut random, mut copies) =
            (Stream::new(paths.seed, task as u64), memory::repeated(0.0, periods));
        let resample = |_| {
            draw_blocks(&mut random, block, &mut copies);
            let [model, baseline] = rankings.each_ref().map(|r| r.skill(|period| copies[period]));
            let gain = model.auc.and_then(|auc| Ok(auc - baseline.auc?));
            [model.auc.ok(), gain.ok(), Some(baseline.brier - model.brier)]
        };
        let count = RESAMPLES_PER_TASK.min(paths.count - task * RESAMPLES_PER_TASK);
        (0..count).map(resample).collect::<Vec<_>>()
    })?;
    let interval = |statistic: usize| {
        NoEstimate::unless_rows(periods, 2 * block)?;
        let values = resamples.iter().flatten().filter_map(|resample| resample[statistic]);
        percentiles(values.gather(), level)
    };
    Ok(Ok(Score {
        observations: periods,
        events: events.iter().filter(|&&event| event).count(),
        model,
        baseline,
        auc_interval: interval(0),
        auc_gain_interval: interval(1),
        brier_gain_interval: interval(2),
    }))
}

/// How often each period occurs in one resample (Politis and Romano 1992).
fn draw_blocks(random: &mut Stream, block: usize, copies: &mut [f64]) {
    let periods = copies.len();
    copies.fill(0.0);
    for drawn in (0..periods).step_by(block) {
        let (before, after) = copies.split_at_mut(random.index(periods));
        let wrapped = after.iter_mut().chain(before);
        wrapped.take(block.min(periods - drawn)).for_each(|count| *count += 1.0);
    }
}

fn percentiles(mut values: Vec<f64>, level: f64) -> Estimate<Interval> {
    let last = values.len().checked_sub(1).ok_or(ONE_OUTCOME)?;
    values.sort_unstable_by(f64::total_cmp);
    let outside = (0.5 * (1.0 - level) * last as f64) as usize;
    Ok(Interval { lower: values[outside], upper: values[last - outside] })
}

risk_core::record! {
    /// What raising an alert at a probability of at least `threshold` would have done.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[non_exhaustive]
    pub struct ThresholdScore {
        /// The alert level.
        pub threshold: f64,
        /// Periods with an alert.
        pub alerts: usize,
        /// Events among them.
        pub hits: usize,
        /// Hits over alerts, if there is an alert.
        pub precision: Option<f64>,
        /// Hits over events, if there is an event.
        pub recall: Option<f64>,
        /// Twice the hits over alerts plus events, if there is either.
        pub f1: Option<f64>,
    }
}

/// Precision, recall and F1 at each of `thresholds`.
///
/// # Errors
///
/// For columns of unequal length, or a value that is no probability.
pub fn score_thresholds(
    probabilities: Series,
    events: &[bool],
    thresholds: Series,
) -> Result<Vec<ThresholdScore>, Error> {
    Error::unless_length("probability", probabilities.values().len(), events.len(), "events")?;
    check_probabilities("probability", probabilities)?;
    check_probabilities("a threshold", thresholds)?;
    let Ranking(ranked) = Ranking::new(probabilities.values(), events);
    let of_events: Vec<f64> = ranked.iter().filter(|period| period.1).map(|p| p.0).gather();
    let share = |part: usize, whole: usize| (whole > 0).then(|| part as f64 / whole as f64);
    let at = |&threshold: &f64| {
        let alerts = ranked.partition_point(|period| period.0 >= threshold);
        let hits = of_events.partition_point(|&probability| probability >= threshold);
        let (precision, recall) = (share(hits, alerts), share(hits, of_events.len()));
        let f1 = share(2 * hits, alerts + of_events.len());
        ThresholdScore { threshold, alerts, hits, precision, recall, f1 }
    };
    Ok(thresholds.values().iter().map(at).gather())
}
