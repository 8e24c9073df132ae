//! The map that takes the skew out of one direction of the whitened returns.
//!
//! A coordinate `u` goes to `sinh(S(asinh u))`, where the slope of `S` is linear between knots and
//! constant beyond them. A straight `S` is the map of Jones and Pewsey's sinh-arcsinh laws, and the
//! identity is one of those. If the result has tails of power ν, those of `u` have ν times the
//! outer slopes.

use super::{
    network::base::{Base, LEAST_NU},
    whitening::dot,
};
use crate::limits::MAX_FLOW_ASSETS;
use libm::{asinh, log, sinh};
use nalgebra::{DMatrix, DVector};
use risk_core::{memory::Gather, stored};
use serde::{Deserialize, Serialize};

/// The knots are these quantiles of the sample.
const LEVELS: [f64; KNOTS] = [0.002, 0.01, 0.03, 0.08, 0.22, 0.5, 0.78, 0.92, 0.97, 0.99, 0.998];
const KNOTS: usize = 11;
/// The fewest rows beyond an outer knot.
const OUTER_ROWS: usize = 2;
/// Knots that are closer than this, as tied rows make them, count as one.
const LEAST_GAP: f64 = 0.01;
/// The least outer slope, however thin the base's tail is.
const LEAST_SLOPE: f64 = 0.1;
/// The greatest, so that a return beyond the edge of a bounded law still has a density.
const MOST_SLOPE: f64 = 10.0;
/// The precision of a prior on the difference between neighbouring slopes. Above 1 it is on their
/// ratio, so that the sharp edge of a bounded law can be followed.
const SMOOTHNESS: f64 = 1.0;
const MAX_ITERATIONS: usize = 50;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Knot {
    at: f64,
    value: f64,
    slope: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bend {
    /// The unit vector along which it acts.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    direction: Vec<f64>,
    #[serde(deserialize_with = "stored::list::<_, _, KNOTS>")]
    knots: Vec<Knot>,
}

/// The knots on either side of a point; the same one twice if it lies beyond them all.
fn neighbours(passed: usize, count: usize) -> (usize, usize) {
    (passed.saturating_sub(1), passed.min(count - 1))
}

impl Bend {
    /// Makes `coordinates`, the rows' positions along `direction`, a t with `nu` degrees of freedom
    /// as nearly as it can. `S` is linear in the parameters, so Newton's method does it.
    pub fn fit(direction: Vec<f64>, coordinates: &[f64], nu: f64) -> Self {
        let mut points: Vec<f64> = coordinates.iter().map(|&value| asinh(value)).gather();
        points.sort_unstable_by(f64::total_cmp);
        let last = points.len() - 1;
        let rank = |level: f64| (level * last as f64).round() as usize;
        let mut places =
            LEVELS.map(|level| points[rank(level).clamp(OUTER_ROWS, last - OUTER_ROWS)]).to_vec();
        places.dedup_by(|next, kept| *next - *kept < LEAST_GAP);
        let knots = places.into_iter().map(|at| Knot { at, value: at, slope: 1.0 }).collect();
        let mut bend = Self { direction, knots };
        let (base, least) = (Base::new(log(nu - 2.0), 1), (LEAST_NU / nu).clamp(LEAST_SLOPE, 1.0));
        for _ in 0..MAX_ITERATIONS {
            let Some(step) = bend.newton_step(&points, &base, least) else { break };
            bend.take(&step, least);
        }
        bend
    }

    /// The change of each slope and then of the first value, unless there is nothing left to gain.
    fn newton_step(&self, points: &[f64], base: &Base, least: f64) -> Option<DVector<f64>> {
        let (knots, count) = (&self.knots, self.knots.len());
        let mut score = DVector::zeros(count + 1);
        let mut information = DMatrix::zeros(count + 1, count + 1);
        let mut by_parameter = vec![0.0; count + 1];
        for &point in points {
            let (left, right) = neighbours(knots.partition_point(|knot| knot.at <= point), count);
            let past = point - knots[left].at;
            let share = if left < right { past / (knots[right].at - knots[left].at) } else { 0.0 };
            by_parameter.fill(0.0);
            by_parameter[count] = 1.0;
            for index in 0..left {
                let half = 0.5 * (knots[index + 1].at - knots[index].at);
                by_parameter[index] += half;
                by_parameter[index + 1] += half;
            }
            by_parameter[left] += past * (1.0 - 0.5 * share);
            by_parameter[right] += past * 0.5 * share;

            let (value, slope) = self.curve(point);
            let y = sinh(value);
            let (square, weight) = (y * y, base.t_weight(y * y));
            let pull = y * (1.0 + square).sqrt() * (1.0 / (1.0 + square) - weight);
            let bowl = weight * (1.0 + 2.0 * square * (base.nu - 1.0) / (base.nu + square))
                - 1.0 / (1.0 + square);
            for (i, first) in by_parameter.iter().enumerate() {
                score[i] += pull * first;
                for (j, second) in by_parameter.iter().enumerate() {
                    information[(j, i)] += bowl * first * second;
                }
            }
            let parts = [(left, (1.0 - share) / slope), (right, share / slope)];
            for (i, first) in parts {
                score[i] += first;
                parts.iter().for_each(|&(j, second)| information[(j, i)] += first * second);
            }
        }
        for right in 1..count {
            let precision = SMOOTHNESS / (knots[right].slope * knots[right - 1].slope).max(1.0);
            for (this, other) in [(right, right - 1), (right - 1, right)] {
                score[this] -= precision * (knots[this].slope - knots[other].slope);
                information[(this, this)] += precision;
                information[(this, other)] -= precision;
            }
        }
        for outer in [0, count - 1] {
            if knots[outer].slope == if score[outer] > 0.0 { MOST_SLOPE } else { least } {
                information.row_mut(outer).fill(0.0);
                information.column_mut(outer).fill(0.0);
                (score[outer], information[(outer, outer)]) = (0.0, 1.0);
            }
        }
        let step = information.cholesky()?.solve(&score);
        (dot(step.as_slice(), score.as_slice()) > 1e-4).then_some(step)
    }

    /// Goes as much of `step` as leaves each slope half of its size.
    fn take(&mut self, step: &DVector<f64>, least: f64) {
        let (knots, count) = (&mut self.knots, step.len() - 1);
        let falls = knots.iter().zip(step).map(|(knot, step)| -2.0 * step / knot.slope);
        let share = 1.0 / falls.fold(1.0, f64::max);
        knots.iter_mut().zip(step).for_each(|(knot, step)| knot.slope += share * step);
        for outer in [0, count - 1] {
            knots[outer].slope = knots[outer].slope.clamp(least, MOST_SLOPE);
        }
        knots[0].value += share * step[count];
        for index in 1..count {
            knots[index].value = knots[index - 1].reach(knots[index]);
        }
    }

    /// `S` and its slope.
    fn curve(&self, point: f64) -> (f64, f64) {
        let (knot, curvature) = self.piece(self.knots.partition_point(|knot| knot.at <= point));
        let past = point - knot.at;
        let slope = knot.slope + curvature * past;
        (knot.value + 0.5 * (knot.slope + slope) * past, slope)
    }

    /// Where the parabola after `passed` knots starts, and its second derivative.
    fn piece(&self, passed: usize) -> (Knot, f64) {
        let (left, right) = neighbours(passed, self.knots.len());
        let (from, to) = (self.knots[left], self.knots[right]);
        (from, if left < right { (to.slope - from.slope) / (to.at - from.at) } else { 0.0 })
    }

    fn shift(&self, values: &mut [f64], from: f64, to: f64) {
        for (value, part) in values.iter_mut().zip(&self.direction) {
            // In two steps, so that one series keeps its digits when `to` is much the smaller.
            *value = (*value - from * part) + to * part;
        }
    }

    /// Maps whitened `values` in place, and returns the log of the determinant.
    pub fn straighten(&self, values: &mut [f64]) -> f64 {
        let from = dot(&self.direction, values);
        let (value, slope) = self.curve(asinh(from));
        let to = sinh(value);
        self.shift(values, from, to);
        log(slope * ((1.0 + to * to) / (1.0 + from * from)).sqrt())
    }

    /// Undoes [`Bend::straighten`].
    pub fn restore(&self, values: &mut [f64]) {
        let from = dot(&self.direction, values);
        let value = asinh(from);
        let (knot, curvature) = self.piece(self.knots.partition_point(|knot| knot.value <= value));
        let rise = value - knot.value;
        let slope = (knot.slope * knot.slope + 2.0 * curvature * rise).max(0.0).sqrt();
        self.shift(values, from, sinh(knot.at + 2.0 * rise / (knot.slope + slope)));
    }

    /// The power of the heavier tail, as a share of the base's.
    pub fn tail_ratio(&self) -> f64 {
        self.knots[0].slope.min(self.knots[self.knots.len() - 1].slope)
    }

    pub fn is_valid(&self, assets: usize) -> bool {
        let is_sound = |knot: &Knot| {
            knot.at.abs() < 1e3 && knot.value.abs() < 1e6 && (1e-20..1e6).contains(&knot.slope)
        };
        let joins = |pair: &[Knot]| {
            pair[1].at - pair[0].at >= LEAST_GAP
                && (pair[0].reach(pair[1]) - pair[1].value).abs() < 1e-9
        };
        self.direction.len() == assets
            && (dot(&self.direction, &self.direction) - 1.0).abs() < 1e-9
            && !self.knots.is_empty()
            && self.knots.iter().all(is_sound)
            && self.knots.windows(2).all(joins)
            && self.tail_ratio() >= LEAST_SLOPE
    }
}

impl Knot {
    /// The value that `S` has come to at the next knot.
    fn reach(self, next: Self) -> f64 {
        self.value + 0.5 * (self.slope + next.slope) * (next.at - self.at)
    }
}
