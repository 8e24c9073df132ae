//! The kernels against the plain filter, finite differences, each other and every SIMD level.

use super::{
    batch::Batch,
    first_order::FirstOrder,
    fit_regressed,
    sample::{Sample, snap},
    space::Space,
};
use crate::{
    distribution::Family,
    models::volatility::{Parameters, Volatility, model::Model, process::PROCESSES},
    numeric::{
        newton::Evaluation,
        simd::{Precision, SimdLevel},
    },
    options::Options,
    random::Stream,
};

/// Heavy-tailed returns whose volatility comes in waves, with some exact zeros.
fn returns(length: usize) -> Vec<f64> {
    let mut stream = Stream::new(3, 0);
    let mut draw = |period: usize| {
        let u = stream.uniform();
        0.004 * libm::log(u / (1.0 - u)) * (1.6 + libm::sin(period as f64 / 17.0)) + 0.001
    };
    (0..length).map(|period| if period % 41 == 7 { 0.0 } else { draw(period) }).collect()
}

/// One with a mean of 1 for each residual, if the model takes it.
fn regressor(model: &Model, returns: &[f64]) -> Vec<f64> {
    let sizes = returns[model.mean.lags()..].iter().map(|value| value.abs() + 0.002);
    let mean = sizes.clone().sum::<f64>() / sizes.len() as f64;
    sizes.map(|size| snap(size / mean)).filter(|_| model.has_regressor).collect()
}

fn every_model() -> impl Iterator<Item = Volatility> {
    let regressed = plain_models().filter(|spec| spec.model.form.takes_regressor);
    plain_models().chain(regressed.map(|mut spec| {
        spec.model.has_regressor = true;
        spec.given.push(None);
        spec
    }))
}

fn plain_models() -> impl Iterator<Item = Volatility> {
    let structures = ["", "mean=zero", "mean=ar1", "p=2", "q=3,mean=ar1", "p=2,q=0"];
    PROCESSES.iter().flat_map(move |&process| {
        Family::NAMES.iter().flat_map(move |(family, _)| {
            let count = if process.form().fixed_order.is_some() { 3 } else { structures.len() };
            structures.into_iter().take(count).map(move |structure| {
                let mut options = Options::parse(&format!("dist={family},{structure}")).unwrap();
                Volatility::read(process, &mut options).unwrap()
            })
        })
    })
}

/// An admissible point with no two coordinates alike.
fn some_point(spec: &Volatility) -> Vec<f64> {
    let model = &spec.model;
    let mut point: Vec<f64> = (0..model.size()).map(|i| 0.04 + 0.013 * i as f64).collect();
    point[model.betas()].iter_mut().for_each(|beta| *beta += 0.5 / model.q as f64);
    point[model.shape()].iter_mut().take(1).for_each(|inverse_nu| *inverse_nu = 0.3);
    if let Some(delta) = model.delta() {
        point[delta] = 1.4;
    }
    point
}

fn batch_at<E: Precision>(spec: &Volatility, returns: &[f64], point: &[f64]) -> Batch<E> {
    let mut batch = Batch::new(spec.model, SimdLevel::Portable, returns.len());
    batch.load(0, returns, &regressor(&spec.model, returns), Sample::of(spec, returns).unwrap());
    batch.aim(0, point);
    batch
}

fn evaluate(spec: &Volatility, returns: &[f64], point: &[f64]) -> Evaluation {
    batch_at::<f64>(spec, returns, point).evaluate()[0].clone()
}

