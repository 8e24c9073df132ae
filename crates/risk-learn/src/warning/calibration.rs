//! From a margin to a probability, fitted to earlier out-of-sample margins.

use super::logistic;
use crate::limits::MAX_WARNING_ROWS;
use risk_core::{
    Estimate, NoEstimate, memory,
    numeric::{
        elementary::ln,
        jet::Jet,
        newton::{Bound, maximize},
    },
    stored,
};
use serde::{Deserialize, Serialize};

/// The events, and the other periods, that a calibration needs.
const LEAST_OF_EACH_OUTCOME: usize = 10;
/// The precision of a normal prior that holds Platt's slope near 1 and the shift near 0.
const PRIOR_PRECISION: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Calibrator {
    Platt,
    Isotonic,
    None,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Calibration {
    /// The logistic function of the margin.
    None,
    /// The logistic function of a line (Platt 1999).
    Platt { intercept: f64, slope: f64 },
    /// Margins and their probabilities, both rising, joined by lines (Zadrozny and Elkan 2002).
    Isotonic(
        #[serde(deserialize_with = "stored::list::<_, _, { 2 * MAX_WARNING_ROWS }>")]
        Vec<(f64, f64)>,
    ),
}

impl Calibrator {
    pub const NAMES: [(&str, Self); 3] =
        [("platt", Self::Platt), ("isotonic", Self::Isotonic), ("none", Self::None)];

    /// Takes each past margin with its outcome.
    pub fn fit(self, past: &[(f64, bool)]) -> Estimate<Calibration> {
        let events = past.iter().filter(|period| period.1).count();
        match self {
            _ if events.min(past.len() - events) < LEAST_OF_EACH_OUTCOME => Ok(Calibration::None),
            Self::None => Ok(Calibration::None),
            Self::Platt => platt(past),
            Self::Isotonic => Ok(isotonic(past)),
        }
    }
}

/// The line turns about the events' mean margin, where shift and slope are nearly independent.
fn platt(past: &[(f64, bool)]) -> Estimate<Calibration> {
    let of_events = || past.iter().filter(|period| period.1).map(|period| period.0);
    let pivot = of_events().sum::<f64>() / of_events().count() as f64;
    let bounds = [Bound::free(1.0), Bound::new(0.01, 100.0, 0.5)];
    let [shift, slope] = maximize([0.0, 1.0], bounds, |[shift, slope]: [Jet<f64, 2>; 2]| {
        let prior = (shift.square() + (slope + -1.0).square()) * (-0.5 * PRIOR_PRECISION);
        past.iter().fold(prior, |total, &(margin, event)| {
            let for_outcome =
                (shift + slope * (margin - pivot) + pivot) * if event { 1.0 } else { -1.0 };
            let right = logistic(for_outcome.value);
            total + for_outcome.chain(ln(right), 1.0 - right, right * (right - 1.0))
        })
    })
    .ok_or(NoEstimate::NoConvergence)?;
    Ok(Calibration::Platt { intercept: shift + pivot * (1.0 - slope), slope })
}

/// Pools adjacent violators. No probability is nearer to 0 or 1 than half a period in the sample.
fn isotonic(past: &[(f64, bool)]) -> Calibration {
    struct Pool {
        margins: [f64; 2],
        events: usize,
        periods: usize,
    }
    let mut sorted = memory::copy(past);
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut pools: Vec<Pool> = Vec::new();
    for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
        let events = ties.iter().filter(|period| period.1).count();
        let mut pool = Pool { margins: [ties[0].0; 2], events, periods: ties.len() };
        let rate = |pool: &Pool| pool.events as f64 / pool.periods as f64;
        while let Some(lower) = pools.pop_if(|lower| rate(lower) >= rate(&pool)) {
            pool.margins[0] = lower.margins[0];
            pool.events += lower.events;
            pool.periods += lower.periods;
        }
        pools.push(pool);
    }
    let least = 0.5 / past.len() as f64;
    let knots = pools.iter().flat_map(|pool| {
        let rate = (pool.events as f64 / pool.periods as f64).clamp(least, 1.0 - least);
        pool.margins.map(|margin| (margin, rate))
    });
    Calibration::Isotonic(knots.collect())
}

impl Calibration {
    pub fn probability(&self, margin: f64) -> f64 {
        match self {
            Self::None => logistic(margin),
            Self::Platt { intercept, slope } => logistic(intercept + slope * margin),
            Self::Isotonic(knots) => {
                let next = knots.partition_point(|knot| knot.0 <= margin);
                let (low, high) = (knots[next.saturating_sub(1)], knots[next.min(knots.len() - 1)]);
                let along = if high.0 > low.0 { (margin - low.0) / (high.0 - low.0) } else { 0.0 };
                low.1 + along * (high.1 - low.1)
            }
        }
    }

    /// Whether stored fields give a probability for every margin.
    pub fn is_sound(&self) -> bool {
        let moderate = |value: f64| value.abs() <= 1e9;
        match self {
            Self::None => true,
            Self::Platt { intercept, slope } => {
                moderate(*intercept) && moderate(*slope) && *slope > 0.0
            }
            Self::Isotonic(knots) => {
                !knots.is_empty()
                    && knots.iter().all(|knot| moderate(knot.0) && (0.0..=1.0).contains(&knot.1))
                    && knots.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1)
            }
        }
    }
}
