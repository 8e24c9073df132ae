"""Whether the dates that label an input run from oldest to newest, each once."""

import re
from typing import Any

from librisk._base.notices import warn
from librisk.errors import OrderWarning

# How a label starts, and the formats that it may then have.
_TEXT_FORMATS = {
    r"\d{4}[-/.]\d\d?([-/.]\d|$)": ["ISO8601"],
    r"(19|20)\d{6}$": ["%Y%m%d"],
    r"\d\d?/\d\d?/\d{4}$": ["%m/%d/%Y", "%d/%m/%Y"],
    r"\d\d?\.\d\d?\.\d{4}$": ["%d.%m.%Y"],
}


def _readings(labels: Any) -> list[Any]:
    """Each way to read one level of a pandas index as dates."""
    import pandas as pd

    if labels.inferred_type == "categorical":
        labels = pd.Index(labels.to_numpy())
    if labels.inferred_type in ("datetime64", "datetime", "date", "period"):
        return [labels]
    if labels.inferred_type not in ("string", "integer"):
        return []
    formats = next((x for start, x in _TEXT_FORMATS.items() if re.match(start, str(labels[0]))), [])
    read = (
        pd.to_datetime(labels.astype(str), format=x, errors="coerce", utc=True) for x in formats
    )
    return [dates for dates in read if not dates.hasnans]


def check_index(name: str, index: Any) -> None:
    """Warns about the first level of a pandas index that holds dates."""
    if len(index) < 2:
        return
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    readings = next(filter(None, map(_readings, levels)), None)
    if readings is None:
        return
    if not any(dates.is_monotonic_increasing for dates in readings):
        remedy = "use sort_index()" if len(levels) == 1 else "take one series, and sort it by date"
        if readings[0] is not index and len(levels) == 1:
            remedy = f"convert them with to_datetime(), and {remedy}"
        warn(OrderWarning(f"the dates of {name} are not oldest first; {remedy}"))
    elif not readings[0].is_unique:
        has_clock = any(level.inferred_type in ("time", "timedelta64") for level in levels)
        if not (has_clock and index.is_unique):
            first = readings[0][readings[0].duplicated()][0]
            warn(OrderWarning(f"the dates of {name} repeat, first at {first}; give each one row"))


def check_columns(frame: Any) -> None:
    """Warns about the date and time columns of a polars frame."""
    dated = [column for column in frame if column.dtype.is_temporal()]
    for dates in dated:
        if not dates.is_sorted():
            warn(OrderWarning(f"the column {dates.name!r} is not oldest first; sort by it"))
    if dated and frame.select(dated).is_duplicated().any():
        warn(OrderWarning(f"the column {dated[0].name!r} repeats a date; give each one row"))
