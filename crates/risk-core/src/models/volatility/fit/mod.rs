//! Maximum likelihood for every volatility model, several windows at a time.
//!
//! Each SIMD lane holds one Newton search, on one window from one start. Searches in single
//! precision, with twice the lanes, find where the maxima are, and the highest is then refined in
//! double precision. No result depends on a neighbouring window.

mod batch;
mod climb;
mod covariance;
mod estimation;
mod first_order;
mod general;
mod inputs;
mod sample;
mod shortcut;
mod space;
mod starts;
mod survey;
#[cfg(test)]
mod tests;

pub use covariance::{StandardErrors, standard_errors};
pub use estimation::{Dual, Estimation, Formulas, Lag};
pub use inputs::Aligned;
pub use sample::snap;
pub use space::{MAX_PERSISTENCE, Space};
pub use starts::{Attempt, STARTS, lean_on_longest_lags};

use super::{Parameters, Volatility};
use crate::{Estimate, NoEstimate, memory::Gather, numeric::simd::SimdLevel};
use batch::Batch;
use sample::Sample;
use survey::{Maximum, Survey};

/// Above this many rows a copy of a window per lane costs more memory than it saves time.
pub const LONGEST_SHARED_WINDOW: usize = 1 << 16;
/// Above this many rows single precision is too coarse to tell maxima apart.
const LONGEST_SCOUTED_WINDOW: usize = 20_000;

/// The highest maximum found for one window.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    pub parameters: Parameters,
    /// The same in the coordinates of the search.
    maximum: Maximum,
    sample: Sample,
}

pub fn fit_windows(
    spec: &Volatility,
    windows: &[&[f64]],
    level: SimdLevel,
) -> Vec<Estimate<Optimum>> {
    fit_regressed(spec, windows, &[], level)
}

/// The same, with each window's regressor if the model has one. A regressor has a value for each
/// residual, and a mean of 1.
pub fn fit_regressed(
    spec: &Volatility,
    windows: &[&[f64]],
    regressors: &[&[f64]],
    level: SimdLevel,
) -> Vec<Estimate<Optimum>> {
    let space = Space::new(spec);
    let longest = windows.iter().map(|window| window.len()).max().unwrap_or(0);
    let level = if longest > LONGEST_SHARED_WINDOW { SimdLevel::Portable } else { level };
    let begin = |(index, &returns): (usize, &_)| {
        let regressor = if spec.model.has_regressor { regressors[index] } else { &[] };
        Ok(Survey::new(returns, regressor, Sample::of(spec, returns)?))
    };
    let mut surveys: Vec<Estimate<Survey>> = windows.iter().enumerate().map(begin).gather();
    let mut exact = Batch::<f64>::new(space.model, level, longest);

    let is_short = |survey: &&mut Survey| survey.returns.len() <= LONGEST_SCOUTED_WINDOW;
    let mut short = surveys.iter_mut().flatten().filter(is_short).gather();
    if !short.is_empty() && space.suits_single_precision() {
        let mut scout = Batch::<f32>::new(space.model, level, longest.min(LONGEST_SCOUTED_WINDOW));
        survey::explore(&mut scout, &space, &mut short);
        survey::refine(&mut exact, &space, &mut short);
    }
    let lacks_maximum = |survey: &&mut Survey| survey.highest().is_none();
    survey::explore(
        &mut exact,
        &space,
        &mut surveys.iter_mut().flatten().filter(lacks_maximum).gather(),
    );
    if spec.model.has_regressor {
        let surveys = &mut surveys.iter_mut().flatten().gather();
        let plain = fit_windows(&spec.plain(), &surveys.iter().map(|x| x.returns).gather(), level);
        let plain = plain.into_iter().map(|optimum| Some(optimum.ok()?.maximum));
        survey::go_on_from(&mut exact, &space, surveys, plain);
    }

    let optimum = |survey: Estimate<Survey>| {
        let survey = survey?;
        let (highest, sample) = (survey.highest().ok_or(NoEstimate::NoConvergence)?, survey.sample);
        let mut values = space.values(&highest.point, sample.scale);
        if highest.is_on_cusp {
            // The way back from the search's unit must not miss the return by a rounding.
            let mut returns = survey.returns.iter().copied();
            values[0] = returns
                .find(|&value| sample.in_unit(value) == highest.point[0])
                .unwrap_or(values[0]);
        }
        Ok(Optimum {
            parameters: Parameters::new(space.model, values),
            maximum: highest.clone(),
            sample,
        })
    };
    surveys.into_iter().map(optimum).gather()
}
