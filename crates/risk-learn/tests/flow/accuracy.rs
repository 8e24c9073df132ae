//! Trained flows against the distributions that their samples came from.

use crate::samples::*;
use risk_core::{Run, distribution::normal, historical::Rules, numeric::roots::bisect};

fn assert_within(share: f64, found: f64, truth: f64) {
    assert!((found / truth - 1.0).abs() < share, "{found} against {truth}");
}

#[test]
fn a_student_t_is_recovered_into_the_far_tail() {
    let flow = fit(rows(&student(50_000, 1), 1), "");
    // The quantiles of t(4) are tabulated; the ES is √2 times that of its unit-variance form.
    assert_within(0.05, risk(&flow, None, 0.99, "").0, 3.746947);
    assert_within(0.05, risk(&flow, None, 0.975, "").1, 2.823871 * std::f64::consts::SQRT_2);
    assert_within(0.15, risk(&flow, None, 0.999, "").0, 7.173182);
    assert_within(0.15, flow.nu(), 4.0);
}

#[test]
fn both_tails_of_a_skewed_mixture_are_recovered() {
    let flow = fit(rows(&mixture(50_000, 1), 1), "");
    for side in [1.0, -1.0] {
        let over_parts = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            MIXTURE
                .iter()
                .map(|&(weight, mean, deviation)| weight * term(side * mean, deviation))
                .sum()
        };
        let quantile =
            |p: f64| bisect(-20.0, 0.0, |x| over_parts(&|m, s| normal::cdf((x - m) / s)) < p);
        let cut = quantile(0.025);
        let partial_mean =
            over_parts(&|m, s| m * normal::cdf((cut - m) / s) - s * normal::density((cut - m) / s));
        assert_within(0.05, risk(&flow, Some(&[side]), 0.99, "").0, -quantile(0.01));
        assert_within(0.05, risk(&flow, Some(&[side]), 0.975, "").1, -partial_mean / 0.025);
    }
}

/// Each asset returns `1 - exp(z / 2)`, for one normal `z`, and a little noise of its own.
fn lognormal_losses(count: usize, assets: usize, seed: u64) -> Vec<f64> {
    let mut stream = risk_core::random::Stream::new(seed, 0);
    let mut returns = Vec::new();
    for _ in 0..count {
        let common = 1.0 - libm::exp(0.5 * gauss(&mut stream));
        returns.extend((0..assets).map(|_| common + 0.05 * gauss(&mut stream)));
    }
    returns
}

#[test]
fn a_thousand_skewed_rows_give_both_tails_without_bias() {
    let growth = libm::exp(0.5 * 2.326348);
    for assets in [1, 3] {
        let flows: Vec<_> = (0..24)
            .map(|seed| fit(rows(&lognormal_losses(1000, assets, seed), assets), ""))
            .collect();
        for (side, truth) in [(1.0, growth - 1.0), (-1.0, 1.0 - 1.0 / growth)] {
            let weights = vec![side / assets as f64; assets];
            let var = |flow| risk(flow, Some(&weights), 0.99, "paths=5000").0;
            assert_within(0.05, mean(&flows.iter().map(var).collect::<Vec<_>>()), truth);
        }
    }
}

#[test]
fn a_bounded_law_keeps_its_long_tail_and_a_density_beyond_its_edge() {
    let var = |seed| {
        let mut stream = risk_core::random::Stream::new(seed, 0);
        let returns: Vec<f64> = (0..1000).map(|_| 1.0 + libm::log(stream.uniform())).collect();
        let flow = fit(rows(&returns, 1), "");
        assert!(flow.log_density(rows(&[1e4], 1)).unwrap()[0] < -20.0);
        risk(&flow, None, 0.99, "paths=100").0
    };
    assert_within(0.05, mean(&(0..40).map(var).collect::<Vec<_>>()), libm::log(100.0) - 1.0);
}

#[test]
fn a_basket_of_many_skewed_assets_has_the_risk_of_their_sum() {
    let mut stream = risk_core::random::Stream::new(1, 0);
    let returns: Vec<f64> = (0..2000 * 50).map(|_| 1.0 + libm::log(stream.uniform())).collect();
    let flow = fit(rows(&returns, 50), "epochs=20");
    // The sum is 50 less half a χ² with 100 degrees of freedom, whose quantile is tabulated.
    assert_within(0.15, risk(&flow, Some(&[1.0; 50]), 0.99, "paths=10000").0, 135.807 / 2.0 - 50.0);
}

