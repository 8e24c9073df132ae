//! Black-Scholes-Merton in its corners. QuantLib checks the ordinary cases, from Python.

use crate::common::*;
use proptest::prelude::*;
use risk_core::derivatives::{Instrument::*, *};

fn contract(kind: Instrument, strike: f64, years: f64) -> Contract {
    Contract { kind, spot: 100.0, strike, years, rate: 0.05, dividend_yield: 0.02 }
}

#[test]
fn prices_keep_their_digits_far_from_the_money_and_near_expiry() {
    // By mpmath, to 80 digits.
    for (kind, strike, years, volatility, price) in [
        (Call, 1000.0, 0.25, 0.15, 4.5283155712808827e-206),
        (Put, 10.0, 0.5, 0.1, 4.3846281710743195e-237),
        (Call, 100.0, 1e-14, 0.2, 7.978845758028652e-07),
        (Put, 99.0, 1e-05, 0.2, 1.426812850746866e-59),
        (Call, 110.0, 1.0, 0.0199, 0.0002746743791281322),
        (Call, 90.0, 30.0, 3.0, 54.881163609402634),
    ] {
        let found = black_scholes(&contract(kind, strike, years), volatility).unwrap().price;
        assert_close(found, price, 1e-11);
    }
}

#[test]
fn expiry_and_zero_volatility_are_the_limits() {
    for (kind, strike) in [(Call, 90.0), (Call, 120.0), (Put, 90.0), (Put, 120.0)] {
        let at = |years, volatility| {
            let found = black_scholes(&contract(kind, strike, years), volatility).unwrap();
            [found.price, found.delta, found.gamma, found.vega, found.theta, found.rho]
        };
        for (limit, near) in [(at(0.0, 0.2), at(1e-12, 0.2)), (at(1.0, 0.0), at(1.0, 1e-4))] {
            assert!(
                limit.iter().zip(near).all(|(a, b)| (a - b).abs() < 1e-9),
                "{limit:?} {near:?}"
            );
        }
    }
    assert_eq!(black_scholes(&contract(Put, 120.0, 0.0), 0.2).unwrap().price, 20.0);
    let pinned = black_scholes(&contract(Call, 100.0, 0.0), 0.2).unwrap();
    assert_eq!([pinned.price, pinned.delta, pinned.gamma], [0.0, 0.5, f64::INFINITY]);
}

#[test]
fn a_price_that_fixes_no_volatility_has_none() {
    let implied =
        |strike, years, price| implied_volatility(&contract(Call, strike, years), price).unwrap();
    let price =
        |strike, volatility| black_scholes(&contract(Call, strike, 1.0), volatility).unwrap().price;
    assert_eq!(implied(90.0, 1.0, price(90.0, 0.0)), Ok(0.0));
    for found in [implied(90.0, 1.0, 5.0), implied(90.0, 1.0, 99.0), implied(90.0, 0.0, 10.0)] {
        assert!(found.is_err());
    }
    assert!(implied(5.0, 1.0, price(5.0, 0.2)).is_err());
}

#[test]
fn a_put_and_its_parity_call_agree_at_their_bounds() {
    for strike in [1.0, 50.0, 70.0, 80.0, 100.0, 105.0, 135.0, 200.0, 1e4] {
        for kind in [Call, Put] {
            let contract = contract(kind, strike, 1.0);
            let price = |volatility| black_scholes(&contract, volatility).unwrap().price;
            let implied = |price| implied_volatility(&contract, price).unwrap().ok();
            let near_the_money = (100.0..=105.0).contains(&strike);
            assert_eq!(implied(price(0.0)), near_the_money.then_some(0.0), "{contract:?}");
            for ceiling in [price(1000.0), price(1000.0).next_down()] {
                assert_eq!(implied(ceiling), None, "{contract:?}");
            }
        }
    }
}

#[test]
fn wrong_arguments_are_named() {
    assert_refused(black_scholes(&contract(Call, 90.0, 1.0), -0.2), "volatility is -0.2");
    assert_refused(black_scholes(&contract(Call, 90.0, -1.0), 0.2), "years is -1");
    assert_refused(black_scholes(&contract(Call, f64::NAN, 1.0), 0.2), "strike is NaN");
    assert_refused("straddle".parse::<Instrument>(), "call, put");
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(5000))]
    #[test]
    fn implied_volatility_undoes_the_price(
        deviations in -35.0..35.0f64,
        ln_volatility in -9.0..0.5f64,
        ln_years in -12.0..2.5f64,
    ) {
        let (volatility, years) = (libm::exp(ln_volatility), libm::exp(ln_years));
        let distance = (deviations * volatility * years.sqrt()).clamp(-60.0, 60.0);
        let strike = 100.0 * libm::exp(0.03 * years + distance);
        let contract = contract(if deviations > 0.0 { Call } else { Put }, strike, years);
        let price = black_scholes(&contract, volatility).unwrap().price;
        assert_close(implied_volatility(&contract, price).unwrap().unwrap(), volatility, 1e-10);
    }
}
