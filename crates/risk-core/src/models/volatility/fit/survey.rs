//! The maxima of each window, found in waves of searches.
//!
//! A search knows only the maxima of earlier waves, so those of one wave can run in any order: as
//! the lanes of a single fit, or among other windows' searches.

use super::{
    batch::Batch,
    climb::{Climb, Stepper, climb},
    sample::Sample,
    shortcut::Shortcut,
    space::Space,
    starts::{Attempt, is_conclusive, later_starts, on_each_cusp, with_shifted_means},
};
use crate::{
    memory::{self, Gather},
    numeric::{
        newton::{Accuracy, Region, Search},
        simd::Precision,
    },
};
use std::ops::Range;

/// A last step that promises less than this tolerance leaves less than that of double precision.
const SINGLE: Accuracy = Accuracy { tolerance: 2e-4, stall: 1e-2, noise: 1e-3 };
/// Rough maxima this close to the highest may prove higher.
const CONTENDS: f64 = 0.005;

/// The most times that the best maxima move to a better mu.
const ROUNDS_AMONG_CUSPS: usize = 4;
/// A search this near a maximum will end there too.
const JOINING: [f64; 2] = [0.002, 0.05];
/// Maxima this near each other are of one kind.
const ALIKE: [f64; 2] = [0.01, 0.3];

/// Whether each of these coordinates of `point` lies within `gap` of the maximum's, plus a `share`
/// of that one's distance from 0 or 1.
fn is_within(
    mut coordinates: Range<usize>,
    [gap, share]: [f64; 2],
    maximum: &[f64],
    point: &[f64],
) -> bool {
    coordinates.all(|index| {
        let room = maximum[index].abs().min(1.0 - maximum[index]).abs();
        (maximum[index] - point[index]).abs() < gap + share * room
    })
}

#[derive(Clone, Debug, PartialEq)]
pub struct Maximum {
    value: f64,
    pub point: Vec<f64>,
    /// Whether mu is held at one of the returns.
    pub is_on_cusp: bool,
}

pub struct Survey<'a> {
    pub returns: &'a [f64],
    regressor: &'a [f64],
    pub sample: Sample,
    /// In the order of their searches.
    maxima: Vec<Maximum>,
    is_settled: bool,
}

impl<'a> Survey<'a> {
    pub fn new(returns: &'a [f64], regressor: &'a [f64], sample: Sample) -> Self {
        Self { returns, regressor, sample, maxima: Vec::new(), is_settled: false }
    }

    /// Of maxima that are as good as equal, the first.
    pub fn highest(&self) -> Option<&Maximum> {
        self.maxima
            .iter()
            .reduce(|best, next| if next.value > best.value + 1e-7 { next } else { best })
    }

    /// Of the maxima among cusps that a better mu may lift to the top, the highest of two kinds.
    fn among_cusps(&self, space: &Space) -> Vec<&[f64]> {
        let least = self.highest().map_or(0.0, |top| top.value - 2.0);
        let is_close = |x: &&Maximum| x.value > least && space.has_cusps(&x.point);
        let mut close: Vec<_> = self.maxima.iter().filter(is_close).collect();
        close.sort_by(|a, b| b.value.total_cmp(&a.value));
        let mut found: Vec<&[f64]> = Vec::new();
        for Maximum { point, .. } in close {
            if !found.iter().any(|known| is_within(space.model.own(), ALIKE, known, point)) {
                found.push(point);
            }
        }
        found.truncate(2);
        found
    }

