"""Extreme values. These functions take losses, so negate returns."""

from librisk._base import (
    Values,
    call,
    constants,
    fill,
    options,
    per_column,
    series,
)
from librisk._results import GpdFit, HillEstimate, MeanExcess, ThresholdSensitivity

__all__ = ["gpd_fit", "hill_estimator", "mean_excess", "threshold_sensitivity"]

_MEAN_EXCESS_QUANTILES = tuple(percent / 100 for percent in range(50, 100))
_SENSITIVITY_QUANTILES = (0.8, 0.85, 0.875, 0.9, 0.925, 0.95, 0.975, 0.99)


@per_column
def gpd_fit(
    losses: Values,
    threshold_loss: float | None = None,
    *,
    threshold_quantile: float | None = None,
    estimator: str | None = None,
) -> GpdFit:
    """Fits the losses above a threshold, by default their 0.9 quantile.

    `estimator="pwm"` uses probability-weighted moments instead of maximum likelihood.
    """
    values, _ = series("losses", losses)
    settings = options(threshold_quantile=threshold_quantile, estimator=estimator)
    return GpdFit._of(call("risk_gpd_fit", values, len(values), threshold_loss, settings))


@per_column
def mean_excess(losses: Values, quantiles: Values = _MEAN_EXCESS_QUANTILES) -> MeanExcess:
    """The mean excess over each quantile of the losses."""
    (values, rows), levels = series("losses", losses), constants("quantiles", quantiles)
    found = fill("risk_mean_excess", len(levels), values, len(values), levels, len(levels))
    return MeanExcess._over(rows.unlabelled(), found, threshold_quantile=levels.copy())


@per_column
def threshold_sensitivity(
    losses: Values,
    confidence: float,
    quantiles: Values = _SENSITIVITY_QUANTILES,
    *,
    estimator: str | None = None,
) -> ThresholdSensitivity:
    """The Pareto fit, VaR and ES above each quantile of the losses."""
    (values, rows), levels = series("losses", losses), constants("quantiles", quantiles)
    arguments = (values, len(values), confidence, levels, len(levels), options(estimator=estimator))
    found = fill("risk_threshold_sensitivity", len(levels), *arguments)
    return ThresholdSensitivity._over(rows.unlabelled(), found, threshold_quantile=levels.copy())


@per_column
def hill_estimator(losses: Values, k: int) -> HillEstimate:
    """Hill's estimator on the `k` largest losses."""
    values, _ = series("losses", losses)
    return HillEstimate._of(call("risk_hill_estimator", values, len(values), k))
