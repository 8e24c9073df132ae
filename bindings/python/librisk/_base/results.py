"""The bases of typed results. A subclass lists its fields, and is a frozen dataclass."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self, dataclass_transform

import numpy as np

from librisk._base.calls import invoke
from librisk._base.inputs import Rows, pandas_array, plain_array, polars_series
from librisk._base.notices import caution
from librisk._base.types import Array, Column


def cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={cell(item)}" for key, item in value.items())
    return str(value).removesuffix(" 00:00:00")


def grid(
    header: Sequence[object], rows: Sequence[Sequence[object]], to_right: Sequence[bool] = ()
) -> str:
    """Aligned columns: by default numbers to the right, and the rest to the left."""
    lines = [[cell(value) for value in row] for row in (header, *rows)]
    for index in range(len(header)):
        width = max(len(line[index]) for line in lines)
        numeric = any(isinstance(row[index], int | float | np.number) for row in rows)
        numeric = to_right[index] if to_right else numeric
        for line in lines:
            line[index] = line[index].rjust(width) if numeric else line[index].ljust(width)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _listing(values: Mapping[str, object]) -> list[str]:
    width = max(map(len, values), default=0)
    indent = "\n" + " " * (width + 4)
    return [f"  {name:{width}}  " + cell(x).replace("\n", indent) for name, x in values.items()]


def _typed(kind: Any, value: Any) -> Any:
    if kind is bool:
        return bool(value)
    if kind is str and isinstance(value, int):
        return invoke("risk_status_name", value)
    if isinstance(value, dict) and isinstance(kind, type) and issubclass(kind, Result):
        return kind._of(value)
    return value


@dataclass_transform(frozen_default=True)
class Result:
    """Named values."""

    def __init_subclass__(cls, eq: bool = True) -> None:
        dataclasses.dataclass(frozen=True, repr=False, eq=eq)(cls)

    @classmethod
    def _fields(cls) -> dict[str, Any]:
        return {field.name: field.type for field in dataclasses.fields(cls)}  # type: ignore[arg-type]

    @classmethod
    def _of(cls, found: Mapping[str, Any], /, **more: Any) -> Self:
        """Takes each field from `more`, or else from what `call` returned.

        A `bool` field takes an integer, and a `str` field a status. Cautions are warned of.
        """
        values = {**found, **more}
        values["caution"] = caution(values.get("caution", 0))
        return cls(**{name: _typed(kind, values[name]) for name, kind in cls._fields().items()})

    def to_dict(self) -> dict[str, Any]:
        """The fields by name."""
        return {name: getattr(self, name) for name in self._fields()}

    def __repr__(self) -> str:
        return "\n".join([type(self).__name__, *_listing(self.to_dict())])


class Table(Result, eq=False):
    """Columns of one length (the fields of type `Column`), and perhaps single values too."""

    index: Any
    """The rows' labels: a pandas index, asset names, or positions in the input."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__(eq=False)

    @classmethod
    def _names(cls) -> list[str]:
        return [name for name, kind in cls._fields().items() if kind is Column and name != "index"]

    @classmethod
    def _over(cls, rows: Rows, found: Mapping[str, Any], /, **more: Any) -> Self:
        """Takes each field from `more`, or else from what `fill` returned. Bytes are flags."""
        values = {**found, **more}
        index = range(len(values[cls._names()[0]])) if rows.labels is None else rows.labels
        for name in cls._names():
            array = values[name]
            values[name] = rows.column(name, array != 0 if array.dtype == np.uint8 else array)
        return cls._of(values, index=index)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, name: str) -> Column:
        return {column: getattr(self, column) for column in self._names()}[name]

    def _arrays(self) -> dict[str, Array]:
        return {name: plain_array(getattr(self, name)) for name in self._names()}

    def to_pandas(self) -> Any:
        """The columns as a pandas DataFrame."""
        import pandas as pd

        columns = {name: pandas_array(values) for name, values in self._arrays().items()}
        return pd.DataFrame(columns, self.index)

    def to_polars(self) -> Any:
        """The columns as a polars DataFrame, after a column `index`. NaN becomes null."""
        import polars as pl

        arrays = {"index": np.asarray(self.index), **self._arrays()}
        return pl.DataFrame([polars_series(name, values) for name, values in arrays.items()])

    def __repr__(self) -> str:
        arrays, count = self._arrays(), len(self)
        shown = range(count) if count <= 20 else [*range(5), *range(count - 5, count)]
        rows = [[self.index[row], *(values[row] for values in arrays.values())] for row in shown]
        if count > 20:
            rows.insert(5, ["..."] * len(rows[0]))
        single = {name: x for name, x in self.to_dict().items() if name not in (*arrays, "index")}
        title = f"{type(self).__name__}, {count} rows"
        return "\n".join([title, grid(["", *arrays], rows), *_listing(single)])
