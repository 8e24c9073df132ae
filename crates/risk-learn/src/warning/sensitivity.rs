//! How much the walk-forward scores depend on the feature windows and on the EVT threshold.

use super::{FeatureSettings, Settings, Skill, Warning, scores::Ranking, walk_forward_with};
use risk_core::{Basket, Error, Estimate, NoEstimate, Run, Series};

const WINDOW_SCALES: [f64; 3] = [0.5, 1.0, 2.0];
const THRESHOLD_QUANTILES: [f64; 3] = [0.8, 0.9, 0.95];

/// The rows of a [`sensitivity`] table.
#[doc(hidden)]
pub const SENSITIVITY_ROWS: usize = WINDOW_SCALES.len() * THRESHOLD_QUANTILES.len();

/// The scores of one walk-forward run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// Its option `window_scale`.
    pub window_scale: f64,
    /// Its option `threshold_quantile`.
    pub threshold_quantile: f64,
    /// The model's scores.
    pub model: Estimate<Skill>,
    /// Those of the EWMA baseline, on the same periods.
    pub baseline: Estimate<Skill>,
}

/// Walks forward with windows of half, once and twice their length, each with the tail starting at
/// the 80th, 90th and 95th percentile.
///
/// # Errors
///
/// For what [`super::walk_forward`] refuses.
pub fn sensitivity(
    basket: Basket,
    weights: Option<Series>,
    settings: &Settings,
    run: &Run,
) -> Result<Vec<Sensitivity>, Error> {
    sensitivity_with(basket, weights, None, settings, run)
}

/// [`sensitivity`] with a `measure` of the portfolio's volatility in each period.
///
/// # Errors
///
/// For what [`super::walk_forward_with`] refuses.
pub fn sensitivity_with(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &Settings,
    run: &Run,
) -> Result<Vec<Sensitivity>, Error> {
    let varied = |features: &FeatureSettings| (features.window_scale, features.threshold_quantile);
    if varied(&settings.features) != varied(&FeatureSettings::default()) {
        let name = "window_scale or threshold_quantile";
        return Err(Error::argument(name, "given", "left out here, since the table varies both"));
    }
    let grid = WINDOW_SCALES.iter().flat_map(|&scale| THRESHOLD_QUANTILES.map(|q| (scale, q)));
    let row = |(index, (window_scale, threshold_quantile))| {
        let features = FeatureSettings { window_scale, threshold_quantile, ..settings.features };
        let settings = Settings { features, model: settings.model.clone(), explain: false };
        let done = |rows: usize| rows as f64 / SENSITIVITY_ROWS as f64;
        let walk = walk_forward_with(
            basket,
            weights,
            measure,
            &settings,
            &run.stage(done(index), done(index + 1)),
        )?;
        let scored = |warning: &Warning| {
            let probability = warning.prediction.as_ref().ok()?.probability;
            Some((probability, warning.ewma_probability?, warning.event?))
        };
        let (model, baseline, events): (Vec<_>, Vec<_>, Vec<_>) =
            walk.warnings.iter().filter_map(scored).collect();
        let [model, baseline] = [model, baseline].map(|probabilities| {
            NoEstimate::unless_rows(events.len(), 1)?;
            Ok(Ranking::new(&probabilities, &events).skill(|_| 1.0))
        });
        Ok(Sensitivity { window_scale, threshold_quantile, model, baseline })
    };
    grid.enumerate().map(row).collect()
}
