//! FIGARCH's likelihood on one window, with exact derivatives, at a point in each lane.
//!
//! A point holds mu, `ar1` if the mean has it, then omega, phi, d, beta and the law's shape.

use super::basis::{GROUP, OF_ONES, Sums, TERMS, polynomials};
use crate::{
    distribution::Family,
    memory,
    models::volatility::dynamics::ascent::{MOST, Points, Surface, Tangents, Term, Totals},
    numeric::{
        elementary::ln,
        jet::Jet,
        newton::Evaluation,
        real::Real,
        simd::{Kernel, SimdLevel},
    },
};

pub struct Likelihood<'a> {
    /// The returns that have a residual, and those before them if the mean needs them.
    returns: &'a [f64],
    previous: Option<&'a [f64]>,
    /// Of the series that make up a squared residual: r² and r; then r l, l and l², for the lag l.
    sums: Vec<Sums>,
    points: Points,
    level: SimdLevel,
    evaluations: Vec<Evaluation>,
    /// If wanted, the first lane's gradient up to each row, without that of the law's peak.
    gradients: Option<Vec<[f64; MOST]>>,
}

impl<'a> Likelihood<'a> {
    pub fn new(window: &'a [f64], lags: usize, family: Family, level: SimdLevel) -> Self {
        let (returns, previous) = (&window[lags..], (lags > 0).then_some(window));
        let series: [fn(f64, f64) -> f64; 5] =
            [|r, _| r * r, |r, _| r, |r, l| r * l, |_, l| l, |_, l| l * l];
        let sums = series[..2 + 3 * lags].iter().map(|product| {
            Sums::of(returns.iter().zip(window).map(|(&r, &l)| product(r, l)), level)
        });
        let size = 5 + lags + family.shapes().len();
        let (points, evaluations) =
            (Points::new(family), vec![Evaluation::new(size); level.lanes()]);
        Self {
            returns,
            previous,
            sums: sums.collect(),
            points,
            level,
            evaluations,
            gradients: None,
        }
    }

    /// The likelihood at `point`, and the sum over the periods of the score's outer product.
    pub fn with_scores(mut self, point: &[f64]) -> (Evaluation, Vec<f64>) {
        self.gradients = Some(memory::with_capacity(self.returns.len()));
        self.aim(0, 0, point);
        let (evaluation, size) = (self.evaluate()[0].clone(), point.len());
        let (peak, mut outer) = (self.points.peak_gradient(0), vec![0.0; size * size]);
        let mut before = [0.0; MOST];
        for after in self.gradients.into_iter().flatten() {
            let mut score: [f64; MOST] = std::array::from_fn(|i| after[i] - before[i]);
            score[size - peak.len()..].iter_mut().zip(peak).for_each(|(x, peak)| *x += peak);
            for (row, left) in outer.chunks_exact_mut(size).zip(score) {
                row.iter_mut().zip(score).for_each(|(entry, right)| *entry += left * right);
            }
            before = after;
        }
        (evaluation, outer)
    }
}

impl Surface for Likelihood<'_> {
    fn lanes(&self) -> usize {
        self.evaluations.len()
    }

    fn aim(&mut self, lane: usize, _: usize, point: &[f64]) {
        self.points.aim(lane, point);
    }

    fn evaluate(&mut self) -> &mut [Evaluation] {
        match self.previous {
            None => self.level.run(Pass::<1, 5>(self)),
            Some(_) => self.level.run(Pass::<2, 6>(self)),
        }
        &mut self.evaluations
    }
}

/// For `M` coordinates of the mean, and `N = M + 4` of the variance.
struct Pass<'a, 'b, const M: usize, const N: usize>(&'a mut Likelihood<'b>);

/// A linear figure of the squared residuals, from the same figure of each series of
/// [`Likelihood::sums`] and of 1. Each comes with its two derivatives in d.
#[inline(always)]
fn of_squares<V: Real, const M: usize, const N: usize>(
    [rr, r, rl, l, ll]: &[[V; 3]; 5],
    one: &[V; 3],
    mean: &[V; M],
) -> Jet<V, N> {
    let (across, among) = ([r, rl], [[one, l], [l, ll]]);
    let (mut jet, mut by_d, d) = (Jet::constant(rr[0]), *rr, M + 2);
    for i in 0..M {
        let mut half = *across[i];
        for order in 0..3 {
            half[order] = -half[order];
            for j in 0..M {
                half[order] += among[i][j][order] * mean[j];
            }
            by_d[order] += mean[i] * (half[order] - across[i][order]);
        }
        (jet.gradient[i], jet.hessian[d][i]) = (half[0] * 2.0, half[1] * 2.0);
        for j in 0..i + 1 {
            jet.hessian[i][j] = among[i][j][0] * 2.0;
        }
    }
    [jet.value, jet.gradient[d], jet.hessian[d][d]] = by_d;
    jet
}

