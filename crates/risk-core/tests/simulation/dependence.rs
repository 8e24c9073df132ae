//! `dcc` and `copula` on awkward baskets. `tests/oracles` has their comparisons with other programs.

use crate::common::*;
use risk_core::{
    AssetFault, NoEstimate, Pool, Run,
    portfolio::{DccFit, PortfolioMethod, copula_fit, dcc_fit, portfolio_risk},
    random::Stream,
};

const METHODS: [&str; 5] = [
    "dcc",
    "dcc(margin=gjr, dist=t, asymmetric=true, horizon=4, paths=20000)",
    "copula(paths=20000)",
    "copula(family=gaussian, horizon=2, paths=20000)",
    "copula(family=clayton, paths=20000)",
];

fn var(returns: &[f64], weights: &[f64], text: &str) -> f64 {
    holding(returns, weights, text, "incremental=false").unwrap().var.total
}

fn fit(returns: &[f64], text: &str) -> DccFit {
    dcc_fit(basket(returns, 3), &method(text), &Run::default()).unwrap().unwrap()
}

#[test]
fn results_add_up_scale_with_the_unit_and_ignore_threads() {
    let (returns, pool) = (market(600), Pool::new(3).unwrap());
    let percent: Vec<f64> = returns.iter().map(|value| 128.0 * value).collect();
    for text in METHODS {
        let found = holding(&returns, &WEIGHTS, text, "").unwrap();
        for measure in [&found.var, found.es.as_ref().unwrap()] {
            assert_close(measure.component.iter().sum(), measure.total, 1e-10);
        }
        assert_close(var(&percent, &WEIGHTS, text), 128.0 * found.var.total, 1e-6);
        let (joint, run) =
            (PortfolioMethod::new(&method(text), "").unwrap(), Run::default().with_pool(&pool));
        assert_eq!(
            portfolio_risk(basket(&returns, 3), series(&WEIGHTS), level(0.975), &joint, &run),
            Ok(Ok(found))
        );
    }
}

#[test]
fn one_series_is_a_basket_of_one() {
    let first: Vec<f64> = market(600).into_iter().step_by(3).collect();
    let alone = |text| {
        risk_core::forecast(series(&first), level(0.975), &method(text)).unwrap().unwrap().var
    };
    METHODS
        .into_iter()
        .for_each(|text| assert_close(alone(text), var(&first, &[1.0], text), 1e-12));
    assert_close(alone("dcc"), alone("garch"), 1e-12);
    assert_close(alone("copula"), alone("garch(tail=evt)"), 0.03);
}

#[test]
fn a_deposit_adds_only_its_accrual() {
    let mut returns = market(600);
    returns
        .chunks_mut(3)
        .enumerate()
        .for_each(|(row, x)| x[1] = if row < 300 { 0.0 } else { 2e-4 });
    let stocks: Vec<f64> = returns.chunks(3).flat_map(|row| [row[0], row[2]]).collect();
    for text in METHODS {
        let accrued = 2e-4 * method(text).horizon() as f64;
        assert_close(
            var(&returns, &[1.0, 5.0, 1.0], text),
            var(&stocks, &[1.0, 1.0], text) - 5.0 * accrued,
            1e-9,
        );
        assert_close(var(&[2e-4; 100], &[1.0], text), -accrued, 1e-9);
    }
}

#[test]
fn a_halt_lowers_neither_the_risk_nor_the_correlation() {
    let full = market(1000);
    for halt in [400..520, 900..1000] {
        let mut halted = full.clone();
        halt.clone().for_each(|row| halted[3 * row + 1] = 0.0);
        let found = fit(&halted, "dcc(a=0.04, b=0.94)");
        assert!(
            (found.long_run_correlation[1] - 0.7).abs() < 0.04 && found.correlation[1] > 0.5,
            "{found:?}"
        );
        // The same days without the halt, and without the other assets' rows in it.
        let traded = [&full[..3 * halt.start], &full[3 * halt.end..]].concat();
        for text in METHODS {
            assert_close(
                var(&halted, &[0.0, 1.0, 0.0], text),
                var(&traded, &[0.0, 1.0, 0.0], text),
                0.04,
            );
        }
    }
}

