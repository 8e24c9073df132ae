//! One regime's variance within a pass, and its derivatives.
//!
//! It is `floor + share · m + floor · odds · b`. Here m is the moving mean of the squared
//! residuals with the decay beta, b is a power of beta, and `odds = share / (1 - share)`, so that
//! the first variance is the regime's long-run one.

use crate::{
    models::volatility::dynamics::ascent::{Points, Tangents, Totals},
    numeric::real::{Element, Float},
};

pub struct Regime<F> {
    floor: F,
    share: F,
    beta: F,
    /// `1 - beta`.
    rest: F,
    odds: F,
    /// The derivative of the odds in the share.
    odds_slope: F,
}

impl<F: Float> Regime<F> {
    /// The regime whose coordinates start at `first`.
    #[inline(always)]
    pub fn at(zero: F, points: &Points, first: usize) -> Self {
        let (share, beta) =
            (points.coordinate(zero, first + 1), points.coordinate(zero, first + 2));
        let (floor, inverse) = (points.coordinate(zero, first), (-share + 1.0).recip());
        let (odds, odds_slope) = (share * inverse, inverse * inverse);
        Self { floor, share, beta, rest: -beta + 1.0, odds, odds_slope }
    }

    #[inline(always)]
    pub fn first(&self) -> F {
        self.floor + self.floor * self.odds
    }

    #[inline(always)]
    pub fn next(&self, variance: F, square: F) -> F {
        (self.floor + self.share * square) * self.rest + self.beta * variance
    }
}

/// m and b with the derivatives that are not zero, or sums of those over the periods.
#[derive(Clone, Copy)]
struct Parts<F, const M: usize> {
    /// Each with its first and second derivative in beta.
    m: [F; 3],
    b: [F; 3],
    /// m's derivative in each coordinate of the mean, and that one's in beta.
    by_mean: [[F; 2]; M],
    among_means: [[F; M]; M],
}

pub struct Slopes<F, const M: usize> {
    now: Parts<F, M>,
    /// Weighted by the likelihood's derivative in each period's variance.
    sums: Parts<F, M>,
}

impl<F: Float, const M: usize> Slopes<F, M> {
    #[inline(always)]
    pub fn new(zero: F) -> Self {
        let (three, by_mean, among_means) = ([zero; 3], [[zero; 2]; M], [[zero; M]; M]);
        let sums = Parts { m: three, b: three, by_mean, among_means };
        Self { now: Parts { b: [zero.splat(1.0), zero, zero], ..sums }, sums }
    }

    /// Moves past the residual `e`.
    #[inline(always)]
    pub fn advance(&mut self, regime: &Regime<F>, period: usize, e: F, regressors: &[F; M]) {
        let (Parts { m, b, by_mean, among_means }, &Regime { beta, rest, .. }) =
            (&mut self.now, regime);
        let square = e * e;
        *m = [
            beta * m[0] + rest * square,
            beta * m[1] + (m[0] - square),
            beta * m[2] + (m[1] + m[1]),
        ];
        *b = [beta * b[0], beta * b[1] + b[0], beta * b[2] + (b[1] + b[1])];
        for i in 0..M {
            let ([first, second], slope) = (by_mean[i], e * regressors[i] * -2.0);
            by_mean[i] = [beta * first + rest * slope, beta * second + (first - slope)];
            for j in 0..i + 1 {
                among_means[i][j] =
                    beta * among_means[i][j] + rest * regressors[i] * regressors[j] * 2.0;
            }
        }
        // Subnormal numbers are slow.
        if period % 8 == 7 {
            let left = (b[0] + b[2]) * 1e3 - F::Element::NEGLIGIBLE;
            for power in b {
                *power = left.if_negative(e.splat(0.0), *power);
            }
        }
    }

    #[inline(always)]
    pub fn tangents(
        &self,
        regime: &Regime<F>,
        regressors: [F; M],
        own_at: usize,
    ) -> Tangents<F, M, 3> {
        let (Parts { m, b, by_mean, .. }, &Regime { floor, share, odds, odds_slope, .. }) =
            (&self.now, regime);
        let mut mean = regressors;
        for i in 0..M {
            mean[i] = share * by_mean[i][0];
        }
        let by_floor = odds * b[0] + 1.0;
        let own = [by_floor, m[0] + floor * odds_slope * b[0], share * m[1] + floor * odds * b[1]];
        Tangents { regressors, mean, own, own_at }
    }

    /// Takes in the likelihood's derivative in this period's variance.
    #[inline(always)]
    pub fn weigh(&mut self, weight: F) {
        let Self { now, sums } = self;
        for order in 0..3 {
            sums.m[order] += weight * now.m[order];
            sums.b[order] += weight * now.b[order];
        }
        for i in 0..M {
            sums.by_mean[i][0] += weight * now.by_mean[i][0];
            sums.by_mean[i][1] += weight * now.by_mean[i][1];
            for j in 0..i + 1 {
                sums.among_means[i][j] += weight * now.among_means[i][j];
            }
        }
    }

    /// Adds what the variance's second derivatives bring to the Hessian.
    #[inline(always)]
    pub fn complete(&self, regime: &Regime<F>, totals: &mut Totals<F>, first: usize) {
        let (Parts { m, b, by_mean, among_means }, &Regime { floor, share, odds, odds_slope, .. }) =
            (&self.sums, regime);
        let (hessian, [of_floor, of_share, of_beta]) =
            (&mut totals.hessian, [first, first + 1, first + 2]);
        hessian[of_share][of_floor] += odds_slope * b[0];
        hessian[of_share][of_share] += floor * odds_slope * (odds + 1.0) * b[0] * 2.0;
        hessian[of_beta][of_floor] += odds * b[1];
        hessian[of_beta][of_share] += m[1] + floor * odds_slope * b[1];
        hessian[of_beta][of_beta] += share * m[2] + floor * odds * b[2];
        for i in 0..M {
            hessian[of_share][i] += by_mean[i][0];
            hessian[of_beta][i] += share * by_mean[i][1];
            for j in 0..i + 1 {
                hessian[i][j] += share * among_means[i][j];
            }
        }
    }
}
