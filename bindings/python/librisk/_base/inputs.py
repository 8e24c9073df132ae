"""Arrays, series, frames and lists as float64, without their missing rows.

Missing is NaN or NA in pandas, null in polars, None in a list, and a masked element in NumPy.
Any other NaN is an error.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from librisk._base.dates import check_columns, check_index
from librisk._base.types import Array, Column, Library, Values, library_of, refuse_lazy
from librisk.errors import InvalidArgumentError, NotFiniteError, invalid


@dataclass(frozen=True)
class Rows:
    """Where the rows of a result came from, so that it can take the form of the input."""

    library: Library = "numpy"
    labels: Any = None
    """A pandas index, or positions in the input; None for a result whose rows are its own."""

    def __getitem__(self, which: slice | Array) -> "Rows":
        labels = self.labels
        if isinstance(labels, range) and not isinstance(which, slice):
            labels = np.arange(labels.start, labels.stop, labels.step)
        return replace(self, labels=labels[which])

    def unlabelled(self) -> "Rows":
        """For a result whose rows are not periods of the input."""
        return Rows(self.library)

    def column(self, name: str, values: Array) -> Column:
        """One value for each row, as a series of the input's library."""
        if self.library == "pandas":
            import pandas as pd

            return pd.Series(pandas_array(values), self.labels, name=name, copy=False)
        return polars_series(name, values) if self.library == "polars" else values


@dataclass(frozen=True)
class Matrix:
    """A row for each period and a column for each asset."""

    values: Array
    rows: Rows
    names: list[Any] | None
    input_names: list[Any] | None = None
    """Names that serve to match inputs, and do not label results: an Arrow table's, say."""

    @property
    def periods(self) -> int:
        return int(self.values.shape[0])

    @property
    def assets(self) -> int:
        return int(self.values.shape[1])

    @property
    def keys(self) -> list[Any] | None:
        """What other inputs are matched to."""
        return self.names or self.input_names

    def only(self, kept: Array) -> "Matrix":
        """The rows whose flag is set."""
        return self if kept.all() else replace(self, values=self.values[kept], rows=self.rows[kept])

    def named_by(self, *inputs: Values) -> "Matrix":
        """Assets without names take those of the first labelled input, if another has some too."""
        labelled = [labels for labels in map(labels_of, inputs) if labels is not None]
        named = [labels for labels in labelled if not _are_positions(labels)] or labelled
        if self.keys or len(labelled) < 2:
            return self
        are_comparable = len(named) > 1 or set(labelled[0]) == set(labelled[1])
        return replace(self, input_names=labelled[0]) if are_comparable else self

    def per_asset(self, name: str, values: Values) -> Array:
        """One number for each asset. A dict or a pandas series is matched to the column names."""
        keys, labels = self.keys, labels_of(values)
        if keys is not None and labels is not None and library_of(values) == "pandas":
            # Outside a frame's own library, pandas' default index means no labels.
            by_position = self.names is None and _are_positions(labels) and set(keys) != set(labels)
            if labels != keys and not by_position:
                values = by_label(name, values)
        if isinstance(values, Mapping):
            if keys is None:
                raise invalid(name, "given by name", "a list, since the assets have no names")
            if set(values) != set(keys) or len(values) != len(keys):
                raise invalid(name, f"for {list(values)}", f"for the columns {keys}")
            values = [values[asset] for asset in keys]
        numbers = constants(name, values)
        if len(numbers) != self.assets:
            accepted = f"{self.assets}, the number of assets"
            raise invalid(f"the length of {name}", len(numbers), accepted)
        return numbers

    @property
    def asset_rows(self) -> Rows:
        """For a result with one row for each asset."""
        return Rows(self.rows.library, self.names)


def labels_of(values: Any) -> list[Any] | None:
    """The keys of a dict, or the index of a pandas series."""
    if library_of(values) == "pandas":
        return list(values.index)
    return list(values) if isinstance(values, Mapping) else None


def _are_positions(labels: list[Any]) -> bool:
    return labels == list(range(len(labels)))