fn assert_close(ours: f64, expected: f64, tolerance: f64, spec: &Volatility, what: &str) {
    let model = spec.model;
    assert!(
        (ours - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{what} of {model:?}: {ours}, not {expected}"
    );
}

#[test]
fn the_kernels_compute_the_likelihood_of_the_plain_filter() {
    let returns = returns(203);
    for spec in every_model() {
        let (point, sample) = (some_point(&spec), Sample::of(&spec, &returns).unwrap());
        let parameters =
            Parameters::new(spec.model, Space::new(&spec).values(&point, sample.scale));
        let seen: Vec<f64> =
            returns.iter().map(|r| snap(r / sample.scale) * sample.scale).collect();
        let inflows = [vec![1.0], regressor(&spec.model, &returns)].concat();
        let path = parameters.filter_with(&seen, true, |period, level| {
            level
                + spec.model.theta().map_or(0.0, |theta| parameters.values[theta] * inflows[period])
        });
        let plain = parameters.log_likelihood(&path.unwrap());
        let unit = sample.length as f64 * libm::log(sample.scale);
        assert_close(evaluate(&spec, &returns, &point).value - unit, plain, 1e-12, &spec, "value");
    }
}

#[test]
fn derivatives_match_finite_differences() {
    const STEP: f64 = 1e-6;
    let returns = returns(203);
    for spec in every_model() {
        let (point, size) = (some_point(&spec), spec.model.size());
        let centre = evaluate(&spec, &returns, &point);
        for i in 0..size {
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut moved = point.clone();
                moved[i] += step;
                evaluate(&spec, &returns, &moved)
            });
            let slope = (above.value - below.value) / (2.0 * STEP);
            assert_close(centre.gradient[i], slope, 1e-6, &spec, &format!("gradient {i}"));
            for j in 0..size {
                let curvature = (above.gradient[j] - below.gradient[j]) / (2.0 * STEP);
                assert_close(
                    centre.hessian[i * size + j],
                    curvature,
                    1e-5,
                    &spec,
                    &format!("Hessian {i},{j}"),
                );
            }
        }
    }
}

fn entries(of: Evaluation) -> Vec<f64> {
    [vec![of.value], of.gradient, of.hessian].concat()
}

#[test]
fn single_precision_agrees_with_double() {
    let returns = returns(203);
    for spec in every_model() {
        let point = some_point(&spec);
        let single = batch_at::<f32>(&spec, &returns, &point).evaluate()[0].clone();
        let double = entries(evaluate(&spec, &returns, &point));
        // Sums of 200 terms, which in places cancel.
        let tolerance = 2e-5 * double.iter().fold(0.0, |largest, x| x.abs().max(largest));
        assert!((single.value / double[0] - 1.0).abs() < 1e-6, "{:?}", spec.model);
        for (single, double) in entries(single).into_iter().zip(double) {
            assert!(
                (single - double).abs() < tolerance,
                "{:?}: {single}, not {double}",
                spec.model
            );
        }
    }
}

#[test]
fn the_first_order_kernel_agrees_with_the_general_one() {
    let returns = returns(203);
    for spec in every_model().filter(|spec| FirstOrder::<f64>::covers(&spec.model)) {
        let mut batch = batch_at::<f64>(&spec, &returns, &some_point(&spec));
        let (fast, general) = (batch.evaluate()[0].clone(), batch.evaluate_with_scores().0);
        for (fast, general) in entries(fast).into_iter().zip(entries(general)) {
            assert_close(fast, general, 1e-10, &spec, "an entry");
        }
    }
}

#[test]
fn a_fit_has_the_same_bits_alone_and_among_others_at_every_simd_level() {
    let returns = returns(200);
    let windows: Vec<&[f64]> =
        (0..11).map(|i| &returns[3 * i..100 + 3 * i + 7 * (i % 4)]).collect();
    for spec in every_model().step_by(5) {
        let regressors: Vec<_> = windows.iter().map(|x| regressor(&spec.model, x)).collect();
        let regressors: Vec<_> = regressors.iter().map(Vec::as_slice).collect();
        let alone = |i: usize| {
            fit_regressed(&spec, &windows[i..=i], &regressors[i..=i], SimdLevel::Portable).remove(0)
        };
        let expected: Vec<_> = (0..windows.len()).map(alone).collect();
        assert!(expected.iter().any(Result::is_ok), "{:?}", spec.model);
        for level in SimdLevel::available() {
            assert!(
                fit_regressed(&spec, &windows, &regressors, level) == expected,
                "{:?} at {level:?}",
                spec.model
            );
        }
    }
}
