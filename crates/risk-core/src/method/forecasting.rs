//! What every method goes through on the way from a window to a forecast: stale rows are set aside
//! before it, and its result is held against the window after it.

use super::{Fitted, Method};
use crate::{
    Estimate,
    forecast::{Predictive, Reach},
    memory::Gather,
    stale::Traded,
    volatility::{Filtered, Parameters},
};

impl Method {
    /// The rows of `window` that the method's model sees.
    pub(crate) fn traded<'a>(&self, window: &'a [f64]) -> Estimate<Traded<'a>> {
        self.zeros.traded(window, self.min_obs)
    }

    /// Fits each of `windows`.
    pub(crate) fn fit(&self, windows: &[&[f64]]) -> Vec<Estimate<Fitted>> {
        let traded: Vec<_> = windows.iter().map(|window| self.traded(window)).gather();
        let samples: Vec<&[f64]> = traded.iter().flatten().map(|rows| &*rows.returns).gather();
        let mut fits = self.kind.fit(&samples).into_iter();
        let fit = |rows: &Estimate<Traded>| match rows {
            Ok(_) => fits.next().expect("each sample has a fit"),
            Err(reason) => Err(*reason),
        };
        traded.iter().map(fit).gather()
    }

    /// The distribution of the sum of the `horizon` returns after `window`.
    pub(crate) fn predict(&self, fitted: &Fitted, window: &[f64]) -> Estimate<Predictive> {
        let predictive = self.kind.predict(fitted, &self.traded(window)?, self.horizon)?;
        Ok(if self.is_checked {
            predictive.within(Reach::of(window, self.horizon))
        } else {
            predictive
        })
    }

    pub(crate) fn fit_and_predict(&self, window: &[f64]) -> Estimate<Predictive> {
        self.predict(&self.fit(&[window]).remove(0)?, window)
    }

    /// Fits the method, which is a volatility model, and runs it over `window`.
    pub(crate) fn fit_and_filter(
        &self,
        window: &[f64],
        keep_path: bool,
    ) -> Estimate<(Parameters, Filtered)> {
        let volatility = &self.kind.filtering().expect("the method filters").volatility;
        let traded = self.traded(window)?;
        let parameters = volatility.fit(&[&traded.returns]).remove(0)?;
        let filtered = volatility.filter(&parameters, &traded, keep_path)?;
        Ok((parameters, filtered))
    }
}
