"""The daily range, as a measure of volatility."""

from typing import Any

import numpy as np

from librisk._base import Array, Rows, invoke
from librisk._base.calls import number
from librisk._base.inputs import frame_columns, polars_series
from librisk._base.measures import check_same_rows, matching_columns, with_gaps
from librisk._base.types import library_of
from librisk.errors import invalid

__all__ = ["true_range"]


def true_range(high: Any, low: Any, previous_close: Any) -> Any:
    """The range of a period's log price from the previous close on, which serves as a measure.

    The prices are three numbers, three series or three frames, and the result has their form. It
    is missing if a price is missing or not finite and above 0, or the high is below the low.
    """
    prices = {"high": high, "low": low, "previous_close": previous_close}
    if all(x is None or np.isscalar(x) for x in prices.values()):
        row = [np.array([np.nan if x is None else number(name, x)]) for name, x in prices.items()]
        return float(_ranges(*row)[0])
    check_same_rows(**prices)
    columns = frame_columns(high)
    if columns is None:
        found = _ranges(*(with_gaps(name, x) for name, x in prices.items()))
        form = next((x for x in prices.values() if library_of(x) != "numpy"), high)
        return Rows(library_of(form), getattr(form, "index", None)).column("true_range", found)
    if not columns:
        raise invalid("high", "without columns", "a table with a column for each asset")
    tables = (
        np.column_stack([with_gaps(name, x) for x in matching_columns(name, y, "high", high, keys)])
        for keys in [list(columns)]
        for name, y in prices.items()
    )
    found = _ranges(*tables)
    if library_of(high) == "pandas":
        import pandas as pd

        return pd.DataFrame(found, high.index, high.columns)
    if library_of(high) == "polars":
        return high.with_columns(map(polars_series, columns, found.T))
    return found


def _ranges(high: Array, low: Array, previous_close: Array) -> Array:
    for name, prices in [("low", low), ("previous_close", previous_close)]:
        if len(prices) != len(high):
            raise invalid(f"the length of {name}", len(prices), f"{len(high)}, the length of high")
    found = np.empty(high.shape)
    invoke("risk_true_range", high, low, previous_close, high.size, found)
    return found
