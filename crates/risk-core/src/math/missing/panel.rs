//! The standardised returns that are known so far, and which of them predict an asset's absent ones.

use super::regression::{Predictor, Regression};
use crate::{
    memory::{self, Gather},
    numeric::{
        moments::Moments,
        vectors::{add_scaled, inner},
    },
    random::Stream,
};
use std::collections::BTreeMap;

/// The assets most like the one to complete. A set of them is the bits of a `u64`.
const CANDIDATES: usize = 63;
/// The most that enter one regression.
const MOST_PREDICTORS: usize = 12;
/// The most regressions for one asset. Beyond it each has fewer predictors.
const MOST_REGRESSIONS: usize = 128;
/// With this many assets present, their mean is a predictor too: a few of them miss the market.
const MARKET_ASSETS: usize = 24;

#[derive(Default)]
pub struct Panel {
    /// `None` for an asset that does not vary.
    assets: Vec<Option<(Moments, Predictor)>>,
}

impl Panel {
    /// Adds an asset's returns, with NaN for those not to learn from.
    pub fn push(&mut self, mut returns: Vec<f64>) {
        let known: Vec<f64> = returns.iter().copied().filter(|x| !x.is_nan()).gather();
        let asset = Moments::of(&known).ok().map(|moments| {
            returns.iter_mut().for_each(|x| *x = (*x - moments.mean) / moments.deviation);
            (moments, Predictor::new(returns))
        });
        memory::push(&mut self.assets, asset);
    }

    pub fn varies(&self, asset: usize) -> bool {
        self.assets[asset].is_some()
    }

    /// Records a return that was drawn, for the assets that come later.
    pub fn set(&mut self, asset: usize, row: usize, value: f64) {
        if let Some((moments, series)) = &mut self.assets[asset] {
            (series.values[row], series.is_known[row]) =
                ((value - moments.mean) / moments.deviation, 1.0);
        }
    }

    /// A column that holds draws of the asset's return in `rows`.
    pub fn draw(&self, asset: usize, rows: &[usize], stream: &mut Stream) -> Vec<f64> {
        let (moments, own) = self.assets[asset].as_ref().expect("the asset varies");
        let others = self.assets.iter().enumerate().filter(|&(other, _)| other != asset);
        let others: Vec<&Predictor> = others.filter_map(|(_, x)| Some(&x.as_ref()?.1)).gather();
        let mut is_wanted = memory::repeated(0.0, own.values.len());
        rows.iter().for_each(|&row| is_wanted[row] = 1.0);
        let cover = others.iter().map(|other| inner(&other.is_known, &is_wanted)).gather();

        let mostly = others.iter().zip(&cover).filter(|(_, n)| **n >= 0.9 * rows.len() as f64);
        let market = mean_of(&mostly.map(|(other, _)| *other).gather());
        let useful = others.iter().zip(&cover).filter(|(_, n)| **n > 0.0);
        let mut ranked = useful.map(|(x, _)| (inner(&x.values, &own.values).abs(), *x)).gather();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let nearest = ranked.iter().take(CANDIDATES).map(|(_, other)| *other);
        let candidates: Vec<&Predictor> = market.iter().chain(nearest).collect();

        let (levels, mut drawn) = (stratified(rows.len(), stream), is_wanted);
        for (chosen, places) in by_predictors(&candidates, rows) {
            let is_chosen = |(place, _): &(usize, _)| chosen >> place & 1 == 1;
            let predictors = candidates.iter().enumerate().filter(is_chosen).map(|(_, x)| *x);
            let regression = Regression::fit(own, predictors);
            for place in places {
                let score = regression.draw(rows[place], levels[place]);
                drawn[rows[place]] = moments.mean + moments.deviation * score;
            }
        }
        drawn
    }
}

/// The mean of the `assets`, if they are many, in the rows that have at least half of them.
fn mean_of(assets: &[&Predictor]) -> Option<Predictor> {
    let rows = assets.get(MARKET_ASSETS - 1)?.values.len();
    let (mut sums, mut counts) = (memory::repeated(0.0, rows), memory::repeated(0.0, rows));
    for asset in assets {
        add_scaled(&mut sums, 1.0, &asset.values);
        add_scaled(&mut counts, 1.0, &asset.is_known);
    }
    let mean =
        |(sum, n): (&f64, f64)| if 2.0 * n < assets.len() as f64 { f64::NAN } else { sum / n };
    Some(Predictor::new(sums.iter().zip(counts).map(mean).gather()))
}

/// The places in `rows`, grouped by the first few of the `candidates` that they have.
fn by_predictors(candidates: &[&Predictor], rows: &[usize]) -> BTreeMap<u64, Vec<usize>> {
    let grouped = |most: usize| {
        let mut groups: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
        for (place, &row) in rows.iter().enumerate() {
            let present = (0..candidates.len()).filter(|&k| candidates[k].is_known[row] > 0.0);
            let chosen = present.take(most).fold(0, |set, k| set | 1 << k);
            memory::push(groups.entry(chosen).or_default(), place);
            if groups.len() > MOST_REGRESSIONS {
                return None;
            }
        }
        Some(groups)
    };
    (1..=MOST_PREDICTORS).rev().find_map(grouped).expect("one predictor makes few groups")
}

/// One uniform from each of `count` equal parts of (0, 1), in random order. The seed then moves
/// the result far less than independent draws would.
fn stratified(count: usize, stream: &mut Stream) -> Vec<f64> {
    let mut levels =
        (0..count).map(|part| (part as f64 + stream.uniform()) / count as f64).gather();
    (1..count).rev().for_each(|last| levels.swap(last, stream.index(last + 1)));
    levels
}
