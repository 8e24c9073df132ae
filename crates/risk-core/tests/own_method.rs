//! A method that is written outside the crate works wherever the crate's own do.

use risk_core::{
    Basket, Confidence, Estimate, Rolling, Run, Series, Stream,
    bootstrap::{BootstrapMethod, bootstrap_risk},
    forecast,
    method::{Fit, Forecaster, Predictive, Registry, Window},
    portfolio::{PortfolioMethod, portfolio_risk},
};

/// The normal quantile of 95%.
const Z: f64 = 1.644_853_626_951_472_2;

/// Normal, with the latest measure as its deviation, or else the latest move.
#[derive(Debug)]
struct Latest;

impl Forecaster for Latest {
    fn fit(&self, window: Window) -> Estimate<Fit<'_>> {
        let readings = window.measure.unwrap_or(window.returns);
        assert_eq!(readings.len(), window.returns.len());
        Ok(Fit::OnePeriod(Predictive::normal(0.0, readings[readings.len() - 1].abs())))
    }

    fn is_order_sensitive(&self) -> bool {
        true
    }

    fn uses_measure(&self) -> bool {
        true
    }

    fn skips_stale_prices(&self) -> bool {
        true
    }
}

fn registry() -> Registry {
    Registry::default().with("latest", |_, _| Ok(Latest))
}

fn returns() -> Vec<f64> {
    (1..=200).map(|day| libm::sin(f64::from(day * day))).collect()
}

#[test]
fn streams_bootstraps_and_portfolios_take_it() -> Result<(), Box<dyn std::error::Error>> {
    let (method, level, run) = (registry().parse("latest")?, Confidence::default(), Run::default());
    let values = returns();
    let series = Series::new(&values)?;
    let expected = forecast(series, level, &method)??;
    assert!((expected.var - Z * values[199].abs()).abs() < 1e-14);

    let mut stream = Stream::new(50, level, &method)?;
    stream.push_many(series);
    assert_eq!(Stream::load_with(&stream.save(), &registry())?.forecast()?, expected);
    assert!(Stream::load(&stream.save()).is_err());

    let interval = bootstrap_risk(series, level, &BootstrapMethod::new(&method, "")?, &run)??;
    assert_eq!(interval.var.estimate, expected.var);
    let (basket, weights) = (Basket::new(series, 2)?, Series::new(&[0.0, 1.0])?);
    let held = portfolio_risk(basket, weights, level, &PortfolioMethod::new(&method, "")?, &run)??;
    assert_eq!(held.var.total, expected.var);
    Ok(())
}

#[test]
fn a_measure_keeps_in_step_with_its_returns() -> Result<(), Box<dyn std::error::Error>> {
    let (method, level) = (registry().parse("latest")?, Confidence::default());
    let (mut values, measure) = (returns(), (0..200).map(f64::from).collect::<Vec<_>>());
    values[190..].fill(0.0);
    let returns = Series::new(&values)?;
    let mut deviations = Vec::new();
    let measured = Rolling::new(returns.with_measure(&measure)?, 100, level, &method)?;
    measured.for_each(|_, found| deviations.push(found.unwrap().volatility.unwrap()));
    assert_eq!(deviations[..91], measure[99..190]);
    // The halt's rows are left out of both columns; one trade in 90 is followed by a stop.
    assert!((deviations[100] - 189.0 * (89.0f64 / 90.0).sqrt()).abs() < 1e-12);

    let mut stream = Stream::new(100, level, &method)?;
    stream.push_many_with(returns.with_measure(&measure)?)?;
    let mut restored = Stream::load_with(&stream.save(), &registry())?;
    assert_eq!(restored.measure(), Some(&measure[100..]));
    assert_eq!(restored.forecast()?.volatility, Some(deviations[100]));

    assert!(returns.with_measure(&measure[1..]).is_err());
    assert!(returns.with_measure(&values).is_err());
    let plain = "normal".parse()?;
    assert!(Rolling::new(returns.with_measure(&measure)?, 100, level, &plain).is_err());
    Ok(())
}
