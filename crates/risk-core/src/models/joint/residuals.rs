//! The standardised residuals that dependence is learned from.

use super::Margin;
use crate::{AssetFault, NoEstimate, memory::Gather, missing::Fill};

/// A column for each asset that has a filter, and a row for each day on which any of them traded.
pub struct Residuals {
    /// Each column's place among all the assets.
    pub assets: Vec<usize>,
    pub columns: Vec<Vec<f64>>,
}

impl Residuals {
    /// A stale day gets a draw of what the asset's shock would have been. A zero there would
    /// pull its correlations down, and keep them down after a halt.
    pub fn of(margins: &[Margin], seed: u64) -> Self {
        let assets = (0..margins.len()).filter(|&a| margins[a].filtered().is_some()).gather();
        let own = margins.iter().filter_map(Margin::filtered).map(|fit| &fit.1.residuals).gather();
        let traded = |&day: &usize| own.iter().any(|column| !column[day].is_nan());
        let days = (0..margins[0].days()).filter(traded).gather();
        let mut columns = own.iter().map(|own| days.iter().map(|&day| own[day]).gather()).gather();
        if columns.iter().flatten().any(|shock| shock.is_nan()) {
            Fill { spans: false, seed }.complete(&mut columns);
        }
        Self { assets, columns }
    }

    pub fn days(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The reason for no estimate when those before `column` explain it.
    pub fn collinear(&self, column: usize) -> NoEstimate {
        if self.days() <= column + 1 {
            return NoEstimate::TooFewRows { rows: self.days(), needed: self.columns.len() + 1 };
        }
        NoEstimate::Asset { asset: self.assets[column], fault: AssetFault::Collinear }
    }
}
