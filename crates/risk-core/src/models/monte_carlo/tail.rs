//! The worst paths of part of a run, which is all that the parts must share.

use super::{
    SimulatedRisk,
    worst::{Dependence, Outcome, Worst, count_to_reach},
};
use crate::{
    Confidence, Error, Estimate, NoEstimate,
    limits::{MAX_PATHS, MAX_STORED_BYTES},
    memory::{self, Gather},
    numeric::exact_sum::ExactSum,
    predictive::Risk,
    stored::{self, Record},
};
use serde::{Deserialize, Serialize};
use std::{
    ops::Range,
    sync::{Mutex, MutexGuard},
};

/// Beyond this, sums of squares could overflow.
const LARGEST_VALUE: f64 = 1e130;

/// What the tails of one run have in common.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub fingerprint: u32,
    pub paths: usize,
    pub level: f64,
    pub dependence: Dependence,
    pub weighted: bool,
}

/// Sums over all paths, of weights w and values x.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Totals {
    /// w, w², w x and w x². The first two are kept only for weighted paths.
    sums: [ExactSum; 4],
    overflowed: bool,
}

impl Totals {
    fn of(values: &[f64], weights: &[f64], weighted: bool) -> Self {
        let mut totals = Self::default();
        for (&value, &weight) in values.iter().zip(weights) {
            if weighted {
                totals.sums[0].add(weight);
                totals.sums[1].add(weight * weight);
            }
            totals.sums[2].add(weight * value);
            totals.sums[3].add(weight * value * value);
            totals.overflowed |= !(value.abs() < LARGEST_VALUE);
        }
        totals
    }

    /// The effective number of weighted paths, which is at least 1 and at most their number.
    fn effective_size(&self) -> f64 {
        let (sum, squares) = (self.sums[0].value(), self.sums[1].value());
        sum * sum / squares
    }

    fn absorb(&mut self, other: &Self) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, other)| sum.absorb(other));
        self.overflowed |= other.overflowed;
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Contents {
    identity: Identity,
    /// Ascending, and neither empty nor touching.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_PATHS>")]
    ranges: Vec<Range<usize>>,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_PATHS>")]
    outcomes: Vec<Outcome>,
    totals: Totals,
}

impl Record for Contents {
    const KIND: &'static str = "path_tail";
}

impl Contents {
    fn confidence(&self) -> Confidence {
        Confidence::new(self.identity.level).expect("checked when the tail was made or loaded")
    }

    fn weight_needed(&self) -> f64 {
        Worst::weight_needed(self.identity.paths, self.confidence())
    }

    /// Drops the outcomes that cannot be needed, and returns the worst value that a new one could
    /// still have. What remains is in no order.
    fn trim(&mut self) -> f64 {
        let needed = self.weight_needed();
        let count = if self.identity.weighted {
            self.outcomes.sort_unstable_by(Outcome::order);
            count_to_reach(&self.outcomes, needed)
        } else {
            let count = Some(needed.ceil() as usize).filter(|&count| count <= self.outcomes.len());
            count.inspect(|count| {
                self.outcomes.select_nth_unstable_by(count - 1, Outcome::order);
            })
        };
        count.map_or(f64::INFINITY, |count| {
            self.outcomes.truncate(count);
            self.outcomes[count - 1].value
        })
    }

    fn finish(mut self) -> PathTail {
        if self.totals.overflowed {
            self.outcomes.clear();
        }
        self.trim();
        self.outcomes.sort_unstable_by(Outcome::order);
        self.outcomes.shrink_to_fit();
        PathTail(Box::new(self))
    }

    fn is_sound(&self) -> bool {
        let Identity { paths, level, weighted, .. } = self.identity;
        let sound = |outcome: &Outcome| {
            let weight = if weighted { 1e-150..=1e100 } else { 1.0..=1.0 };
            outcome.value.abs() < LARGEST_VALUE
                && weight.contains(&outcome.weight)
                && outcome.scenario < paths
        };
        let enough = || {
            self.outcomes.len() == self.ranges.iter().map(Range::len).sum::<usize>()
                || count_to_reach(&self.outcomes, self.weight_needed()).is_some()
        };
        (1..=MAX_PATHS).contains(&paths)
            && Confidence::new(level).is_ok()
            && self.ranges.iter().all(|range| !range.is_empty() && range.end <= paths)
            && self.ranges.is_sorted_by(|a, b| a.end < b.start)
            && self.outcomes.iter().all(sound)
            && self.outcomes.is_sorted_by(|a, b| a.order(b).is_lt())
            && (self.totals.overflowed || enough())
            && (!weighted
                || self.outcomes.is_empty()
                || (0.5..=2.0 * paths as f64).contains(&self.totals.effective_size()))
    }
}

/// The worst paths of some ranges of one Monte Carlo run.
///
/// However the run is cut into ranges, and in whatever order their tails are merged, the result
/// has the bits of the run in one piece.
#[derive(Clone, Debug, PartialEq)]
pub struct PathTail(Box<Contents>);

impl PathTail {
    /// The number of paths in the whole run.
    pub fn total_paths(&self) -> usize {
        self.0.identity.paths
    }

