//! The exercise boundary and the early-exercise premium of a put with a strike of 1, one in each
//! lane. It is system B of Andersen, Lake and Offengelden (2016, "High-performance American option
//! pricing", Journal of Computational Finance 20), with the time to expiry as the unit of time.

use super::grid::{GRID, NODES, POINTS, PREMIUM_POINTS, Point};
use crate::numeric::{
    elementary::{exp, ln},
    gaussian::scaled_tail,
    pair::Pair,
    real::{Float, Real},
};

/// Each takes about two thirds off the error.
const ITERATIONS: usize = 12;
/// Stands in for a deviation of zero.
pub const LEAST_DEVIATION: f64 = 1e-7;

/// The rate and the yield times the time to expiry, and `σ √T`.
#[derive(Clone, Copy)]
pub struct Terms<V> {
    pub interest: V,
    pub payout: V,
    pub deviation: V,
}

/// What the premium needs of one point, whatever the spot.
#[derive(Clone, Copy)]
struct Stage<V> {
    /// `d₋` is `(ln spot + offset) * inverse`.
    offset: V,
    inverse: V,
    deviation: V,
    flows: Pair<V>,
}

pub struct Boundary<V> {
    /// The logarithm of the spot at and below which the put is exercised now.
    pub now: V,
    stages: [Stage<V>; PREMIUM_POINTS],
}

#[inline(always)]
fn cdf<V: Real>(x: V) -> V {
    let size = x.abs().limit(0.0, 30.0);
    let tail = scaled_tail(size) * exp(size * size * -0.5);
    x.if_negative(tail, -tail + 1.0)
}

/// The depth of the boundary at `point`, from its squares at the nodes, which are smoother.
#[inline(always)]
fn depth_at<V: Real>(point: &Point, squares: &[V; NODES]) -> V {
    let mut sums = [squares[0] * point.basis[0], squares[1] * point.basis[1]];
    for node in 2..NODES {
        sums[node % 2] += squares[node] * point.basis[node];
    }
    (sums[0] + sums[1]).limit(0.0, f64::MAX).sqrt()
}

impl<V: Real> Boundary<V> {
    /// For a put with one boundary: its interest is positive, or zero with a negative payout.
    #[inline(always)]
    pub fn solve(Terms { interest, payout, deviation }: Terms<V>) -> Self {
        let (grid, zero) = (&*GRID, interest.splat(0.0));
        let deviation = deviation.limit(LEAST_DEVIATION, f64::MAX);
        let (variance, inverse) = (deviation * deviation, deviation.recip());
        let (drift, rates) = (interest - payout - variance * 0.5, Pair(interest, payout));

        // The boundary starts at `start` and falls, by its depth, towards the perpetual put's.
        let start = interest.if_below(payout, ln(interest / payout), zero);
        let root = (drift * drift + interest * variance * 2.0).sqrt();
        let power = drift.if_negative(interest * 2.0 / (root - drift), (root + drift) / variance);
        let deepest = (start + ln(power.limit(1e-100, 1e100).recip() + 1.0)).limit(1e-30, 1e3);

        let (mut depths, mut squares) = ([zero; NODES], [zero; NODES]);
        let mut flows = [[rates; POINTS]; NODES];
        for node in 0..NODES {
            let reach = deviation * (2.0 * grid.roots[node]);
            depths[node] = deepest * (-exp(-reach / deepest) + 1.0);
            for (flow, point) in flows[node].iter_mut().zip(&grid.boundary[node]) {
                *flow = rates * exp(rates * -point.wait) * point.weight;
            }
        }
        for _ in 0..ITERATIONS {
            for node in 0..NODES {
                squares[node] = depths[node] * depths[node];
            }
            for node in 0..NODES {
                let (depth, root) = (depths[node], grid.roots[node]);
                let d = (start - depth + drift * (root * root)) * inverse * (1.0 / root);
                let mut sums = exp(rates * -(root * root)) * cdf(Pair(d, d + deviation * root));
                let (points, flows) = (&grid.boundary[node], &flows[node]);
                for i in 0..POINTS / 2 {
                    let mut ends = [rates; 2];
                    for (end, point) in ends.iter_mut().zip(&points[2 * i..]) {
                        let gap = depth_at(point, &squares) - depth + drift * point.wait;
                        let d = gap * inverse * (1.0 / point.root_wait);
                        *end = Pair(d, d + deviation * point.root_wait);
                    }
                    let Pair(one, other) = cdf(Pair(ends[0], ends[1]));
                    sums += flows[2 * i] * one + flows[2 * i + 1] * other;
                }
                let Pair(cash, asset) = ln(sums.limit(1e-300, 1e300));
                let found = (start - cash + asset).limit(0.0, f64::MAX);
                depths[node] = found.if_below(deepest, found, deepest);
            }
        }

        for node in 0..NODES {
            squares[node] = depths[node] * depths[node];
        }
        let mut stages = [Stage { offset: zero, inverse, deviation, flows: rates }; PREMIUM_POINTS];
        for (stage, point) in stages.iter_mut().zip(&grid.premium) {
            *stage = Stage {
                offset: depth_at(point, &squares) - start + drift * point.wait,
                inverse: inverse * (1.0 / point.root_wait),
                deviation: deviation * point.root_wait,
                flows: rates * exp(rates * -point.wait) * point.weight,
            };
        }
        Self { now: start - depths[NODES - 1], stages }
    }

    /// The interest on the strike less the payout on the asset, for as long as the put would stand
    /// exercised (Kim 1990).
    #[inline(always)]
    pub fn premium(&self, ln_spot: V) -> V {
        let zero = Pair(ln_spot, ln_spot).splat(0.0);
        let mut sums = Pair(zero, zero);
        for [a, b] in self.stages.as_chunks::<2>().0 {
            let (one, other) = ((ln_spot + a.offset) * a.inverse, (ln_spot + b.offset) * b.inverse);
            let ends = Pair(Pair(one, one + a.deviation), Pair(other, other + b.deviation));
            // What is left of a far tail must not be multiplied by a vast spot.
            let chances = ends.if_below(ends.splat(30.0), cdf(-ends), Pair(zero, zero));
            sums += Pair(a.flows, b.flows) * chances;
        }
        let Pair(cash, asset) = sums.0 + sums.1;
        cash - asset * exp(ln_spot)
    }
}