def by_label(name: str, values: Any) -> dict[Any, Any]:
    """A pandas series as a dict."""
    if not values.index.is_unique:
        raise invalid(f"the index of {name}", list(values.index), "free of repeats")
    return dict(values.to_dict())


def plain_array(column: Column) -> Array:
    """A result's column as an array. Flags of which some are missing come back masked."""
    values: Array = np.asanyarray(column)
    if values.dtype == object and str(column.dtype).lower() == "boolean":
        numbers, missing = _floats("flags", column)
        return np.ma.MaskedArray(numbers == 1, np.asarray(missing))
    return values


def pandas_array(values: Array) -> Any:
    """Masked flags as pandas' nullable booleans, and anything else as it is."""
    import pandas as pd

    return pd.array(values.tolist(), "boolean") if isinstance(values, np.ma.MaskedArray) else values


def polars_series(name: str, values: Array) -> Any:
    import polars as pl

    if isinstance(values, np.ma.MaskedArray):
        return pl.Series(name, values.tolist(), pl.Boolean)
    if values.dtype == object:
        return pl.Series(name, values.tolist())
    return pl.Series(name, values, nan_to_null=True)


def _floats(name: str, data: Any) -> tuple[Array, Array | None]:
    """The numbers, and which of them are missing if any can be."""
    library, missing = library_of(data), None
    if library == "polars":
        if not (data.dtype.is_numeric() or str(data.dtype) in ("Boolean", "Null")):
            raise invalid(name, f"of type {data.dtype}", "numeric")
        return data.cast(float).to_numpy(), data.is_null().to_numpy()
    if library == "pandas":
        missing = data.isna().to_numpy()
    elif hasattr(data, "mask") and isinstance(data, np.ma.MaskedArray):
        missing = np.ma.getmaskarray(data)
    elif hasattr(data, "null_count"):  # Arrow
        missing = np.asarray(data.is_null())
    try:
        values = np.asarray(list(data) if isinstance(data, Iterator) else data)
    except ValueError:
        raise invalid(name, "ragged", "numbers in rows of one length") from None
    if values.ndim == 0:
        raise invalid(name, f"a {type(data).__name__}", "an array, a series or a list")
    if values.dtype == object:
        if missing is None:
            missing = np.reshape([value is None for value in values.flat], values.shape) > 0
        values = np.where(missing, np.nan, values)
        for index, value in enumerate(values.flat):
            if not hasattr(value, "__float__") or isinstance(value, str | np.complexfloating):
                raise invalid(f"{name}[{index}]", repr(value), "a number")
    elif values.dtype.kind not in "biuf":
        raise invalid(name, f"of type {values.dtype}", "numeric")
    return values.astype(np.float64, copy=False), missing


def _vector(name: str, data: Any) -> tuple[Array, Array | None]:
    if len(getattr(data, "shape", ())) > 1:
        raise invalid(name, f"of shape {data.shape}", "one series")
    values, missing = _floats(name, data)
    if values.ndim > 1:
        raise invalid(name, f"of shape {values.shape}", "one series")
    return values, missing


def _check_finite(name: str, values: Array, missing: Array | None, rows: Rows) -> None:
    """Locates a bad value in the input, where the library could only locate it in what is left."""
    fine = np.isfinite(values) if missing is None else np.isfinite(values) | missing
    if not fine.all():
        place = tuple(np.argwhere(~fine)[0])
        label = f" (at {rows.labels[place[0]]})" if rows.library == "pandas" else ""
        where = f"{name}[{', '.join(map(str, place))}]{label}"
        value = "NaN" if np.isnan(values[place]) else values[place]
        raise NotFiniteError(f"{where} is {value}; every value must be finite")


def _rows(name: str, data: Any, count: int) -> Rows:
    if library_of(data) != "pandas":
        return Rows(library_of(data), range(count))
    check_index(name, data.index)
    return Rows("pandas", data.index)


