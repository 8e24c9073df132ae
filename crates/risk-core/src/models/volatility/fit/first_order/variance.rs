//! The variance recursion, and that of its gradient.

use super::{BETA, BY_LAG, BY_SIGN, FIRST, Inputs, MU, OMEGA, ONE_WEIGHT, Partials, SECOND, SIZE};
use crate::numeric::{jet::gather, real::Float};

/// Mean squared residuals, each with its two derivatives in mu.
pub struct Presample<F> {
    /// The level.
    pub all: [F; 3],
    /// What FIRST and SECOND weigh.
    pub sizes: [[F; 3]; 2],
}

impl<F: Float> Presample<F> {
    #[inline(always)]
    pub fn new<const WEIGHTS: u8>(zero: F, inputs: &Inputs<F::Element>, mu: F) -> Self {
        let offset = gather(zero, inputs.samples.iter().map(|sample| sample.mean)) - mu;
        let variance = gather(zero, inputs.samples.iter().map(|sample| sample.variance));
        let all = [variance + offset * offset, offset * -2.0, zero.splat(2.0)];
        if WEIGHTS != BY_SIGN {
            return Self { all, sizes: [all, if WEIGHTS == BY_LAG { all } else { [zero; 3] }] };
        }
        let (lengths, shortest) = (inputs.lengths(zero), inputs.next_end(0).unwrap_or(0));
        let mut sums = [zero; 3];
        for (period, row) in inputs.rows::<F>(0..inputs.longest()).enumerate() {
            let mut e = zero.load(row) - mu;
            if period >= shortest {
                e = zero.splat(period as f64).if_below(lengths, e, zero);
            }
            let fall = e.if_negative(e, zero);
            sums = [sums[0] + fall * fall, sums[1] + fall, sums[2] + e.if_negative(all[2], zero)];
        }
        let below = [sums[0] / lengths, sums[1] / lengths * -2.0, sums[2] / lengths];
        Self { all, sizes: [[all[0] - below[0], all[1] - below[1], all[2] - below[2]], below] }
    }

    /// The derivative of this order in mu of the first variance, less omega.
    #[inline(always)]
    fn weighted(&self, point: &[F; SIZE], order: usize) -> F {
        let [first, second] = &self.sizes;
        point[FIRST] * first[order] + point[SECOND] * second[order] + point[BETA] * self.all[order]
    }

    #[inline(always)]
    pub fn variance(&self, point: &[F; SIZE]) -> Variance<F> {
        Variance { value: point[OMEGA] + self.weighted(point, 0), last_square: self.all[0] }
    }
}

pub struct Variance<F> {
    pub value: F,
    last_square: F,
}

impl<F: Float> Variance<F> {
    #[inline(always)]
    pub fn advance<const WEIGHTS: u8>(&mut self, e: F, point: &[F; SIZE]) {
        let inflow = match WEIGHTS {
            ONE_WEIGHT => point[FIRST] * (e * e),
            BY_SIGN => e.if_negative(point[SECOND], point[FIRST]) * (e * e),
            _ => point[FIRST] * (e * e) + point[SECOND] * self.last_square,
        };
        (self.value, self.last_square) =
            ((point[OMEGA] + inflow) + point[BETA] * self.value, e * e);
    }
}

/// The variance's gradient, and the Hessian's terms that are products of it.
pub struct Slopes<F> {
    gradient: [F; SIZE],
    /// The last residual, and its square.
    last: [F; 2],
    pub products: [[F; SIZE + 2]; SIZE + 2],
}

impl<F: Float> Slopes<F> {
    #[inline(always)]
    pub fn new(presample: &Presample<F>, point: &[F; SIZE]) -> Self {
        let Presample { all, sizes: [first, second] } = presample;
        Self {
            gradient: [
                presample.weighted(point, 1),
                all[0].splat(1.0),
                first[0],
                second[0],
                all[0],
            ],
            last: [all[1] * -0.5, all[0]],
            products: [[all[0].splat(0.0); SIZE + 2]; SIZE + 2],
        }
    }

    /// The chain rule from (e, h) to the parameters, where `de/dmu = -1`.
    #[inline(always)]
    pub fn add<const WEIGHTS: u8, const SHAPES: usize>(&mut self, by: &Partials<F>) {
        // A loop over a triangle is not unrolled.
        self.add_column::<WEIGHTS, SHAPES, MU>(by);
        self.add_column::<WEIGHTS, SHAPES, OMEGA>(by);
        self.add_column::<WEIGHTS, SHAPES, FIRST>(by);
        if WEIGHTS != ONE_WEIGHT {
            self.add_column::<WEIGHTS, SHAPES, SECOND>(by);
        }
        self.add_column::<WEIGHTS, SHAPES, BETA>(by);
    }

    #[inline(always)]
    fn add_column<const WEIGHTS: u8, const SHAPES: usize, const J: usize>(
        &mut self,
        by: &Partials<F>,
    ) {
        let gradient = &self.gradient;
        let weight = if J == MU { by.hh * gradient[J] - by.eh } else { by.hh * gradient[J] };
        for i in J..SIZE {
            if i != SECOND || WEIGHTS != ONE_WEIGHT {
                self.products[i][J] += if i == MU { weight - by.eh } else { weight } * gradient[i];
            }
        }
        for shape in 0..SHAPES {
            self.products[SIZE + shape][J] += by.h_and_shape[shape] * gradient[J];
        }
    }

    #[inline(always)]
    pub fn advance<const WEIGHTS: u8>(&mut self, e: F, h: F, point: &[F; SIZE]) {
        let (zero, square) = (e.splat(0.0), e * e);
        let (first, second) = (point[FIRST] * -2.0, point[SECOND] * -2.0);
        let [mu, first, second] = match WEIGHTS {
            ONE_WEIGHT => [first * e, square, zero],
            BY_SIGN => [
                e.if_negative(second, first) * e,
                e.if_negative(zero, square),
                e.if_negative(square, zero),
            ],
            _ => [first * e + second * self.last[0], square, self.last[1]],
        };
        let inflow = [mu, e.splat(1.0), first, second, h];
        for i in 0..SIZE {
            self.gradient[i] = point[BETA] * self.gradient[i] + inflow[i];
        }
        self.last = [e, square];
    }
}
