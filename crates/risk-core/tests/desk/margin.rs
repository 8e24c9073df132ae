use crate::{common::*, noise};
use risk_core::{
    NoEstimate, Run,
    backtest::{Zone, overlapping_backtest, var_backtest},
    margin::{Margin, procyclicality, rolling_margin},
};

fn margins(returns: &[f64], options: &str) -> Vec<Margin> {
    let (model, run) = (options.parse().unwrap(), Run::default());
    rolling_margin(basket(returns, 2), series(&[3.0, -1.0]), 300, level(0.99), &model, &run)
        .unwrap()
}

#[test]
fn a_margin_knows_nothing_of_later_periods() {
    let returns = clustered(&noise(700, 2, 1), 2).0;
    let options = "horizon=5, buffer=0.25, stress_weight=0.25, floor_window=400";
    let all = margins(&returns, options);
    let early = *margins(&returns[..2 * 555], options).last().unwrap();
    assert_eq!((early.period, early.margin, early.core), (555, all[155].margin, all[155].core));
    assert_eq!((all[0].period, all.iter().filter(|row| row.pnl.is_none()).count()), (400, 5));
    let short = margins(&returns[..2 * 399], options);
    assert_eq!(short[0].margin, Err(NoEstimate::TooFewRows { rows: 399, needed: 400 }));
}

#[test]
fn a_halt_neither_lowers_the_margin_nor_inflates_the_next() {
    let mut returns = noise(600, 2, 2);
    returns[2 * 400..2 * 520].fill(0.0);
    let path = margins(&returns, "statistic=es");
    let margin = |period: usize| path[period - 300].margin.unwrap();
    assert!([519, 522, 530].iter().all(|&at| (0.6..1.6).contains(&(margin(at) / margin(400)))));
}

#[test]
fn a_halt_longer_than_the_window_keeps_the_margin() {
    let mut returns = noise(1100, 2, 2);
    returns[2 * 400..].iter_mut().step_by(2).for_each(|value| *value = 0.0);
    let path = margins(&returns, "statistic=es");
    // The asset that trades on has a third of the halted one's weight.
    let before = path[100].margin.unwrap();
    assert!(path[100..].iter().all(|at| at.margin.unwrap() > 0.7 * before));

    returns[2 * 400..].fill(0.0);
    let path = margins(&returns, "horizon=1, quantile=order");
    assert!(path[104..].iter().all(|at| at.margin.is_ok() && at.margin == path[104].margin));
}

#[test]
fn a_price_that_starts_to_move_has_no_margin_until_it_has_a_history() {
    let mut returns = noise(700, 2, 3);
    returns[..2 * 350].fill(0.0);
    let path = margins(&returns, "");
    assert_eq!(path[50].margin, Err(NoEstimate::NoVariation));
    assert_eq!(
        path[60].margin,
        Err(NoEstimate::TooFewTrades { trades: 14, rows: 300, needed: 150 })
    );
    assert!(path[200].margin.is_ok());

    let with_cash: Vec<f64> = noise(400, 1, 3).into_iter().flat_map(|x| [x, 0.0]).collect();
    assert!(margins(&with_cash, "").iter().all(|period| period.margin.is_ok()));
}

#[test]
fn the_largest_rise_is_that_of_a_search_over_all_pairs() {
    let path: Vec<f64> = noise(400, 1, 3).iter().map(|x| x.abs() + 1.0).collect();
    for periods in [1, 5, 30, 1000] {
        let pairs = || (0..400).flat_map(|a| (a..400.min(a + periods + 1)).map(move |b| (a, b)));
        let found = procyclicality(series(&path), periods).unwrap().unwrap();
        let rise = |(a, b): (usize, usize)| path[b] - path[a];
        assert_eq!(found.largest_rise, pairs().map(rise).fold(0.0, f64::max));
        let relative = pairs().map(|pair| rise(pair) / path[pair.0]).fold(0.0, f64::max);
        assert_eq!(found.largest_relative_rise, Some(relative));
    }
}

fn outcomes(breaches: usize) -> Vec<f64> {
    (0..250).map(|day| if day < breaches { -2.0 } else { 0.5 }).collect()
}

#[test]
fn the_zones_of_ten_day_outcomes_are_ores() {
    let (pnl, run) = (outcomes(12), Run::default());
    let test = overlapping_backtest(series(&pnl), series(&[1.0; 250]), level(0.99), 10, "", &run);
    let test = test.unwrap().unwrap();
    // The Open Source Risk Engine has 8 and 24.
    assert!(test.green_limit.abs_diff(8) <= 1 && test.yellow_limit.abs_diff(24) <= 1, "{test:?}");
    assert_eq!(test.zone, Zone::Yellow);
}

#[test]
fn outcomes_that_do_not_overlap_get_basels_light() {
    let (var, run) = (series(&[1.0; 250]), Run::default());
    for pnl in [0, 4, 5, 9, 10].map(outcomes) {
        let test =
            overlapping_backtest(series(&pnl), var, level(0.99), 1, "", &run).unwrap().unwrap();
        let light =
            var_backtest(series(&pnl), var, level(0.99), "", &run).unwrap().unwrap().traffic_light;
        assert_eq!((test.zone, test.excess_p), (light.zone, light.excess_p));
        assert_eq!((test.green_limit, test.yellow_limit), (4, 9));
    }
}
