"""VaR and ES: for one window, and rolling through a series."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from librisk._api.coverage import breach_flags
from librisk._base import (
    Array,
    Method,
    Progress,
    Rows,
    Run,
    Values,
    call,
    constants,
    fill,
    measured,
    per_column,
)
from librisk._base.calls import number
from librisk._base.notices import caution
from librisk._base.types import Frame, refuse_lazy
from librisk._results import Forecast, RollingForecasts
from librisk.errors import from_status, invalid

__all__ = ["expected_shortfall", "forecast", "rolling_risk", "value_at_risk"]

_TOO_FEW_ROWS = 101


@per_column
def value_at_risk(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    measure: Values | None = None,
) -> float:
    """The loss that the next period exceeds with probability 1 - confidence."""
    values, readings, _ = measured(returns, measure)
    found = call("risk_forecast_with", values, readings, len(values), confidence, method)
    caution(found["caution"])
    return float(found["var"])


@per_column
def expected_shortfall(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    measure: Values | None = None,
) -> float:
    """The mean loss of the next period, over its worst 1 - confidence of outcomes."""
    values, readings, _ = measured(returns, measure)
    found = call("risk_forecast_with", values, readings, len(values), confidence, method)
    if math.isnan(found["es"]):
        # This raises the reason.
        call("risk_expected_shortfall_with", values, readings, len(values), confidence, method)
    caution(found["caution"])
    return float(found["es"])


@per_column
def forecast(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    measure: Values | None = None,
) -> Forecast:
    """VaR, ES and volatility of the next period, from one fit."""
    values, readings, _ = measured(returns, measure)
    return Forecast._of(
        call("risk_forecast_with", values, readings, len(values), confidence, method)
    )


@overload
def rolling_risk(returns: Frame, /, *args: Any, **kwargs: Any) -> Any: ...
@overload
def rolling_risk(
    returns: Values, window: int, confidence: float = ..., *args: Any, **kwargs: Any
) -> RollingForecasts: ...
@overload
def rolling_risk(
    returns: Values, window: int, confidence: Sequence[float], *args: Any, **kwargs: Any
) -> dict[float, RollingForecasts]: ...
@per_column
def rolling_risk(
    returns: Values,
    window: int,
    confidence: float | Sequence[float] = 0.95,
    method: str | Method = "historical",
    *,
    measure: Values | None = None,
    overlap: bool = False,
    threads: int = 1,
    progress: Progress = False,
) -> Any:
    """Forecasts each period from the window of periods before it.

    With `horizon=h` in the method, every h-th forecast is made, as a backtest needs, unless
    `overlap` is set. A list of confidences gives a dict with a table for each, from one fit.
    """
    values, readings, rows = measured(returns, measure)
    horizon, count = Method(method).horizon, count_windows(window, len(values))
    refuse_lazy(confidence)
    given: Any = confidence
    levels = (
        constants("confidence", given)
        if np.ndim(given)
        else np.array([number("confidence", given)])
    )
    step = 1 if overlap else horizon
    arguments = (values, readings, len(values), window, step, levels, len(levels), method)
    made, periods = (count - 1) // step + 1, slice(0, max(count - horizon, 0), step)
    found = fill("risk_rolling_with", made * len(levels), *arguments, Run(threads, progress))
    scored = periods if overlap else slice(0, made - 1)

    def table(level: int) -> RollingForecasts:
        own = {name: np.ascontiguousarray(x[level :: len(levels)]) for name, x in found.items()}
        return scored_table(rows[window:][periods], own, scored)

    if not np.ndim(given):
        return table(0)
    return {float(level): table(place) for place, level in enumerate(levels)}


def count_windows(window: int, rows: int) -> int:
    """The number of forecasts in a rolling run, with that of the coming period."""
    if not isinstance(window, numbers.Integral) or window < 1:
        raise invalid("window", repr(window), "an integer, at least 1")
    if window > rows:
        raise from_status(_TOO_FEW_ROWS, f"too few rows: {rows}, where {window} are needed")
    return rows - window + 1


def scored_columns(found: dict[str, Array], scored: slice) -> dict[str, Any]:
    """The fields of the forecasts that are `scored`, with the last of all as the next."""
    columns = {name: column[scored] for name, column in found.items()}
    ret, var = columns["ret"], columns["var"]
    breach, known = np.zeros(len(var), bool), np.isfinite(var) & np.isfinite(ret)
    breach[known] = breach_flags(ret[known], var[known])
    if not known.all():
        breach = np.ma.array(breach, mask=~known)
    last = {name: column[-1:].tolist()[0] for name, column in found.items()}
    return columns | {"breach": breach, "next": last, "next_status": last["status"]}


def scored_table(rows: Rows, found: dict[str, Array], scored: slice) -> RollingForecasts:
    """Those fields as a table."""
    return RollingForecasts._over(rows, scored_columns(found, scored))
