"""P&L vectors as a table with a row for each trade, from wherever they are kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from librisk._base.inputs import constants
from librisk._base.measures import check_same_rows
from librisk._base.types import Array, library_of, refuse_lazy
from librisk.errors import NotFiniteError, invalid


@dataclass(frozen=True)
class Vectors:
    """The vectors that are present, and which of the input's rows those are."""

    values: Array
    present: Array


def _is_missing(vector: Any) -> bool:
    return vector is None or (np.ndim(vector) == 0 and str(vector) in ("nan", "<NA>"))


def _from_arrow(lists: Any) -> Vectors | None:
    """Without a Python object for each row. None leaves a fault to the slow way, which names it."""
    lists = lists.combine_chunks() if hasattr(lists, "combine_chunks") else lists
    kept = lists.drop_null()
    if not hasattr(kept, "value_lengths") or not len(kept):
        return None
    lengths, elements = np.asarray(kept.value_lengths()), kept.flatten()
    values = np.asarray(elements)
    if elements.null_count or np.ptp(lengths) or values.dtype.kind not in "iuf":
        return None
    return Vectors(values.reshape(len(kept), lengths[0]), np.asarray(lists.is_valid()))


def _from_rows(name: str, data: Any) -> Vectors:
    try:
        rows = list(data.to_pylist() if hasattr(data, "to_pylist") else data)
    except TypeError:
        raise invalid(name, f"a {type(data).__name__}", "a table or a list of vectors") from None
    check_same_rows(
        **{f"{name}[{at}]": x for at, x in enumerate(rows) if library_of(x) == "pandas"}
    )
    present = np.array([not _is_missing(row) for row in rows], bool)
    kept = {at: constants(f"{name}[{at}]", rows[at]) for at in np.flatnonzero(present)}
    first = next(iter(kept.values()), np.empty(0))
    for at, vector in kept.items():
        if len(vector) != len(first):
            accepted = f"{len(first)}, as that of the first vector"
            raise invalid(f"the length of {name}[{at}]", len(vector), accepted)
    return Vectors(np.reshape(list(kept.values()), (len(kept), len(first))), present)


def vectors(name: str, data: Any) -> Vectors:
    """A 2-D array, a frame with a column for each scenario, or any column of lists.

    A vector that is wholly missing is skipped, and a missing element is an error.
    """
    refuse_lazy(data)
    found = None
    if len(getattr(data, "shape", ())) == 2:
        table = data.to_numpy() if library_of(data) != "numpy" else data
        masked = np.ma.isMaskedArray(table)
        try:
            values = np.asarray(table.astype(float).filled(np.nan) if masked else table, float)
        except (TypeError, ValueError):
            raise invalid(name, "not all numbers", "a column of numbers a scenario") from None
        present = np.ones(len(values), bool)
        if masked or library_of(data) == "pandas":
            present = ~np.isnan(values).all(axis=1)
        found = Vectors(values if present.all() else values[present], present)
    elif hasattr(data, "drop_null"):
        found = _from_arrow(data)
    found = found or _from_rows(name, data)
    with np.errstate(all="ignore"):
        is_suspect = not np.isfinite(found.values.sum())
    for row, scenario in np.argwhere(~np.isfinite(found.values))[:1] if is_suspect else ():
        place, value = np.flatnonzero(found.present)[row], found.values[row, scenario]
        raise NotFiniteError(f"{name}[{place}][{scenario}] is {value}; every value must be finite")
    return found
