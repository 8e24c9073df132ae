use crate::common::*;
use risk_core::{
    Run,
    derivatives::{
        Book, Contract, Factors, Instrument, Instrument::*, Market, Position, black_scholes,
        implied_volatility,
    },
};

fn contract(kind: Instrument, spot: f64, years: f64, rate: f64, dividend_yield: f64) -> Contract {
    Contract { kind, spot, strike: 100.0, years, rate, dividend_yield }
}

fn price(contract: Contract, volatility: f64) -> f64 {
    black_scholes(&contract, volatility).unwrap().price
}

/// Cox, Ross and Rubinstein's tree, averaged over an even and an odd number of steps.
fn tree(option: Contract, sign: f64, volatility: f64) -> f64 {
    let with_steps = |steps: usize| {
        let dt = option.years / steps as f64;
        let up = libm::exp(volatility * dt.sqrt());
        let growth = libm::exp((option.rate - option.dividend_yield) * dt);
        let (chance, discount) =
            ((growth - 1.0 / up) / (up - 1.0 / up), libm::exp(-option.rate * dt));
        let payoff = |ups| sign * (option.spot * libm::pow(up, ups as f64 - steps as f64) - 100.0);
        let payoffs: Vec<f64> = (0..=2 * steps).map(payoff).collect();
        let mut values: Vec<f64> = payoffs.iter().step_by(2).map(|x| x.max(0.0)).collect();
        for step in (0..steps).rev() {
            for at in 0..=step {
                let held = discount * (chance * values[at + 1] + (1.0 - chance) * values[at]);
                values[at] = held.max(payoffs[2 * at + steps - step]);
            }
        }
        values[0]
    };
    0.5 * (with_steps(4000) + with_steps(4001))
}

#[test]
fn american_prices_agree_with_a_tree_at_rates_of_either_sign() {
    for (rate, payout) in [(0.06, 0.0), (0.01, 0.07), (0.0, -0.03), (-0.02, 0.0), (0.03, -0.02)] {
        for (kind, sign, spot) in [(AmericanPut, -1.0, 85.0), (AmericanCall, 1.0, 115.0)] {
            let option = contract(kind, spot, 1.5, rate, payout);
            assert_close(price(option, 0.25), tree(option, sign, 0.25), 5e-5);
        }
    }
    assert_refused(black_scholes(&contract(AmericanPut, 90.0, 1.0, -0.01, -0.02), 0.2), "boundary");
}

#[test]
fn an_american_put_has_its_limits() {
    // Merton's perpetual put.
    let (power, long) = (2.0 * 0.1 / 0.04, contract(AmericanPut, 100.0, 50.0, 0.1, 0.0));
    let boundary = 100.0 * power / (1.0 + power);
    assert_close(price(long, 0.2), (100.0 - boundary) * libm::pow(boundary / 100.0, power), 1e-4);
    // With no volatility, the best day to exercise is known.
    let certain = contract(AmericanPut, 60.0, 10.0, 0.04, 0.08);
    let wait = libm::log(0.08 * 60.0 / 4.0) / 0.04;
    let best = 100.0 * libm::exp(-0.04 * wait) - 60.0 * libm::exp(-0.08 * wait);
    assert_close(price(certain, 0.0), best, 1e-5);
    assert_eq!(price(Contract { years: 0.0, ..certain }, 0.3), 40.0);
    let deep = black_scholes(&contract(AmericanPut, 50.0, 1.0, 0.05, 0.0), 0.2).unwrap();
    assert_eq!((deep.price, deep.delta, deep.gamma, deep.theta), (50.0, -1.0, 0.0, 0.0));
}

fn every_model() -> impl Iterator<Item = (Contract, f64)> {
    let models = [
        (AmericanPut, 0.01, 0.3),
        (AmericanCall, 0.07, 0.3),
        (AmericanBlack76Call, 0.0, 0.3),
        (AmericanBlack76Put, 0.0, 0.3),
        (Black76Call, 0.0, 0.3),
        (Black76Put, 0.0, 0.3),
        (BachelierCall, 0.0, 30.0),
        (BachelierPut, 0.0, 30.0),
    ];
    models.into_iter().flat_map(|(kind, payout, volatility)| {
        [85.0, 100.0, 120.0].map(|spot| (contract(kind, spot, 0.75, 0.05, payout), volatility))
    })
}

