//! European and American options, and the risk of a book of them.
//!
//! Times are in years. Rates, yields and volatilities are yearly fractions, and rates and yields
//! are continuously compounded.

mod american;
mod bachelier;
mod black_scholes;
mod book;
mod contract;
mod implied;
mod market;
mod quadratic;
mod revaluation;
mod risk;
mod vectors;

pub use book::{Book, Exposure, Factors, Position, check_position_count};
pub use contract::{Contract, Greeks, Instrument, black_scholes};
pub use implied::implied_volatility;
pub use market::Market;
pub use risk::{BookRisk, BookSplit, ByGreek};