    fn climb(&self, window: usize, start: Vec<f64>) -> Climb<'a> {
        Climb {
            window,
            returns: self.returns,
            regressor: self.regressor,
            sample: self.sample,
            start,
        }
    }

    fn keep(&mut self, space: &Space, value: f64, point: Vec<f64>) -> bool {
        let can_print = space.model.process.can_print(&space.model, &point);
        self.maxima.extend(can_print.then_some(Maximum {
            value,
            point,
            is_on_cusp: space.is_on_cusp,
        }));
        can_print
    }

    /// Whether a search is joining a known maximum, or falls too far short of one to win.
    fn is_futile(&self, space: &Space, search: &Search) -> bool {
        // A search seldom gains more than a few times what its next step promises.
        // One on a cusp starts beside its maximum.
        let slack = if space.is_on_cusp { 0.2 } else { 1.0 };
        let ceiling = search.promise().map(|gain| search.value() + 5.0 * gain + slack);
        let but_the_mean = space.model.omega()..space.model.size();
        self.maxima.iter().any(|known| {
            ceiling.is_some_and(|ceiling| ceiling < known.value)
                || search.value() < known.value
                    && !space.has_cusps(&known.point)
                    && is_within(but_the_mean.clone(), JOINING, &known.point, search.point())
        })
    }
}

fn searcher<E: Precision>(space: &Space) -> Search {
    Search::new(space.model.size(), if E::IS_SINGLE { SINGLE } else { Accuracy::DOUBLE })
}

/// Searches each window from its first start, and from the others unless that is conclusive.
pub fn explore<E: Precision>(batch: &mut Batch<E>, space: &Space, surveys: &mut [&mut Survey]) {
    surveys.iter_mut().for_each(|survey| survey.is_settled = false);
    first_wave(batch, space, surveys);
    wave(batch, space, surveys, &|survey| {
        later_starts(space, &survey.sample, !survey.maxima.is_empty()).collect()
    });
    if space.kinked() > 0 && space.fits_mu() {
        for _ in 0..ROUNDS_AMONG_CUSPS {
            move_among_cusps(batch, space, surveys);
        }
    }
}

/// Tries other means for the best maxima, and settles the windows where that gains nothing.
fn move_among_cusps<E: Precision>(
    batch: &mut Batch<E>,
    space: &Space,
    surveys: &mut [&mut Survey],
) {
    let height = |survey: &&mut Survey| survey.highest().map_or(0.0, |top| top.value);
    let before = surveys.iter().map(height).gather();
    if space.model.delta().is_some() {
        wave(batch, space, surveys, &|survey| {
            let starts = |best| with_shifted_means(&survey.sample, best);
            survey.among_cusps(space).into_iter().flat_map(starts).collect()
        });
    }
    if let Some(on_cusp) = space.on_cusp() {
        wave(batch, &on_cusp, surveys, &|survey| {
            let starts = |best| on_each_cusp(survey.returns, &survey.sample, best);
            survey.among_cusps(space).into_iter().flat_map(starts).collect()
        });
    }
    for (survey, before) in surveys.iter_mut().zip(before) {
        survey.is_settled |= height(survey) < before + CONTENDS;
    }
}

fn first_wave<E: Precision>(batch: &mut Batch<E>, space: &Space, surveys: &mut [&mut Survey]) {
    let settle = |survey: &mut Survey, (value, point, is_sure): (f64, Vec<f64>, bool)| {
        survey.is_settled =
            survey.keep(space, value, point.clone()) && is_sure && !space.has_cusps(&point);
    };
    let mut starts: Vec<Option<Vec<f64>>> = memory::repeated(None, surveys.len());
    if E::IS_SINGLE && Shortcut::covers(space) {
        let climbs = surveys.iter().enumerate();
        let climbs = climbs.map(|(window, survey)| {
            survey.climb(window, Shortcut::first_point(space, &survey.sample))
        });
        let arrive = |found: &Shortcut| {
            let (point, latest) = (found.point(), &found.latest);
            (latest.value, point.to_vec(), is_conclusive(space, point, &latest.hessian))
        };
        let stepper = Shortcut::new(space.model.size());
        for (window, found) in climb(batch, (space, &stepper), climbs, |_, _| false, arrive) {
            match space.is_stationary(&found.1) {
                true => settle(surveys[window], found),
                false => starts[window] = Some(found.1),
            }
        }
    }
    let open =
        surveys.iter().zip(starts).enumerate().filter(|(_, (survey, _))| survey.maxima.is_empty());
    let climbs = open.map(|(window, (survey, start))| {
        let first =
            || space.model.process.start(Attempt { space, sample: &survey.sample, number: 0 });
        survey.climb(window, start.or_else(first).expect("a process has a start"))
    });
    let arrive = |search: &Search| {
        (
            search.value(),
            search.point().to_vec(),
            is_conclusive(space, search.point(), search.hessian()),
        )
    };
    for (window, found) in
        climb(batch, (space, &searcher::<E>(space)), climbs, |_, _| false, arrive)
    {
        settle(surveys[window], found);
    }
}

