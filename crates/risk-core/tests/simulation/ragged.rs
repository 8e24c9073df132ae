//! Absent returns, judged by hiding known ones.

use crate::common::*;
use risk_core::{AssetFault, NoEstimate};

const NAN: f64 = f64::NAN;

fn volatility(returns: &[f64], weights: &[f64], options: &str) -> f64 {
    holding(returns, weights, "normal", options).unwrap().volatility.unwrap()
}

/// Hides an asset's return in `row`, and adds it to the next.
fn close_market(returns: &mut [f64], assets: usize, row: usize, asset: usize) {
    returns[(row + 1) * assets + asset] += returns[row * assets + asset];
    returns[row * assets + asset] = NAN;
}

/// Normal returns of unit variance with one correlation.
fn one_factor(assets: usize, rho: f64, rows: usize) -> Vec<f64> {
    let entry = |at: usize| if at / assets == at % assets { 1.0 } else { rho };
    draw(&vec![0.0; assets], &(0..assets * assets).map(entry).collect::<Vec<_>>(), rows, "")
}

#[test]
fn dropping_uses_the_rows_that_the_held_assets_have() {
    let mut returns = market(300);
    (0..300).step_by(10).for_each(|row| returns[3 * row + 1] = NAN);
    let complete: Vec<f64> =
        returns.chunks(3).filter(|row| !row[1].is_nan()).flatten().copied().collect();
    let found = holding(&returns, &WEIGHTS, "fhs", "missing=drop").unwrap();
    assert_eq!(
        (found.observations, &found),
        (270, &holding(&complete, &WEIGHTS, "fhs", "").unwrap())
    );

    let others = holding(&returns, &[1.0, 0.0, 1.0], "fhs", "missing=drop").unwrap();
    assert_eq!(others.observations, 300);
    assert!(others.var.marginal[1].is_nan() && others.var.component[1] == 0.0);
}

#[test]
fn a_late_listing_keeps_its_risk_and_its_dependence() {
    let full = one_factor(3, 0.8, 4000);
    let mut hidden = full.clone();
    (0..3000).for_each(|row| hidden[3 * row + 1] = NAN);
    (0..2000).for_each(|row| hidden[3 * row + 2] = NAN);
    for weights in [[0.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, -1.0, 0.0], [0.0, 1.0, -1.0]] {
        assert_close(
            volatility(&hidden, &weights, "missing=fill"),
            volatility(&full, &weights, ""),
            0.05,
        );
    }
    let fill = |options| holding(&hidden, &WEIGHTS, "historical", options).unwrap();
    assert_eq!(fill("missing=fill").filled, [0, 3000, 2000]);
    assert_eq!(fill("missing=fill"), fill("missing=fill, seed=0"));
    assert_ne!(fill("missing=fill").var.total, fill("missing=fill, seed=1").var.total);
}

#[test]
fn a_crisis_before_the_listing_reaches_the_new_asset() {
    let mut full = one_factor(2, 0.8, 2000);
    full[..1000].iter_mut().for_each(|value| *value *= 4.0);
    let mut hidden = full.clone();
    (0..1500).for_each(|row| hidden[2 * row + 1] = NAN);
    for weights in [[0.0, 1.0], [1.0, -1.0]] {
        assert_close(
            volatility(&hidden, &weights, "missing=fill"),
            volatility(&full, &weights, ""),
            0.12,
        );
    }
}

#[test]
fn half_of_a_large_basket_keeps_the_market() {
    let (full, weights) = (one_factor(120, 0.2, 600), [1.0; 120]);
    let hide =
        |(at, &value): (usize, &f64)| if at < 120 * 450 && at % 2 == 1 { NAN } else { value };
    let hidden: Vec<f64> = full.iter().enumerate().map(hide).collect();
    assert_close(
        volatility(&hidden, &weights, "missing=fill"),
        volatility(&full, &weights, ""),
        0.04,
    );
}

