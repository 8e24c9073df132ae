"""The rows that a flow takes, and the results that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from librisk._api.forecast import RollingForecasts, scored_table
from librisk._base import Array, Column, Result, Rows, Table, aligned, fill, matrix
from librisk._base.inputs import frame_columns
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
    if features is None or isinstance(features, Mapping):
        return features or {}
    if not hasattr(features, "columns"):
        raise invalid("features", f"a {type(features).__name__}", "a frame, or a dict of series")
    return frame_columns(features) or {}


def observations(returns: Any, features: Any, order: list[Any] | None) -> Observations:
    """Skips a row that lacks its returns or any feature. Named columns are put in `order`."""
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


class FlowSummary(Result):
    """What describes a flow as a whole."""

    assets: int
    features: int
    observations: int
    parameters: int
    nu: float
    """The learned degrees of freedom of the base: the power of the far tails."""
    epochs: int
    best_epoch: int
    options: str


class FlowHistory(Table):
    """Mean log-likelihoods by epoch. Row 0 is the model before training."""

    train_loglik: Column
    validation_loglik: Column


class FlowRisk(Result):
    """VaR and ES with their bootstrap intervals, which are NaN too far out in the tail."""

    confidence: float
    var: float
    es: float
    es_to_var: float
    var_lower: float
    var_upper: float
    es_lower: float
    es_upper: float
    extrapolated: bool
    """Whether a feature is far outside its training range."""


class FlowTailTable(Table):
    """The fields of `FlowRisk` at four confidence levels."""

    confidence: Column
    var: Column
    es: Column
    es_to_var: Column
    var_lower: Column
    var_upper: Column
    es_lower: Column
    es_upper: Column
    extrapolated: Column


class FlowStatistics(Table):
    """A portfolio's return, with a row for each named set of scenarios."""

    mean: Column
    volatility: Column
    var_95: Column
    es_95: Column
    var_99: Column
    es_99: Column
    minimum: Column
    maximum: Column
    skewness: Column
    excess_kurtosis: Column
    extrapolated: Column


class FlowReplication(Result, eq=False):
    """A crisis and the scenarios generated around it."""

    comparison: FlowStatistics
    scenarios: Array
    """Each copy of the crisis, in the shape of its returns."""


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
