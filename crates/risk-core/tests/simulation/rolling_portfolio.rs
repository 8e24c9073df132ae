//! A portfolio through time.

use crate::common::*;
use risk_core::{
    Error, Pool, RaggedBasket, Rolling, Run,
    portfolio::{PortfolioPeriod, RollingMethod, rolling_portfolio_risk},
};

const WINDOW: usize = 200;

fn try_roll(
    returns: &[f64],
    weights: &[f64],
    text: &str,
    options: &str,
    run: &Run,
) -> Result<Vec<PortfolioPeriod>, Error> {
    let (returns, weights) = (RaggedBasket::new(returns, 3)?, RaggedBasket::new(weights, 3)?);
    let method = RollingMethod::new(&method(text), options)?;
    rolling_portfolio_risk(returns, weights, WINDOW, level(0.975), &method, run)
}

fn roll(returns: &[f64], weights: &[f64], text: &str, options: &str) -> Vec<PortfolioPeriod> {
    try_roll(returns, weights, text, options, &Run::default()).unwrap()
}

/// Positions that change size and sign, and are sometimes closed.
fn trading(rows: usize) -> Vec<f64> {
    (0..3 * rows).map(|at| 100.0 * ((at * at / 3 + at) % 7) as f64 - 200.0).collect()
}

#[test]
fn each_period_has_the_bits_of_its_own_window() {
    let (complete, weights) = (market(212), trading(212));
    let mut ragged = complete.clone();
    (0..90).for_each(|row| ragged[3 * row + 2] = f64::NAN);
    (5..212).step_by(20).for_each(|row| ragged[3 * row + 1] = f64::NAN);
    let methods = [
        ("historical", ""),
        ("historical(decay=0.99)", ""),
        ("normal", ""),
        ("normal", "covariance=factor, factors=1,"),
        ("monte_carlo(paths=2000)", "covariance=ewma,"),
        ("student_t", ""),
        ("ewma", ""),
        ("gjr(dist=t)", ""),
        ("fhs", ""),
        ("fhs(horizon=3, paths=2000)", ""),
        ("ensemble", ""),
        ("dcc(dist=t)", ""),
        ("copula(paths=2000)", ""),
    ];
    for (text, own) in methods {
        for (returns, missing) in [(&complete, "error"), (&ragged, "drop"), (&ragged, "fill")] {
            let options = format!("{own} missing={missing}");
            let plain = roll(returns, &weights, text, &options);
            let split = roll(returns, &weights, text, &format!("{options}, contributions=true"));
            for (period, split) in plain.iter().zip(split) {
                let held = &weights[3 * period.index.min(211)..][..3];
                let rows = &returns[3 * (period.index - WINDOW)..3 * period.index];
                let alone =
                    holding(rows, held, text, &format!("{options}, incremental=false")).unwrap();
                let (forecast, es) = (period.forecast.unwrap(), alone.es.unwrap());
                assert_eq!(
                    (forecast.var, forecast.es),
                    (alone.var.total, Ok(es.total)),
                    "{text} {options}"
                );
                assert_eq!(split.forecast, period.forecast);
                assert_eq!(
                    (split.component_var, split.component_es),
                    (Some(alone.var.component), Some(es.component))
                );
                assert_eq!(period.observations, alone.observations);
                assert_eq!(period.filled, alone.filled.iter().sum());
            }
        }
    }
}

#[test]
fn one_asset_is_the_rolling_run_of_its_series_with_any_refits_and_horizon() {
    let returns = market(260);
    let first: Vec<f64> = returns.iter().copied().step_by(3).collect();
    for text in [
        "garch(refit_every=7)",
        "gjr(refit_every=7, horizon=5, paths=1000)",
        "evt(refit_every=25)",
        "normal(horizon=4)",
    ] {
        let (method, found) = (method(text), roll(&returns, &[1.0, 0.0, 0.0], text, ""));
        let rolling = Rolling::new(series(&first), WINDOW, level(0.975), &method).unwrap();
        let rolling = rolling.without_overlap().with_pit();
        assert_eq!(found.len(), rolling.count());
        rolling.for_each(|index, forecast| {
            let expected = (rolling.period(index), rolling.outcome(index), *forecast);
            assert_eq!(
                (found[index].index, found[index].ret, found[index].forecast),
                expected,
                "{text}"
            );
        });
    }
}

