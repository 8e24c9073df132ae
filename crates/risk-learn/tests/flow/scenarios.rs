//! Horizons, the tail table, stress tests and crisis replication.

use crate::samples::*;
use risk_core::Run;
use risk_learn::flow::{Flow, Scenario};

const HALVES: Option<&[f64]> = Some(&[0.5, 0.5]);

fn driven_flow() -> Flow {
    let (returns, features) = driven(5000, 2, 1);
    fit(with(rows(&returns, 2), &DRIVERS, &features), "").given(&DRIVERS, &[0.0, 0.0]).unwrap()
}

#[test]
fn stress_tests_recover_the_conditional_normal_and_flag_the_unseen() {
    let scenarios = [
        Scenario { name: "crash", features: &["market"], values: &[-2.0] },
        Scenario { name: "panic", features: &["fear", "market"], values: &[1.5, -1.0] },
        Scenario { name: "unseen", features: &DRIVERS, values: &[-2.0, 9.0] },
    ];
    let table = driven_flow().stress(HALVES, &scenarios, "", &Run::default()).unwrap();
    let names: Vec<&str> = table.iter().map(|row| &*row.scenario).collect();
    assert_eq!(names, ["base", "crash", "panic", "unseen"]);
    for (row, (market, fear)) in table.iter().zip([(0.0, 0.0), (-2.0, 0.0), (-1.0, 1.5)]) {
        let (found, deviation) = (row, libm::exp(0.5 * fear) / 2f64.sqrt());
        assert!(
            (found.mean - market).abs() < 0.06 && (found.volatility / deviation - 1.0).abs() < 0.05
        );
        let losses = [found.var_95, found.es_95, found.var_99, found.es_99];
        for (loss, deviations) in losses.into_iter().zip([1.644854, 2.062713, 2.326348, 2.665214]) {
            assert!((loss / (deviations * deviation - market) - 1.0).abs() < 0.06, "{found:?}");
        }
        assert!(found.minimum < -found.es_99 && found.maximum > market + 3.0 * deviation);
        assert!(found.skewness.unwrap().abs() < 0.15 && found.excess_kurtosis.unwrap().abs() < 0.4);
        assert!(row.extrapolated.is_empty());
    }
    assert_eq!(table[3].extrapolated, ["fear"]);
}

#[test]
fn the_tail_table_and_the_horizon_follow_the_normal() {
    let table =
        driven_flow().tail_table(HALVES, "horizon=8, paths=40000", &Run::default()).unwrap();
    let normal = [
        (0.9, 1.281552, 1.754983),
        (0.95, 1.644854, 2.062713),
        (0.99, 2.326348, 2.665214),
        (0.995, 2.575829, 2.891949),
    ];
    assert_eq!(table.len(), 4);
    for (row, (confidence, var, es)) in table.iter().zip(normal) {
        assert_eq!(row.confidence, confidence);
        assert!((row.var / (2.0 * var) - 1.0).abs() < 0.08, "{row:?}");
        assert!((row.es_to_var.unwrap() / (es / var) - 1.0).abs() < 0.03, "{row:?}");
    }
}

#[test]
fn contributions_add_up_and_follow_the_normal() {
    let (weights, run) = ([3.0, -4.0], Run::default());
    let found = driven_flow().portfolio_risk(&weights, level(0.99), "", &run).unwrap();
    // Independent assets of equal variance contribute by their squared weights.
    for (part, deviations) in [(found.var, 2.326348), (found.es.unwrap(), 2.665214)] {
        assert!((part.component.iter().sum::<f64>() / part.total - 1.0).abs() < 1e-12);
        assert!((part.total / (5.0 * deviations) - 1.0).abs() < 0.05, "{part:?}");
        assert!((part.percent[0].unwrap() - 36.0).abs() < 4.0, "{part:?}");
    }
}

#[test]
fn the_method_in_portfolio_risk_is_the_joint_flow() {
    use risk_core::{Basket, Series, portfolio};
    let (returns, weights, run) = (clayton(500, 4), [0.3, 0.7], Run::default());
    let method = risk_learn::parse_method("flow(horizon=2, paths=5000)").unwrap();
    let method = portfolio::PortfolioMethod::new(&method, "").unwrap();
    let basket = Basket::new(Series::new(&returns).unwrap(), 2).unwrap();
    let found = portfolio::portfolio_risk(
        basket,
        Series::new(&weights).unwrap(),
        level(0.95),
        &method,
        &run,
    );
    let direct = fit(rows(&returns, 2), "").portfolio_risk(
        &weights,
        level(0.95),
        "horizon=2, paths=5000",
        &run,
    );
    let (mut found, direct) = (found.unwrap().unwrap(), direct.unwrap());
    // A model alone has used no rows.
    assert_eq!(std::mem::take(&mut found.observations), returns.len() / 2);
    assert_eq!(found, direct);
}

#[test]
fn a_filtered_horizon_agrees_with_the_garch_that_made_the_data() {
    let returns = clustered(6000, 2);
    let var = |method: &str| {
        let (method, series) =
            (risk_learn::parse_method(method).unwrap(), risk_core::Series::new(&returns));
        risk_core::forecast(series.unwrap(), level(0.99), &method).unwrap().unwrap().var
    };
    let ratio = var("flow(filter=garch, horizon=10)") / var("garch(dist=t, horizon=10)");
    assert!((ratio - 1.0).abs() < 0.06, "{ratio}");
}

#[test]
fn a_replicated_crisis_surrounds_the_original() {
    let (flow, (mut returns, features)) = (driven_flow(), driven(70, 2, 3));
    returns.iter_mut().for_each(|value| *value = 3.0 * *value - 2.0);
    let crisis = with(rows(&returns, 2), &DRIVERS, &features);
    let replicate = |options| flow.replicate(crisis, HALVES, options, &Run::default()).unwrap();
    let gaps = |options| -> Vec<f64> {
        let generated = replicate(options).scenarios;
        generated.iter().zip(returns.iter().cycle()).map(|(new, old)| (new - old).abs()).collect()
    };
    assert!(gaps("noise=0, copies=2").iter().all(|&gap| gap < 1e-9));
    // Each return moves by 0.25 of its own deviation, whose mean is exp(1/8).
    assert!((mean(&gaps("")) / (0.25 * 0.797885 * 1.133148) - 1.0).abs() < 0.15);
    let result = replicate("");
    assert_eq!(result.scenarios.len(), 100 * returns.len());
    assert!((result.original.mean - mean(&returns)).abs() < 1e-12);
    assert!((result.generated.mean - result.original.mean).abs() < 0.05);
    assert!((result.generated.volatility / result.original.volatility - 1.0).abs() < 0.05);
    assert!(result.generated.minimum < result.original.minimum);
}
