//! What the tests of each kernel share.

use super::Surface;
use crate::{
    distribution::Family,
    models::volatility::dynamics::{Mean, Setup},
    random::{BLOCK, Stream},
};

/// Heavy-tailed returns whose volatility comes in waves.
pub fn returns(seed: u64, rows: usize) -> Vec<f64> {
    let mut blocks = vec![[0.0; BLOCK]; rows.div_ceil(BLOCK)];
    let (law, stream) = (Family::SkewT.with_shape(&[6.0, -0.2]), &mut Stream::new(seed, 0));
    blocks.iter_mut().for_each(|block| law.draw(stream, block));
    let rows = (0..rows).zip(blocks.as_flattened());
    rows.map(|(row, shock)| 0.05 + shock * libm::exp(0.6 * libm::sin(row as f64 / 25.0))).collect()
}

/// Every mean with every law, for a model with so many parameters of its own.
pub fn setups(own: usize) -> impl Iterator<Item = Setup> {
    Mean::NAMES.into_iter().flat_map(move |(_, mean)| {
        Family::NAMES.iter().map(move |&(_, family)| {
            let given = vec![None; mean.parameter_names().len() + own + family.shapes().len()];
            Setup { mean, family, given }
        })
    })
}

/// Holds each derivative against central differences of the one below it, near a search's start.
pub fn assert_derivatives(mut surface: impl Surface, setup: &Setup, mut point: Vec<f64>) {
    const STEP: f64 = 1e-6;
    point[setup.mean.lags()] += 0.03;
    let mut evaluate = |point: &[f64]| {
        surface.aim(0, 0, point);
        surface.evaluate()[0].clone()
    };
    let (here, size) = (evaluate(&point), point.len());
    let near = |a: f64, b: f64| (a - b).abs() < 1e-5 * (1.0 + a.abs());
    for i in 0..size {
        let [up, down] = [STEP, -STEP].map(|step| {
            let mut moved = point.clone();
            moved[i] += step;
            evaluate(&moved)
        });
        let slope = (up.value - down.value) / (2.0 * STEP);
        assert!(near(here.gradient[i], slope), "{i} of {point:?}: {slope} in {here:?}");
        for j in 0..size {
            let bend = (up.gradient[j] - down.gradient[j]) / (2.0 * STEP);
            assert!(near(here.hessian[i * size + j], bend), "{i}, {j}: {bend} in {here:?}");
        }
    }
}
