//! What must hold for any flow, however well it fits.

use crate::samples::*;
use risk_core::{Pool, Run, Series, volatility};
use risk_learn::flow::Flow;

/// Nodes and weights for integrating over the line, evenly spaced in `asinh`.
fn grid(count: usize, reach: f64) -> (Vec<f64>, Vec<f64>) {
    let step = 2.0 * reach / count as f64;
    let node = |index: usize| {
        let t = (index as f64 + 0.5) * step - reach;
        (libm::sinh(t), step * libm::cosh(t))
    };
    (0..count).map(node).unzip()
}

/// Trained without early stopping, so that the splines are far from straight.
const BENT: &str = "validation=0, epochs=40, learning_rate=0.01";

#[test]
fn the_density_integrates_to_one_and_gives_the_exact_var_and_es() {
    let flow = fit(rows(&mixture(1000, 1), 1), &format!("filter=garch, {BENT}"));
    let (nodes, weights) = grid(400_000, 16.0);
    let densities = flow.log_density(rows(&nodes, 1)).unwrap();
    let integral = |term: &dyn Fn(f64) -> f64| -> f64 {
        (0..nodes.len()).map(|i| weights[i] * libm::exp(densities[i]) * term(nodes[i])).sum()
    };
    assert!((integral(&|_| 1.0) - 1.0).abs() < 1e-7);
    for (weight, confidence) in [(1.0, 0.5), (1.0, 0.99), (1.0, 0.9999), (-3.0, 0.975)] {
        let ((var, es), tail) = (risk(&flow, Some(&[weight]), confidence, ""), 1.0 - confidence);
        assert!((integral(&|x| f64::from(weight * x < -var)) / tail - 1.0).abs() < 1e-3);
        let expected = var + integral(&|x| (-var - weight * x).max(0.0)) / tail;
        assert!((es / expected - 1.0).abs() < 1e-5, "{es} against {expected}");
    }
}

#[test]
fn a_conditional_density_in_two_dimensions_integrates_to_one_and_matches_its_samples() {
    let (returns, features) = driven(600, 2, 2);
    let flow = fit(with(rows(&returns, 2), &DRIVERS, &features), BENT)
        .given(&DRIVERS, &[-1.0, 1.0])
        .unwrap();
    let (nodes, weights) = grid(600, 6.0);
    let points: Vec<f64> =
        nodes.iter().flat_map(|&x| nodes.iter().flat_map(move |&y| [x, y])).collect();
    let densities = flow.log_density(rows(&points, 2)).unwrap();
    let mass =
        |index: usize| weights[index / 600] * weights[index % 600] * libm::exp(densities[index]);
    assert!(((0..densities.len()).map(mass).sum::<f64>() - 1.0).abs() < 1e-3);
    let both_lose = |point: &[f64]| f64::from(point[0] < 0.0 && point[1] < 0.0);
    let expected: f64 =
        points.chunks(2).enumerate().map(|(i, point)| mass(i) * both_lose(point)).sum();
    let drawn: Vec<f64> =
        flow.sample("", &Run::default()).unwrap().chunks(2).map(both_lose).collect();
    assert_eq!(drawn.len(), 100_000);
    assert!((mean(&drawn) - expected).abs() < 0.006);
}

#[test]
fn decoding_undoes_encoding_also_far_outside_the_sample() {
    let (returns, features) = driven(700, 5, 3);
    let flow = fit(with(rows(&returns, 5), &DRIVERS, &features), &format!("filter=ewma, {BENT}"));
    for stretch in [1.0, 30.0] {
        let points: Vec<f64> = returns.iter().map(|value| stretch * value).collect();
        let latent = flow.encode(with(rows(&points, 5), &DRIVERS, &features)).unwrap();
        let back = flow.decode(with(rows(&latent, 5), &DRIVERS, &features)).unwrap();
        assert!(back.iter().zip(&points).all(|(back, point)| (back - point).abs() < 1e-9));
    }
}

