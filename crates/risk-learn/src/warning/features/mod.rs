//! The features of a basket. Each uses the returns up to the close of its period, and no later.

mod columns;
mod filters;
mod groups;

use super::{FeatureSettings, Table, check_rows, table::stem};
use groups::Builder;
use risk_core::{Basket, Error, Measured, Run, Series, backtest::is_breach, memory};

pub(super) const EVENT_THRESHOLD: &str = "event_threshold";
pub(super) const BLEND_PROBABILITY: &str = "blend_probability";
pub(super) const ENSEMBLE_PROBABILITY: &str = "ensemble_probability";
pub(super) const EWMA_PROBABILITY: &str = "ewma_probability";
pub(super) const GARCH_PROBABILITY: &str = "garch_probability";

/// The features of each period of `basket`. Without `weights`, the assets have equal shares.
///
/// # Errors
///
/// For weights that do not match, more rows than the limit, or work that `run` does not allow or
/// that is cancelled.
pub fn features(
    basket: Basket,
    weights: Option<Series>,
    settings: &FeatureSettings,
    run: &Run,
) -> Result<Table, Error> {
    features_with(basket, weights, None, settings, run)
}

/// [`features`] with a `measure` of the portfolio's volatility in each period, as
/// [`Series::with_measure`] takes it.
///
/// # Errors
///
/// Also for a measure that is invalid, or given without `start=ensemble`.
pub fn features_with(
    basket: Basket,
    weights: Option<Series>,
    measure: Option<&[f64]>,
    settings: &FeatureSettings,
    run: &Run,
) -> Result<Table, Error> {
    check_rows(basket.rows().len())?;
    if measure.is_some() && !settings.has_ensemble {
        let accepted = "left out, unless the options have start=ensemble";
        return Err(Error::argument("measure", "given", accepted));
    }
    // The table, and the columns that are in the making beside it.
    memory::expect_room(2 * basket.rows().len() * settings.width() * size_of::<f64>());
    let returns = portfolio_returns(basket, weights)?;
    let series = Series::named("the portfolio's returns", &returns)?;
    let measured = Measured::new(series, measure)?;
    let thresholds = filters::thresholds(series, settings.event)?;
    let next_events: Vec<Option<bool>> = (0..returns.len())
        .map(|period| {
            let next = returns.get(period + 1).filter(|_| !thresholds[period].is_nan())?;
            Some(is_breach(*next, thresholds[period]))
        })
        .collect();
    let filters = filters::Filters::new(series, &thresholds, settings, &run.stage(0.0, 0.5))?;
    let ensemble = || filters::ensemble(measured, &thresholds, settings, &run.stage(0.5, 0.7));
    let ensemble = settings.has_ensemble.then(ensemble).transpose()?;

    let mut builder = Builder::new(settings, returns.len())?;
    builder.add_moments(&returns);
    builder.add_garch(&filters.garch.volatility);
    run.report(0.8)?;
    builder.add_tail_shapes(&returns)?;
    run.report(0.9)?;
    builder.add_cross_section(basket)?;
    builder.add_interactions(basket.assets());
    builder.add_exceedances(&next_events);
    builder.add_distances(&thresholds, &filters);
    ensemble.iter().for_each(|column| builder.add(ENSEMBLE_PROBABILITY, &[], column));
    run.report(1.0)?;
    let (names, values) = builder.finish();
    Table::new(names, values, next_events)
}

pub(super) fn portfolio_returns(
    basket: Basket,
    weights: Option<Series>,
) -> Result<Vec<f64>, Error> {
    let Some(weights) = weights.map(Series::values) else {
        return Ok(basket.rows().map(columns::mean).collect());
    };
    Error::unless_length("weights", weights.len(), basket.assets(), "assets")?;
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(Error::argument("every weight", 0, "other than 0 for at least one asset"));
    }
    Ok(basket.rows().map(|row| row.iter().zip(weights).map(|(r, w)| r * w).sum()).collect())
}

/// 1 if the probability may only rise with this feature, -1 if it may only fall, 0 if it is free.
/// A name that is not one of ours is free.
pub(super) fn direction(name: &str) -> i8 {
    match stem(name).trim_end_matches(|c: char| c.is_ascii_digit() || c == '_') {
        "volatility"
        | "downside_volatility"
        | "range"
        | "volatility_ratio"
        | "garch_volatility"
        | "garch_change"
        | "garch_zscore"
        | "garch_volatility_of_volatility"
        | "gjr_volatility"
        | "ewma_volatility"
        | "downside_ewma_volatility"
        | "gpd_shape"
        | "gpd_shape_change"
        | "gpd_shape_zscore"
        | "dispersion"
        | "correlation"
        | "correlation_change"
        | "garch_times_shape"
        | "dispersion_times_volatility"
        | "warning_signs"
        | "exceedances"
        | "volatility_to_threshold"
        | "falling_share"
        | BLEND_PROBABILITY
        | ENSEMBLE_PROBABILITY
        | EWMA_PROBABILITY
        | GARCH_PROBABILITY => 1,
        "mean"
        | "minimum"
        | "skewness"
        | "return"
        | "worst_asset_return"
        | "periods_since_exceedance"
        | EVENT_THRESHOLD => -1,
        _ => 0,
    }
}
