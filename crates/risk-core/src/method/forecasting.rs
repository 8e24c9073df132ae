//! What every method goes through on the way from a window to a forecast: stale rows are set aside
//! before it, and its result is held against the window after it.

use super::{Fit, Method, Window};
use crate::{
    Estimate, NoEstimate,
    memory::Gather,
    models::{
        joint::Margins,
        volatility::{Filtered, Fitted, Parameters},
    },
    predictive::{Predictive, Reach},
    stale::{Traded, Zeros},
};
use std::{borrow::Cow, sync::Arc};

/// The rows of a window that a forecaster sees.
pub(crate) struct Seen<'a> {
    pub traded: Traded<'a>,
    measure: Option<Cow<'a, [f64]>>,
}

impl Seen<'_> {
    pub fn window(&self) -> Window<'_> {
        Window { returns: &self.traded.returns, measure: self.measure.as_deref() }
    }
}

impl Method {
    /// The returns of `window` that the method's model sees.
    pub(crate) fn traded<'a>(&self, window: &'a [f64]) -> Estimate<Traded<'a>> {
        NoEstimate::unless_rows(window.len(), self.min_obs)?;
        self.zeros.traded(window, self.min_trades())
    }

    /// A `min_obs` above the default asks for a full window, not for one without a stale row.
    pub(crate) fn min_trades(&self) -> usize {
        self.min_obs.min(self.forecaster.min_obs())
    }

    /// How the method, which has a filter, runs it on each asset of a basket.
    pub(crate) fn margins(&self) -> Margins<'_> {
        let joint = self.forecaster.dependence().map(|joint| &joint.volatility);
        let volatility = joint.or(self.forecaster.filtering().map(|x| &x.volatility));
        let volatility = volatility.expect("the method filters");
        Margins { volatility, zeros: self.zeros, min_obs: self.min_obs }
    }

    #[inline]
    pub(crate) fn seen<'a>(&self, Window { returns, measure }: Window<'a>) -> Estimate<Seen<'a>> {
        let traded = self.traded(returns)?;
        let measure = measure.map(|measure| match traded.returns.len() == returns.len() {
            true => Cow::Borrowed(measure),
            false => {
                let rows = measure.iter().zip(returns).filter(|&(_, &value)| value != 0.0);
                Cow::Owned(rows.map(|(&reading, _)| reading).gather())
            }
        });
        Ok(Seen { traded, measure })
    }

    /// Fits each of `windows`.
    pub(crate) fn fit<'a>(
        &self,
        windows: &[impl Into<Window<'a>> + Copy],
    ) -> Vec<Estimate<Fit<'_>>> {
        if self.zeros == Zeros::Kept
            && windows.iter().all(|&window| window.into().returns.len() >= self.min_obs)
        {
            return self.forecaster.fit_many(&windows.iter().map(|&window| window.into()).gather());
        }
        let seen: Vec<_> = windows.iter().map(|&window| self.seen(window.into())).gather();
        let samples: Vec<Window> = seen.iter().flatten().map(Seen::window).gather();
        let mut fits = self.forecaster.fit_many(&samples).into_iter();
        let fit = |rows: &Estimate<Seen>| match rows {
            Ok(_) => fits.next().expect("each sample has a fit"),
            Err(reason) => Err(*reason),
        };
        seen.iter().map(fit).gather()
    }

    /// The distribution of the sum of the `horizon` returns after `window`.
    pub(crate) fn predict<'a>(
        &self,
        fit: &Fit,
        window: impl Into<Window<'a>>,
    ) -> Estimate<Predictive> {
        let window = window.into();
        let seen = self.seen(window)?;
        let (unchanged, horizon) = (seen.traded.unchanged, self.horizon);
        let predictive = match fit {
            Fit::OnePeriod(law) => law.clone().with_unchanged(unchanged).by_square_root(horizon),
            Fit::Model(model) => model.predict_stale(seen.window(), unchanged, horizon)?,
        };
        Ok(match self.is_checked {
            true => predictive.within(Reach::of(window.returns, horizon)),
            false => predictive,
        })
    }

    /// The volatility of that sum.
    pub(crate) fn predict_volatility(&self, fit: &Fit, window: Window) -> Estimate<f64> {
        let Fit::Model(model) = fit else {
            let volatility = self.predict(fit, window)?.volatility();
            return volatility
                .ok_or(NoEstimate::OutsideDomain("the method estimates no volatility"));
        };
        let seen = self.seen(window)?;
        model.volatility(seen.window(), seen.traded.unchanged, self.horizon)
    }

    pub(crate) fn fit_and_predict<'a>(
        &self,
        window: impl Into<Window<'a>>,
    ) -> Estimate<Predictive> {
        let window = window.into();
        self.predict(&self.fit(&[window]).remove(0)?, window)
    }

    /// Fits the method, which is a volatility model, and runs it over `window`.
    pub(crate) fn fit_and_run(
        &self,
        window: Window,
        keep_path: bool,
    ) -> Estimate<(Arc<dyn Fitted>, Filtered)> {
        let filtering = self.forecaster.volatility_model(window.measure.is_some());
        let volatility = &filtering.expect("the method is a volatility model").volatility;
        let seen = self.seen(window)?;
        let (trades, unchanged) = (seen.window(), seen.traded.unchanged);
        let fitted = volatility.fit_all(&[trades]).remove(0)?;
        let filtered = volatility.filter_trades(&*fitted, trades, unchanged, keep_path)?;
        Ok((fitted, filtered))
    }

    /// The same for one of the GARCH family without a measure.
    pub(crate) fn fit_and_filter(
        &self,
        window: &[f64],
        keep_path: bool,
    ) -> Estimate<(Parameters, Filtered)> {
        let (fitted, filtered) = self.fit_and_run(window.into(), keep_path)?;
        Ok((fitted.recursion().expect("the method filters").clone(), filtered))
    }
}
