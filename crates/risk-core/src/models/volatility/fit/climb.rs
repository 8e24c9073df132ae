//! Searches side by side. A lane that finishes takes the next one.

use super::{batch::Batch, sample::Sample, space::Space};
use crate::{
    memory,
    numeric::{
        newton::{Evaluation, Progress, Search},
        simd::Precision,
    },
};

use std::{iter::Flatten, vec::IntoIter};

/// A way to move towards a maximum, which names a point and is told the result.
pub trait Stepper {
    fn start(&mut self, point: &[f64], space: &Space);
    fn point(&self) -> &[f64];
    fn report(&mut self, evaluation: &mut Evaluation, space: &Space) -> Progress;
}

impl Stepper for Search {
    fn start(&mut self, point: &[f64], space: &Space) {
        Search::start(self, point, space);
    }

    fn point(&self) -> &[f64] {
        Search::point(self)
    }

    fn report(&mut self, evaluation: &mut Evaluation, space: &Space) -> Progress {
        Search::report(self, evaluation, space)
    }
}

/// One search to make.
pub struct Climb<'a> {
    /// The caller's number for the window.
    pub window: usize,
    pub returns: &'a [f64],
    pub regressor: &'a [f64],
    pub sample: Sample,
    pub start: Vec<f64>,
}

struct Lane<S> {
    stepper: S,
    /// The window whose returns it holds.
    window: Option<usize>,
    /// The number of its climb, unless it is idle.
    climb: Option<usize>,
}

/// What `arrive` makes of each maximum that `climbs` find, in their order and with their windows.
/// A climb is given up if `is_futile` says so of its window and its stepper.
pub fn climb<'a, E: Precision, S: Stepper + Clone, T>(
    batch: &mut Batch<E>,
    (space, stepper): (&Space, &S),
    climbs: impl Iterator<Item = Climb<'a>>,
    is_futile: impl Fn(usize, &S) -> bool,
    arrive: impl Fn(&S) -> T,
) -> Flatten<IntoIter<Option<(usize, T)>>> {
    let (mut climbs, mut found) = (climbs.fuse().peekable(), Vec::new());
    let idle = || Lane { stepper: stepper.clone(), window: None, climb: None };
    let width = if climbs.peek().is_some() { batch.lanes() } else { 0 };
    let mut lanes: Vec<Lane<S>> = std::iter::repeat_with(idle).take(width).collect();
    loop {
        for (index, lane) in lanes.iter_mut().enumerate() {
            if lane.climb.is_none() {
                let Some(Climb { window, returns, regressor, sample, start }) = climbs.next()
                else {
                    batch.vacate(index);
                    continue;
                };
                if lane.window.replace(window) != Some(window) {
                    batch.load(index, returns, regressor, sample);
                }
                lane.stepper.start(&start, space);
                lane.climb = Some(found.len());
                memory::push(&mut found, None);
            }
            batch.aim(index, lane.stepper.point());
        }
        if lanes.iter().all(|lane| lane.climb.is_none()) {
            return found.into_iter().flatten();
        }
        for (lane, evaluation) in lanes.iter_mut().zip(batch.evaluate()) {
            let (Some(window), Some(climb)) = (lane.window, lane.climb) else { continue };
            match lane.stepper.report(evaluation, space) {
                Progress::Evaluate if !is_futile(window, &lane.stepper) => continue,
                Progress::Converged => found[climb] = Some((window, arrive(&lane.stepper))),
                _ => {}
            }
            lane.climb = None;
        }
    }
}
