//! The results that Rust nests, laid flat as SQL, C and Python show them.
//!
//! A result that is flat in Rust too is not here: `record!` wraps it where it is defined. The doc
//! comments become the reference pages and Python's docstrings, through `make generate`. They say
//! "missing" for what is NULL in SQL, and NaN or None in Python.

#![forbid(unsafe_code)]

pub mod backtest;
pub mod basel;
pub mod dependence;
pub mod diagnostics;
pub mod extremes;
pub mod flow;
pub mod forecast;
pub mod pnl;
pub mod portfolio;
pub mod simulation;
pub mod volatility;
pub mod warning;
