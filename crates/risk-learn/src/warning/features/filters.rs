//! The columns that come from the core's forecasts: the event's threshold, and volatilities.

use crate::warning::{
    FeatureSettings,
    settings::{Event, GARCH_MIN_OBS},
};
use risk_core::{Error, Forecast, Measured, Method, Rolling, Run, Series, forecast_growing};

/// Periods in one task, so that a long history reports its progress.
const PERIODS_PER_TASK: usize = 4096;
/// The returns that an exponential average sees. The rest would have a weight of 2e-7.
const EWMA_WINDOW: usize = 250;
const EWMA: &str = "ewma(min_obs=20)";
/// The same decay, with four times the weight on a loss as on a gain.
const DOWNSIDE_EWMA: &str =
    "gjr(mean=zero, omega=0, alpha1=0.024, gamma1=0.072, beta1=0.94, min_obs=20, check=false)";

/// At each close, the loss beyond which the next return is an event.
pub fn thresholds(returns: Series, event: Event) -> Result<Vec<f64>, Error> {
    let periods = returns.values().len();
    let (confidence, window) = match event {
        Event::Loss(loss) => return Ok(vec![loss; periods]),
        Event::HistoricalVar { confidence, window } => (confidence, window),
    };
    let mut thresholds = vec![f64::NAN; periods];
    Rolling::new(returns, window, confidence, &Method::default())?.for_each(|index, forecast| {
        thresholds[window - 1 + index] = forecast.map_or(f64::NAN, |forecast| forecast.var);
    });
    Ok(thresholds)
}

/// What one model says at each close about the next period.
pub struct Filtered {
    pub volatility: Vec<f64>,
    /// Of an event.
    pub probability: Vec<f64>,
}

impl Filtered {
    fn new(
        data: Measured,
        thresholds: &[f64],
        method: &str,
        window: usize,
        run: &Run,
    ) -> Result<Self, Error> {
        let method: Method = method.parse()?;
        let level = |period: usize| Some(-thresholds[period]).filter(|level| !level.is_nan());
        let parts = run.map(thresholds.len().div_ceil(PERIODS_PER_TASK), |task| {
            let first = task * PERIODS_PER_TASK;
            let periods = first..thresholds.len().min(first + PERIODS_PER_TASK);
            forecast_growing(data, periods, window, &method, level)
        })?;
        let column = |read: fn(Forecast) -> Option<f64>| {
            let forecasts = parts.iter().flatten();
            forecasts.map(|forecast| forecast.ok().and_then(read).unwrap_or(f64::NAN)).collect()
        };
        Ok(Self {
            volatility: column(|forecast| forecast.volatility),
            probability: column(|forecast| forecast.pit),
        })
    }
}

fn fit_options(settings: &FeatureSettings) -> String {
    format!("min_obs={GARCH_MIN_OBS}, refit_every={}", settings.refit_every)
}

/// At each close, the ensemble's probability of an event. Its version is pinned, since stored models
/// start from this column.
pub fn ensemble(
    data: Measured,
    thresholds: &[f64],
    settings: &FeatureSettings,
    run: &Run,
) -> Result<Vec<f64>, Error> {
    let method = format!("ensemble(version=2, {})", fit_options(settings));
    Ok(Filtered::new(data, thresholds, &method, settings.garch_window, run)?.probability)
}

pub struct Filters {
    pub garch: Filtered,
    pub gjr: Filtered,
    pub ewma: Filtered,
    pub downside_ewma: Filtered,
}

impl Filters {
    pub fn new(
        returns: Series,
        thresholds: &[f64],
        settings: &FeatureSettings,
        run: &Run,
    ) -> Result<Self, Error> {
        let filter = |stage: u8, method: &str, window: usize| {
            let run = run.stage(f64::from(stage) / 4.0, f64::from(stage + 1) / 4.0);
            Filtered::new(returns.into(), thresholds, method, window, &run)
        };
        let fitted = fit_options(settings);
        Ok(Self {
            garch: filter(0, &format!("garch({fitted})"), settings.garch_window)?,
            gjr: filter(1, &format!("gjr({fitted})"), settings.garch_window)?,
            ewma: filter(2, EWMA, EWMA_WINDOW)?,
            downside_ewma: filter(3, DOWNSIDE_EWMA, EWMA_WINDOW)?,
        })
    }
}