/// The product of `jet` and the coordinate at `index`, which has this value.
#[inline(always)]
fn times_coordinate<V: Real, const N: usize>(jet: Jet<V, N>, value: V, index: usize) -> Jet<V, N> {
    let mut product = jet.scale(value);
    product.gradient[index] += jet.value;
    for other in 0..N {
        product.hessian[index.max(other)][index.min(other)] += jet.gradient[other];
    }
    product.hessian[index][index] += jet.gradient[index];
    product
}

impl<const M: usize, const N: usize> Kernel for Pass<'_, '_, M, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Likelihood { returns, previous, sums, points, evaluations, gradients, .. } = self.0;
        let (density, sums) = (points.density(zero, points.family), &sums[..3 * M - 1]);
        let (mut mean, one) = ([zero; M], zero.splat(1.0));
        for i in 0..M {
            mean[i] = points.coordinate(zero, i);
        }
        let omega = Jet::<V, N>::variable(points.coordinate(zero, M), M);
        let (phi, beta) = (points.coordinate(zero, M + 1), points.coordinate(zero, M + 3));
        let polynomials = polynomials(points.coordinate(zero, M + 2));
        let (mut of_ones, mut figures) = ([zero; 3], [[zero; 3]; 5]);
        for (polynomial, &coefficient) in polynomials.iter().zip(&*OF_ONES) {
            for order in 0..3 {
                of_ones[order] += polynomial[order] * coefficient;
            }
        }
        for series in 0..sums.len() {
            figures[series][0] = zero.splat(sums[series].mean);
        }
        // The next variance, less its fractional sum. The first is the mean squared residual.
        let first = of_squares::<V, M, N>(&figures, &[one, zero, zero], &mean);
        let mut carried =
            first - of_squares(&row_figures::<V, M>(sums, &polynomials, 0), &of_ones, &mean);

        let (mut totals, mut product) = (Totals::new(zero), one);
        for (row, &value) in returns.iter().enumerate() {
            let sum = of_squares(&row_figures::<V, M>(sums, &polynomials, row), &of_ones, &mean);
            let (h, mut regressors, mut e) = (carried + sum, [one; M], -mean[0] + value);
            if let (2, Some(previous)) = (M, *previous) {
                regressors[M - 1] = zero.splat(previous[row]);
                e = e - mean[M - 1] * regressors[M - 1];
            }
            let mut square = Jet::constant(e * e);
            for i in 0..M {
                square.gradient[i] = e * regressors[i] * -2.0;
                for j in 0..i + 1 {
                    square.hessian[i][j] = regressors[i] * regressors[j] * 2.0;
                }
            }
            carried = times_coordinate(h - square, beta, M + 3)
                + (times_coordinate(square - sum, phi, M + 1) + omega);

            let h = if row == 0 { h } else { Jet::if_negative(h.value - omega.value, &omega, h) };
            let root = h.value.sqrt().recip();
            let term = Term::new(&density, e * root, root);
            let mut by = Tangents { regressors, mean, own: [zero; 4], own_at: M };
            by.mean.copy_from_slice(&h.gradient[..M]);
            by.own.copy_from_slice(&h.gradient[M..]);
            totals.add(one, &term, &by, (N, density.shapes));
            for i in 0..N {
                for j in 0..N {
                    if j <= i {
                        totals.hessian[i][j] += term.h * h.hessian[i][j];
                    }
                }
            }
            if let Some(gradients) = gradients {
                let mut gradient = [0.0; MOST];
                for i in 0..N + 2 {
                    gradient[i] = totals.gradient[i].lane(0);
                }
                gradients.push(gradient);
            }
            (totals.value, product) = (totals.value + term.kernel, product * root);
            if row % 16 == 15 {
                (totals.value, product) = (totals.value + ln(product), one);
            }
        }
        totals.value += ln(product);
        totals.finish(&density, zero.splat(returns.len() as f64), evaluations);
    }
}

/// The fractional sum of each series at `row`, with its two derivatives in d.
#[inline(always)]
fn row_figures<V: Real, const M: usize>(
    sums: &[Sums],
    polynomials: &[[V; 3]; TERMS],
    row: usize,
) -> [[V; 3]; 5] {
    let mut figures = [[polynomials[0][0].splat(0.0); 3]; 5];
    for series in 0..3 * M - 1 {
        let group = &sums[series].groups[row / GROUP];
        for term in 0..TERMS {
            for order in 0..3 {
                figures[series][order] += polynomials[term][order] * group[term][row % GROUP];
            }
        }
    }
    figures
}
