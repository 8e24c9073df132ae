//! The probability of an event under the core's ensemble, which can take a measure.

use crate::warning::{FeatureSettings, settings::GARCH_MIN_OBS};
use risk_core::{
    Error, Measured, Method, Run, Series,
    memory::Gather,
    method::{Fit, Window},
};
use std::ops::Range;

/// Enough fits to fill the SIMD lanes.
const FITS_PER_TASK: usize = 32;

/// At each close, the probability of a return below minus its threshold. The windows and refits are
/// those of the GARCH features.
pub fn probabilities(
    data: Measured,
    thresholds: &[f64],
    settings: &FeatureSettings,
    run: &Run,
) -> Result<Vec<f64>, Error> {
    // The version is pinned, since stored models start from this column.
    let method: Method = format!("ensemble(version=2, min_obs={GARCH_MIN_OBS})").parse()?;
    let window = |period: usize| -> Result<Window, Error> {
        let rows = (period + 1).saturating_sub(settings.garch_window)..period + 1;
        let returns = Series::new(&data.returns().values()[rows.clone()])?;
        Ok(Measured::new(returns, data.measure().map(|measure| &measure[rows]))?.into())
    };
    let (periods, step) = (thresholds.len(), settings.refit_every);
    let firsts = (GARCH_MIN_OBS - 1..periods).step_by(step);
    let spells: Vec<Range<usize>> = firsts.map(|first| first..periods.min(first + step)).gather();
    let tasks: Vec<_> = spells.chunks(FITS_PER_TASK).gather();
    let parts = run.map(tasks.len(), |task| {
        let windows: Vec<Window> = tasks[task].iter().map(|x| window(x.start)).try_gather()?;
        let mut part = Vec::new();
        for (fit, spell) in method.forecaster().fit_many(&windows).iter().zip(tasks[task]) {
            for period in spell.clone() {
                let law = match fit {
                    Ok(Fit::Model(model)) if !thresholds[period].is_nan() => {
                        model.predict(window(period)?).ok()
                    }
                    _ => None,
                };
                part.push(law.map_or(f64::NAN, |law| law.pit(-thresholds[period])));
            }
        }
        Ok::<_, Error>(part)
    })?;
    let mut column = vec![f64::NAN; periods.min(GARCH_MIN_OBS - 1)];
    for part in parts {
        column.extend(part?);
    }
    Ok(column)
}