#[test]
fn symmetric_rows_mostly_keep_the_symmetric_starting_model() {
    let is_plain = |seed: &u64| {
        let flow = fit(rows(&student(1000, *seed), 1), "");
        flow.best_epoch() == 0 && risk_core::stored::open(&flow.save()).unwrap().0 == "flow"
    };
    assert!((0..20).filter(is_plain).count() >= 16);
}

#[test]
fn a_clayton_copula_is_recovered_long_short_and_hedged() {
    let (flow, truth) = (fit(rows(&clayton(50_000, 1), 2), ""), clayton(1_000_000, 2));
    for weights in [[0.5, 0.5], [-0.5, -0.5], [1.0, -1.0]] {
        let totals: Vec<f64> =
            truth.chunks(2).map(|x| weights[0] * x[0] + weights[1] * x[1]).collect();
        let truth = |confidence| Rules::default().risk_of_sample(&totals, level(confidence));
        assert_within(0.05, risk(&flow, Some(&weights), 0.99, "").0, truth(0.99).var);
        assert_within(0.05, risk(&flow, Some(&weights), 0.975, "").1, truth(0.975).es.unwrap());
    }
}

#[test]
fn the_defaults_give_the_same_flow_in_any_unit() {
    let sample = clayton(1000, 3);
    let var = |unit: f64| {
        let scaled: Vec<f64> = sample.iter().map(|value| unit * value).collect();
        let flow = fit(rows(&scaled, 2), "");
        assert!(flow.best_epoch() > 0);
        risk(&flow, Some(&[1.0, 0.0]), 0.99, "").0 / unit
    };
    let plain = var(1.0);
    assert_within(0.15, plain, 2.326348);
    for unit in [1e-4, 1e6] {
        assert_within(1e-9, var(unit), plain);
    }
}

#[test]
fn fifty_assets_give_the_risk_of_their_common_factor() {
    let flow = fit(rows(&driven(1000, 50, 4).0, 50), "");
    // The mean of 50 has the variance 1 + √e / 50, and is close to normal.
    let truth = 1.644854 * (1.0 + 1.648721f64 / 50.0).sqrt();
    assert_within(0.15, risk(&flow, Some(&[0.02; 50]), 0.95, "paths=10000").0, truth);
}

#[test]
fn fifty_thin_tailed_assets_do_not_hide_a_heavy_tailed_factor() {
    let mut stream = risk_core::random::Stream::new(7, 1);
    let factor = student(2000, 7).into_iter().flat_map(|value| [value; 50]);
    let returns: Vec<f64> = factor.map(|value| value + gauss(&mut stream)).collect();
    let flow = fit(rows(&returns, 50), "");
    // The noise all but cancels. A normal of the same variance would give 4.4.
    assert_within(0.2, risk(&flow, Some(&[0.02; 50]), 0.999, "").0, 7.173182);
}

#[test]
fn features_help_where_only_the_network_can_use_them() {
    // The mean is the square of a feature, which no linear term captures.
    let (mut returns, features) = driven(6000, 1, 5);
    for (value, row) in returns.iter_mut().zip(features.chunks(2)) {
        *value = row[0] * row[0] + 0.5 * (*value - row[0]) * libm::exp(-0.5 * row[1]);
    }
    let flow = fit(with(rows(&returns[..3000], 1), &DRIVERS, &features[..6000]), "");
    let held_out =
        flow.log_likelihoods(with(rows(&returns[3000..], 1), &DRIVERS, &features[6000..]));
    let entropy = normal::LN_SQRT_TAU + 0.5 + libm::log(0.5);
    assert!((mean(&held_out.unwrap()) + entropy).abs() < 0.08);
}

#[test]
fn the_interval_has_the_width_of_the_sampling_error() {
    let flow = fit(rows(&student(2000, 6), 1), "");
    let width = |options: &str| {
        let risk = flow.risk(None, level(0.95), options, &Run::default()).unwrap();
        let ((low, high), (es_low, es_high)) =
            (risk.var_interval.unwrap(), risk.es_interval.unwrap());
        assert!(low < risk.var && risk.var < high && es_low < risk.es && risk.es < es_high);
        high - low
    };
    // A sample quantile has the deviation √(p (1 - p) / n) over the density there.
    let log_density = flow.log_density(rows(&[-risk(&flow, None, 0.95, "").0], 1)).unwrap()[0];
    let asymptotic = 2.0 * 1.959964 * (0.05f64 * 0.95 / 2000.0).sqrt() / libm::exp(log_density);
    assert_within(0.15, width(""), asymptotic);
    assert_within(0.15, width("resample_size=8000"), 0.5 * asymptotic);
    let beyond_the_sample = flow.risk(None, level(0.9999), "", &Run::default()).unwrap();
    assert_eq!(beyond_the_sample.var_interval, None);
}
