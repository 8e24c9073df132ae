"""The types in the wrappers' signatures. Neither pandas nor polars is needed or imported."""

import sys
from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray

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


def library_of(data: object) -> Library:
    """Whose series or frame this is. Anything else counts as NumPy's."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(data, pandas.Series | pandas.DataFrame):
        return "pandas"
    if polars and isinstance(data, polars.Series | polars.DataFrame):
        return "polars"
    return "numpy"
