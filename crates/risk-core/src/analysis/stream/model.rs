//! A volatility model that the stream's own filter cannot run: one with a measure, or one outside
//! the GARCH family. The stream keeps its parameters, and each reading filters the window.

use super::{Engine, Stream};
use crate::{
    Estimate, Forecast, Measured, Method, NoEstimate, Series,
    method::{Filtering, Window},
    models::volatility::{Fitted, Specification},
    predictive::Reach,
};
use std::sync::Arc;

impl Stream {
    /// The method's volatility model, if it is such a one.
    pub(super) fn unfiltered_model(&self) -> Option<&Filtering<dyn Specification>> {
        let is_filtered = !self.has_measure && matches!(self.engine, Engine::Filter(_));
        self.method.forecaster().volatility_model(self.has_measure).filter(|_| !is_filtered)
    }

    pub(super) fn rows(&self) -> Window<'_> {
        Window { returns: self.returns(), measure: self.measure() }
    }

    /// The batch function on the window, with the parameters of any such model.
    pub(super) fn batch_forecast(&self) -> Estimate<Forecast> {
        let Some(filtering) = self.unfiltered_model() else {
            return Series::new(self.returns())
                .and_then(|returns| Measured::new(returns, self.measure()))
                .and_then(|window| crate::forecast(window, self.confidence, &self.method))
                .expect("the rows and the method were checked as they came");
        };
        let fitted = self.model.clone().or_else(|| filtering.volatility.fixed());
        let (fitted, seen) = (fitted.ok_or(NoEstimate::NotFitted)?, self.method.seen(self.rows())?);
        let unchanged = seen.traded.unchanged;
        let from = filtering.volatility.filter_trades(&*fitted, seen.window(), unchanged, true)?;
        let mut predictive = filtering.predict_from(&*fitted, &from)?;
        if self.method.is_checked {
            predictive = predictive.within(Reach::of(self.returns(), self.method.horizon()));
        }
        predictive.forecast(self.confidence, None)
    }

    /// The model that the method string `fixed` fixes, if the stream's method could have given it:
    /// that method, with the same values for its free parameters, must be the same model.
    pub(super) fn admit(&self, fixed: &str) -> Option<Arc<dyn Fitted>> {
        let model_of = |text: &str| {
            let method: Method = text.parse().ok()?;
            method.require_volatility_model(self.has_measure).ok()?.volatility.fixed()
        };
        let (offered, own) = (model_of(fixed)?.summary(), self.method.to_string());
        let (name, mut options) = parts(&own);
        // A model whose measure is optional also says whether it had one.
        let is_fitted = |key| key == "measure" || offered.parameters.iter().any(|x| x.0 == key);
        let fitted = parts(&offered.method).1.into_iter().filter(|option| is_fitted(key(option)));
        for option in fitted.chain(["check=false"]) {
            if options.iter().all(|given| key(given) != key(option)) {
                options.push(option);
            }
        }
        let model = model_of(&format!("{name}({})", options.join(", ")))?;
        (model.summary().method == offered.method).then_some(model)
    }
}

/// The name and the options of a printed method.
fn parts(method: &str) -> (&str, Vec<&str>) {
    let (name, options) = method.trim_end_matches(')').split_once('(').unwrap_or((method, ""));
    (name, options.split_terminator(", ").collect())
}

fn key(option: &str) -> &str {
    option.split_once('=').map_or(option, |(key, _)| key)
}
