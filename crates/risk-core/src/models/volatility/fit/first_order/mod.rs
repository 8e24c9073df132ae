//! The likelihood of GARCH(1,1) and GJR(1,1) with normal, t or skewed t errors, in registers.
//!
//! It computes what [`super::general`] does, with the zeros of the Hessian's recursion left out
//! and one logarithm for every 16 periods.

mod sums;
mod variance;

use super::{batch::Inputs, density::shape_terms};
use crate::{
    distribution::{Family, ShapeTerms, normal::LN_SQRT_TAU},
    models::volatility::model::{Mean, Model},
    numeric::{elementary::ln, jet::Jet, newton::Evaluation, real::Real, simd::Kernel},
};
use sums::{Shape, Sums};
use variance::Variance;

pub struct FirstOrder<'a> {
    pub inputs: &'a Inputs,
    pub evaluations: &'a mut [Evaluation],
}

impl FirstOrder<'_> {
    pub fn covers(model: &Model) -> bool {
        model.form.has_first_order_kernel
            && (model.p, model.q) == (1, 1)
            && model.mean != Mean::Ar1
            && matches!(model.family, Family::Normal | Family::StudentT | Family::SkewT)
    }
}

impl Kernel for FirstOrder<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        match (self.inputs.model.form.is_asymmetric, self.inputs.model.family) {
            (false, Family::Normal) => pass::<V, false, 0>(zero, self),
            (false, Family::StudentT) => pass::<V, false, 1>(zero, self),
            (false, Family::SkewT) => pass::<V, false, 2>(zero, self),
            (true, Family::Normal) => pass::<V, true, 0>(zero, self),
            (true, Family::StudentT) => pass::<V, true, 1>(zero, self),
            (true, Family::SkewT) => pass::<V, true, 2>(zero, self),
            _ => unreachable!("the kernel does not cover this law"),
        }
    }
}

// The kernel's parameters. A symmetric model has no DOWN, and UP weighs every shock.
const MU: usize = 0;
const OMEGA: usize = 1;
const UP: usize = 2;
const DOWN: usize = 3;
const BETA: usize = 4;
const SIZE: usize = 5;

/// Variances lie within 1e-10 and 1e19 of the search's unit, so 16 multiply without overflow.
const PERIODS_PER_LOGARITHM: usize = 16;

/// `SHAPES` counts the distribution's parameters: none, `1 / nu`, or that and `skew`.
#[inline(always)]
fn pass<V: Real, const GJR: bool, const SHAPES: usize>(zero: V, kernel: FirstOrder) {
    let FirstOrder { inputs, evaluations } = kernel;
    let model = &inputs.model;
    let places = [
        (model.mean == Mean::Constant).then_some(0),
        Some(model.omega()),
        Some(model.alphas().start),
        GJR.then_some(model.gammas().start),
        Some(model.betas().start),
    ];
    let mut point = [zero; SIZE];
    for i in 0..SIZE {
        point[i] = inputs.parameter(zero, places[i]);
    }
    let shape = if SHAPES > 0 {
        let ShapeTerms { ln_peak, others: [exponent, u, halves @ ..] } = shape_terms(zero, inputs);
        let halves = [[halves[0], halves[1]], [halves[2], halves[3]]];
        Shape { a: exponent * 2.0, u, ln_peak, halves }
    } else {
        let unused = Jet::constant(zero);
        Shape { a: unused, u: unused, ln_peak: unused, halves: [[unused; 2]; 2] }
    };
    let mut variance = Variance::start::<GJR>(zero, inputs, &point);
    let mut sums = Sums::new(zero);
    let mut done = 0;
    while let Some(end) = inputs.next_end(done) {
        while done < end {
            let stop = end.min((done + 1).next_multiple_of(PERIODS_PER_LOGARITHM));
            for row in inputs.rows::<V>(done..stop) {
                let e = zero.load(row) - point[MU];
                let partials = match SHAPES {
                    0 => sums.normal(e, variance.value),
                    1 => sums.student(e, &variance, &shape),
                    _ => sums.skewed(e, &variance, &shape),
                };
                sums.add(&partials, &variance);
                variance.advance::<GJR>(e, &point);
            }
            done = stop;
            if done % PERIODS_PER_LOGARITHM == 0 {
                for i in 0..1 + SHAPES.min(1) {
                    sums.logarithms[i] += ln(sums.products[i]);
                    sums.products[i] = zero.splat(1.0);
                }
            }
        }
        let totals = Totals::of::<V, GJR, SHAPES>(&sums, &shape, end as f64);
        for (lane, evaluation) in evaluations.iter_mut().enumerate() {
            if inputs.samples[lane].length == end {
                totals.read(lane, &places, model.shape(), evaluation);
            }
        }
    }
}

/// The finished likelihood of every lane, with the shape after the kernel's other parameters.
#[derive(Default)]
struct Totals {
    value: Lanes,
    gradient: [Lanes; SIZE + 2],
    hessian: [[Lanes; SIZE + 2]; SIZE + 2],
}

type Lanes = [f64; crate::numeric::real::MAX_LANES];

impl Totals {
    /// Never reading DOWN in a symmetric model lets the compiler drop it from the loop.
    #[inline(always)]
    fn of<V: Real, const GJR: bool, const SHAPES: usize>(
        sums: &Sums<V>,
        shape: &Shape<V>,
        n: f64,
    ) -> Self {
        let mut totals = Self::default();
        for i in 0..SIZE {
            if i == DOWN && !GJR {
                continue;
            }
            (sums.gradient[i] * 0.5).store(&mut totals.gradient[i]);
            for j in 0..SHAPES {
                (sums.with_shape[j][i] * 0.5).store(&mut totals.hessian[SIZE + j][i]);
            }
            for j in 0..SIZE {
                if j <= i && (j != DOWN || GJR) {
                    (sums.hessian[i][j] * 0.5).store(&mut totals.hessian[i][j]);
                }
            }
        }
        let ln_h = sums.logarithms[0] + ln(sums.products[0]);
        if SHAPES > 0 {
            let ln_d = sums.logarithms[1] + ln(sums.products[1]);
            let excess = match SHAPES {
                1 => shape.u.chain(ln_d - ln_h, sums.ratios[0], -sums.ratios[1]),
                _ => sums.skewed_total(ln_d, shape),
            };
            let total = shape.ln_peak * n - shape.a * excess * 0.5;
            (total.value - ln_h * 0.5).store(&mut totals.value);
            for i in 0..SHAPES {
                total.gradient[1 + i].store(&mut totals.gradient[SIZE + i]);
                for j in 0..i + 1 {
                    total.hessian[1 + i][1 + j].store(&mut totals.hessian[SIZE + i][SIZE + j]);
                }
            }
        } else {
            ((ln_h + sums.ratios[0]) * -0.5 - n * LN_SQRT_TAU).store(&mut totals.value);
        }
        totals
    }

    fn read(
        &self,
        lane: usize,
        places: &[Option<usize>; SIZE],
        shape: std::ops::Range<usize>,
        out: &mut Evaluation,
    ) {
        let all = places.iter().copied().chain(shape.map(Some));
        let present = || all.clone().enumerate().filter_map(|(i, at)| Some((i, at?)));
        out.value = self.value[lane];
        for (i, row) in present() {
            out.gradient[row] = self.gradient[i][lane];
            for (j, column) in present().take_while(|&(j, _)| j <= i) {
                out.set_hessian(row, column, self.hessian[i][j][lane]);
            }
        }
    }
}
