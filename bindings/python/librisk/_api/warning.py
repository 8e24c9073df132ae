"""Early warning of tail events. docs/early-warning.md lists the options and the features."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

import numpy as np

from librisk._base import (
    Column,
    Handle,
    Progress,
    Rows,
    Run,
    Values,
    call,
    fill,
    inputs,
    invoke,
    matrix,
    measured,
)
from librisk._base import options as option_text
from librisk._base.inputs import aligned, frame_columns, polars_series
from librisk._base.measures import check_same_rows
from librisk._base.stored import Stored
from librisk._base.types import Array, Frame, library_of
from librisk._results import (
    TailWarningExplanations,
    TailWarningImportance,
    TailWarnings,
    TailWarningSensitivity,
)
from librisk.errors import invalid

__all__ = [
    "TailWarningModel",
    "tail_warning",
    "tail_warning_explain",
    "tail_warning_features",
    "tail_warning_fit",
    "tail_warning_importance",
    "tail_warning_predict",
    "tail_warning_sensitivity",
]

_LABEL = "next_event"
_SENSITIVITY_ROWS = 9


class TailWarningModel(Stored):
    """A trained model: the result of `tail_warning_fit`, or of `from_bytes`."""

    _save = "risk_tail_warning_model_save"
    _load = "risk_tail_warning_model_load"

    def __init__(self) -> None:
        raise TypeError("use tail_warning_fit or TailWarningModel.from_bytes")

    @property
    def features(self) -> list[str]:
        """The names of the features that it needs."""
        return _names("risk_tail_warning_model_feature", self)

    def __repr__(self) -> str:
        return f"TailWarningModel of {len(self.features)} features"


def _names(function: str, handle: Handle) -> list[str]:
    return list(takewhile(bool, (invoke(function, handle, index) for index in count())))


def _portfolio(
    returns: Any, weights: Values | None, measure: Values | None
) -> tuple[tuple[Any, ...], Rows]:
    """The arguments `returns, measure, len, assets, weights`. One series is a basket of one."""
    if len(getattr(returns, "shape", ())) == 1 or (
        isinstance(returns, list | tuple) and not any(map(np.ndim, returns[:1]))
    ):
        values, readings, rows = measured(returns, measure)
        basket = matrix("returns", values[:, None])
    else:
        basket = matrix("returns", returns)
        readings, rows = None if measure is None else _readings(returns, measure), basket.rows
    shares = None if weights is None else basket.per_asset("weights", weights)
    return (basket.values, readings, basket.periods, basket.assets, shares), rows


def _readings(returns: Frame, measure: Values) -> Array | None:
    """The measure without the rows that a basket skips."""
    check_same_rows(returns=returns, measure=measure)
    table, missing = inputs._table("returns", returns)
    skipped = False if missing is None else missing.all(axis=1)
    return measured(np.ma.masked_array(np.zeros(table.periods), skipped), measure)[1]


def _frame(rows: Rows, names: list[str], values: Array) -> Any:
    """A frame of the input's library, or else a dict of arrays."""
    if rows.library == "pandas":
        import pandas as pd

        return pd.DataFrame(values, rows.labels, names)
    columns = dict(zip(names, values.T, strict=True))
    if rows.library == "polars":
        import polars as pl

        return pl.DataFrame([polars_series(*column) for column in columns.items()])
    return columns


def _table(features: Any, *, labelled: bool = False) -> tuple[Handle, Rows]:
    """The library's copy of a frame or a dict of columns, in which NaN is missing."""
    is_frame = library_of(features) != "numpy"
    columns = frame_columns(features) if is_frame else features
    if not isinstance(columns, Mapping) or not set(columns) - {_LABEL}:
        raise invalid("features", f"a {type(features).__name__}", "a frame or a dict of columns")
    if labelled and _LABEL not in columns:
        raise invalid(f"the column {_LABEL}", "absent", "among the features, as 0, 1 or missing")
    names = [name for name in columns if name != _LABEL]
    wanted = [*names, _LABEL] if labelled else names
    given = {f"features[{name!r}]": _nan_as_missing(columns[name]) for name in wanted}
    arrays, rows = aligned(keep_missing=True, **given)
    events = arrays.pop() if labelled else None
    values = np.column_stack(arrays)
    return Handle._adopt(call("risk_features_new", values, *values.shape, names, events)), rows


def _nan_as_missing(column: Any) -> Any:
    if type(column) is np.ndarray and column.dtype.kind == "f":
        return np.ma.masked_where(np.isnan(column), column)
    return column


