"""The types in the wrappers' signatures. Neither pandas nor polars is needed or imported."""

import sys
from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray

from librisk.errors import InvalidArgumentError

Array: TypeAlias = NDArray[Any]

Values: TypeAlias = Iterable[Any]
"""Numbers: a NumPy array, a pandas or polars series, or a list."""

Column: TypeAlias = Any
"""A pandas series for pandas input, a polars series for polars input, or else a NumPy array."""

Wide: TypeAlias = Any | None
"""A frame or a dict of arrays. A field of plain `Any` would be a column of its table."""

Library: TypeAlias = Literal["numpy", "pandas", "polars"]


class Frame(Protocol):
    """A pandas or polars DataFrame."""

    @property
    def columns(self) -> Any: ...


def refuse_lazy(data: object) -> None:
    """Its query may be costly, and a caller who collects it once need not run it for each call."""
    if (polars := sys.modules.get("polars")) and isinstance(data, polars.LazyFrame):
        raise InvalidArgumentError("a polars LazyFrame holds no data yet; call its collect() first")


def library_of(data: object) -> Library:
    """Whose series or frame this is. A lazy frame is an error, and anything else is NumPy's."""
    refuse_lazy(data)
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(data, pandas.Series | pandas.DataFrame):
        return "pandas"
    if polars and isinstance(data, polars.Series | polars.DataFrame):
        return "polars"
    return "numpy"
