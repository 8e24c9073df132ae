//! A first search for GARCH(1,1) with normal errors, in single precision.
//!
//! It only chooses where the real search starts, which then usually needs one pass instead of
//! seven. It steps in the cube roots of omega, alpha and `1 - beta`, in which the likelihood is
//! nearly quadratic, and gives up on a window whose maximum is on a bound or hard to reach.

use super::batch::Sample;
use crate::{
    Estimate, memory,
    models::volatility::{
        Volatility,
        model::{Mean, Model},
        process::Garch,
    },
    numeric::{
        newton_step::solve_as_definite,
        real::Real,
        simd::{Kernel, SimdLevel},
        single::{MAX_SINGLE_LANES, Single},
    },
};

/// Mu, omega, alpha and beta, in the sample's unit.
pub type Point = [f64; 4];
const MU: usize = 0;
const OMEGA: usize = 1;
const ALPHA: usize = 2;
const BETA: usize = 3;

const START: Point = [0.0, 0.02, 0.09, 0.89];
const MAX_PASSES: usize = 9;
/// A step that promises less than this leaves less than the real search's tolerance.
const TOLERANCE: f64 = 2e-4;

pub fn covers(spec: &Volatility) -> bool {
    let model = &spec.model;
    Model { mean: Mean::Zero, ..*model } == Model::first_order(&Garch)
        && model.mean != Mean::Ar1
        && spec.given.iter().all(Option::is_none)
}

#[derive(Clone, Copy)]
struct Lane {
    window: usize,
    sample: Sample,
    point: Point,
    passes: usize,
}

/// For each window, a point very near a maximum, if one was found.
pub fn scout(
    mean: Mean,
    windows: &[&[f64]],
    samples: &[Estimate<Sample>],
    level: SimdLevel,
) -> Vec<Option<Point>> {
    let width = level.single_lanes();
    let longest = windows.iter().map(|window| window.len()).max().unwrap_or(0);
    let mut storage = memory::repeated(0.0f32, longest * width + MAX_SINGLE_LANES);
    let offset = storage.as_ptr().align_offset(64).min(MAX_SINGLE_LANES);
    let rows = &mut storage[offset..];
    let mut lanes: Vec<Option<Lane>> = vec![None; width];
    let mut found = vec![None; windows.len()];
    let mut waiting = samples.iter().enumerate().filter_map(|(i, sample)| Some((i, sample.ok()?)));
    loop {
        for (index, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.is_none()) {
            let Some((window, sample)) = waiting.next() else { break };
            let inverse = 1.0 / sample.scale;
            for (row, value) in rows.chunks_exact_mut(width).zip(windows[window]) {
                row[index] = (value * inverse) as f32;
            }
            let mut point = START;
            point[MU] = if mean == Mean::Zero { 0.0 } else { sample.mean };
            *lane = Some(Lane { window, sample, point, passes: 0 });
        }
        if lanes.iter().all(Option::is_none) {
            return found;
        }
        let slopes = level.run(Pass { rows, lanes: &lanes });
        for (place, slopes) in lanes.iter_mut().zip(&slopes) {
            let Some(lane) = place else { continue };
            let has_arrived = step(&mut lane.point, slopes, mean);
            lane.passes += 1;
            let is_inside = lane.point[BETA] > 0.0 && lane.point[OMEGA] > 1e-6;
            if has_arrived && is_inside {
                found[lane.window] = Some(lane.point);
            }
            if has_arrived || !is_inside || lane.passes == MAX_PASSES {
                *place = None;
            }
        }
    }
}

