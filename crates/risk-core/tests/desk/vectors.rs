use crate::{common::*, noise};
use proptest::prelude::*;
use risk_core::{
    Run,
    pnl::{FactorMoves, PnlSum, Sensitivity, Whole, pnl_risk},
    portfolio::{PortfolioMethod, portfolio_risk},
};

const QUANTILES: [&str; 6] = ["linear", "order", "loss", "hazen", "weibull", "harrell_davis"];

fn sum_of<'a>(length: usize, vectors: impl IntoIterator<Item = &'a [f64]>) -> PnlSum {
    let mut sum = PnlSum::new(length).unwrap();
    vectors.into_iter().for_each(|vector| sum.add(vector).unwrap());
    sum
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]
    /// Rust converts a 128-bit integer to the nearest double, ties to even.
    #[test]
    fn a_sum_is_the_exact_one_rounded_once_in_any_grouping(
        terms in prop::collection::vec((any::<i64>(), 11..63u32, 0..60u32), 37..30_000),
        one_sign in any::<bool>(),
        unit in prop_oneof![Just(-1074), -900..700i32],
        group in 1..400usize,
    ) {
        let whole = |&(digits, cut, shift): &(i64, u32, u32)| {
            i128::from(if one_sign { (digits >> cut).abs() } else { digits >> cut }) << shift
        };
        let terms: Vec<i128> = terms.iter().map(whole).take(terms.len() / 37 * 37).collect();
        let values: Vec<f64> = terms.iter().map(|&term| libm::scalbn(term as f64, unit)).collect();
        let exact = |at: usize| libm::scalbn(terms[at..].iter().step_by(37).sum::<i128>() as f64, unit);
        let expected: Vec<f64> = (0..37).map(exact).collect();
        prop_assert_eq!(&sum_of(37, values.chunks(37)).total(), &expected);

        let (mut merged, mut from_parts) = (PnlSum::new(37).unwrap(), PnlSum::new(37).unwrap());
        for rows in values.chunks(37 * group).rev() {
            let mut sum = sum_of(37, rows.chunks(37));
            sum.parts().iter().for_each(|part| from_parts.add(part).unwrap());
            sum.merge(&merged).unwrap();
            merged = sum;
        }
        prop_assert_eq!(&merged.total(), &expected);
        prop_assert_eq!(&from_parts.total(), &expected);
    }
}

#[test]
fn a_tiny_term_breaks_a_tie_and_survives_a_vast_one() {
    let half = f64::EPSILON / 2.0;
    let rows = [[1.0, 1.0, 1.0, 1e250], [half, half, half, 5e-324], [0.0, 1e-300, -1e-300, -1e250]];
    let total = sum_of(4, rows.iter().map(|row| &row[..])).total();
    assert_eq!(total, [1.0, 1.0 + f64::EPSILON, 1.0, 5e-324]);
}

#[test]
fn the_largest_pieces_are_carried_in_time() {
    let piece = libm::scalbn(1.0, 29) - libm::scalbn(1.0, -16);
    let total = sum_of(1, std::iter::repeat_n(&[piece][..], 100_001)).total();
    assert_eq!(total, [piece * 100_001.0]);
}

#[test]
fn a_refused_vector_is_located_and_leaves_the_sum() {
    let mut sum = sum_of(70, [&[1.0; 70][..]]);
    for (at, bad) in [(0, f64::NAN), (33, f64::INFINITY), (69, f64::NAN), (5, -1e251)] {
        let mut vector = [2.0; 70];
        vector[at] = bad;
        assert_refused(sum.add(&vector), &format!("pnl[{at}]"));
    }
    assert_refused(sum.add(&[0.0; 69]), "length of pnl is 69; it must be 70");
    assert_eq!(sum.total(), [1.0; 70]);
}

#[test]
fn the_scenarios_and_their_weights_give_the_figures_back() {
    for (rows, coarse) in [(7, false), (250, false), (500, true), (1003, false)] {
        let round = |x: &f64| if coarse { x.round() } else { *x };
        let pnl: Vec<f64> = noise(rows, 1, 3).iter().map(round).collect();
        for quantile in QUANTILES {
            for rest in ["es=integral", "es=tail_mean", "decay=0.98", "decay=0.99, es=beyond"] {
                let rules = method(&format!("historical(quantile={quantile}, {rest})"));
                let found = pnl_risk(series(&pnl), level(0.975), &rules).unwrap().unwrap();
                let loss = |scenarios: &[usize], weights: &[f64]| {
                    assert_close(weights.iter().sum(), 1.0, 1e-14);
                    -scenarios.iter().zip(weights).map(|(&s, w)| w * pnl[s]).sum::<f64>()
                };
                assert_close(loss(&found.var_scenarios, &found.var_weights), found.var, 1e-11);
                if let Ok(es) = found.es {
                    assert_close(loss(&found.es_scenarios, &found.es_weights), es, 1e-11);
                }
            }
        }
    }
}

