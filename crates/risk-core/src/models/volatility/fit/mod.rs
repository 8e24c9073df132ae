//! Maximum likelihood for every volatility model, several windows at a time.
//!
//! Each SIMD lane holds one window and its own Newton search. One pass evaluates all lanes, and a
//! lane that finishes takes the next window, so no result depends on its neighbours.

mod batch;
mod covariance;
mod density;
mod estimation;
mod first_order;
mod formulas;
mod general;
mod packed;
mod scout;
mod shocks;
mod space;
mod starts;
#[cfg(test)]
mod tests;

pub use covariance::{StandardErrors, standard_errors};
pub use estimation::{Dual, Estimation, Formulas, Lag};
pub use space::Space;
pub use starts::{Attempt, STARTS, lean_on_longest_lags};

use super::{Parameters, Volatility};
use crate::{
    Estimate, NoEstimate,
    numeric::{
        newton::{Progress, Search},
        simd::SimdLevel,
    },
};
use batch::{Batch, Sample};
use starts::Attempts;

/// Above this many rows a copy of a window per lane costs more memory than it saves time.
const LONGEST_SHARED_WINDOW: usize = 1 << 20;

/// The highest maximum found for one window.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    pub parameters: Parameters,
    /// The same in the coordinates of the search.
    point: Vec<f64>,
    sample: Sample,
}

struct Lane {
    search: Search,
    /// The window in this lane, and how its searches have gone.
    work: Option<(usize, Attempts)>,
}

pub fn fit_windows(
    spec: &Volatility,
    windows: &[&[f64]],
    level: SimdLevel,
) -> Vec<Estimate<Optimum>> {
    let space = Space::new(spec);
    let longest = windows.iter().map(|window| window.len()).max().unwrap_or(0);
    let alone = windows.len() == 1 || longest > LONGEST_SHARED_WINDOW;
    let level = if alone { SimdLevel::Portable } else { level };
    let samples: Vec<_> = windows.iter().map(|returns| Sample::of(spec, returns)).collect();
    let scouted = match scout::covers(spec) {
        true => scout::scout(spec.model.mean, windows, &samples, level),
        false => vec![None; windows.len()],
    };
    let mut batch = Batch::new(spec.model, level, longest);
    let idle = || Lane { search: Search::new(spec.model.size()), work: None };
    let mut lanes: Vec<Lane> = std::iter::repeat_with(idle).take(batch.lanes()).collect();
    let mut optima = vec![Err(NoEstimate::NoConvergence); windows.len()];
    let mut waiting = windows.iter().enumerate();
    loop {
        for (index, lane) in lanes.iter_mut().enumerate() {
            while lane.work.is_none() {
                let Some((window, returns)) = waiting.next() else {
                    batch.vacate(index);
                    break;
                };
                match samples[window] {
                    Err(reason) => optima[window] = Err(reason),
                    Ok(sample) => {
                        batch.load(index, returns, sample);
                        // A model with a zero mean has no mu.
                        let point =
                            scouted[window].as_ref().map(|at| &at[1 - spec.model.omega()..]);
                        let attempts = Attempts::begin(&space, sample, point, &mut lane.search);
                        lane.work = Some((window, attempts));
                    }
                }
            }
            if lane.work.is_some() {
                batch.aim(index, lane.search.point());
            }
        }
        if lanes.iter().all(|lane| lane.work.is_none()) {
            return optima;
        }
        for (lane, evaluation) in lanes.iter_mut().zip(batch.evaluate()) {
            let Some((window, attempts)) = &mut lane.work else { continue };
            let progress = lane.search.report(evaluation, &space);
            let goes_on =
                progress == Progress::Evaluate && !attempts.is_retracing(&space, &lane.search);
            if !goes_on && !attempts.retry(&space, &mut lane.search, progress) {
                optima[*window] = attempts.optimum(&space);
                lane.work = None;
            }
        }
    }
}
