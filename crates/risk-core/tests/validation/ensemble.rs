use crate::samples::*;
use risk_core::{Estimate, Forecast, Measured, Method, Rolling, forecast};

fn once(returns: &[f64], confidence: f64, method: &str) -> Estimate<Forecast> {
    forecast(series(returns), level(confidence), &method.parse().unwrap()).unwrap()
}

fn rolling(returns: &[f64], window: usize, method: &str) -> Vec<Forecast> {
    let (method, mut forecasts): (Method, _) = (method.parse().unwrap(), Vec::new());
    let run = Rolling::new(series(returns), window, level(0.9), &method).unwrap().with_pit();
    run.for_each(|_, forecast| forecasts.push(forecast.unwrap()));
    forecasts
}

#[test]
fn version_1_is_the_weighted_mean_of_its_documented_members() {
    let returns = garch(&mut Draws::new(8), 600, CALM).0;
    for options in ["min_obs=60", "horizon=5, paths=2000, seed=3", "horizon=5, scaling=sqrt"] {
        let [ensemble, ewma, gjr] =
            ["ensemble(version=1", "ewma(tail=historical", "gjr(dist=skewt, mean=zero"]
                .map(|method| once(&returns, 0.975, &format!("{method}, {options})")).unwrap());
        assert_eq!(ensemble.var, 0.9 * gjr.var + 0.1 * ewma.var);
        assert_eq!(ensemble.es, Ok(0.9 * gjr.es.unwrap() + 0.1 * ewma.es.unwrap()));
    }
    assert!(
        once(&returns[..49], 0.975, "ensemble").is_err()
            && once(&[1.0; 99], 0.975, "ensemble").is_err()
    );
}

#[test]
fn version_2_is_the_mean_of_its_members_and_only_the_first_takes_the_measure() {
    let (returns, volatilities) = garch(&mut Draws::new(8), 600, CALM);
    let closes = Measured::from(series(&returns));
    let measured = series(&returns).with_measure(&volatilities[..600]).unwrap();
    for options in ["min_obs=60", "horizon=5, paths=2000, seed=3", "horizon=5, scaling=sqrt"] {
        let from = |data: Measured, method: &str| {
            let method = format!("{method}{options})").parse().unwrap();
            forecast(data, level(0.975), &method).unwrap().unwrap()
        };
        for data in [closes, measured] {
            let (first, second) = (from(data, "two_speed("), from(closes, "two_speed(power=2, "));
            let ensemble = from(data, "ensemble(");
            assert_eq!(ensemble, from(data, "ensemble(version=2, "));
            assert_eq!(ensemble.var, 0.5 * first.var + 0.5 * second.var);
            assert_eq!(ensemble.es, Ok(0.5 * first.es.unwrap() + 0.5 * second.es.unwrap()));
        }
        assert_ne!(from(closes, "ensemble("), from(measured, "ensemble("));
    }
    assert!(forecast(measured, level(0.975), &"ensemble(version=1)".parse().unwrap()).is_err());
}

#[test]
fn a_pinned_version_is_kept_and_an_unknown_one_refused() {
    assert_eq!(
        "Ensemble( version=1 )".parse::<Method>().unwrap().to_string(),
        "ensemble(version=1)"
    );
    let error = "ensemble(version=3)".parse::<Method>().unwrap_err();
    assert_eq!(error.to_string(), "version is '3'; it must be 1 or 2");
}

#[test]
fn the_pit_of_a_loss_equal_to_the_var_is_the_tail_probability() {
    let window = garch(&mut Draws::new(9), 1000, CALM).0;
    for confidence in [0.6, 0.95, 0.99] {
        // Version 1's historical member resolves probabilities to one row in a thousand.
        for (method, within) in [("ensemble(version=1)", 1.5e-3), ("ensemble", 1e-9)] {
            let returns =
                [&window[..], &[-once(&window, confidence, method).unwrap().var]].concat();
            assert_near(rolling(&returns, 1000, method)[0].pit.unwrap(), 1.0 - confidence, within);
        }
    }
}

#[test]
fn every_method_gives_a_pit_that_rises_and_stays_inside_the_unit_interval() {
    let window = garch(&mut Draws::new(10), 500, CALM).0;
    let unconditional =
        ["historical", "historical(decay=0.99)", "normal", "student_t", "cornish_fisher", "evt"];
    let filtered =
        ["ewma", "garch(dist=ged)", "gjr(dist=skewt)", "fhs", "garch(tail=evt)", "ensemble"];
    for method in unconditional.into_iter().chain(filtered) {
        let pits = [-1e30, -30.0, -2.0, 0.0, 2.0, 30.0, 1e30].map(|outcome| {
            let (returns, method) = ([&window[..], &[outcome]].concat(), method.parse().unwrap());
            let mut pits = Vec::new();
            let run = Rolling::new(series(&returns), 500, level(0.95), &method).unwrap().with_pit();
            run.for_each(|_, forecast| pits.push(forecast.ok().and_then(|forecast| forecast.pit)));
            pits[0].unwrap()
        });
        assert!(pits.is_sorted() && pits[0] > 0.0 && pits[6] < 1.0, "{method}: {pits:?}");
        assert!(pits[2] < 0.15 && pits[4] > 0.85, "{method}: {pits:?}");
    }
}

#[test]
fn it_passes_the_pit_tests_on_garch_returns() {
    let returns = garch(&mut Draws::new(11), 3000, CALM).0;
    let forecasts = rolling(&returns, 1000, "ensemble(refit_every=250)");
    let result = test_pit(&forecasts.iter().filter_map(|f| f.pit).collect::<Vec<_>>(), 0.975, "");
    assert!(
        result.unconditional.p_value > 0.01 && result.berkowitz.unwrap().p_value > 0.01,
        "{result:?}"
    );
}
