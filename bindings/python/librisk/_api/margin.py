"""Initial margin as clearing houses model it, its swings, and the backtest of overlapping P&L."""

from typing import Any

import numpy as np

from librisk._api.backtest import ZONES
from librisk._base import (
    Progress,
    Run,
    Values,
    aligned,
    call,
    fill,
    matrix,
    options,
    per_column,
    series,
)
from librisk._results import Margin, OverlappingBacktest, Procyclicality, RollingMargin
from librisk.errors import NoEstimateError

__all__ = ["margin_procyclicality", "overlapping_backtest", "rolling_margin"]


def rolling_margin(
    returns: Any,
    weights: Values,
    window: int,
    confidence: float = 0.99,
    *,
    horizon: int | None = None,
    statistic: str | None = None,
    decay: float | None = None,
    residual_cap: float | None = None,
    buffer: float | None = None,
    stress_weight: float | None = None,
    stress_window: int | None = None,
    floor_window: int | None = None,
    quantile: str | None = None,
    es: str | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> RollingMargin:
    """A portfolio's initial margin for each period, by filtered historical simulation over a margin
    period of overlapping days.

    The tools against procyclicality are off unless given, as in `buffer=0.25`,
    `stress_weight=0.25` or `floor_window=2520`. `next` is the margin for the coming period.
    """
    table = matrix("returns", returns)
    settings = options(
        horizon=horizon,
        statistic=statistic,
        decay=decay,
        residual_cap=residual_cap,
        buffer=buffer,
        stress_weight=stress_weight,
        stress_window=stress_window,
        floor_window=floor_window,
        quantile=quantile,
        es=es,
    )
    held = (table.values, table.periods, table.assets, table.per_asset("weights", weights))
    how = (window, confidence, settings, Run(threads, progress))
    found = fill("risk_rolling_margin", table.periods + 1, *held, *how)
    first = int(np.argmax(found["status"] != found["status"][0]))
    if not first:
        raise NoEstimateError(f"too few rows: {table.periods}, which do not fill every window")
    coming = Margin._of({name: found[name].item(-1) for name in Margin._fields()})
    periods = {name: values[first:-1] for name, values in found.items()}
    return RollingMargin._over(table.rows[first:], periods, next=coming)


@per_column
def margin_procyclicality(margin: Values, periods: int) -> Procyclicality:
    """The peak-to-trough ratio of a series of margins, and their largest rise within `periods`
    periods.
    """
    values, _ = series("margin", margin)
    return Procyclicality._of(call("risk_margin_procyclicality", values, len(values), periods))


def overlapping_backtest(
    returns: Values,
    var: Values,
    confidence: float,
    horizon: int,
    *,
    paths: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> OverlappingBacktest:
    """The traffic light and p-value of a VaR or a margin whose outcomes each span `horizon` periods
    and start one period apart.
    """
    columns, _ = aligned(returns=returns, var=var)
    how = (confidence, horizon, options(paths=paths, seed=seed), Run(threads, progress))
    found = call("risk_overlapping_backtest", *columns, len(columns[0]), *how)
    return OverlappingBacktest._of(found, zone=ZONES[found["zone"]])