#[test]
fn age_weights_near_one_give_the_rule_for_equal_weights() {
    let pnl = noise(333, 1, 4);
    for quantile in QUANTILES {
        let [equal, aged] = ["1", "0.9999999999"].map(|decay| {
            let rules = method(&format!("historical(quantile={quantile}, decay={decay})"));
            pnl_risk(series(&pnl), level(0.99), &rules).unwrap().unwrap().var
        });
        assert_close(aged, equal, 1e-6);
    }
}

#[test]
fn components_add_up_under_every_kind_of_method() {
    let parts = noise(3, 600, 5);
    let total = sum_of(600, parts.chunks(600)).total();
    let rules = QUANTILES.map(|quantile| format!("historical(quantile={quantile}, horizon=4)"));
    let others =
        ["historical(decay=0.99)", "normal", "student_t", "evt", "ewma", "fhs", "monte_carlo"];
    for text in rules.iter().map(String::as_str).chain(others) {
        let risk = pnl_risk(series(&total), level(0.99), &method(text)).unwrap().unwrap();
        for smooth in [true, !text.starts_with("historical")] {
            let options = format!("smooth={smooth}");
            let whole = Whole::new(series(&total), level(0.99), &method(text), &options).unwrap();
            let each =
                parts.chunks(600).map(|part| whole.contribution(series(part)).unwrap().unwrap());
            let sums = each.fold((0.0, 0.0), |sums, part| {
                (sums.0 + part.component_var, sums.1 + part.component_es.unwrap())
            });
            assert_close(sums.0, risk.var, 1e-10);
            assert_close(sums.1, risk.es.unwrap(), 1e-10);
            let itself = whole.contribution(series(&total)).unwrap().unwrap();
            assert_eq!(itself.incremental_var, Ok(risk.var));
        }
    }
}

#[test]
fn contributions_are_those_of_a_portfolio_of_the_parts() {
    let rows = noise(500, 3, 6);
    let total: Vec<f64> = rows.chunks(3).map(|row| row.iter().sum()).collect();
    let part: Vec<f64> = rows.chunks(3).map(|row| row[1]).collect();
    for text in ["historical", "historical(quantile=hazen, decay=0.995)", "normal"] {
        let how = PortfolioMethod::new(&method(text), "").unwrap();
        let peer =
            portfolio_risk(basket(&rows, 3), series(&[1.0; 3]), level(0.99), &how, &Run::default());
        let peer = peer.unwrap().unwrap();
        let whole = Whole::new(series(&total), level(0.99), &method(text), "").unwrap();
        let found = whole.contribution(series(&part)).unwrap().unwrap();
        assert_close(found.component_var, peer.var.component[1], 1e-10);
        assert_close(found.incremental_var.unwrap(), peer.var.incremental[1].unwrap(), 1e-10);
        assert_close(found.component_es.unwrap(), peer.es.unwrap().component[1], 1e-10);
    }
}

#[test]
fn sensitivities_reprice_a_quadratic_exactly() {
    let value = |x: f64, y: f64| 3.0 * x - 2.0 * y + 0.5 * x * x + 4.0 * x * y;
    let term = |factor, second_factor, value| Sensitivity { factor, second_factor, value };
    let (x, y) = (1.0, 8.0);
    let terms = [
        term(0, None, 3.0 + x + 4.0 * y),
        term(1, None, -2.0 + 4.0 * x),
        term(0, Some(0), 1.0),
        term(1, Some(0), 4.0),
    ];
    let moves = |rows: &[f64]| FactorMoves::new(basket(rows, 2), &[None, Some(y)]).unwrap();
    let expected = [value(1.5, 6.0) - value(x, y), value(-1.0, 9.0) - value(x, y)];
    assert_eq!(moves(&[0.5, -0.25, -2.0, 0.125]).pnl(&terms).unwrap(), expected);

    let day = moves(&[0.5, -0.25]).explain(&terms, 11.0).unwrap();
    assert_eq!((day.explained, day.unexplained), (expected[0], 11.0 - expected[0]));
    assert_eq!((day.delta_by_factor, day.gamma_by_factor), (vec![18.0, -4.0], vec![0.125, 0.0]));
    assert_eq!((day.cross_gamma, day.cross_gamma_by_factor), (-4.0, vec![-2.0, -2.0]));

    let both = [term(1, Some(0), 4.0), term(0, Some(1), 4.0)];
    assert_refused(moves(&[0.5, 0.5]).pnl(&both), "both orders");
    assert_refused(moves(&[0.5, 0.5]).pnl(&[term(0, Some(2), 1.0)]), "2 risk factors");
}
