//! Newton searches side by side in SIMD lanes, for the models that bring their own likelihood.

#[cfg(test)]
pub mod checks;
mod coordinates;
mod terms;

pub use coordinates::Unit;
pub use terms::{Density, MOST, Points, Tangents, Term, Totals};

use crate::{
    memory,
    numeric::newton::{Accuracy, Evaluation, Progress, Region, Search},
};

/// A likelihood that is evaluated at one point in each lane.
pub trait Surface {
    fn lanes(&self) -> usize;
    /// Sets a lane's window and point. A lane that is not aimed again is idle.
    fn aim(&mut self, lane: usize, window: usize, point: &[f64]);
    fn evaluate(&mut self) -> &mut [Evaluation];
}

/// Where a search ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Summit {
    pub window: usize,
    pub point: Vec<f64>,
    pub value: f64,
    pub is_maximum: bool,
}

/// The end of the search from each start, in order. A start names its window, which has a region.
pub fn ascend<'a, R: Region + 'a>(
    surface: &mut impl Surface,
    starts: &[(usize, Vec<f64>)],
    region: impl Fn(usize) -> &'a R,
    accuracy: Accuracy,
) -> Vec<Summit> {
    let Some((_, first)) = starts.first() else { return Vec::new() };
    let idle = (Search::new(first.len(), accuracy), None);
    let mut lanes: Vec<(Search, Option<usize>)> = vec![idle; surface.lanes().min(starts.len())];
    let mut summits: Vec<Summit> = memory::with_capacity(starts.len());
    loop {
        for (lane, (search, task)) in lanes.iter_mut().enumerate() {
            if let (None, Some(&(window, ref start))) = (*task, starts.get(summits.len())) {
                search.start(start, region(window));
                *task = Some(summits.len());
                summits.push(Summit { window, point: Vec::new(), value: 0.0, is_maximum: false });
            }
            if let Some(task) = *task {
                surface.aim(lane, summits[task].window, search.point());
            }
        }
        if lanes.iter().all(|(_, task)| task.is_none()) {
            return summits;
        }
        for ((search, task), evaluation) in lanes.iter_mut().zip(surface.evaluate()) {
            let Some(summit) = task.map(|task| &mut summits[task]) else { continue };
            let progress = search.report(evaluation, region(summit.window));
            if progress != Progress::Evaluate {
                (summit.point, summit.value) = (search.point().to_vec(), search.value());
                (summit.is_maximum, *task) = (progress == Progress::Converged, None);
            }
        }
    }
}

/// The first of the highest maxima. A search cannot confirm one on a kink, so there its end will do.
pub fn highest(summits: &[Summit], has_kinks: bool) -> Option<&Summit> {
    let maxima = summits.iter().filter(|x| x.is_maximum || has_kinks && x.value.is_finite());
    maxima.reduce(|best, next| if next.value > best.value { next } else { best })
}