def tail_warning(
    returns: Values | Frame,
    weights: Values | None = None,
    *,
    measure: Values | None = None,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> TailWarnings:
    """Walks forward: the probability that each period is a tail event, from earlier periods only.

    `returns` has a column for each asset, and `weights` defaults to equal shares. `options` are
    those of the features and of the model, such as `confidence=0.99`, and `explain=True`.
    `measure` has one reading of the portfolio's volatility for each row.
    """
    portfolio, rows = _portfolio(returns, weights, measure)
    text = option_text(**options)
    length = call("risk_tail_warning_rows", portfolio[2], text)
    names = _names("risk_features_name", Handle._adopt(call("risk_tail_warning_names", text)))
    explain = str(options.get("explain")).strip().lower() == "true"
    arguments = (*portfolio, text, length, Run(threads, progress))
    wide = (length, len(names)) if explain else None
    found = fill("risk_tail_warning_with", length, *arguments, contributions=wide)
    rows = rows[portfolio[2] - length + 1 :]
    past = {name: column[:-1] for name, column in found.items()}
    coming = {name: column[-1:].tolist()[0] for name, column in found.items()}
    if explain:
        past["contributions"] = _frame(rows, names, past["contributions"])
        coming["contributions"] = dict(zip(names, coming["contributions"], strict=True))
    else:
        past["contributions"] = coming["contributions"] = None
    return TailWarnings._over(rows, past, event=past["event"] == 1, next=coming)


def tail_warning_sensitivity(
    returns: Values | Frame,
    weights: Values | None = None,
    *,
    measure: Values | None = None,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> TailWarningSensitivity:
    """The scores of `tail_warning` for three lengths of the windows and three EVT thresholds."""
    portfolio, rows = _portfolio(returns, weights, measure)
    arguments = (*portfolio, option_text(**options), Run(threads, progress))
    found = fill("risk_tail_warning_sensitivity_with", _SENSITIVITY_ROWS, *arguments)
    return TailWarningSensitivity._over(rows.unlabelled(), found)


def tail_warning_features(
    returns: Values | Frame,
    weights: Values | None = None,
    *,
    measure: Values | None = None,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> Any:
    """The features known at each close, and whether the period after it was an event.

    The result is a pandas or polars frame like the input, or else a dict of arrays. Its last
    column is `next_event`.
    """
    portfolio, rows = _portfolio(returns, weights, measure)
    arguments = (*portfolio, option_text(**options), Run(threads, progress))
    table = Handle._adopt(call("risk_tail_warning_features_with", *arguments))
    shape = call("risk_features_shape", table)
    found = fill("risk_features_read", shape["rows"], table, values=tuple(shape.values()))
    values = np.column_stack([found["values"], found[_LABEL]])
    return _frame(rows, [*_names("risk_features_name", table), _LABEL], values)


def tail_warning_fit(
    features: Frame | Mapping[str, Values],
    *,
    threads: int = 1,
    progress: Progress = False,
    **options: object,
) -> TailWarningModel:
    """Trains and calibrates a model on features and their `next_event`.

    `next_event` is the label; every other column is a feature.
    """
    table, _ = _table(features, labelled=True)
    run = Run(threads, progress)
    return TailWarningModel._adopt(
        call("risk_tail_warning_fit", table, option_text(**options), run)
    )


def tail_warning_predict(
    model: TailWarningModel, features: Frame | Mapping[str, Values], *, threads: int = 1
) -> Column:
    """The probability that the period after a row of features is an event."""
    table, rows = _table(features)
    found = fill("risk_tail_warning_predict", len(rows.labels), model, table, Run(threads))
    return rows.column("probability", found["probability"])


def tail_warning_explain(
    model: TailWarningModel, features: Frame | Mapping[str, Values], *, threads: int = 1
) -> TailWarningExplanations:
    """A prediction with its exact Shapley values."""
    (table, rows), names = _table(features), _names("risk_tail_warning_model_feature", model)
    wide = (len(rows.labels), len(names))
    arguments = (model, table, Run(threads))
    found = fill("risk_tail_warning_explain", wide[0], *arguments, contributions=wide)
    contributions = _frame(rows, names, found["contributions"])
    return TailWarningExplanations._over(rows, found, contributions=contributions)


def tail_warning_importance(
    model: TailWarningModel, features: Frame | Mapping[str, Values], *, threads: int = 1
) -> TailWarningImportance:
    """Ranks the model's features over the rows that have a prediction."""
    (table, rows), names = _table(features), _names("risk_tail_warning_model_feature", model)
    found = fill("risk_tail_warning_importance", len(names), model, table, Run(threads))
    ranked = np.array(names, object)[found["feature"]]
    return TailWarningImportance._over(rows.unlabelled(), found, feature=ranked)
