//! From a window in which returns may be absent to the complete table that a method sees.

use crate::{
    AssetFault, Basket, Error, Estimate, NoEstimate, RaggedBasket,
    limits::MAX_ROWS,
    memory::{self, Gather},
    missing::Fill,
    options::Options,
    random::DEFAULT_SEED,
};
use std::{borrow::Cow, sync::OnceLock};

/// The returns that an incomplete asset needs, unless that is over a quarter of the window.
const HISTORY: usize = 60;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Policy {
    #[default]
    Error,
    Drop,
    Fill,
}

/// What becomes of absent returns. An asset that is not held never costs a row or an estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Missing {
    policy: Policy,
    min_history: Option<usize>,
    are_gaps_lost: bool,
    seed: u64,
}

impl Missing {
    pub fn read(options: &mut Options) -> Result<Self, Error> {
        let policies = [("error", Policy::Error), ("drop", Policy::Drop), ("fill", Policy::Fill)];
        let mut read = Self {
            policy: options.choice("missing", Policy::Error, &policies)?,
            ..Self::default()
        };
        if !read.is_error() {
            read.min_history =
                Some(options.count("min_history", 0, 2..=MAX_ROWS)?).filter(|&n| n > 0);
        }
        if read.is_fill() {
            read.are_gaps_lost =
                options.choice("gaps", false, &[("spanned", false), ("lost", true)])?;
            read.seed = options.whole("seed", DEFAULT_SEED, 0..=u64::MAX)?;
        }
        Ok(read)
    }

    pub fn is_error(self) -> bool {
        self.policy == Policy::Error
    }

    pub fn is_fill(self) -> bool {
        self.policy == Policy::Fill
    }

    /// Whether an absent return is a price that stood still, whose move the next return carries.
    pub fn carries_gaps(self) -> bool {
        self.is_fill() && !self.are_gaps_lost
    }

    /// Roughly the steps of completing a window of `returns`.
    pub fn cost(self, returns: RaggedBasket, rows: usize) -> Result<f64, Error> {
        if self.is_error() {
            return returns.complete().map(|_| 0.0);
        }
        let is_ragged = |&asset: &usize| returns.rows().any(|row| row[asset].is_nan());
        let filled = (0..returns.assets()).filter(|_| self.is_fill()).filter(is_ragged).count();
        Ok(filled as f64 * rows as f64 * (100.0 + returns.assets() as f64 / 4.0))
    }

    /// The complete table for holding `weights` after `returns`.
    pub fn sample<'a>(self, returns: RaggedBasket<'a>, weights: &[f64]) -> Estimate<Sample<'a>> {
        let all = 0..returns.assets();
        if self.is_error() || returns.complete().is_ok() {
            return Ok(Sample::new(returns.values().into(), all.gather(), weights));
        }
        let fill = Fill { spans: self.carries_gaps(), seed: self.seed };
        let rows = returns.rows().filter(|row| row.iter().any(|value| !value.is_nan())).gather();
        let needed = self.min_history.unwrap_or((rows.len() / 4).clamp(2, HISTORY));
        let column = |rows: &[&[f64]], asset: usize| rows.iter().map(|row| row[asset]).gather();
        let mut assets = Vec::new();
        for asset in all {
            let history = fill.history(&column(&rows, asset));
            if history >= needed.min(rows.len()).max(1) {
                memory::push(&mut assets, asset);
            } else if weights[asset] != 0.0 {
                let [returns, needed] = [history, needed].map(|count| count as u32);
                return Err(NoEstimate::Asset {
                    asset,
                    fault: AssetFault::ShortHistory { returns, needed },
                });
            }
        }
        let has = |row: &[f64], asset: usize| !row[asset].is_nan();
        let is_kept = |row: &&[f64]| match self.policy {
            Policy::Fill => assets.iter().any(|&asset| has(row, asset)),
            _ => assets.iter().all(|&asset| weights[asset] == 0.0 || has(row, asset)),
        };
        let rows = rows.into_iter().filter(is_kept).gather();
        assets.retain(|&asset| self.is_fill() || rows.iter().all(|row| has(row, asset)));
        NoEstimate::unless_rows(if assets.is_empty() { 0 } else { rows.len() }, 1)?;

        let mut columns = assets.iter().map(|&asset| column(&rows, asset)).gather();
        let filled =
            columns.iter().map(|column| column.iter().filter(|x| x.is_nan()).count()).gather();
        if filled.iter().any(|&count| count > 0) {
            fill.complete(&mut columns);
        }
        let mut values = memory::with_capacity(rows.len() * assets.len());
        (0..rows.len()).for_each(|row| values.extend(columns.iter().map(|column| column[row])));
        if !values.iter().all(|value| value.is_finite()) {
            return Err(NoEstimate::OUT_OF_RANGE);
        }
        Ok(Sample {
            filled,
            columns: columns.into(),
            ..Sample::new(values.into(), assets, weights)
        })
    }
}

/// A window without absent returns, and the positions in its assets.
pub(super) struct Sample<'a> {
    /// Row-major, and finite.
    values: Cow<'a, [f64]>,
    /// The place of each of its assets among the caller's.
    pub assets: Vec<usize>,
    pub weights: Vec<f64>,
    /// How many of each asset's returns were drawn.
    pub filled: Vec<usize>,
    columns: OnceLock<Vec<Vec<f64>>>,
}

impl<'a> Sample<'a> {
    fn new(values: Cow<'a, [f64]>, assets: Vec<usize>, weights: &[f64]) -> Self {
        let weights = assets.iter().map(|&asset| weights[asset]).gather();
        Self {
            values,
            weights,
            filled: memory::repeated(0, assets.len()),
            assets,
            columns: OnceLock::new(),
        }
    }

    pub fn returns(&self) -> Basket<'_> {
        Basket::of_finite(&self.values, self.assets.len())
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.assets.len()
    }

    pub fn columns(&self) -> &[Vec<f64>] {
        self.columns.get_or_init(|| self.returns().columns())
    }

    /// The same with its rows sorted, so that no bit of a result depends on their order.
    pub fn in_canonical_order(self) -> Self {
        Self { values: self.returns().sorted().into(), columns: OnceLock::new(), ..self }
    }

    /// The same reason, naming an asset by its place among the caller's.
    pub fn locate(&self, reason: NoEstimate) -> NoEstimate {
        match reason {
            NoEstimate::Asset { asset, fault } => {
                NoEstimate::Asset { asset: self.assets[asset], fault }
            }
            _ => reason,
        }
    }
}
