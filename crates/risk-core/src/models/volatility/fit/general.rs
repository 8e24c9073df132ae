//! The likelihood of any model with its exact gradient and Hessian.
//!
//! Derivatives are carried forward through the recursion of the process.

use super::{
    Formulas,
    batch::Inputs,
    density::shape_terms,
    packed::Packed,
    shocks::{Shock, ShockModel},
};
use crate::{
    models::volatility::{model::Model, scale::Scale},
    numeric::{
        elementary::{exp, ln},
        jet::Jet,
        newton::Evaluation,
        real::Real,
        simd::Kernel,
    },
};

pub struct General<'a> {
    pub inputs: &'a Inputs,
    pub evaluations: &'a mut [Evaluation],
    /// Takes the summed outer product of the first lane's scores.
    pub scores: Option<&'a mut [f64]>,
}

/// The recursion's state and scratch space, as jets in every parameter but the shape.
struct Recursion<'a, V> {
    inputs: &'a Inputs,
    formulas: Option<Formulas<Packed<V>>>,
    state: Vec<Packed<V>>,
    level: Packed<V>,
    ln_volatility: Packed<V>,
    z: Packed<V>,
    size: Packed<V>,
    scratch: Packed<V>,
}

/// The positions of a lag's weights for positive and negative shocks.
#[inline(always)]
fn weights(model: &Model, lag: usize) -> (usize, usize) {
    let up = model.alphas().start + lag;
    (up, up + model.gammas().len())
}

impl<'a, V: Real> Recursion<'a, V> {
    #[inline(always)]
    fn start(zero: V, inputs: &'a Inputs, shocks: &ShockModel<V>) -> Self {
        let (model, one) = (&inputs.model, zero.splat(1.0));
        let blank = Packed::zero(zero, model.shape().start);
        let (mut sum, mut term) = (blank.clone(), blank.clone());
        let mut state = vec![blank.clone(); model.order()];
        let [level, above, below] = shocks.presample(zero, inputs);
        let formulas = Formulas::at_points(zero, inputs);
        if let Some(formulas) = &formulas {
            term.scatter(&level, &shocks.places);
            formulas.start(&mut state, &term);
        }
        sum.set_variable(inputs.parameter(zero, Some(model.omega())), model.omega());
        for lag in (0..if formulas.is_some() { 0 } else { model.order() }).rev() {
            let (up, down) = weights(model, lag);
            let beta = model.betas().start + lag;
            for (index, jet, lags) in
                [(up, above, model.p), (down, below, model.p), (beta, level, model.q)]
            {
                if lag < lags {
                    term.scatter(&jet, &shocks.places);
                    sum.add_scaled(inputs.parameter(zero, Some(index)), &term);
                    sum.add_product_terms(index, one, &term);
                }
            }
            state[lag] = sum.clone();
        }
        let (level, ln_volatility, z) = (blank.clone(), blank.clone(), blank.clone());
        Self {
            inputs,
            formulas,
            state,
            level,
            ln_volatility,
            z,
            size: blank.clone(),
            scratch: blank,
        }
    }

    /// Sets `ln_volatility` and `z` from the current level and this residual.
    #[inline(always)]
    fn standardize(&mut self, residual: &Shock<V>, shocks: &ShockModel<V>) {
        let (model, level) = (&self.inputs.model, &self.state[0]);
        let half = level.value().splat(0.5);
        if model.form.scale == Scale::LogVariance {
            self.ln_volatility.set_scaled(half, level);
        } else {
            let inverse = level.value().recip();
            self.scratch.set_scaled(inverse, level);
            self.scratch.add_outer(-(inverse * inverse), level);
            self.scratch.set_value(ln(level.value()));
            if let Some(index) = model.delta() {
                let root = shocks.delta.recip();
                self.ln_volatility.set_scaled(root, &self.scratch);
                self.ln_volatility.add_product_terms(index, -(root * root), &self.scratch);
                let curvature = root * root * self.ln_volatility.value() * 2.0;
                self.ln_volatility.add_to_diagonal(index, curvature);
            } else {
                self.ln_volatility.set_scaled(half, &self.scratch);
            }
        }
        // z = e exp(-w), and e is linear in the mean's parameters.
        let precision = exp(-self.ln_volatility.value());
        let z = residual.value * precision;
        self.z.set_scaled(-z, &self.ln_volatility);
        self.z.add_outer(z, &self.ln_volatility);
        self.z.set_value(z);
        if model.omega() > 0 {
            self.scratch.set_scaled(-precision, &self.ln_volatility);
            self.scratch.set_value(precision);
        }
        for index in 0..model.omega() {
            self.z.add_product_terms(index, residual.gradient[index], &self.scratch);
        }
    }

