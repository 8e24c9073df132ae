//! Several assets together: a volatility filter for each, and a model of how their shocks depend on
//! one another.

pub mod copula;
pub mod dcc;
mod margin;
mod outlook;
mod paths;
mod residuals;

pub use margin::{Margin, MarginFit, Margins};
pub use outlook::{Dependence, Outlook, Prospect};
pub use residuals::Residuals;

use std::ops::Range;

/// Up to this many assets, a likelihood is that of all of them at once, unless options say otherwise.
const MOST_FOR_FULL_LIKELIHOOD: usize = 30;

/// The sets of assets whose log-likelihoods are added: all of them, or each pair of neighbours
/// (Pakel, Shephard, Sheppard and Engle 2021).
fn groups(assets: usize, is_composite: bool) -> Vec<Range<usize>> {
    let size = if is_composite { assets.min(2) } else { assets };
    (0..=assets - size).map(|first| first..first + size).collect()
}
