//! A recursion as a sum of coefficients times regressors, at the lanes' points.

use super::{
    Inputs,
    packed::Packed,
    shocks::{Shock, Shocks},
};
use crate::{
    limits::MAX_LAGS,
    models::volatility::{
        filter::State,
        fit::{Dual, Formulas},
    },
    numeric::{jet::Jet, real::Float},
};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Regressor {
    One,
    Level,
    /// The size of any shock, of a positive one, or of a negative one.
    Size,
    Rise,
    Fall,
    /// The square of a reading of the measure.
    Reading,
}

/// A coefficient times what a regressor was `lag + 1` periods before.
pub struct Product<F> {
    pub regressor: Regressor,
    pub lag: usize,
    pub coefficient: Packed<F>,
    /// The parameters that the coefficient depends on.
    pub places: Range<usize>,
}

/// The coefficients' values.
pub struct Weights<F> {
    pub order: usize,
    /// Lags with a shock, and lags with a level.
    pub p: usize,
    pub q: usize,
    pub intercept: F,
    pub up: State<F>,
    pub down: State<F>,
    pub beta: State<F>,
    pub theta: Option<F>,
}

impl<F: Float> Weights<F> {
    #[inline(always)]
    pub fn of_shock(&self, lag: usize, residual: F) -> F {
        residual.if_negative(self.down[lag], self.up[lag])
    }
}

pub struct Recursion<F> {
    pub products: Vec<Product<F>>,
    pub weights: Weights<F>,
    /// What the time before the window adds to each of the first levels.
    pub first_state: Vec<Packed<F>>,
}

fn formulas_of_each_lane<E>(inputs: &Inputs<E>, lanes: usize) -> Option<Vec<Formulas>> {
    let points = &inputs.points[inputs.model.own()];
    let coordinates = |lane: usize| {
        std::array::from_fn(|i| Dual::variable(points.get(i).map_or(0.0, |values| values[lane]), i))
    };
    (0..lanes).map(|lane| inputs.model.process.formulas(coordinates(lane))).collect()
}

/// What each formula is, with its lag. `None` stands for the two parts of the first state.
fn formulas_in_order(formulas: &Formulas) -> [(Option<Regressor>, usize, &Dual); 11] {
    let [first, second] = &formulas.lags;
    [
        (Some(Regressor::One), 1, &formulas.intercept),
        (Some(Regressor::Rise), 0, &first.up),
        (Some(Regressor::Rise), 1, &second.up),
        (Some(Regressor::Fall), 0, &first.down),
        (Some(Regressor::Fall), 1, &second.down),
        (Some(Regressor::Level), 0, &first.beta),
        (Some(Regressor::Level), 1, &second.beta),
        (None, 0, &first.first),
        (None, 0, &first.first_per_level),
        (None, 1, &second.first),
        (None, 1, &second.first_per_level),
    ]
}

impl<F: Float> Recursion<F> {
    /// `presample` is the level before the window, and the sizes of its rises and falls.
    #[inline(always)]
    pub fn new(
        zero: F,
        inputs: &Inputs<F::Element>,
        shocks: &Shocks<F>,
        presample: &[Shock<F>; 3],
    ) -> Self {
        let (model, none) = (&inputs.model, [zero; MAX_LAGS]);
        let (order, blank) = (model.order(), Packed::zero(zero, model.shape().start));
        let mut earlier = [blank.clone(), blank.clone(), blank.clone()];
        for (packed, jet) in earlier.iter_mut().zip(presample) {
            packed.add_jet(jet, &shocks.own_places());
        }
        let weights = Weights {
            order,
            p: 0,
            q: 0,
            intercept: zero,
            up: none,
            down: none,
            beta: none,
            theta: None,
        };
        let mut recursion = Self { products: Vec::new(), weights, first_state: vec![blank; order] };
        match formulas_of_each_lane(inputs, F::LANES) {
            Some(lanes) => recursion.take_formulas(zero, inputs, &lanes, &earlier[0]),
            None => recursion.take_parameters(zero, inputs, &earlier),
        }
        recursion
    }

    #[inline(always)]
    fn take_parameters(&mut self, zero: F, inputs: &Inputs<F::Element>, earlier: &[Packed<F>; 3]) {
        let (model, [level, above, below]) = (&inputs.model, earlier);
        let rise = if model.form.is_asymmetric { Regressor::Rise } else { Regressor::Size };
        let groups = [
            (Regressor::One, model.omega()..model.omega() + 1, None),
            (rise, model.alphas(), Some(above)),
            (Regressor::Fall, model.gammas(), Some(below)),
            (Regressor::Level, model.betas(), Some(level)),
            // Before the window it has its mean, which is 1.
            (Regressor::Reading, model.theta().map_or(0..0, |index| index..index + 1), None),
        ];
        for (regressor, indices, presample) in groups {
            for (lag, index) in indices.enumerate() {
                let lag = if regressor == Regressor::One { model.order() - 1 } else { lag };
                let value = inputs.parameter(zero, Some(index));
                for first in &mut self.first_state[..=lag] {
                    first.add_variable_times(value, index, presample);
                }
                let mut coefficient = Packed::zero(zero, model.shape().start);
                coefficient.add_variable_times(value, index, None);
                self.push(Product { regressor, lag, coefficient, places: index..index + 1 });
            }
        }
    }

    #[inline(always)]
    fn take_formulas(
        &mut self,
        zero: F,
        inputs: &Inputs<F::Element>,
        lanes: &[Formulas],
        level: &Packed<F>,
    ) {
        let (own, is_asymmetric) = (inputs.model.own(), inputs.model.form.is_asymmetric);
        let places = std::array::from_fn(|index| own.clone().nth(index));
        let lanes: Vec<_> = lanes.iter().map(formulas_in_order).collect();
        for (index, &(regressor, lag, _)) in lanes[0].iter().enumerate() {
            let mut coefficient = Packed::zero(zero, own.end);
            coefficient.add_jet(&Jet::from_lanes(zero, &lanes, |lane| lane[index].2), &places);
            let regressor = match regressor {
                Some(Regressor::Fall) if !is_asymmetric => continue,
                Some(Regressor::Rise) if !is_asymmetric => Regressor::Size,
                Some(regressor) => regressor,
                None => {
                    match index % 2 {
                        1 => self.first_state[lag].add_scaled(zero.splat(1.0), &coefficient),
                        _ => self.first_state[lag].add_product(&coefficient, level),
                    }
                    continue;
                }
            };
            self.push(Product { regressor, lag, coefficient, places: own.clone() });
        }
    }

    #[inline(always)]
    fn push(&mut self, product: Product<F>) {
        let (weights, lag, value) = (&mut self.weights, product.lag, product.coefficient.value());
        match product.regressor {
            Regressor::One => weights.intercept = value,
            Regressor::Level => (weights.beta[lag], weights.q) = (value, lag + 1),
            Regressor::Reading => weights.theta = Some(value),
            Regressor::Fall => weights.down[lag] = value,
            Regressor::Size | Regressor::Rise => {
                (weights.up[lag], weights.down[lag], weights.p) = (value, value, lag + 1);
            }
        }
        self.products.push(product);
    }

    #[inline(always)]
    pub fn first_levels(&self) -> State<F> {
        let mut state = [self.weights.intercept; MAX_LAGS];
        for (level, first) in state.iter_mut().zip(&self.first_state) {
            *level = first.value();
        }
        state
    }
}