#[test]
fn thin_trading_is_a_point_mass_that_assets_may_share() {
    // Two assets with a correlation of 1/2 that both trade on the same 40% of the days.
    let mut returns = draw(&[0.0; 2], &[1.0, 0.5, 0.5, 1.0], 10_000, "");
    let mut stream = Stream::new(1, 0);
    returns.chunks_mut(2).filter(|_| stream.uniform() < 0.6).for_each(|row| row.fill(0.0));
    // The normal's quantile at 0.025 / 0.4.
    let z = 1.534_120_544_352_546;
    for text in ["dcc", "copula"] {
        assert_close(var(&returns, &[1.0, 0.0], text), z, 0.06);
        assert_close(var(&returns, &[1.0, 1.0], text), z * 3f64.sqrt(), 0.06);
    }
}

#[test]
fn what_cannot_be_fitted_has_a_reason() {
    let mut returns = market(300);
    let opposed: Vec<f64> = returns.chunks(3).flat_map(|row| [row[0], -row[1], row[2]]).collect();
    let reason = holding(&opposed, &WEIGHTS, METHODS[4], "").unwrap_err();
    assert!(reason.to_string().contains("move against each other"));
    let reason =
        holding(&returns, &WEIGHTS, "dcc(asymmetric=true, a=0.05, b=0.9, g=0.5)", "").unwrap_err();
    assert!(reason.to_string().contains("too large together"));

    returns.chunks_mut(3).for_each(|row| row[2] = 2.0 * row[0]);
    for text in METHODS.into_iter().chain(["dcc(likelihood=composite)"]) {
        let twin = NoEstimate::Asset { asset: 2, fault: AssetFault::Collinear };
        assert_eq!(holding(&returns, &WEIGHTS, text, ""), Err(twin), "{text}");
    }
}

#[test]
fn more_assets_than_days_take_the_composite_likelihood() {
    let entry = |at: usize| if at / 130 == at % 130 { 1.0 } else { 0.3 };
    let returns = draw(&[0.0; 130], &(0..130 * 130).map(entry).collect::<Vec<_>>(), 100, "");
    let truth = 1.96 * (130.0f64 + 0.3 * 130.0 * 129.0).sqrt();
    for text in ["dcc", "copula(paths=5000)", "dcc(horizon=2, paths=5000)"] {
        assert_close(
            var(&returns, &[1.0; 130], text),
            truth * (method(text).horizon() as f64).sqrt(),
            0.25,
        );
    }
    let full = holding(&returns, &[1.0; 130], "dcc(likelihood=full)", "");
    assert_eq!(full, Err(NoEstimate::TooFewRows { rows: 100, needed: 131 }));
}

#[test]
fn a_stored_fit_and_its_method_give_the_same_risk() {
    let mut returns = market(500);
    (0..500).step_by(3).for_each(|row| returns[3 * row] = 0.0);
    let fitted = fit(&returns, "dcc(margin=gjr, dist=t, asymmetric=true)");
    let loaded = DccFit::load(&fitted.save()).unwrap();
    assert_eq!(loaded, fitted);
    assert_eq!(fit(&returns, &fitted.method), fitted);
    let stored =
        loaded.risk(series(&WEIGHTS), level(0.975), "horizon=4, paths=20000", &Run::default());
    assert_eq!(
        stored.unwrap().unwrap().var,
        holding(&returns, &WEIGHTS, METHODS[1], "").unwrap().var
    );
}

#[test]
fn wrong_calls_are_refused() {
    for (text, words) in [
        ("dcc(a=0.1)", "a and b together"),
        ("dcc(a=0.1, b=0.9)", "a + b is 1"),
        ("dcc(nu=5)", "unknown option 'nu'"),
        ("dcc(min_obs=3)", "at least 10"),
        ("copula(threshold_quantile=0.4)", "between 0.5 and 1"),
    ] {
        assert_refused(text.parse::<risk_core::Method>(), words);
    }
    let (returns, run) = (vec![0.0; 4002], &Run::default());
    assert_refused(dcc_fit(basket(&returns, 2001), &method("dcc"), run), "at most 2000");
    assert_refused(copula_fit(basket(&returns, 2), &method("dcc"), run), "must be copula");
}
