"""A portfolio's risk through time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from librisk._api.covariance import with_columns_of
from librisk._api.forecast import count_windows, scored_columns
from librisk._api.portfolio import history
from librisk._base import Array, Matrix, Method, Progress, Run, fill, options
from librisk._base.inputs import ragged_matrix
from librisk._base.measures import check_same_rows
from librisk._results import PortfolioForecasts
from librisk.errors import InvalidArgumentError, invalid

__all__ = ["rolling_portfolio_risk"]


def _is_table(weights: Any) -> bool:
    if hasattr(weights, "shape"):
        return len(weights.shape) > 1
    return isinstance(weights, list | tuple) and any(np.ndim(row) for row in weights[:1])


def _by_row(weights: Matrix, returns: Matrix) -> Array:
    """The row of `weights` for each row of `returns`, or -1."""
    if not weights.rows.library == returns.rows.library == "pandas":
        return np.arange(weights.periods)
    if not weights.rows.labels.is_unique:
        raise InvalidArgumentError("the index of weights repeats a label; give one row a period")
    rows: Array = weights.rows.labels.get_indexer(returns.rows.labels)
    if (rows < 0).all():
        raise InvalidArgumentError("weights and returns have no row label in common")
    return rows


def _positions(weights: Any, data: Any, returns: Matrix, are_closing: bool) -> Array:
    """A row of weights for each row of `returns`, or one for all. `data` has the empty rows too."""
    if isinstance(weights, Mapping) or not _is_table(weights):
        return returns.per_asset("weights", weights)[None]
    given = ragged_matrix("weights", weights)
    places = range(given.assets)
    columns = dict(zip(given.keys, places, strict=True)) if given.keys and returns.keys else places
    values = given.values[:, returns.per_asset("weights", columns).astype(int)]
    if given.rows.library == "polars" and given.periods > 1:
        check_same_rows(returns=data, weights=weights)
    every = returns if returns.periods == len(data) else ragged_matrix("returns", data)
    rows = _by_row(given, every)
    values = np.where(rows[:, None] < 0, np.nan, values[rows])
    if len(values) in (1, returns.periods):
        return values
    if len(values) != every.periods:
        accepted = f"{returns.periods}, one for each row that has a return"
        raise invalid("the number of rows of weights", given.periods, accepted)
    kept = np.flatnonzero(~np.isnan(every.values).all(axis=1))
    if are_closing:
        # A period starts with the last weights that are known, also from a row without returns.
        known = np.where(np.isnan(values).all(axis=1), 0, np.arange(len(values)))
        kept = np.maximum(kept, np.maximum.accumulate(known)[np.append(kept[1:], len(values)) - 1])
    return np.asarray(values[kept])


def rolling_portfolio_risk(
    returns: Any,
    weights: Any,
    window: int,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    contributions: bool = False,
    weights_at: str | None = None,
    overlap: bool = False,
    covariance: str | None = None,
    decay: float | None = None,
    factors: int | None = None,
    missing: str | None = None,
    min_history: int | None = None,
    gaps: str | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> PortfolioForecasts:
    """Forecasts the risk of each period's positions from the window of periods before it.

    `weights` is one set for all periods, or a table of those held during each. With
    `weights_at="close"` a row is held during the next period. Frames are matched by their columns,
    and pandas frames by their index too: a period that `weights` lacks has no estimate.

    The keywords from `covariance` to `seed` are those of `portfolio_risk`.
    """
    table, horizon = history(returns, missing), Method(method).horizon
    held = _positions(weights, returns, table, str(weights_at).strip().lower() == "close")
    count = count_windows(window, table.periods)
    settings = options(
        **dict(contributions=contributions, weights_at=weights_at, overlap=overlap),
        **dict(covariance=covariance, decay=decay, factors=factors),
        **dict(missing=missing, min_history=min_history, gaps=gaps, seed=seed),
    )
    data = (table.values, table.periods, table.assets, held, len(held))
    arguments = (*data, window, confidence, method, settings, Run(threads, progress))
    shape = (count, table.assets) if contributions else None
    parts = {"component_var": shape, "component_es": shape}
    found = fill("risk_rolling_portfolio_risk", count, *arguments, **parts)
    for row in np.flatnonzero(found["asset"] >= 0):
        asset = found["asset"][row]
        name = repr(table.keys[asset]) if table.keys else f"asset {asset} (from 0)"
        found["status"][row] += f" for {name}"

    scored = slice(0, max(count - horizon, 0), 1 if overlap else horizon)
    rows, fields = table.rows[window:][scored], scored_columns(found, scored)
    for name in parts:
        fields[name] = fields[f"next_{name}"] = None
        if contributions:
            fields[name] = with_columns_of(table, found[name][scored], rows.labels)
            fields[f"next_{name}"] = table.asset_rows.column(name, found[name][-1])
    return PortfolioForecasts._over(rows, fields)