#[test]
fn the_greeks_are_the_slopes_of_the_price() {
    for (option, volatility) in every_model() {
        let greeks = black_scholes(&option, volatility).unwrap();
        let slope = |at: &dyn Fn(f64) -> f64| (at(1e-4) - at(-1e-4)) / 2e-4;
        let by_spot =
            |step: f64| price(Contract { spot: option.spot + step, ..option }, volatility);
        let by_time = |step| price(Contract { years: option.years - step, ..option }, volatility);
        let by_rate = |step| price(Contract { rate: option.rate + step, ..option }, volatility);
        assert_close(greeks.delta, slope(&by_spot), 1e-5);
        assert_close(
            greeks.gamma,
            (by_spot(0.05) - 2.0 * greeks.price + by_spot(-0.05)) * 400.0,
            1e-4,
        );
        assert_close(greeks.vega, slope(&|step| price(option, volatility + step)), 1e-5);
        assert_close(greeks.theta, slope(&by_time), 1e-4);
        assert_close(greeks.rho, slope(&by_rate), 1e-4);
    }
}

#[test]
fn gamma_and_theta_run_smoothly_up_to_the_exercise_boundary() {
    for (kind, step) in [(AmericanPut, -0.05), (AmericanCall, 0.1)] {
        let at =
            |n| black_scholes(&contract(kind, 100.0 + step * f64::from(n), 1.0, 0.06, 0.05), 0.25);
        let path: Vec<_> = (0..).map(|n| at(n).unwrap()).take_while(|g| g.gamma > 0.0).collect();
        path.windows(2).for_each(|pair| assert_close(pair[1].gamma, pair[0].gamma, 5e-3));
        assert!(path[path.len() - 1].theta.abs() < 0.02);
    }
}

#[test]
fn implied_volatility_undoes_every_model() {
    for (option, usual) in every_model() {
        for volatility in [0.7 * usual, 8.0 * usual] {
            let found = implied_volatility(&option, price(option, volatility)).unwrap();
            assert_close(found.unwrap(), volatility, 1e-10);
        }
    }
    let negative = Contract { strike: -0.002, ..contract(BachelierCall, -0.04, 2.0, 0.01, 0.0) };
    assert_close(
        implied_volatility(&negative, price(negative, 0.006)).unwrap().unwrap(),
        0.006,
        1e-10,
    );
    // Any low volatility makes this put worth exercising now.
    let deep = contract(AmericanPut, 70.0, 1.0, 0.05, 0.0);
    assert!([29.0, 30.0, 100.0].iter().all(|&x| implied_volatility(&deep, x).unwrap().is_err()));
    assert_close(price(deep, implied_volatility(&deep, 30.001).unwrap().unwrap()), 30.001, 1e-12);
}

#[test]
fn a_books_vectors_add_up_to_what_its_risk_is_read_from() {
    let held = |kind, spot, volatility, factor| Position {
        quantity: -20.0,
        contract: contract(kind, spot, 0.5, 0.04, 0.0),
        volatility,
        factors: Factors { spot: factor, volatility: Some(2) },
    };
    let positions = [
        held(BachelierPut, -3.0, 90.0, 1),
        held(AmericanPut, 95.0, 0.3, 0),
        held(BachelierUnderlying, -3.0, 0.0, 1),
        held(Black76Call, 95.0, 0.3, 0),
    ];
    let scale = |(at, x): (usize, &f64)| x * [0.001, 0.2, 0.0005][at % 3];
    let moves: Vec<f64> = crate::noise(1100, 3, 8).iter().enumerate().map(scale).collect();
    let (book, moves, run) = (Book::new(&positions).unwrap(), basket(&moves, 3), Run::default());
    let figures = ["full_revaluation", "delta_gamma_vega_theta"].map(|name| {
        // Moves so small that the second-order expansion is nearly exact.
        let text = &format!("{name}(horizon=2, periods_per_year=25200)");
        let pnl = book.pnl(moves, text, &run).unwrap().unwrap();
        let total: Vec<f64> = (0..1100).map(|at| pnl[at..].iter().step_by(1100).sum()).collect();
        let risk = book.risk(Market::Scenarios(moves), level(0.99), text, &run).unwrap().unwrap();
        let plain = risk_core::forecast(series(&total), level(0.99), &method("historical"));
        assert_close(plain.unwrap().unwrap().var, risk.var.total, 1e-12);
        risk.var.total
    });
    assert_close(figures[1], figures[0], 0.005);
    assert_refused(
        Book::new(&[positions[0], held(Underlying, 5.0, 0.0, 1)]),
        "bachelier_underlying",
    );
}
