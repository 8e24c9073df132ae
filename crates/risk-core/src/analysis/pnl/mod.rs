//! P&L vectors: each trade's profit in each of one set of scenarios.
//!
//! The vectors of a book, a desk or a firm add up element by element, and its risk is read off
//! that sum. Scenarios are numbered from 0.

mod contribution;
mod hierarchy;
mod risk;
mod sensitivities;
mod sum;

pub use contribution::{PnlContribution, Whole};
pub use hierarchy::{Hierarchy, Impact, NodeRisk};
pub use risk::{PnlRisk, pnl_risk};
pub use sensitivities::{FactorMoves, PnlExplain, Sensitivity};
pub use sum::PnlSum;