#[test]
fn a_flow_with_several_bends_is_a_density_that_survives_storage() {
    let flow = fit(rows(&mixture(2000, 9), 2), "");
    let bytes = flow.save();
    assert_eq!(risk_core::stored::open(&bytes).unwrap().0, "skewed_flow");
    let (nodes, weights) = grid(600, 6.0);
    let points: Vec<f64> =
        nodes.iter().flat_map(|&x| nodes.iter().flat_map(move |&y| [x, y])).collect();
    let densities = flow.log_density(rows(&points, 2)).unwrap();
    assert_eq!(Flow::load(&bytes).unwrap().log_density(rows(&points, 2)).unwrap(), densities);
    let mass =
        |index: usize| weights[index / 600] * weights[index % 600] * libm::exp(densities[index]);
    assert!(((0..densities.len()).map(mass).sum::<f64>() - 1.0).abs() < 1e-3);
    let points: Vec<f64> = mixture(2000, 10).iter().map(|value| 3.0 * value).collect();
    let back = flow.decode(rows(&flow.encode(rows(&points, 2)).unwrap(), 2)).unwrap();
    assert!(back.iter().zip(&points).all(|(back, point)| (back - point).abs() < 1e-9));
}

#[test]
fn a_row_has_the_same_density_alone_in_a_batch_and_with_its_features_reordered() {
    let (returns, features) = driven(200, 2, 4);
    let flow = fit(with(rows(&returns, 2), &DRIVERS, &features), BENT);
    let swapped: Vec<f64> = features.chunks(2).flat_map(|row| [row[1], row[0]]).collect();
    let batch = flow.log_density(with(rows(&returns, 2), &["fear", "market"], &swapped)).unwrap();
    for row in [0, 70, 199] {
        let given = flow.given(&DRIVERS, &features[2 * row..][..2]).unwrap();
        assert_eq!(given.log_density(rows(&returns[2 * row..][..2], 2)).unwrap(), [batch[row]]);
    }
    assert_eq!(flow.log_likelihoods(with(rows(&returns, 2), &DRIVERS, &features)).unwrap(), batch);
}

#[test]
fn the_history_holds_the_likelihood_of_the_latest_rows_and_stops_early() {
    let (returns, flow) = (clayton(1000, 5), |data, options| fit(rows(data, 2), options));
    let kept = flow(&returns, "retrain=false, patience=7");
    let scores: Vec<f64> =
        kept.history().iter().map(|epoch| epoch.validation_loglik.unwrap()).collect();
    let best = scores[kept.best_epoch()];
    assert!(kept.best_epoch() > 0 && scores.len() <= kept.best_epoch() + 8);
    assert!(scores.iter().all(|&score| score <= best));
    assert!((mean(&kept.log_likelihoods(rows(&returns[1600..], 2)).unwrap()) - best).abs() < 1e-6);
}

#[test]
fn a_crisis_in_the_held_out_rows_still_raises_the_risk() {
    let mut returns = student(1000, 6);
    let calm = risk(&fit(rows(&returns, 1), ""), None, 0.99, "").0;
    returns[850..].iter_mut().for_each(|value| *value *= 5.0);
    assert!(risk(&fit(rows(&returns, 1), ""), None, 0.99, "").0 > 1.5 * calm);
}

#[test]
fn the_filter_is_the_cores() {
    let (returns, method) = (clustered(1200, 7), "gjr(dist=t)".parse().unwrap());
    let garch =
        volatility::garch_fit(Series::new(&returns[..1000]).unwrap(), &method).unwrap().unwrap();
    let later =
        volatility::garch_fit(Series::new(&returns).unwrap(), &garch.method.parse().unwrap());
    let flow = fit(rows(&returns[..1000], 1), "filter=gjr");
    let spread = |flow: &Flow| risk(flow, None, 0.99, "").0 - risk(flow, None, 0.5, "").0;
    let ratio = spread(&flow.advance(rows(&returns[1000..], 1)).unwrap()) / spread(&flow);
    assert!((ratio * garch.volatility / later.unwrap().unwrap().volatility - 1.0).abs() < 1e-9);
}

#[test]
fn results_depend_on_the_seed_but_not_on_threads_or_storage() {
    let (returns, features) = driven(300, 2, 8);
    let train = |options: &str| {
        fit(with(rows(&returns, 2), &DRIVERS, &features), &format!("filter=gjr, {BENT}, {options}"))
    };
    let (flow, pool) = (train(""), Pool::new(2).unwrap());
    assert_eq!(flow.save(), train("").save());
    assert_ne!(flow.history(), train("seed=1").history());
    let (stored, options) = (Flow::load(&flow.save()).unwrap(), "paths=3000, horizon=3");
    let draws = flow.sample(options, &Run::default()).unwrap();
    assert_eq!(stored.sample(options, &Run::default().with_pool(&pool)).unwrap(), draws);
    assert_eq!(flow.sample("paths=100, horizon=3", &Run::default()).unwrap(), draws[..200]);
    assert_ne!(flow.sample(&format!("{options}, seed=1"), &Run::default()).unwrap(), draws);
}