#[test]
fn a_kept_fit_never_serves_other_positions_than_it_can() {
    let (returns, weights) = (market(230), trading(230));
    let vars = |text| {
        roll(&returns, &weights, text, "")
            .iter()
            .map(|x| x.forecast.unwrap().var)
            .collect::<Vec<_>>()
    };
    // The portfolio's own series is another with each change of positions.
    assert_eq!(vars("garch(refit_every=10)")[..30], vars("garch")[..30]);
    for (kept, daily) in [("fhs(refit_every=10)", "fhs"), ("dcc(refit_every=10)", "dcc")] {
        for (period, (kept, daily)) in vars(kept).into_iter().zip(vars(daily)).enumerate() {
            assert_eq!(kept == daily, period % 10 == 0);
            assert_close(kept, daily, 0.35);
        }
    }
}

#[test]
fn threads_and_later_rows_change_nothing() {
    let (mut returns, weights, pool) = (market(300), trading(300), Pool::new(3).unwrap());
    (5..300).step_by(9).for_each(|row| returns[3 * row] = f64::NAN);
    for text in ["fhs", "dcc(refit_every=6)"] {
        let all = roll(&returns, &weights, text, "missing=fill");
        assert_eq!(
            try_roll(&returns, &weights, text, "missing=fill", &Run::default().with_pool(&pool)),
            Ok(all.clone())
        );
        assert_eq!(roll(&returns[..750], &weights[..750], text, "missing=fill")[..50], all[..50]);
    }
}

#[test]
fn outcomes_follow_the_positions_and_the_holidays() {
    let (mut returns, mut weights) = (market(205), [2.0, -1.0, 0.0].repeat(205));
    (returns[3 * 200 + 2], returns[3 * 201 + 1]) = (f64::NAN, f64::NAN);
    weights[3 * 202..3 * 203].fill(0.0);
    weights[3 * 203..3 * 204].fill(f64::NAN);
    let both = |row: usize| Some(2.0 * returns[3 * row] - returns[3 * row + 1]);
    for (options, holiday) in [
        ("missing=fill", Some(2.0 * returns[603])),
        ("missing=fill, gaps=lost", None),
        ("missing=drop", None),
    ] {
        let found = roll(&returns, &weights, "fhs", options);
        let outcomes: Vec<_> = found.iter().map(|period| period.ret).collect();
        assert_eq!(outcomes, [both(200), holiday, Some(0.0), None, both(204), None]);
        assert_eq!(found[2].forecast.unwrap().var, 0.0);
        assert!(found[3].forecast.unwrap_err().to_string().contains("positions are not known"));
    }
}

#[test]
fn closing_positions_are_held_in_the_next_period() {
    let (returns, weights) = (market(210), trading(210));
    let closing = roll(&returns, &weights, "ewma", "weights_at=close");
    let shifted = [&weights[..3], &weights[..3 * 209]].concat();
    assert_eq!(closing[..10], roll(&returns, &shifted, "ewma", "")[..10]);
    assert_eq!(closing[10], roll(&returns, &weights, "ewma", "")[10]);
}

#[test]
fn wrong_calls_are_refused() {
    let (mut returns, run) = (market(210), &Run::default());
    assert_refused(try_roll(&returns, &[1.0; 6], "fhs", "", run), "rows of weights is 2");
    assert_refused(
        try_roll(&returns, &[1.0, f64::NAN, 1.0], "fhs", "", run),
        "weight of asset 1 in row 0",
    );
    assert_refused(try_roll(&returns, &WEIGHTS, "fhs", "incremental=true", run), "unknown option");
    assert_refused(
        try_roll(&returns, &WEIGHTS, "copula(horizon=10000, paths=1e6)", "overlap=true", run),
        "the work",
    );
    assert_eq!(roll(&returns[..300], &WEIGHTS, "fhs", ""), []);
    returns[7] = f64::NAN;
    assert_refused(try_roll(&returns, &WEIGHTS, "fhs", "", run), "returns[7] is NaN");
}
