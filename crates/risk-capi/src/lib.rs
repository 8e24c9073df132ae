//! librisk: the C interface. It checks pointers and maps errors, and holds no mathematics.
//!
//! The doc comments here become include/risk.h, which is the C manual. Its preamble, in
//! cbindgen.toml, states what a caller must promise, and `ffi` turns that into safe values.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::too_many_arguments)]

#[macro_use(apply)]
extern crate macro_rules_attribute;

#[macro_use]
mod ffi;
mod message;
mod status;

mod about;
mod caution;
mod method;
mod run;

mod basel;
mod book;
mod bootstrap;
mod comparison;
mod covariance;
mod coverage;
mod dependence;
mod diagnostics;
mod es_backtest;
mod extremes;
mod flow;
mod forecast;
mod hierarchy;
mod margin;
mod measure_use;
mod path_tail;
mod pnl;
mod portfolio;
mod portfolio_rolling;
mod pricing;
mod rolling;
mod sensitivities;
mod simulation;
mod stream;
mod stress;
mod var_backtest;
mod volatility;
mod warning;
