//! Simulation, bootstraps, portfolios and option books, through the public interface.

mod books;
mod bootstrap;
mod common;
mod covariance;
mod dependence;
mod monte_carlo;
mod portfolio;
mod pricing;
mod ragged;
mod rolling_portfolio;
mod scenarios;