def aligned(*, keep_missing: bool = False, **inputs: Values) -> tuple[list[Array], Rows]:
    """Series of one length and one index, without the rows where any is missing.

    With `keep_missing` those rows stay, and a missing value is NaN.
    """
    read = {name: _vector(name, data) for name, data in inputs.items()}
    first = next((name for name in inputs if library_of(inputs[name]) == "pandas"), [*inputs][0])
    count = len(read[first][0])
    rows, dropped = _rows(first, inputs[first], count), None
    for name, (values, missing) in read.items():
        data: Any = inputs[name]
        if len(values) != count:
            raise invalid(f"the length of {name}", len(values), f"{count}, the length of {first}")
        if library_of(data) == "pandas" and not data.index.equals(rows.labels):
            raise InvalidArgumentError(f"{name} and {first} have different indexes; align them")
        _check_finite(name, values, missing, rows)
        if missing is not None and missing.any():
            dropped = missing if dropped is None else dropped | missing
    if dropped is None:
        return [values for values, _ in read.values()], rows
    if keep_missing:
        return [x if gaps is None else np.where(gaps, np.nan, x) for x, gaps in read.values()], rows
    return [values[~dropped] for values, _ in read.values()], rows[~dropped]


def series(name: str, data: Values) -> tuple[Array, Rows]:
    """One series without its missing values."""
    (values,), rows = aligned(keep_missing=False, **{name: data})
    return values, rows


def constants(name: str, data: Values) -> Array:
    """Numbers of which none may be missing, such as weights or quantiles."""
    values, missing = _vector(name, data)
    if missing is not None and missing.any():
        raise invalid(f"{name}[{missing.argmax()}]", "missing", "a number")
    return values


def frame_columns(data: Any) -> dict[Any, Any] | None:
    """The columns of a frame or a 2-D array by name; None for anything else.

    A polars frame has no index, so its date and time columns are left out.
    """
    refuse_lazy(data)
    if len(getattr(data, "shape", ())) != 2:
        return None
    if library_of(data) == "polars":
        check_columns(data)
        return {column.name: column for column in data if not column.dtype.is_temporal()}
    if library_of(data) == "pandas":
        if not data.columns.is_unique:
            raise invalid("the list of column names", list(data.columns), "free of repeats")
        return dict(data.items())
    return dict(enumerate(data.T if np.ma.isMaskedArray(data) else np.asarray(data).T))


def _table(name: str, data: Any) -> tuple[Matrix, Array | None]:
    """Every row, and which values are missing if any can be."""
    columns = frame_columns(data) if library_of(data) != "numpy" else None
    if columns:
        read = [_vector(f"{name}[{key!r}]", column) for key, column in columns.items()]
        values = np.column_stack([values for values, _ in read])
        missing: Array | None = np.column_stack([np.asarray(missing) for _, missing in read])
    elif columns is None:
        values, missing = _floats(name, data)
    else:
        raise invalid(name, "without columns", "a table with a column for each asset")
    if values.ndim != 2:
        raise invalid(name, f"of shape {values.shape}", "a table with a column for each asset")
    rows, names = _rows(name, data, len(values)), list(columns) if columns else None
    arrow_names = None if names else getattr(data, "column_names", None)
    return Matrix(values, rows, names, arrow_names), missing


def ragged_matrix(name: str, data: Any) -> Matrix:
    """Every row of a table, with NaN for a value that is missing. Any NaN counts as missing."""
    table, missing = _table(name, data)
    absent = np.isnan(table.values) if missing is None else np.isnan(table.values) | missing
    _check_finite(name, table.values, absent, table.rows)
    return replace(table, values=np.where(absent, np.nan, table.values)) if absent.any() else table


def matrix(name: str, data: Any, remedy: str = "fill or drop incomplete rows") -> Matrix:
    """A frame, a 2-D array or a list of rows. A row that is wholly missing is skipped."""
    table, missing = _table(name, data)
    _check_finite(name, table.values, missing, table.rows)
    if missing is None or not missing.any():
        return table
    kept = np.asarray(~missing.all(axis=1))
    for row, column in np.argwhere(missing & kept[:, None])[:1]:
        asset = repr(table.names[column]) if table.names else column
        raise InvalidArgumentError(
            f"{name} lacks column {asset} in row {table.rows.labels[row]}; {remedy}"
        )
    return table.only(kept)
