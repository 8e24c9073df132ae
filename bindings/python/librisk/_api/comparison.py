"""Loss functions, and the tests that compare models by them."""

import numpy as np

from librisk._base import (
    Column,
    Progress,
    Run,
    Values,
    aligned,
    call,
    fill,
    invoke,
    matrix,
    options,
)
from librisk._results import DieboldMariano, ModelConfidenceSet

__all__ = [
    "diebold_mariano",
    "fz0_loss",
    "model_confidence_set",
    "period_fz0_loss",
    "period_quantile_loss",
    "quantile_loss",
]


def _mean_loss(function: str, confidence: float, **inputs: Values) -> float:
    columns, _ = aligned(keep_missing=False, **inputs)
    return float(call(function, *columns, len(columns[0]), confidence))


def _period_losses(function: str, confidence: float, **inputs: Values) -> Column:
    columns, rows = aligned(keep_missing=True, **inputs)
    known = ~np.isnan(columns).any(axis=0)
    found, losses = np.empty(known.sum()), np.full(known.shape, np.nan)
    invoke(function, *(column[known] for column in columns), len(found), confidence, found)
    losses[known] = found
    return rows.column("loss", losses)


def quantile_loss(returns: Values, var: Values, confidence: float) -> float:
    """The mean quantile (pinball) loss of VaR forecasts.

    Lower is better.
    """
    return _mean_loss("risk_quantile_loss", confidence, returns=returns, var=var)


def fz0_loss(returns: Values, var: Values, es: Values, confidence: float) -> float:
    """The mean FZ0 loss of VaR and ES forecasts, which needs every ES above 0.

    Lower is better.
    """
    return _mean_loss("risk_fz0_loss", confidence, returns=returns, var=var, es=es)


def period_quantile_loss(returns: Values, var: Values, confidence: float) -> Column:
    """Each period's quantile loss.

    It is missing where an input is, so that models stay in step.
    """
    return _period_losses("risk_period_quantile_loss", confidence, returns=returns, var=var)


def period_fz0_loss(returns: Values, var: Values, es: Values, confidence: float) -> Column:
    """Each period's FZ0 loss, which needs an ES above 0.

    It is missing where an input is.
    """
    return _period_losses("risk_period_fz0_loss", confidence, returns=returns, var=var, es=es)


def diebold_mariano(loss_a: Values, loss_b: Values, *, lags: int | None = None) -> DieboldMariano:
    """Tests that two models have the same expected loss, with a Newey-West variance."""
    (a, b), _ = aligned(loss_a=loss_a, loss_b=loss_b)
    return DieboldMariano._of(call("risk_diebold_mariano", a, b, len(a), options(lags=lags)))


def model_confidence_set(
    losses: Values,
    *,
    significance: float | None = None,
    statistic: str | None = None,
    block: int | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> ModelConfidenceSet:
    """The models that may be the best, from each period's loss of each.

    `losses` has a column for each model. `statistic` is "range" or "max", and `block` is the
    bootstrap's mean block length.
    """
    table = matrix("losses", losses)
    settings = options(
        significance=significance, statistic=statistic, block=block, resamples=resamples, seed=seed
    )
    arguments = (table.values, table.periods, table.assets, settings, Run(threads, progress))
    return ModelConfidenceSet._over(
        table.asset_rows, fill("risk_model_confidence_set", table.assets, *arguments)
    )