/// Takes one Newton step, and returns whether it is the last that is needed.
fn step(point: &mut Point, slopes: &Slopes<f32>, mean: Mean) -> bool {
    // Each coordinate s is 0 here, and moves its parameter by `unit ((1 + s/3)³ - 1)`.
    let unit = [f64::from(mean != Mean::Zero), point[OMEGA], point[ALPHA], point[BETA] - 1.0];
    let gradient: Point = std::array::from_fn(|i| 0.5 * unit[i] * f64::from(slopes.gradient[i]));
    let mut curvature = [0.0; 16];
    for i in 0..4 {
        for j in 0..=i {
            curvature[4 * i + j] = 0.5 * unit[i] * unit[j] * f64::from(slopes.curvature[i][j]);
        }
        curvature[5 * i] += if i == MU { 1.0 - unit[MU] } else { gradient[i] * (-2.0 / 3.0) };
    }
    let mut step = gradient;
    let is_concave = solve_as_definite(&mut curvature, &mut step);
    let decrement: f64 = step.iter().zip(gradient).map(|(step, slope)| step * slope).sum();
    let shrink = 1.0 / step.iter().fold(1.0, |longest, step| step.abs().max(longest));
    point[MU] += unit[MU] * step[MU] * shrink;
    for i in OMEGA..=BETA {
        let root = 1.0 + step[i] * shrink * (1.0 / 3.0);
        point[i] += unit[i] * (root * root * root - 1.0);
    }
    is_concave && decrement < TOLERANCE
}

/// Twice the gradient of the log-likelihood, and the lower triangle of minus twice its Hessian.
#[derive(Clone, Copy, Default)]
struct Slopes<F> {
    gradient: [F; 4],
    curvature: [[F; 4]; 4],
}

struct Pass<'a> {
    /// Row-major returns, one column per lane.
    rows: &'a [f32],
    lanes: &'a [Option<Lane>],
}

impl Kernel for Pass<'_> {
    type Output = [Slopes<f32>; MAX_SINGLE_LANES];

    #[inline(always)]
    fn run<V: Real>(self, zero: V) -> Self::Output {
        self.sweep(zero.single())
    }
}

