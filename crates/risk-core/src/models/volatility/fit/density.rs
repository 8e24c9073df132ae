//! The terms of a law's log-density, for the shape in each lane.

use super::batch::Inputs;
use crate::{
    distribution::{Local, ShapeTerms},
    numeric::real::Real,
};

fn of_each_lane(inputs: &Inputs, lanes: usize) -> Vec<ShapeTerms<f64>> {
    let points = &inputs.points[inputs.model.shape()];
    let coordinate = |index: usize, lane: usize| {
        Local::variable(points.get(index).map_or(0.0, |values| values[lane]), 1 + index)
    };
    let terms = |lane| inputs.model.family.shape_terms([coordinate(0, lane), coordinate(1, lane)]);
    (0..lanes).map(terms).collect()
}

#[inline(always)]
pub fn shape_terms<V: Real>(zero: V, inputs: &Inputs) -> ShapeTerms<V> {
    let lanes = of_each_lane(inputs, V::LANES);
    let mut others = [Local::constant(zero); 6];
    for index in 0..inputs.model.family.terms() {
        others[index] = Local::from_lanes(zero, &lanes, |lane| &lane.others[index]);
    }
    ShapeTerms { ln_peak: Local::from_lanes(zero, &lanes, |lane| &lane.ln_peak), others }
}
