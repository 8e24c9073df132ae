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
        let (name, options) = own.trim_end_matches(')').split_once('(').unwrap_or((&own, ""));
        let mut options: Vec<String> = options.split_terminator(", ").map(str::to_owned).collect();
        let values = offered.parameters.iter().map(|(key, value)| (&**key, format!("{value:e}")));
        for (key, value) in values.chain([("check", "false".to_owned())]) {
            if !options.iter().any(|option| option.split('=').next() == Some(key)) {
                options.push(format!("{key}={value}"));
            }
        }
        let model = model_of(&format!("{name}({})", options.join(", ")))?;
        (model.summary().method == offered.method).then_some(model)
    }
}