    #[inline(always)]
    fn advance(&mut self, residual: Shock<V>, shocks: &ShockModel<V>) {
        let (inputs, model) = (self.inputs, &self.inputs.model);
        let (e, zero, one) = (residual.value, residual.value.splat(0.0), residual.value.splat(1.0));
        if model.form.scale == Scale::LogVariance {
            self.size.set_scaled(e.if_negative(-one, one), &self.z);
        } else {
            self.size.scatter(&shocks.size(residual), &shocks.places);
        }
        std::mem::swap(&mut self.level, &mut self.state[0]);
        if let Some(formulas) = &self.formulas {
            self.state[0].set_scaled(one, &formulas.intercept);
            self.state.swap(0, 1);
            return formulas.add(&mut self.state, [&self.level, &self.size], e, &mut self.scratch);
        }
        self.state[0].set_variable(inputs.parameter(zero, Some(model.omega())), model.omega());
        for lag in 1..self.state.len() {
            self.state.swap(lag - 1, lag);
        }
        for (lag, next) in self.state.iter_mut().enumerate() {
            if lag < model.p {
                let (up, down) = weights(model, lag);
                let (above, below) =
                    (inputs.parameter(zero, Some(up)), inputs.parameter(zero, Some(down)));
                next.add_scaled(e.if_negative(below, above), &self.size);
                next.add_product_terms(up, e.if_negative(zero, one), &self.size);
                next.add_product_terms(down, e.if_negative(one, zero), &self.size);
            }
            if lag < model.q {
                let beta = model.betas().start + lag;
                next.add_scaled(inputs.parameter(zero, Some(beta)), &self.level);
                next.add_product_terms(beta, one, &self.level);
            }
        }
    }
}

/// The likelihood so far.
struct Total<V> {
    /// In every parameter but the shape.
    main: Packed<V>,
    /// The density's kernel, for its derivatives in the shape.
    shape: Jet<V, 3>,
    /// Second derivatives across the two, by shape parameter.
    cross: Vec<Vec<V>>,
}

impl<V: Real> Total<V> {
    #[inline(always)]
    fn add(&mut self, kernel: &Jet<V, 3>, recursion: &Recursion<V>) {
        let value = self.main.value() - recursion.ln_volatility.value();
        self.main.add_scaled(kernel.gradient[0], &recursion.z);
        self.main.add_scaled(value.splat(-1.0), &recursion.ln_volatility);
        self.main.add_outer(kernel.hessian[0][0], &recursion.z);
        self.main.set_value(value);
        self.shape = self.shape + *kernel;
        for (row, second) in self.cross.iter_mut().zip([kernel.hessian[1][0], kernel.hessian[2][0]])
        {
            for (entry, &partial) in row.iter_mut().zip(recursion.z.gradient()) {
                *entry += second * partial;
            }
        }
    }

    #[inline(always)]
    fn read(&self, lane: usize, peaks: Jet<V, 3>, out: &mut Evaluation) {
        let (size, shape) = (self.main.gradient().len(), self.shape + peaks);
        out.value = (self.main.value() + shape.value).lane(lane);
        for i in 0..size {
            out.gradient[i] = self.main.gradient()[i].lane(lane);
            for j in 0..i + 1 {
                out.set_hessian(i, j, self.main.hessian(i, j).lane(lane));
            }
        }
        for (i, cross) in self.cross.iter().enumerate() {
            out.gradient[size + i] = shape.gradient[1 + i].lane(lane);
            for j in 0..size + i + 1 {
                let entry = if j < size { cross[j] } else { shape.hessian[1 + i][1 + j - size] };
                out.set_hessian(size + i, j, entry.lane(lane));
            }
        }
    }
}

impl Kernel for General<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { inputs, evaluations, mut scores } = self;
        let (model, lags) = (&inputs.model, inputs.model.mean.lags());
        let (shocks, density) = (ShockModel::new(zero, inputs), shape_terms(zero, inputs));
        let mut recursion = Recursion::start(zero, inputs, &shocks);
        let mut total = Total {
            main: Packed::zero(zero, model.shape().start),
            shape: Jet::constant(zero),
            cross: vec![vec![zero; model.shape().start]; model.shape().len()],
        };
        let mut score = vec![0.0; model.size()];
        let mut done = 0;
        while let Some(end) = inputs.next_end(done) {
            for (now, before) in
                inputs.rows::<V>(done + lags..end + lags).zip(inputs.rows::<V>(done..end))
            {
                let residual = shocks.residual(zero.load(now), zero.load(before));
                recursion.standardize(&residual, &shocks);
                let kernel = model.family.kernel(&density, recursion.z.value());
                total.add(&kernel, &recursion);
                if let Some(scores) = &mut scores {
                    write_score(&(kernel + density.ln_peak), &recursion, &mut score);
                    for (row, left) in scores.chunks_exact_mut(score.len()).zip(&score) {
                        row.iter_mut()
                            .zip(&score)
                            .for_each(|(entry, right)| *entry += left * right);
                    }
                }
                recursion.advance(residual, &shocks);
            }
            for (lane, evaluation) in evaluations.iter_mut().enumerate() {
                if inputs.samples[lane].length == end {
                    total.read(lane, density.ln_peak * end as f64, evaluation);
                }
            }
            done = end;
        }
    }
}

/// The first lane's gradient of one period's log-likelihood.
#[inline(always)]
fn write_score<V: Real>(ln_density: &Jet<V, 3>, recursion: &Recursion<V>, score: &mut [f64]) {
    let (z, ln_volatility) = (recursion.z.gradient(), recursion.ln_volatility.gradient());
    for (i, entry) in score.iter_mut().enumerate() {
        let partial = match i.checked_sub(z.len()) {
            None => ln_density.gradient[0] * z[i] - ln_volatility[i],
            Some(shape) => ln_density.gradient[1 + shape],
        };
        *entry = partial.lane(0);
    }
}