    /// The tail of the paths of both. They must be of the same run, and share no path.
    ///
    /// # Errors
    ///
    /// For tails of different runs, or that share a path.
    pub fn merge(&self, other: &Self) -> Result<Self, Error> {
        let (ours, theirs) = (&*self.0, &*other.0);
        if ours.identity != theirs.identity {
            let accepted = "of one run: the same inputs, confidence and method";
            return Err(Error::argument("the pair of tails", "of different runs", accepted));
        }
        let mut pieces = ours.ranges.iter().chain(&theirs.ranges).cloned().gather();
        pieces.sort_unstable_by_key(|range| range.start);
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for piece in pieces {
            match ranges.last_mut() {
                Some(last) if last.end > piece.start => {
                    let path = format!("path {}", piece.start);
                    return Err(Error::argument(&path, "in both tails", "in only one"));
                }
                Some(last) if last.end == piece.start => last.end = piece.end,
                _ => memory::push(&mut ranges, piece),
            }
        }
        let mut outcomes = Vec::new();
        memory::reserve(&mut outcomes, ours.outcomes.len() + theirs.outcomes.len())?;
        outcomes.extend(ours.outcomes.iter().chain(&theirs.outcomes));
        let mut totals = ours.totals.clone();
        totals.absorb(&theirs.totals);
        Ok(Contents { identity: ours.identity, ranges, outcomes, totals }.finish())
    }

    /// VaR and ES. It is an error while any path of the run is missing.
    ///
    /// # Errors
    ///
    /// For a run with paths missing.
    pub fn risk(&self) -> Result<Estimate<SimulatedRisk>, Error> {
        let paths = self.total_paths();
        match self.0.ranges.first().filter(|first| first.start == 0).map_or(0, |first| first.end) {
            covered if covered == paths => Ok(self.read()),
            covered => Err(Error::InvalidArgument(format!(
                "path {covered} of {paths} is in no tail; merge the tails of all ranges first"
            ))),
        }
    }

    /// The bytes to send to another process.
    ///
    /// # Errors
    ///
    /// For a tail beyond the limit of stored bytes.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        let most = MAX_STORED_BYTES / size_of::<Outcome>();
        match self.0.outcomes.len() {
            count if count > most => {
                Err(Error::argument("the number of paths in a stored tail", count, most))
            }
            _ => Ok(stored::save(&*self.0)),
        }
    }

    /// Reads what [`PathTail::save`] wrote.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        match stored::load::<Contents>(bytes)? {
            contents if contents.is_sound() => Ok(Self(Box::new(contents))),
            _ => Err(stored::damaged("they are not the tail of a run")),
        }
    }

    pub(crate) fn worst(&self) -> Worst<'_> {
        let (scenarios, confidence) = (self.total_paths(), self.0.confidence());
        Worst { outcomes: &self.0.outcomes, scenarios, confidence }
    }

    /// [`PathTail::risk`] for a tail that is known to be whole.
    pub(crate) fn read(&self) -> Estimate<SimulatedRisk> {
        let Contents { identity, totals, .. } = &*self.0;
        let worst = self.worst();
        let risk = if identity.weighted && !totals.overflowed {
            worst.weighted_risk()?
        } else if worst.tail_weight() >= 1.0 {
            self.historical_risk()?
        } else {
            return Err(NoEstimate::OutsideDomain(
                "there are too few paths for one to fall in the tail at this confidence",
            ));
        };
        let mut precision = worst.precision(risk.var, identity.dependence);
        if identity.weighted {
            precision.effective_sample_size = totals.effective_size();
        }
        Ok(SimulatedRisk { var: risk.var, es: risk.es, precision })
    }

    /// For given scenarios, whose tail may be thinner than one of them.
    pub(crate) fn historical_risk(&self) -> Estimate<Risk> {
        match self.0.totals.overflowed {
            true => Err(NoEstimate::OUT_OF_RANGE),
            false => Ok(self.worst().unweighted_risk()),
        }
    }

    /// The mean and the deviation over all paths.
    pub(crate) fn moments(&self) -> (f64, f64) {
        let [weight, _, sum, squares] = self.0.totals.sums.each_ref().map(ExactSum::value);
        let weight = if self.0.identity.weighted { weight } else { self.total_paths() as f64 };
        let (mean, square) = (sum / weight, squares / weight);
        let variance = square - mean * mean;
        (mean, if variance > 8.0 * f64::EPSILON * square { variance.sqrt() } else { 0.0 })
    }
}

/// Builds a tail from blocks that threads hand in, in any order.
pub struct Collector {
    weighted: bool,
    shared: Mutex<Collected>,
}

struct Collected {
    contents: Contents,
    /// No outcome above this is needed.
    cutoff: f64,
    next_trim: usize,
}

impl Collector {
    pub fn new(identity: Identity, paths: Range<usize>) -> Self {
        let ranges = Some(paths).into_iter().filter(|range| !range.is_empty()).collect();
        let contents =
            Contents { identity, ranges, outcomes: Vec::new(), totals: Totals::default() };
        let collected = Collected { contents, cutoff: f64::INFINITY, next_trim: 0 };
        Self { weighted: identity.weighted, shared: Mutex::new(collected) }
    }

    fn lock(&self) -> MutexGuard<'_, Collected> {
        self.shared.lock().expect("nothing panics under the lock")
    }

    /// Takes the paths from number `first` on.
    pub fn add(&self, first: usize, values: &[f64], weights: &[f64]) -> Result<(), Error> {
        let totals = Totals::of(values, weights, self.weighted);
        let Collected { contents, cutoff, next_trim } = &mut *self.lock();
        contents.totals.absorb(&totals);
        memory::reserve(&mut contents.outcomes, values.len())?;
        let paths = values.iter().zip(weights).zip(first..);
        let outcomes =
            paths.map(|((&value, &weight), scenario)| Outcome { value, weight, scenario });
        contents.outcomes.extend(outcomes.filter(|outcome| outcome.value <= *cutoff));
        if contents.outcomes.len() > *next_trim {
            *cutoff = contents.trim();
            *next_trim = 2 * contents.outcomes.len();
        }
        Ok(())
    }

    pub fn finish(self) -> PathTail {
        self.shared.into_inner().expect("nothing panics under the lock").contents.finish()
    }
}