#[test]
fn the_return_after_a_holiday_spans_it() {
    let full = one_factor(3, 0.95, 3000);
    let mut hidden = full.clone();
    for row in (1..2990).step_by(6) {
        [0, 1].into_iter().for_each(|asset| close_market(&mut hidden, 3, row, asset));
        close_market(&mut hidden, 3, row + 3, 2);
    }
    for weights in [[1.0, 0.0, 0.0], [1.0, -1.0, 0.0], [0.0, 1.0, -1.0]] {
        assert_close(
            volatility(&hidden, &weights, "missing=fill"),
            volatility(&full, &weights, ""),
            0.05,
        );
    }
    // Taken for one day's return, it looks like a hedge that broke.
    let hedge = [0.0, 1.0, -1.0];
    assert!(
        volatility(&hidden, &hedge, "missing=fill, gaps=lost")
            > 1.5 * volatility(&full, &hedge, "")
    );
    // No part of a move is lost: the mean, which is VaR at no deviation, stays.
    let mean = |returns: &[f64], options| {
        let found = holding(returns, &[1.0, 0.0, 0.0], "normal", options).unwrap();
        1.959_963_984_540_054 * found.volatility.unwrap() - found.var.total
    };
    assert_close(mean(&hidden, "missing=fill"), mean(&full, ""), 1e-9);
}

#[test]
fn deposits_and_thin_trading_keep_their_nature() {
    let mut full = market(1000);
    for (row, values) in full.chunks_mut(3).enumerate() {
        values[1] *= f64::from(row * row % 7 < 2);
        values[2] = if row < 700 { 1e-4 } else { 2e-4 };
    }
    let mut hidden = full.clone();
    (0..400).for_each(|row| hidden[3 * row + 1..3 * row + 3].fill(NAN));
    (500..990).step_by(7).for_each(|row| close_market(&mut hidden, 3, row, 2));
    let var = |returns: &[f64], weights: &[f64]| {
        holding(returns, weights, "fhs", "missing=fill").unwrap().var.total
    };
    assert_close(var(&hidden, &[0.0, 0.0, 1.0]), -2e-4, 1e-9);
    assert_close(var(&hidden, &[0.0, 1.0, 0.0]), var(&full, &[0.0, 1.0, 0.0]), 0.2);
}

#[test]
fn a_single_trade_after_the_listing_is_not_a_rate() {
    let mut returns = market(400);
    (0..400).for_each(|row| returns[3 * row] = if row < 200 { NAN } else { 0.0 });
    returns[3 * 200] = -0.3;
    assert_eq!(
        holding(&returns, &[1.0, 0.0, 0.0], "historical", "missing=fill").unwrap().var.total,
        0.0
    );
}

#[test]
fn a_short_history_is_named_unless_it_is_not_held() {
    let mut returns = market(400);
    (0..370).for_each(|row| returns[3 * row + 2] = NAN);
    (0..400).for_each(|row| returns[3 * row] = NAN);
    for options in ["missing=fill", "missing=drop"] {
        let named = |weights: &[f64]| match holding(&returns, weights, "fhs", options) {
            Err(NoEstimate::Asset {
                asset,
                fault: AssetFault::ShortHistory { returns, needed },
            }) => Some((asset, returns, needed)),
            found => found.map(|_| None).unwrap(),
        };
        assert_eq!(named(&[1.0, 1.0, 0.0]), Some((0, 0, 60)));
        assert_eq!(named(&[0.0, 1.0, 1.0]), Some((2, 30, 60)));
        assert_eq!(named(&[0.0, 1.0, 0.0]), None);
    }
    assert!(holding(&returns, &[0.0, 1.0, 1.0], "fhs", "missing=fill, min_history=30").is_ok());
}

#[test]
fn no_pattern_of_gaps_panics_or_strays() {
    let full = market(100);
    for seed in 0..300 {
        let (rows, mut stream) = (1 + seed % 40, risk_core::random::Stream::new(seed as u64, 0));
        let (absent, zero) = (stream.uniform(), f64::from(seed % 3 == 0) * stream.uniform());
        let damage = |&x: &f64| {
            if stream.uniform() < absent { NAN } else { x * f64::from(stream.uniform() > zero) }
        };
        let returns: Vec<f64> = full[..3 * rows].iter().map(damage).collect();
        for options in ["missing=fill", "missing=fill, gaps=lost", "missing=drop"] {
            let found = holding(&returns, &[1.0, 0.0, -1.0], "historical", options);
            assert!(!found.is_ok_and(|found| !(found.var.total.abs() < 0.25)), "{seed}");
        }
    }
}
