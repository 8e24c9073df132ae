//! European options, and the risk of a book of them.
//!
//! Times are in years. Rates, yields and volatilities are yearly fractions, and rates and yields
//! are continuously compounded.

mod black_scholes;
mod book;
mod implied;
mod market;
mod quadratic;
mod revaluation;
mod risk;

pub use black_scholes::{Contract, Greeks, Instrument, black_scholes};
pub use book::{Book, Exposure, Factors, Position, check_position_count};
pub use implied::implied_volatility;
pub use market::Market;
pub use risk::{BookRisk, BookSplit, ByGreek};
