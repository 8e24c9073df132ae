//! Roughly how long a method takes, in the steps of [`Run::allow`].

use super::Method;
use crate::{Error, Run};

/// A fraction of a second.
const TASK_STEPS: f64 = 1e8;

impl Method {
    /// The steps of one fit and of one forecast. A measure may bring another model.
    fn cost(&self, rows: usize, has_measure: bool) -> [f64; 2] {
        let model = self.forecaster.volatility_model(has_measure);
        model.map_or_else(|| self.forecaster.cost(rows), |model| model.steps(rows))
    }

    /// Refuses `fits` fits and `forecasts` forecasts, each from `rows` returns, that `run` does not
    /// allow. No callback can stop a single one halfway.
    pub(crate) fn check_work(
        &self,
        rows: usize,
        has_measure: bool,
        [fits, forecasts]: [usize; 2],
        run: &Run,
    ) -> Result<(), Error> {
        let [fit, forecast] = self.cost(rows, has_measure);
        Run::default().allow(fit + forecast)?;
        run.allow(fits as f64 * fit + forecasts as f64 * forecast)
    }

    /// How many forecasts from `rows` returns a task should have at most, so that a call that is
    /// cancelled ends soon. Eight still fill the widest vectors.
    pub(crate) fn forecasts_per_task(&self, rows: usize, has_measure: bool) -> usize {
        if self.sliding_rules().is_some() {
            // Its windows share nearly all their work.
            return usize::MAX;
        }
        let [fit, forecast] = self.cost(rows, has_measure);
        ((TASK_STEPS / (1.0 + fit / self.refit_every as f64 + forecast)) as usize)
            .max(1)
            .next_multiple_of(8)
    }
}
