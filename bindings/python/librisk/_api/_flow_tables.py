"""The rows that a flow takes, and the table of its backtests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from librisk._api.forecast import scored_table
from librisk._base import Array, Rows, aligned, fill, matrix
from librisk._base.inputs import frame_columns
from librisk._base.types import refuse_lazy
from librisk._results import RollingForecasts
from librisk.errors import invalid


@dataclass(frozen=True)
class Observations:
    """Returns and features without their missing rows."""

    returns: Array
    """One series, or a row for each period."""
    rows: Rows
    asset_names: list[Any] | None
    struct: dict[str, Any]
    """The `risk_flow_data`."""


def _feature_columns(features: Any) -> Mapping[str, Any]:
    refuse_lazy(features)
    if features is None or isinstance(features, Mapping):
        return features or {}
    if not hasattr(features, "columns"):
        raise invalid("features", f"a {type(features).__name__}", "a frame, or a dict of series")
    return frame_columns(features) or {}


def observations(returns: Any, features: Any, order: list[Any] | None) -> Observations:
    """Skips a row that lacks its returns or any feature. Named columns are put in `order`."""
    refuse_lazy(returns)
    if not hasattr(returns, "shape"):
        returns = np.asarray(returns, object if None in returns else None)
    columns, names, is_table = {"returns": returns}, None, len(returns.shape) > 1
    if is_table:
        names, by_key = matrix("returns", returns).keys, frame_columns(returns) or {}
        by_key = dict(zip(names or by_key, by_key.values(), strict=True))
        if names and order and set(names) != set(order):
            raise invalid("the list of columns", names, f"the flow's own, {order}")
        keys = order if names and order else by_key
        columns = {f"returns[{key!r}]": by_key[key] for key in keys}
    if not columns:
        raise invalid("returns", "without columns", "a table with a column for each asset")
    named = _feature_columns(features)
    inputs = columns | {f"features[{name!r}]": column for name, column in named.items()}
    arrays, rows = aligned(keep_missing=False, **inputs)
    values = np.column_stack(arrays[: len(columns)]) if is_table else arrays[0]
    struct = {
        "returns": values,
        "len": len(values),
        "assets": len(columns),
        "features": np.column_stack(arrays[len(columns) :]) if named else None,
        "feature_names": list(named),
        "feature_count": len(named),
    }
    return Observations(values, rows, names, struct)


def backtest_table(
    function: str, data: Observations, first: int, horizon: int, *arguments: Any
) -> RollingForecasts:
    """Calls a backtest that forecasts the periods from `first` on."""
    for name, value, least in (("window", first, 0), ("horizon", horizon, 1)):
        if not isinstance(value, int | np.integer) or value < least:
            raise invalid(name, repr(value), "an integer, at least 1")
    count = max(len(data.returns) - first, 0) // horizon
    found = fill(function, count + 1, *arguments)
    found["volatility"] = np.full(count + 1, np.nan)
    return scored_table(data.rows[first::horizon][:count], found, slice(count))