impl Pass<'_> {
    /// Mu, omega, alpha, beta, the mean residual and the mean squared residual of each lane.
    fn constants(&self) -> [[f32; MAX_SINGLE_LANES]; 6] {
        let mut constants = [[0.25; MAX_SINGLE_LANES]; 6];
        for (index, lane) in self.lanes.iter().enumerate() {
            let Some(Lane { sample, point: [mu, omega, alpha, beta], .. }) = *lane else {
                continue;
            };
            let offset = sample.mean - mu;
            let values = [mu, omega, alpha, beta, offset, sample.variance + offset * offset];
            for (lanes, value) in constants.iter_mut().zip(values) {
                lanes[index] = value as f32;
            }
        }
        constants
    }

    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.lanes.iter().map(|lane| lane.map_or(0, |lane| lane.sample.length))
    }

    #[inline(always)]
    fn sweep<F: Single>(self, zero: F) -> [Slopes<f32>; MAX_SINGLE_LANES] {
        let (given, one) = (self.constants(), zero.splat(1.0));
        let mut constants = [zero; 6];
        for i in 0..6 {
            constants[i] = zero.load(&given[i]);
        }
        let [mu, omega, alpha, beta, offset, square] = constants;
        // The variance h, its derivatives, and theirs in beta. Those in mu are halved.
        let mut h = omega + (alpha + beta) * square;
        let mut first = [zero - offset * (alpha + beta), one, square, square];
        let mut second = [zero - offset, zero, zero, zero];
        let mut sums = Slopes { gradient: [zero; 4], curvature: [[zero; 4]; 4] };
        let (mut precision, mut mean_score) = (zero, zero);
        let (mut out, mut done) = ([Slopes::default(); MAX_SINGLE_LANES], 0);
        while let Some(end) = self.lengths().filter(|&length| length > done).min() {
            for row in self.rows[done * F::LANES..end * F::LANES].chunks_exact(F::LANES) {
                let (e, inverse) = (zero.load(row) - mu, one / h);
                let ratio = e * inverse;
                let by_h = ratio * ratio - inverse;
                let (curvature_in_h, cross) = ((by_h + ratio * ratio) * inverse, ratio * inverse);
                (precision, mean_score) = (precision + inverse, mean_score + ratio);
                for j in 0..4 {
                    sums.gradient[j] = sums.gradient[j] + by_h * first[j];
                    let weight = if j == MU {
                        curvature_in_h * first[j] + cross
                    } else {
                        curvature_in_h * first[j]
                    };
                    for i in j..4 {
                        let term = match i {
                            MU => (weight + cross) * first[i],
                            BETA => weight * first[i] - by_h * second[j],
                            _ => weight * first[i],
                        };
                        sums.curvature[i][j] = sums.curvature[i][j] + term;
                    }
                }
                let shock = alpha * e;
                for i in 0..4 {
                    let inflow = if i == BETA { first[i] + first[i] } else { first[i] };
                    second[i] = beta * second[i] + inflow;
                }
                first = [
                    beta * first[MU] - shock,
                    beta * first[OMEGA] + one,
                    beta * first[ALPHA] + e * e,
                    beta * first[BETA] + h,
                ];
                h = (omega + shock * e) + beta * h;
            }
            done = end;
            self.read(sums.completed(alpha, precision, mean_score), end, &mut out);
        }
        out
    }

    /// Copies out the lanes of this length.
    #[inline(always)]
    fn read<F: Single>(&self, sums: Slopes<F>, length: usize, out: &mut [Slopes<f32>]) {
        let mut table = Slopes::<[f32; MAX_SINGLE_LANES]>::default();
        for i in 0..4 {
            sums.gradient[i].store(&mut table.gradient[i]);
            for j in 0..i + 1 {
                sums.curvature[i][j].store(&mut table.curvature[i][j]);
            }
        }
        for (lane, _) in self.lengths().enumerate().filter(|&(_, rows)| rows == length) {
            out[lane] = Slopes {
                gradient: table.gradient.map(|lanes| lanes[lane]),
                curvature: table.curvature.map(|row| row.map(|lanes| lanes[lane])),
            };
        }
    }
}

impl<F: Single> Slopes<F> {
    /// Adds the terms in mu that the loop leaves out, given the sums of `1 / h` and `e / h`. But
    /// for the start-up, h's other second derivatives in mu are multiples of its first ones.
    #[inline(always)]
    fn completed(self, alpha: F, precision: F, mean_score: F) -> Self {
        let (Self { mut gradient, mut curvature }, two) = (self, alpha.splat(2.0));
        let direct = precision - alpha * gradient[OMEGA];
        curvature[MU][MU] = curvature[MU][MU] * two + direct;
        curvature[ALPHA][MU] = curvature[ALPHA][MU] - gradient[MU] / alpha;
        gradient[MU] = (gradient[MU] + mean_score) * two;
        for i in 0..4 {
            curvature[i][MU] = curvature[i][MU] * two;
        }
        Self { gradient, curvature }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::tests::*, *};
    use crate::options::Options;

    #[test]
    fn the_real_search_has_nothing_left_to_gain() {
        let returns = returns(700);
        for mean in ["mean=constant", "mean=zero"] {
            let spec = Volatility::read(&Garch, &mut Options::parse(mean).unwrap()).unwrap();
            let samples = [Sample::of(&spec, &returns)];
            let point = scout(spec.model.mean, &[&returns], &samples, SimdLevel::Portable)[0];
            let exact = evaluate(&spec, &returns, &point.unwrap()[4 - spec.model.size()..]);
            let mut curvature: Vec<f64> = exact.hessian.iter().map(|entry| -entry).collect();
            let mut step = exact.gradient.clone();
            assert!(solve_as_definite(&mut curvature, &mut step));
            assert!(step.iter().zip(&exact.gradient).map(|(a, b)| a * b).sum::<f64>() < 1e-8);
        }
    }
}
