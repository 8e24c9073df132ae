//! One asset of a basket, under its own volatility filter.

use crate::{
    Basket, Error, Estimate, NoEstimate, Run, accrual,
    error::or_no_estimate,
    memory::{self, Gather},
    models::volatility::{Filtered, Parameters, Specification, Volatility},
    stale::{Traded, Zeros},
};

/// The series that one task fits: enough to keep the SIMD lanes full.
const SERIES_PER_TASK: usize = 128;

#[derive(Clone, Debug)]
pub enum Margin {
    /// Its residuals have a place for every day, with NaN for a stale one.
    Filtered(Box<(Parameters, Filtered)>),
    /// Nothing to fit a filter to, as for a deposit or a stock that hardly traded. Each day's
    /// scenario is the return that is expected now, plus that day's surprise.
    Unfiltered { expected: f64, surprises: Vec<f64>, accrues: bool },
}

/// What a margin keeps between refits: `None` if there was nothing to fit.
pub type MarginFit = Option<Estimate<Parameters>>;

/// How each asset is filtered.
#[derive(Clone, Copy)]
pub struct Margins<'a> {
    pub volatility: &'a Volatility,
    pub zeros: Zeros,
    pub min_obs: usize,
}

impl Margins<'_> {
    /// The leading rows that have no residual.
    pub fn lags(self) -> usize {
        self.volatility.model.mean.lags()
    }

    /// The returns that a filter would see, unless the asset has none.
    fn traded(self, returns: &[f64]) -> Option<Traded<'_>> {
        let min_trades = self.min_obs.min(self.volatility.default_min_obs());
        self.zeros.traded(returns, min_trades).ok().filter(|_| !accrual::accrues(returns))
    }

    /// Fits all of `columns` together, each in a lane of the vectors.
    pub fn fit(self, columns: &[&[f64]]) -> Vec<MarginFit> {
        let traded = columns.iter().map(|returns| self.traded(returns)).gather();
        let samples = traded.iter().flatten().map(|rows| &*rows.returns).gather();
        let mut fits = self.volatility.fit(&samples).into_iter();
        traded.iter().map(|rows| rows.as_ref().and_then(|_| fits.next())).gather()
    }

    /// [`Margins::fit`], shared among the threads of `run`.
    pub fn fit_on(self, columns: &[&[f64]], run: &Run) -> Result<Vec<MarginFit>, Error> {
        let length = columns.len().div_ceil(run.tasks_wanted()).clamp(8, SERIES_PER_TASK);
        let tasks = columns.chunks(length).gather();
        Ok(run.map(tasks.len(), |task| self.fit(tasks[task]))?.into_iter().flatten().gather())
    }

    /// Runs a fit over `returns`, of which there are at least `min_obs`, and two beyond the lags.
    pub fn run(self, fit: &MarginFit, returns: &[f64]) -> Estimate<Margin> {
        let lags = self.lags();
        let filter = |traded: Traded| {
            // An asset that has begun to trade since the last refit gets its own.
            let fresh = || self.volatility.fit(&[&traded.returns]).remove(0);
            let parameters = fit.clone().unwrap_or_else(fresh)?;
            let path = self.volatility.filter(&parameters, &traded, true)?;
            Ok((parameters, path))
        };
        let (parameters, mut path) = match self.traded(returns).map(filter) {
            None | Some(Err(NoEstimate::NoVariation)) => return Ok(unfiltered(returns, lags)),
            Some(found) => found?,
        };
        if path.residuals.len() + lags < returns.len() {
            let mut residuals = path.residuals.iter().rev();
            let days = returns[lags..].iter().rev().map(|&value| {
                (value != 0.0).then(|| residuals.next().copied()).flatten().unwrap_or(f64::NAN)
            });
            path.residuals = days.gather();
            path.residuals.reverse();
        }
        Ok(Margin::Filtered((parameters, path).into()))
    }

    /// Fits and runs the filter of every asset.
    pub fn of_basket(self, returns: Basket, run: &Run) -> Result<Estimate<Vec<Margin>>, Error> {
        or_no_estimate!(NoEstimate::unless_rows(
            returns.rows().len(),
            self.min_obs.max(self.lags() + 2)
        ));
        let columns = returns.columns();
        let fits = self.fit_on(&columns.iter().map(Vec::as_slice).gather(), run)?;
        let each = fits.iter().zip(&columns).enumerate();
        Ok(each
            .map(|(asset, (fit, x))| self.run(fit, x).map_err(|why| why.of_asset(asset)))
            .try_gather())
    }

    /// The margin of an asset that takes no part, in a window of `rows`.
    pub fn idle(self, rows: usize) -> Margin {
        let surprises = memory::repeated(0.0, rows - self.lags());
        Margin::Unfiltered { expected: 0.0, surprises, accrues: true }
    }
}

fn unfiltered(returns: &[f64], lags: usize) -> Margin {
    if !accrual::accrues(returns) {
        let surprises = memory::copy(&returns[lags..]);
        return Margin::Unfiltered { expected: 0.0, surprises, accrues: false };
    }
    let rates = accrual::rates(returns);
    let surprises =
        returns.iter().zip(&rates).map(|(value, rate)| value - rate).skip(lags).gather();
    Margin::Unfiltered { expected: rates[rates.len() - 1], surprises, accrues: true }
}

impl Margin {
    pub fn filtered(&self) -> Option<&(Parameters, Filtered)> {
        if let Self::Filtered(fit) = self { Some(fit) } else { None }
    }

    /// The days that have a residual or a surprise.
    pub fn days(&self) -> usize {
        match self {
            Self::Filtered(fit) => fit.1.residuals.len(),
            Self::Unfiltered { surprises, .. } => surprises.len(),
        }
    }
}
