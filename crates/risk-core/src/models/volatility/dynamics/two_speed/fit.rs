//! The maximum of the posterior, from the prior's centre. Each lane searches one window, and takes
//! the next when it is done.

use super::{
    TwoSpeed,
    likelihood::{COLUMNS, Pass},
    prior::{BOUNDS, Point, Prior, SIZE, point_of, values_at},
};
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    models::volatility::dynamics::{Maximum, Setup},
    numeric::{
        dot,
        moments::{Moments, mean_of},
        newton::{Accuracy, Bound, Evaluation, Progress, Search},
        simd::{Precision, SimdLevel},
    },
    window::Window,
};
use std::{array::from_fn, sync::LazyLock};

/// The periods over which a row's weight in the likelihood halves.
const HALF_LIFE: f64 = 500.0;
/// Older rows would weigh less than a millionth, and are left out.
const MOST_ROWS: usize = 10_000;
/// A step that promises less than this moves no parameter by 1% of its standard error.
const ACCURACY: Accuracy = Accuracy { tolerance: 1e-4, stall: 1e-1, noise: 2e-4 };

/// A row without weight, on which the means settle at sizes that are safe to work with.
const PADDING: [f32; COLUMNS] = [0.0, 1.0, 0.0];

/// Each row's weight, by its age.
pub static WEIGHTS: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..MOST_ROWS).map(|age| libm::exp2(-(age as f64) / HALF_LIFE)).collect());

/// The rows that a fit sees.
pub fn latest(window: Window) -> Window {
    window.rows(window.returns.len().saturating_sub(MOST_ROWS)..window.returns.len())
}

/// The search's unit.
pub fn unit(returns: &[f64]) -> f64 {
    mean_of(returns, |x| x * x).sqrt()
}

/// The window that a lane is searching.
struct Task {
    index: usize,
    rows: usize,
    unit: f64,
    prior: Prior,
    /// The last point, and the gradient there.
    previous: Option<[Point; 2]>,
}

impl Task {
    /// Makes the curvature agree with the gradient's change since the last point, by BFGS's formula.
    /// The scores' outer product alone takes up to three times as many passes.
    fn correct(&mut self, point: Point, evaluation: &mut Evaluation) {
        let gradient: Point = from_fn(|i| evaluation.gradient[i]);
        let Some([before, slope]) = self.previous.replace([point, gradient]) else { return };
        let step: Point = from_fn(|i| point[i] - before[i]);
        let seen: Point = from_fn(|i| gradient[i] - slope[i]);
        let expected: Point = from_fn(|i| dot(&evaluation.hessian[i * SIZE..][..SIZE], &step));
        let (seen_bend, expected_bend) = (dot(&seen, &step), dot(&expected, &step));
        if seen_bend < 0.1 * expected_bend && expected_bend < 0.0 {
            for (at, entry) in evaluation.hessian.iter_mut().enumerate() {
                let (i, j) = (at / SIZE, at % SIZE);
                *entry += seen[i] * seen[j] / seen_bend - expected[i] * expected[j] / expected_bend;
            }
        }
    }
}

/// The windows in the lanes, as [`Pass`] takes them.
struct Lanes {
    model: TwoSpeed,
    rows: Vec<f32>,
    first: Vec<f32>,
}

impl Lanes {
    fn load(&mut self, lane: usize, index: usize, window: Window) -> Estimate<Task> {
        let window = latest(window);
        Moments::of(window.returns)?;
        let (unit, (sizes, has_readings)) = (unit(window.returns), self.model.sizes(window));
        let (lanes, factors) = (self.first.len(), [unit, self.model.raised(unit)].map(f64::recip));
        let first = mean_of(&sizes, |size| size) * factors[1];
        self.first[lane] = NoEstimate::unless_finite(first)? as f32;
        let values = window.returns.iter().zip(&sizes).zip(WEIGHTS[..sizes.len()].iter().rev());
        let mut values =
            values.map(|((x, size), &w)| [x * factors[0], size * factors[1], w].map(|x| x as f32));
        for row in self.rows.chunks_exact_mut(COLUMNS * lanes) {
            [row[lane], row[lanes + lane], row[2 * lanes + lane]] =
                values.next().unwrap_or(PADDING);
        }
        let prior = Prior::of(self.model, has_readings);
        Ok(Task { index, rows: sizes.len(), unit, prior, previous: None })
    }
}

pub fn fit_windows(
    model: TwoSpeed,
    setup: &Setup,
    windows: &[Window],
    level: SimdLevel,
) -> Vec<Estimate<Maximum>> {
    let given = &setup.given[setup.shape()];
    let held = point_of([0.5; 6], [given[0].unwrap_or(3.0), given[1].unwrap_or(0.0)]);
    let is_held = |index: usize| setup.given[index].is_some();
    let bounds: [Bound; SIZE] = from_fn(|i| if is_held(i) { Bound::HELD } else { BOUNDS[i] });

    let count = f32::lanes(level);
    let longest = windows.iter().map(|&window| latest(window).returns.len()).max().unwrap_or(0);
    let rows = (0..longest * COLUMNS * count).map(|at| PADDING[at / count % COLUMNS]).gather();
    let mut lanes = Lanes { model, rows, first: vec![1.0; count] };
    let mut tasks: Vec<Option<Task>> = (0..count).map(|_| None).collect();
    let mut searches = vec![Search::new(SIZE, ACCURACY); count];
    let mut points: Vec<Point> = vec![Prior::of(model, false).centre; count];
    let mut evaluations = vec![Evaluation::new(SIZE); count];
    let mut found = windows.iter().map(|_| Err(NoEstimate::NoConvergence)).gather();
    let mut waiting = windows.iter().enumerate();
    loop {
        for lane in 0..count {
            while tasks[lane].is_none()
                && let Some((index, &window)) = waiting.next()
            {
                match lanes.load(lane, index, window) {
                    Ok(task) => {
                        let centre = &task.prior.centre;
                        points[lane] = from_fn(|i| if is_held(i) { held[i] } else { centre[i] });
                        searches[lane].start(&points[lane], &bounds);
                        tasks[lane] = Some(task);
                    }
                    Err(reason) => found[index] = Err(reason),
                }
            }
        }
        let Some(length) = tasks.iter().flatten().map(|task| task.rows).max() else { return found };
        let rows = &lanes.rows[..length * COLUMNS * count];
        f32::run(
            level,
            Pass { model, rows, first: &lanes.first, points: &points, out: &mut evaluations },
        );
        for lane in 0..count {
            let Some(task) = &mut tasks[lane] else { continue };
            task.prior.add_to(&points[lane], &mut evaluations[lane]);
            task.correct(points[lane], &mut evaluations[lane]);
            let progress = searches[lane].report(&mut evaluations[lane], &bounds);
            points[lane].copy_from_slice(searches[lane].point());
            if progress == Progress::Converged {
                let mut values = values_at(&points[lane]).to_vec();
                values[0] *= model.raised(task.unit);
                let at_boundary =
                    bounds.iter().zip(points[lane]).any(|(bound, x)| bound.is_reached(x));
                found[task.index] = Ok(Maximum { values, at_boundary });
            }
            if progress != Progress::Evaluate {
                tasks[lane] = None;
            }
        }
    }
}
