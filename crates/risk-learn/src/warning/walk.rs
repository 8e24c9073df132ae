//! The whole walk-forward run, from returns to probabilities.

use super::{
    Explanation, Settings,
    features::{
        EVENT_THRESHOLD, EWMA_PROBABILITY, GARCH_PROBABILITY, features_with, portfolio_returns,
    },
    training::History,
};
use risk_core::{Basket, Error, Estimate, Run, Series, memory};

/// What was said about one period at the close before it, and what happened.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// The period's position in the returns; their number for the coming period.
    pub period: usize,
    /// The model's prediction. It has contributions, and the trees' mean in its `base_margin`, only
    /// under `explain=true`.
    pub prediction: Estimate<Explanation>,
    /// The portfolio's return, if the period has happened.
    pub ret: Option<f64>,
    /// The loss beyond which the return is an event.
    pub threshold: Option<f64>,
    /// Whether it was one.
    pub event: Option<bool>,
    /// The baseline: the probability under normal shocks with EWMA volatility.
    pub ewma_probability: Option<f64>,
    /// The probability under GARCH(1,1) with normal shocks.
    pub garch_probability: Option<f64>,
}

/// The result of [`walk_forward`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WalkForward {
    /// The features, in the order of the contributions.
    pub names: Vec<String>,
    /// [`Settings::count`] entries, oldest first.
    pub warnings: Vec<Warning>,
}

/// Predicts each period after the first `min_train`, and the coming one, from earlier periods only.
///
/// # Errors
///
/// For weights that do not match, more rows than the limit, or work that `run` does not allow or
/// that is cancelled.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Basket, Run, Series};
///
/// let (basket, settings) = (Basket::new(Series::new(&returns)?, 1)?, "min_train=400".parse()?);
/// let walk = risk_learn::warning::walk_forward(basket, None, &settings, &Run::default())?;
/// assert_eq!(walk.warnings.len(), 101);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn walk_forward(
    basket: Basket,
    weights: Option<Series>,
    settings: &Settings,
    run: &Run,
) -> Result<WalkForward, Error> {
    walk_forward_with(basket, weights, None, settings, run)
}

/// [`walk_forward`] with a `measure` of the portfolio's volatility in each period.
///
/// # Errors
///
/// Also for a measure that is invalid, or given without `start=ensemble`.
pub fn walk_forward_with(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &Settings,
    run: &Run,
) -> Result<WalkForward, Error> {
    settings.count(basket.rows().len())?;
    let table = features_with(basket, weights, measure, &settings.features, &run.stage(0.0, 0.2))?;
    let history = History::new(&table, &settings.model)?;
    let folds = history.folds();
    let explained = if settings.explain { size_of_val(table.values()) } else { 0 };
    memory::expect_room(explained + 2 * table.rows() * size_of::<Warning>());
    let (uncalibrated, past) = history.walk(&folds, &run.stage(0.2, 0.95), |booster, fold| {
        let predict = |row| {
            let booster = booster.as_ref().map_err(|reason| *reason)?;
            booster.explain(table.row(row), settings.explain)
        };
        fold.map(predict).collect::<Vec<_>>()
    })?;
    let calibrate = |index: usize| past.calibration(folds[index].start, &settings.model);
    let calibrations = run.stage(0.95, 1.0).map(folds.len(), calibrate)?;

    let returns = portfolio_returns(basket, weights)?;
    let [threshold, ewma, garch] =
        [EVENT_THRESHOLD, EWMA_PROBABILITY, GARCH_PROBABILITY].map(|name| table.column(name));
    let mut warnings = memory::with_capacity(table.rows());
    for ((fold, predictions), calibration) in folds.into_iter().zip(uncalibrated).zip(calibrations)
    {
        for (row, prediction) in fold.zip(predictions) {
            let read =
                |column: Option<usize>| Some(table.row(row)[column?]).filter(|x| !x.is_nan());
            let prediction = prediction
                .and_then(|raw| Ok(raw.calibrate(calibration.as_ref().map_err(|reason| *reason)?)));
            warnings.push(Warning {
                period: row + 1,
                prediction,
                ret: returns.get(row + 1).copied(),
                threshold: read(threshold),
                event: table.next_events()[row],
                ewma_probability: read(ewma),
                garch_probability: read(garch),
            });
        }
    }
    Ok(WalkForward { names: table.names().to_vec(), warnings })
}
