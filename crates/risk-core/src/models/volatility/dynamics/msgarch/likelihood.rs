//! The two-regime likelihood with exact derivatives, for a window and a point in each lane.
//!
//! A point holds mu, `ar1` if the mean has it, each regime's floor `omega / (1 - beta)`, share
//! `alpha / (1 - beta)` and beta, the probability of leaving each regime, and the law's shape.
//!
//! A pass filters forwards, smooths backwards, and then differentiates forwards. The gradient is
//! that of each regime's log-densities and of the transitions, weighted by the smoothed
//! probabilities. The Hessian is the same mean of theirs, plus the variance that not knowing the
//! regimes gives the gradient (Louis 1982), which takes one outer product a period.

use super::regime::{Regime, Slopes};
use crate::{
    distribution::Family,
    models::volatility::dynamics::ascent::{Density, Points, Term, Totals},
    numeric::{
        elementary::{exp, ln},
        newton::Evaluation,
        real::{Element, Float},
        simd::KernelIn,
    },
};

/// The vectors that a pass keeps of each period, which are a pair in each of these places.
pub const KEPT: usize = 8;
const FILTERED: usize = 0;
const SMOOTHED: usize = 2;
/// One over each volatility, and over each probability of the next regime.
const ROOTS: usize = 4;
const OVER_NEXT: usize = 6;

/// The laws for which a pass is compiled: one of the two commonest, which is faster, or all.
pub const NORMAL: u8 = 0;
pub const STUDENT: u8 = 1;
pub const ANY_LAW: u8 = 2;

/// For `M` coordinates of the mean.
pub struct Pass<'a, E, const M: usize, const LAW: u8> {
    /// Row-major, one column per lane, as far as the longest window.
    pub returns: &'a [E],
    /// Each lane's terms in the likelihood.
    pub periods: &'a [E],
    pub points: &'a Points,
    pub records: &'a mut [E],
    pub evaluations: &'a mut [Evaluation],
}

/// What every stage of a pass reads.
struct Model<'a, F: Float, const M: usize> {
    returns: &'a [F::Element],
    periods: F,
    mean: [F; M],
    regimes: [Regime<F>; 2],
    leave: [F; 2],
    stay: [F; 2],
    density: Density<F>,
}

impl<E: Element, const M: usize, const LAW: u8> KernelIn<E> for Pass<'_, E, M, LAW> {
    #[inline(always)]
    fn run<F: Float<Element = E>>(self, zero: F) {
        let Self { returns, points, records, .. } = self;
        let mut mean = [zero; M];
        for i in 0..M {
            mean[i] = points.coordinate(zero, i);
        }
        let leave = [points.coordinate(zero, M + 6), points.coordinate(zero, M + 7)];
        let family = match LAW {
            NORMAL => Family::Normal,
            STUDENT => Family::StudentT,
            _ => points.family,
        };
        let model = Model {
            returns,
            periods: zero.load(self.periods),
            mean,
            regimes: [Regime::at(zero, points, M), Regime::at(zero, points, M + 3)],
            leave,
            stay: [-leave[0] + 1.0, -leave[1] + 1.0],
            density: points.density(zero, family),
        };
        // A period of no weight follows the last.
        let records = &mut records[..(returns.len() - (M - 1) * F::LANES) * KEPT];
        let value = model.filter(records);
        model.smooth(records);
        let totals = Totals { value, ..model.differentiate(records) };
        totals.finish(&model.density, model.periods, self.evaluations);
    }
}

#[inline(always)]
fn pair<F: Float>(zero: F, record: &[F::Element], at: usize) -> [F; 2] {
    [zero.load(&record[at * F::LANES..]), zero.load(&record[(at + 1) * F::LANES..])]
}

#[inline(always)]
fn keep<F: Float>(pair: [F; 2], record: &mut [F::Element], at: usize) {
    pair[0].store(&mut record[at * F::LANES..]);
    pair[1].store(&mut record[(at + 1) * F::LANES..]);
}