/// Searches each window that is not settled from its `starts`.
fn wave<E: Precision>(
    batch: &mut Batch<E>,
    space: &Space,
    surveys: &mut [&mut Survey],
    starts: &dyn Fn(&Survey) -> Vec<Vec<f64>>,
) {
    let open = surveys.iter().enumerate().filter(|(_, survey)| !survey.is_settled);
    let climbs = open.flat_map(|(window, survey)| {
        starts(survey).into_iter().map(move |start| survey.climb(window, start))
    });
    let is_futile = |window: usize, search: &Search| surveys[window].is_futile(space, search);
    for (window, (value, point)) in
        climb(batch, (space, &searcher::<E>(space)), climbs, is_futile, top)
    {
        surveys[window].keep(space, value, point);
    }
}

/// Gives each window of a model with a regressor its `plain` maximum without one, which then wins a
/// tie, and searches on from there.
pub fn go_on_from(
    batch: &mut Batch<f64>,
    space: &Space,
    surveys: &mut [&mut Survey],
    plain: impl Iterator<Item = Option<Maximum>>,
) {
    for (survey, plain) in surveys.iter_mut().zip(plain) {
        survey.is_settled = plain.is_none();
        if let (Some(mut plain), Some(theta)) = (plain, space.model.theta()) {
            plain.point.insert(theta, 0.0);
            survey.maxima.insert(0, plain);
        }
    }
    wave(batch, space, surveys, &|survey| vec![survey.maxima[0].point.clone()]);
}

fn top(search: &Search) -> (f64, Vec<f64>) {
    (search.value(), search.point().to_vec())
}

/// Replaces each window's rough maxima by the exact ones of those that may be the highest.
pub fn refine(batch: &mut Batch<f64>, space: &Space, surveys: &mut [&mut Survey]) {
    let mut rough = surveys.iter_mut().map(|survey| std::mem::take(&mut survey.maxima)).gather();
    let on_cusp = space.on_cusp();
    loop {
        let mut rivals: Vec<(usize, Maximum)> = Vec::new();
        for (window, (survey, rough)) in surveys.iter().zip(&mut rough).enumerate() {
            let values = rough.iter().chain(&survey.maxima).map(|maximum| maximum.value);
            let (top, taken) = (values.fold(f64::MIN, f64::max), rivals.len());
            // Among cusps, maxima of all but the same height are many.
            let margin = |rival: &Maximum| {
                if space.has_cusps(&rival.point) { SINGLE.tolerance } else { CONTENDS }
            };
            for rival in rough.extract_if(.., |rival| rival.value + margin(rival) >= top) {
                let is_same = |(_, other): &(usize, Maximum)| {
                    rival.point.iter().zip(&other.point).all(|(a, b)| (a - b).abs() < 2e-3)
                        && (!space.has_cusps(&rival.point) || rival.point[0] == other.point[0])
                };
                if !rivals[taken..].iter().any(is_same) {
                    memory::push(&mut rivals, (window, rival));
                }
            }
        }
        if rivals.is_empty() {
            return;
        }
        for space in on_cusp.iter().chain([space]) {
            let own = rivals.extract_if(.., |(_, rival)| rival.is_on_cusp == space.is_on_cusp);
            let climbs = own.map(|(window, rival)| surveys[window].climb(window, rival.point));
            for (window, (value, point)) in
                climb(batch, (space, &searcher::<f64>(space)), climbs, |_, _| false, top)
            {
                surveys[window].keep(space, value, point);
            }
        }
    }
}
