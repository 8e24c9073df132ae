//! What a portfolio's method keeps between refits, and fitting it to several windows at once.

use super::{PortfolioMethod, method::Route, ragged::Sample, scenarios::totals};
use crate::{
    Error, Estimate, NoEstimate, Run, Series,
    memory::Gather,
    method::{Fit, JointPredictor, Learned},
    models::joint::MarginFit,
};
use std::cell::OnceCell;

/// Each route uses its own fields.
#[derive(Default)]
pub(super) struct Kept<'m> {
    /// Of the portfolio's own returns.
    pub series: Option<Estimate<Fit<'m>>>,
    /// Of each asset.
    pub margins: Vec<MarginFit>,
    /// This and the next are set by the first forecast.
    pub dependence: OnceCell<Learned>,
    pub model: OnceCell<Estimate<Box<dyn JointPredictor + 'm>>>,
}

impl PortfolioMethod {
    /// Fits each of `samples`. The filters of assets that are not held are left out, if nothing is
    /// to be known of them.
    pub(super) fn fit(
        &self,
        samples: &[&Sample],
        held_only: bool,
        run: &Run,
    ) -> Result<Vec<Kept<'_>>, Error> {
        let mut kept = samples.iter().map(|_| Kept::default()).gather();
        match self.route() {
            Route::OwnReturns => {
                let series = samples.iter().map(|x| totals(x.returns(), &x.weights)).gather();
                let is_finite = |series: &&Vec<f64>| Series::new(series).is_ok();
                let finite = series.iter().filter(is_finite).map(Vec::as_slice).gather();
                let mut fits = self.method.fit(&finite).into_iter();
                for (kept, series) in kept.iter_mut().zip(&series) {
                    let fit = if is_finite(&series) { fits.next() } else { None };
                    kept.series = fit.or(Some(Err(NoEstimate::OUT_OF_RANGE)));
                }
            }
            Route::Resampled(_) | Route::Dependent(_) => {
                let is_wanted = |weight: f64| weight != 0.0 || !held_only;
                let assets = samples.iter().flat_map(|x| x.columns().iter().zip(&x.weights));
                let columns = assets.filter(|x| is_wanted(*x.1)).map(|x| x.0.as_slice()).gather();
                let mut fits = self.method.margins().fit_on(&columns, run)?.into_iter();
                for (kept, sample) in kept.iter_mut().zip(samples) {
                    let fit = |&weight: &f64| if is_wanted(weight) { fits.next()? } else { None };
                    kept.margins = sample.weights.iter().map(fit).gather();
                }
            }
            Route::Rows(_) | Route::Covariance(_) | Route::Drawn(_) => {}
        }
        Ok(kept)
    }
}
