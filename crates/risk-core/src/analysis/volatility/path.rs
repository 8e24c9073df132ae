//! A fitted model's view of each period of its own sample.

use crate::{
    Confidence, Error, Estimate, Measured, Method, backtest::is_breach, memory::Gather,
    predictive::Risk, stale::deviation_with_zeros,
};

/// One period of the in-sample path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathRow {
    /// The period's position in the returns.
    pub index: usize,
    /// Its conditional volatility.
    pub volatility: f64,
    /// Its return less the conditional mean, over the volatility.
    pub residual: f64,
    /// Its VaR.
    pub var: f64,
    /// Its ES.
    pub es: Estimate<f64>,
    /// Whether its return breached the VaR.
    pub breach: bool,
    /// For a model with two regimes, the probability that it was in the more volatile one, given
    /// the returns up to and including its own.
    pub regime_probability: Option<f64>,
}

/// Fits the method once and lists every period that has a residual.
///
/// This is not a backtest: the parameters have seen the whole sample.
///
/// # Errors
///
/// For a method that is no volatility model, a measure that it cannot use or lacks, or a
/// horizon above 1.
///
/// # Examples
///
/// ```
/// # let returns: Vec<f64> = (0..500).map(|day| f64::from(day * day).tan().cbrt() / 100.0).collect();
/// use risk_core::{Confidence, Method, Series, volatility::garch_path};
///
/// let path = garch_path(Series::new(&returns)?, Confidence::new(0.99)?, &Method::gjr().build()?)??;
/// assert_eq!(path.len(), returns.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn garch_path<'a>(
    returns: impl Into<Measured<'a>>,
    confidence: Confidence,
    method: &Method,
) -> Result<Estimate<Vec<PathRow>>, Error> {
    let data = returns.into();
    let filtering = method.require_volatility_model(data.measure().is_some())?;
    if method.horizon() != 1 {
        return Err(Error::argument("horizon", method.horizon(), "1 for an in-sample path"));
    }
    let returns = data.returns().values();
    Ok(method.fit_and_run(data.into(), true).and_then(|(fitted, path)| {
        let tail = filtering.predict_from(&*fitted, &path)?.traded_tail(confidence)?;
        let (lags, is_stale) =
            (fitted.mean().kind.lags(), method.zeros.probability(returns).is_some());
        let (mut trades, mut previous) = (0usize, 0.0);
        let rows = returns.iter().enumerate().map(|(index, &value)| {
            // A stale period has the forecast of the next one that trades.
            let period = trades.saturating_sub(lags);
            let scale = path.volatilities.get(period).copied().unwrap_or(path.volatility);
            let (mean, regimes) = (fitted.mean().after(previous), path.regimes.get(period));
            let has_traded = value != 0.0 || !is_stale;
            if has_traded {
                (trades, previous) = (trades + 1, value);
            }
            let tail = match filtering.changing_shock(&*fitted, regimes, scale) {
                None => tail,
                Some(shock) => shock
                    .placed(mean, scale)
                    .with_unchanged(path.unchanged)
                    .traded_tail(confidence)?,
            };
            let Risk { var, es } = tail.placed(mean, scale);
            let volatility = deviation_with_zeros(path.unchanged, mean, scale);
            let residual = (value - (1.0 - path.unchanged) * mean) / volatility;
            let breach = is_breach(value, var);
            let regime_probability =
                regimes.map(|x| if has_traded { x.filtered } else { x.predicted });
            Ok(PathRow { index, volatility, residual, var, es, breach, regime_probability })
        });
        let mut rows = rows.try_gather()?;
        rows.drain(..lags);
        Ok(rows)
    }))
}
