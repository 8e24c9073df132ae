//! Shorthands and seeded samples.

use risk_core::{
    Basket, Confidence, Error, Estimate, Method, RaggedBasket, Run, Series,
    portfolio::{PortfolioMethod, PortfolioRisk, ragged_portfolio_risk},
    simulation::Draws,
};

pub const MEAN: [f64; 3] = [4e-4, -1e-4, 2e-4];
pub const COVARIANCE: [f64; 9] = [4e-4, 1e-4, -5e-5, 1e-4, 1e-4, 2e-5, -5e-5, 2e-5, 2.25e-4];
pub const WEIGHTS: [f64; 3] = [700.0, -250.0, 400.0];

pub fn series(values: &[f64]) -> Series<'_> {
    Series::new(values).unwrap()
}

pub fn basket(values: &[f64], assets: usize) -> Basket<'_> {
    Basket::new(series(values), assets).unwrap()
}

pub fn level(level: f64) -> Confidence {
    Confidence::new(level).unwrap()
}

pub fn method(text: &str) -> Method {
    text.parse().unwrap()
}

pub fn draw(mean: &[f64], covariance: &[f64], paths: usize, options: &str) -> Vec<f64> {
    let draws = Draws::correlated_returns(series(mean), series(covariance), paths, options);
    draws.unwrap().to_vec(&Run::default()).unwrap()
}

/// GARCH(1,1) returns from row-major shocks, each column with its own variance, and each column's
/// next volatility.
pub fn clustered(shocks: &[f64], assets: usize) -> (Vec<f64>, Vec<f64>) {
    let mut variances = vec![1.0; assets];
    let each = shocks.iter().enumerate().map(|(at, shock)| {
        let variance: &mut f64 = &mut variances[at % assets];
        let value = variance.sqrt() * shock;
        *variance = 0.05 + 0.1 * value * value + 0.85 * *variance;
        value
    });
    (each.collect(), variances.iter().map(|variance| variance.sqrt()).collect())
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(&values.iter().map(|x| (x - centre) * (x - centre)).collect::<Vec<_>>()).sqrt()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found}, not {expected}");
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("the call is wrong").to_string();
    assert!(message.contains(words), "{message}");
}

/// Three correlated assets whose volatility clusters, as fractions.
pub fn market(rows: usize) -> Vec<f64> {
    let correlation = [1.0, 0.7, 0.3, 0.7, 1.0, 0.4, 0.3, 0.4, 1.0];
    let shocks = draw(&[0.0; 3], &correlation, rows, "dist=t, nu=6, seed=5");
    clustered(&shocks, 3).0.iter().map(|value| 0.01 * value).collect()
}

/// The risk at 97.5% of `weights` after `returns`, in which NaN is absent.
pub fn holding(
    returns: &[f64],
    weights: &[f64],
    text: &str,
    options: &str,
) -> Estimate<PortfolioRisk> {
    let returns = RaggedBasket::new(returns, weights.len()).unwrap();
    let method = PortfolioMethod::new(&method(text), options).unwrap();
    ragged_portfolio_risk(returns, series(weights), level(0.975), &method, &Run::default()).unwrap()
}
