//! The weighted log-likelihood and its scores, in single precision, for a window in each lane.

use super::{
    Means, TwoSpeed, Weights,
    prior::{Point, SIZE, values_at},
};
use crate::{
    distribution::{Law, OfShape, ShapeTerms, skew_t::SkewT},
    numeric::{elementary::ln, jet::gather, newton::Evaluation, real::Float, simd::KernelIn},
};

/// A row holds each lane's return, then each one's size to the power, then each one's weight.
pub const COLUMNS: usize = 3;

/// One pass. Minus the outer product of the scores stands in for the Hessian.
pub struct Pass<'a> {
    pub model: TwoSpeed,
    /// A shorter window ends in rows without weight.
    pub rows: &'a [f32],
    /// Where each lane's q and u start.
    pub first: &'a [f32],
    pub points: &'a [Point],
    pub out: &'a mut [Evaluation],
}

fn shape_terms(point: &Point) -> ShapeTerms<f64> {
    let nu = OfShape::variable(point[6], 0).exp() + 2.0;
    SkewT::shape_terms([nu.recip(), OfShape::variable(point[7], 1)])
}

impl KernelIn<f32> for Pass<'_> {
    #[inline(always)]
    fn run<V: Float<Element = f32>>(self, zero: V) {
        let Self { model, rows, first, points, out } = self;
        let known: Vec<_> = points.iter().map(|point| values_at(point)).collect();
        let mut values = [zero; SIZE];
        for i in 0..SIZE {
            values[i] = gather(zero, known.iter().map(|values| values[i]));
        }
        let weights = Weights::from_values(&values);
        let (slow_gain, fast_gain) = (-weights.slow_decay + 1.0, -weights.fast_decay + 1.0);
        let shapes: Vec<_> = points.iter().map(shape_terms).collect();
        let ln_peak = OfShape::from_lanes(zero, &shapes, |terms| &terms.ln_peak);
        let mut others = [ln_peak; 6];
        for i in 0..6 {
            others[i] = OfShape::from_lanes(zero, &shapes, |terms| &terms.others[i]);
        }
        let [exponent, _, left_slope, left_intercept, right_slope, right_intercept] = &others;

        let first = zero.load(first);
        let mut means = Means { slow: first, fast: first, fall: zero };
        // The means' derivatives in the logits of their decays.
        let mut by_decay = Means { slow: zero, fast: zero, fall: zero };
        let (mut total, mut lost) = (zero, zero);
        let (mut gradient, mut outer) = ([zero; SIZE], [[zero; SIZE]; SIZE]);
        for row in rows.chunks_exact(COLUMNS * V::LANES) {
            let (value, size) = (zero.load(row), zero.load(&row[V::LANES..]));
            let weight = zero.load(&row[2 * V::LANES..]);
            let level = weights.level(model, means);
            let (inverse, by_tilt) = (level.volatility.recip(), level.root.recip());

            // The density is `peak / (1 + y²)^exponent`, where y is linear on each side of the mode.
            let z = value * inverse;
            let side = left_slope.value * z + left_intercept.value;
            let slope = OfShape::if_negative(side, left_slope, *right_slope);
            let intercept = OfShape::if_negative(side, left_intercept, *right_intercept);
            let y = slope.value * z + intercept.value;
            let inner = y * y + 1.0;
            let (ln_inner, pull) = (ln(inner), exponent.value * (y + y) / inner);
            let term = ln_peak.value - exponent.value * ln_inner - ln(level.volatility);
            // Kahan's sum keeps the digits that the search compares.
            let addend = weight * term - lost;
            (total, lost) = (total + addend, ((total + addend) - total) - addend);

            // The term's derivatives in the log of the volatility, and so in t and in b^power.
            let by_tilt = (pull * slope.value * z - 1.0) * by_tilt;
            let by_base =
                by_tilt * if model.is_squared { inverse * 0.5 } else { inverse * level.base };
            let mut scores = [
                by_base * weights.omega,
                by_base * (weights.slow * means.slow),
                by_base * (weights.fast * means.fast),
                by_tilt * means.fall,
                by_base * (weights.slow * by_decay.slow),
                by_base * (weights.fast * by_decay.fast)
                    + by_tilt * (weights.leverage * by_decay.fall),
                -(exponent.gradient[0] * ln_inner),
                zero,
            ];
            for i in 0..2 {
                let by_shape = slope.gradient[i] * z + intercept.gradient[i];
                scores[6 + i] += ln_peak.gradient[i] - pull * by_shape;
            }
            for i in 0..SIZE {
                let weighted = weight * scores[i];
                gradient[i] += weighted;
                for j in 0..i + 1 {
                    outer[i][j] += weighted * scores[j];
                }
            }

            by_decay = Means {
                slow: weights.slow_decay * (by_decay.slow + slow_gain * (means.slow - size)),
                fast: weights.fast_decay * (by_decay.fast + fast_gain * (means.fast - size)),
                fall: weights.fast_decay * (by_decay.fall + fast_gain * (means.fall + value)),
            };
            means = weights.advance(means, value, size);
        }
        for (lane, out) in out.iter_mut().enumerate() {
            out.value = total.lane(lane) - lost.lane(lane);
            for i in 0..SIZE {
                out.gradient[i] = gradient[i].lane(lane);
                for j in 0..i + 1 {
                    out.set_hessian(i, j, -outer[i][j].lane(lane));
                }
            }
        }
    }
}
