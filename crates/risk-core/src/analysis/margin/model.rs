//! The settings of a margin model.

use crate::{
    Error,
    historical::Rules,
    limits::{MAX_HORIZON, MAX_ROWS},
    options::{Domain, Options},
};
use std::str::FromStr;

/// What is read off the scenarios.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Statistic {
    /// Value at risk.
    Var,
    /// Expected shortfall.
    Es,
}

/// Filtered historical simulation, with tools against procyclicality that are off by default.
///
/// It also parses from `key=value, ...`, with the names of its fields and the `quantile` rule of
/// `historical`.
///
/// ```
/// let mut model = risk_core::margin::MarginModel::default();
/// (model.horizon, model.buffer) = (5, 0.25);
/// assert_eq!("horizon=5, buffer=0.25".parse(), Ok(model));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarginModel {
    /// The margin period of risk, in periods; 2 by default.
    pub horizon: usize,
    /// VaR by default.
    pub statistic: Statistic,
    /// Of each asset's moving mean of squared returns; 0.97 by default. At 1 nothing is rescaled.
    pub decay: f64,
    /// The most deviations that one period's return counts for; 30 by default.
    pub residual_cap: f64,
    /// A share that is added in calm times, and used up as the margin rises.
    pub buffer: f64,
    /// The weight of the worst stretch so far.
    pub stress_weight: f64,
    /// The periods in that stretch; 250 by default.
    pub stress_window: usize,
    /// The periods of the unfiltered simulation that is the floor, or 0 for none.
    pub floor_window: usize,
    pub(super) rules: Rules,
}

impl Default for MarginModel {
    fn default() -> Self {
        Self {
            horizon: 2,
            statistic: Statistic::Var,
            decay: 0.97,
            residual_cap: 30.0,
            buffer: 0.0,
            stress_weight: 0.0,
            stress_window: 250,
            floor_window: 0,
            rules: Rules::default(),
        }
    }
}

impl FromStr for MarginModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (mut options, usual) = (Options::parse(text)?, Self::default());
        let statistics = [("var", Statistic::Var), ("es", Statistic::Es)];
        let model = Self {
            horizon: options.count("horizon", usual.horizon, 1..=MAX_HORIZON)?,
            statistic: options.choice("statistic", usual.statistic, &statistics)?,
            decay: options.number("decay", usual.decay, Domain::ANY)?,
            residual_cap: options.number("residual_cap", usual.residual_cap, Domain::ANY)?,
            buffer: options.number("buffer", usual.buffer, Domain::ANY)?,
            stress_weight: options.number("stress_weight", usual.stress_weight, Domain::ANY)?,
            stress_window: options.count("stress_window", usual.stress_window, 0..=MAX_ROWS)?,
            floor_window: options.count("floor_window", usual.floor_window, 0..=MAX_ROWS)?,
            rules: Rules::read(&mut options)?,
        };
        options.finish("rolling_margin").map(|_| model)
    }
}

impl MarginModel {
    /// Checks the settings, and returns how many periods must pass before the first margin.
    pub(super) fn first_period(&self, lookback: usize) -> Result<usize, Error> {
        for (name, value, least, most) in [
            ("horizon", self.horizon as f64, 1.0, MAX_HORIZON as f64),
            ("decay", self.decay, 0.5, 1.0),
            ("residual_cap", self.residual_cap, 1.0, 1e15),
            ("buffer", self.buffer, 0.0, 1.0),
            ("stress_weight", self.stress_weight, 0.0, 1.0),
        ] {
            if !(least..=most).contains(&value) {
                return Err(Error::argument(name, value, format!("from {least} to {most}")));
            }
        }
        let windows = [
            ("the window", lookback, true),
            ("stress_window", self.stress_window, self.stress_weight > 0.0),
            ("floor_window", self.floor_window, self.floor_window > 0),
        ];
        windows.into_iter().filter(|window| window.2).try_fold(0, |first, (name, periods, _)| {
            match periods > self.horizon && periods <= MAX_ROWS {
                true => Ok(periods.max(first)),
                false => {
                    let accepted =
                        format!("above the horizon, {}, and at most {MAX_ROWS}", self.horizon);
                    Err(Error::argument(name, periods, accepted))
                }
            }
        })
    }
}