impl<F: Float, const M: usize> Model<'_, F, M> {
    /// A row's residual, and what it falls by with each coordinate of the mean.
    #[inline(always)]
    fn residual(&self, row: usize) -> (F, [F; M]) {
        let (any, rows) = (self.periods, &self.returns[row * F::LANES..][..M * F::LANES]);
        let mut regressors = [any.splat(1.0); M];
        let mut e = any.load(&rows[(M - 1) * F::LANES..]) - self.mean[0];
        if M == 2 {
            regressors[M - 1] = any.load(rows);
            e = e - self.mean[M - 1] * regressors[M - 1];
        }
        (e, regressors)
    }

    /// `inside` in the lanes that have this period, and `beyond` in the others.
    #[inline(always)]
    fn within(&self, period: usize, inside: F, beyond: f64) -> F {
        inside.splat(period as f64).if_below(self.periods, inside, inside.splat(beyond))
    }

    #[inline(always)]
    fn predicted(&self, [one, two]: [F; 2]) -> [F; 2] {
        [one * self.stay[0] + two * self.leave[1], one * self.leave[0] + two * self.stay[1]]
    }

    /// Keeps the filtered probabilities, and returns the log-likelihood without the law's peak.
    #[inline(always)]
    fn filter(&self, records: &mut [F::Element]) -> F {
        let (zero, one) = (self.periods.splat(0.0), self.periods.splat(1.0));
        let least = if F::Element::IS_SINGLE { -32.0 } else { -200.0 };
        let both = (self.leave[0] + self.leave[1]).recip();
        let mut chances = [self.leave[1] * both, self.leave[0] * both];
        let mut variances = [self.regimes[0].first(), self.regimes[1].first()];
        let (mut e, mut value, mut part, mut product) = (self.residual(0).0, zero, zero, one);
        let periods = records.len() / (KEPT * F::LANES) - 1;
        for (period, record) in records.chunks_exact_mut(KEPT * F::LANES).take(periods).enumerate()
        {
            let square = e * e;
            e = self.residual(period + 1).0;
            let (mut roots, mut kernels) = ([zero; 2], [zero; 2]);
            for k in 0..2 {
                variances[k] = self.regimes[k].next(variances[k], square);
                roots[k] = variances[k].sqrt().recip();
                kernels[k] = self.density.kernel(self.within(period, e * roots[k], 0.5)).value;
            }
            // The densities are taken relative to the larger kernel.
            let gap = kernels[0] - kernels[1];
            let lesser = exp((-gap.abs()).limit(least, 0.0));
            let joint = [
                chances[0] * (roots[0] * gap.if_negative(lesser, one)),
                chances[1] * (roots[1] * gap.if_negative(one, lesser)),
            ];
            let density = joint[0] + joint[1];
            let inverse = density.recip();
            let filtered = [joint[0] * inverse, joint[1] * inverse];
            keep(filtered, record, FILTERED);
            keep(roots, record, ROOTS);
            chances = self.predicted(filtered);
            part += self.within(period, gap.if_negative(kernels[1], kernels[0]), 0.0);
            product = product * self.within(period, density, 1.0);
            if period % 4 == 3 {
                (value, part, product) = (value + (part + ln(product)), zero, one);
            }
        }
        value + (part + ln(product))
    }

    /// Keeps the smoothed probabilities, which are both zero beyond a lane's window.
    #[inline(always)]
    fn smooth(&self, records: &mut [F::Element]) {
        let zero = self.periods.splat(0.0);
        let mut smoothed = [zero; 2];
        let mut records = records.chunks_exact_mut(KEPT * F::LANES).enumerate().rev();
        records.next().into_iter().for_each(|(_, last)| last.fill(Default::default()));
        for (period, record) in records {
            let (filtered, last) = (pair(zero, record, FILTERED), self.is_last(period));
            let chances = self.predicted(filtered);
            let both = (chances[0] * chances[1]).recip();
            let over = [chances[1] * both, chances[0] * both];
            let news = [smoothed[0] * over[0], smoothed[1] * over[1]];
            for k in 0..2 {
                smoothed[k] =
                    filtered[k] * ((self.stay[k] * news[k] + last) + self.leave[k] * news[1 - k]);
            }
            keep(smoothed, record, SMOOTHED);
            keep(over, record, OVER_NEXT);
        }
    }

    /// 1 in the lanes whose last period this is, and 0 in the others.
    #[inline(always)]
    fn is_last(&self, period: usize) -> F {
        let one = self.periods.splat(1.0);
        self.within(period, one, 0.0) - self.within(period + 1, one, 0.0)
    }

    #[inline(always)]
    fn differentiate(&self, records: &[F::Element]) -> Totals<F> {
        let (zero, [leave_one, leave_two]) = (self.periods.splat(0.0), self.leave);
        let (a, b, shape_at) = (M + 6, M + 7, M + 8);
        let shapes = self.density.shapes;
        let mut totals = Totals::new(zero);
        let mut slopes = [Slopes::<F, M>::new(zero), Slopes::new(zero)];

        // The gradient of the log-odds of regime two, which start at `ln a - ln b`.
        let mut odds = totals.gradient;
        (odds[a], odds[b]) = (leave_one.recip(), -leave_two.recip());
        let (first, both) = (pair(zero, records, SMOOTHED), (leave_one + leave_two).recip());
        (totals.gradient[a], totals.gradient[b]) =
            (first[1] * odds[a] - both, -first[0] * odds[b] - both);
        totals.hessian[a][a] = both * both - first[1] * odds[a] * odds[a];
        totals.hessian[b][b] = both * both - first[0] * odds[b] * odds[b];
        totals.hessian[b][a] = both * both;

        let (mut e, mut regressors) = self.residual(0);
        let step = KEPT * F::LANES;
        for (period, record) in records.windows(2 * step).step_by(step).enumerate() {
            for k in 0..2 {
                slopes[k].advance(&self.regimes[k], period, e, &regressors);
            }
            (e, regressors) = self.residual(period + 1);
            e = self.within(period, e, 1.0);
            let (filtered, smoothed) = (pair(zero, record, FILTERED), pair(zero, record, SMOOTHED));
            macro_rules! observe {
                ($k:literal, $sign:literal) => {
                    let by = slopes[$k].tangents(&self.regimes[$k], regressors, M + 3 * $k);
                    let root = pair(zero, record, ROOTS)[$k];
                    let term = Term::new(&self.density, self.within(period, e * root, 0.5), root);
                    totals.add(smoothed[$k], &term, &by, (shape_at, shapes));
                    slopes[$k].weigh(smoothed[$k] * term.h);
                    for i in 0..M {
                        odds[i] += (term.h * by.mean[i] - term.e * regressors[i]) * $sign;
                    }
                    for i in 0..3 {
                        odds[by.own_at + i] += term.h * by.own[i] * $sign;
                    }
                    for i in 0..shapes.min(2) {
                        odds[shape_at + i] += term.shape[i] * $sign;
                    }
                };
            }
            observe!(0, -1.0);
            observe!(1, 1.0);

            // For each next regime: this period's probabilities over that regime's, and so the
            // probabilities of this period's regimes given that one.
            let (over, next) =
                (pair(zero, record, OVER_NEXT), pair(zero, &record[step..], SMOOTHED));
            let (one, two) = (
                [filtered[0] * over[0], filtered[0] * over[1]],
                [filtered[1] * over[0], filtered[1] * over[1]],
            );
            let was_one = [one[0] * self.stay[0], one[1] * leave_one];
            let was_two = [two[0] * leave_two, two[1] * self.stay[1]];
            let (by_a, by_b) =
                ([next[0] * one[0], next[1] * one[1]], [next[0] * two[0], next[1] * two[1]]);
            totals.gradient[a] += by_a[1] - by_a[0];
            totals.gradient[b] += by_b[0] - by_b[1];
            totals.hessian[a][a] += -(by_a[0] * one[0] + by_a[1] * one[1]);
            totals.hessian[b][b] += -(by_b[0] * two[0] + by_b[1] * two[1]);
            totals.hessian[b][a] += by_a[0] * two[0] + by_a[1] * two[1];
            let with_a = by_a[0] * was_two[0] - by_a[1] * was_two[1];
            let with_b = by_b[0] * was_one[0] - by_b[1] * was_one[1];
            let doubt = next[0] * was_one[0] * was_two[0]
                + next[1] * was_one[1] * was_two[1]
                + self.is_last(period) * filtered[0] * filtered[1];

            let mut weighted = odds;
            for i in 0..shape_at + 2 {
                weighted[i] = doubt * odds[i];
            }
            (weighted[a], weighted[b]) = (weighted[a] + with_a, weighted[b] + with_b);
            // A row at a time, so that every loop has a known length and is unrolled.
            macro_rules! rows {
                ($($i:literal)*) => {$(
                    if $i < shape_at + shapes.min(2) {
                        for j in 0..$i + 1 {
                            totals.hessian[$i][j] += if $i == a || $i == b {
                                weighted[$i] * odds[j]
                            } else {
                                weighted[j] * odds[$i]
                            };
                        }
                    }
                )*};
            }
            rows!(0 1 2 3 4 5 6 7 8 9 10 11);
            totals.hessian[a][a] += with_a * odds[a];
            totals.hessian[b][a] += with_a * odds[b];
            totals.hessian[b][b] += with_b * odds[b];

            let carried = was_two[1] - was_two[0];
            for i in 0..shape_at + 2 {
                odds[i] = odds[i] * carried;
            }
            odds[a] += one[0] + one[1];
            odds[b] = odds[b] - (two[0] + two[1]);
        }
        for k in 0..2 {
            slopes[k].complete(&self.regimes[k], &mut totals, M + 3 * k);
        }
        totals
    }
}
