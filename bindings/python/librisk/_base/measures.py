"""Columns that go with the returns row by row, and may have gaps where those have none."""

from typing import Any

import numpy as np

from librisk._base.inputs import Rows, _vector, aligned, frame_columns
from librisk._base.types import Array, Values, library_of
from librisk.errors import InvalidArgumentError, invalid


def with_gaps(name: str, data: Any) -> Array:
    """One series, with NaN where it is missing."""
    values, missing = _vector(name, data)
    return values if missing is None else np.where(missing, np.nan, values)


def check_same_rows(**inputs: Any) -> None:
    """Refuses pandas inputs whose indexes differ, and polars frames whose dates do."""
    indexes = [(name, x.index) for name, x in inputs.items() if library_of(x) == "pandas"]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            message = f"{name} and {indexes[0][0]} have different indexes; align them"
            raise InvalidArgumentError(message)
    dated = [
        (name, dates)
        for name, x in inputs.items()
        if library_of(x) == "polars" and len(x.shape) == 2
        if (dates := [column for column in x if column.dtype.is_temporal()])
    ]
    for name, dates in dated[1:]:
        if not all(a.equals(b) for a, b in zip(dates, dated[0][1], strict=False)):
            message = f"{name} and {dated[0][0]} have different dates; align them"
            raise InvalidArgumentError(message)


def matching_columns(name: str, data: Any, first: str, frame: Any, keys: list[Any]) -> list[Any]:
    """The column of `data` for each of `frame`: by name if both have names, or else in order."""
    columns = frame_columns(data)
    if columns is None:
        raise invalid(name, "one series", f"a table with a column for each column of {first}")
    check_same_rows(**{first: frame, name: data})
    names, wanted = (_names(x, default) for x, default in [(data, [*columns]), (frame, keys)])
    if names is None or wanted is None:
        if len(columns) != len(keys):
            accepted = f"{len(keys)}, as in {first}"
            raise invalid(f"the number of columns of {name}", len(columns), accepted)
        return list(columns.values())
    by_name = dict(zip(names, columns.values(), strict=True))
    if not set(wanted) <= set(names):
        raise invalid(name, f"for {names}", f"for the columns {wanted}")
    return [by_name[key] for key in wanted]


def _names(table: Any, keys: list[Any]) -> list[Any] | None:
    return getattr(table, "column_names", None) if library_of(table) == "numpy" else keys


def measured(returns: Values, measure: Values | None) -> tuple[Array, Array | None, Rows]:
    """Returns without their missing rows, and the readings of the rows that are left."""
    (values,), rows = aligned(keep_missing=measure is not None, returns=returns)
    if measure is None:
        return values, None, rows
    readings = with_gaps("measure", measure)
    if len(readings) != len(values):
        accepted = f"{len(values)}, the length of returns"
        raise invalid("the length of measure", len(readings), accepted)
    check_same_rows(returns=returns, measure=measure)
    kept = ~np.isnan(values)
    # The library could only locate a bad reading in what is left.
    for row in np.flatnonzero(kept & ((readings < 0) | (readings == np.inf)))[:1]:
        label = f" (at {rows.labels[row]})" if rows.library == "pandas" else ""
        raise invalid(f"measure[{row}]{label}", readings[row], "finite and at least 0, or missing")
    return (values, readings, rows) if kept.all() else (values[kept], readings[kept], rows[kept])
