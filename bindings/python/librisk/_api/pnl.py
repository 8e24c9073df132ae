"""P&L vectors: each trade's profit in each of one set of scenarios, which are numbered from 0."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from librisk._base import (
    Array,
    Column,
    Method,
    Rows,
    Table,
    Values,
    Wide,
    call,
    constants,
    invoke,
    options,
)
from librisk._base.types import library_of, refuse_lazy
from librisk._base.vectors import vectors
from librisk._results import PnlContribution, PnlRisk
from librisk.errors import InvalidArgumentError, NoEstimateError, invalid

__all__ = [
    "Drilldown",
    "pnl_contribution",
    "pnl_risk",
    "pnl_sum",
    "pnl_sum_parts",
    "risk_drilldown",
]

Path = tuple[str | None, ...]

_MOST_PARTS = 40
_SHARES = tuple(PnlContribution._fields())


class Drilldown(Table):
    """Each row: a node of a hierarchy, after its parent, with its contributions to that parent."""

    path: Column
    """A tuple of the node's keys as text, which is empty for the top."""
    var: Column
    es: Column
    component_var: Column
    component_es: Column
    incremental_var: Column
    incremental_es: Column
    trades: Column
    """The vectors in its sum."""
    missing: Column
    """Its rows that have no vector."""
    status: Column
    pnl: Wide
    """A 2-D array with each node's summed vector."""


def _some_vectors(pnl: Any) -> Array:
    values = vectors("pnl", pnl).values
    if not values.size and not values.shape[1]:
        raise invalid("pnl", "empty", "vectors of at least one scenario")
    return values


def _parts(values: Array) -> Array:
    parts = np.empty((_MOST_PARTS, values.shape[1]))
    return parts[: call("risk_pnl_sum_parts", values, *values.shape, parts, _MOST_PARTS)].copy()


def pnl_sum(pnl: Any) -> Column:
    """The element-wise sum of P&L vectors, exact until it is rounded once.

    `pnl` has a row for each trade: it is a 2-D array, a frame with a column for each scenario, or a
    column of lists. A pandas frame gives a series over its columns.
    """
    values = _some_vectors(pnl)
    total = np.empty(values.shape[1])
    invoke("risk_pnl_sum", values, *values.shape, total)
    is_labelled = library_of(pnl) == "pandas" and pnl.ndim == 2
    return Rows("pandas", pnl.columns).column("pnl", total) if is_labelled else total


def pnl_sum_parts(pnl: Any) -> Array:
    """A few vectors whose exact sum is that of all the P&L vectors."""
    return _parts(_some_vectors(pnl))


def pnl_risk(pnl: Values, confidence: float = 0.95, method: str | Method = "historical") -> PnlRisk:
    """The VaR and ES of a P&L vector, and the scenarios that make them."""
    values = constants("pnl", pnl)
    kinds = {"scenarios": np.uintp, "weights": np.float64}
    lists = {f"{x}_{y}": np.empty(len(values), kinds[y]) for x in ("var", "es") for y in kinds}
    found = call("risk_pnl_risk", values, len(values), confidence, method, lists)
    for name, array in lists.items():
        measure, kind = name.split("_")
        found[name] = array[: found[f"{measure}_count"]].astype(float if kind == "weights" else int)
    return PnlRisk._of(found)


def pnl_contribution(
    part: Values,
    whole: Values,
    confidence: float,
    method: str | Method = "historical",
    *,
    smooth: bool | None = None,
) -> PnlContribution:
    """A part's share of the VaR and ES of a whole that includes it.

    `smooth=False` gives its plain loss in the whole's VaR scenarios.
    """
    own, total = constants("part", part), constants("whole", whole)
    if len(own) != len(total):
        raise invalid("the length of part", len(own), f"{len(total)}, the length of whole")
    pair: Any = (part, whole)
    if {library_of(x) for x in pair} == {"pandas"} and not pair[0].index.equals(pair[1].index):
        raise InvalidArgumentError("part and whole have different indexes; align them")
    arguments = (own, total, len(own), confidence, method, options(smooth=smooth))
    return PnlContribution._of(call("risk_pnl_contribution", *arguments))


def _column(source: Any, name: Any) -> Any:
    refuse_lazy(source)
    try:
        return source[name]
    except Exception:  # Each library has an error of its own.
        raise invalid("a column", repr(name), "one of those of source") from None


def _keys(column: Any) -> Iterator[str | None]:
    if library_of(column) == "pandas":
        column = column.astype(object).where(column.notna(), None)
    for key in column.to_pylist() if hasattr(column, "to_pylist") else column:
        yield None if key is None else str(key).lower() if isinstance(key, bool) else str(key)


def _figures(pnl: Array, parent: Array | None, how: tuple[float, Method], smooth: bool) -> Any:
    found: dict[str, Any] = dict.fromkeys(("var", "es", *_SHARES), np.nan) | {"status": "ok"}
    try:
        risk = pnl_risk(pnl, *how)
        found |= {"var": risk.var, "es": risk.es}
    except NoEstimateError as reason:
        found["status"] = str(reason)
    try:
        if parent is not None:
            found |= pnl_contribution(pnl, parent, *how, smooth=smooth).to_dict()
    except NoEstimateError:
        pass
    if np.isnan(found["es"]) and found["status"] == "ok":
        found["status"] = "ES has no estimate"
    return found


def risk_drilldown(
    source: Any,
    levels: Sequence[str],
    pnl_column: str | Sequence[str] = "pnl",
    confidence: float = 0.99,
    method: str | Method = "historical",
    *,
    smooth: bool = True,
) -> Drilldown:
    """The VaR and ES of every node of a hierarchy, and its contributions to its parent's.

    `source` is a frame, an Arrow table or a dict of columns, with a row for each trade. `levels`
    names its columns of keys, widest first. `pnl_column` names its column of lists, or is a list of
    the names of its columns of numbers, one for each scenario.
    """
    if isinstance(pnl_column, str):
        read = vectors(pnl_column, _column(source, pnl_column))
    else:
        columns = [constants(str(name), _column(source, name)) for name in pnl_column]
        read = vectors("pnl", np.transpose(columns))
    if not read.values.size:
        raise invalid("source", "without vectors", "a table with at least one")
    refuse_lazy(levels)
    names = [levels] if isinstance(levels, str) else levels
    keys = [list(_keys(_column(source, name))) for name in names]
    if any(len(column) != len(read.present) for column in keys):
        raise invalid("source", "ragged", "columns of one length")
    leaves: dict[Path, list[int]] = defaultdict(list)
    for row in range(len(read.present)):
        leaves[tuple(column[row] for column in keys)].append(row)

    places = np.cumsum(read.present) - 1
    under: dict[Path, list[tuple[Array, int, int]]] = defaultdict(list)
    for leaf, rows in leaves.items():
        held = places[rows][read.present[rows]]
        subtotal = (_parts(read.values[held]), len(held), len(rows) - len(held))
        for depth in range(len(leaf) + 1):
            under[leaf[:depth]].append(subtotal)

    paths = sorted(under, key=lambda path: [(key is None, key or "") for key in path])
    sums = {path: pnl_sum(np.concatenate([x[0] for x in under[path]])) for path in paths}
    how, nodes = (confidence, Method(method)), []
    for path in paths:
        counts = {"trades": sum(x[1] for x in under[path])}
        counts["missing"] = sum(x[2] for x in under[path])
        found = _figures(sums[path], sums[path[:-1]] if path else None, how, smooth)
        if not counts["trades"]:
            found = dict.fromkeys(found, np.nan) | {"status": "no vectors"}
        nodes.append(found | counts)
    table = {name: np.array([node[name] for node in nodes]) for name in nodes[0]}
    table |= {"path": np.fromiter(paths, object), "status": table["status"].astype(object)}
    return Drilldown._over(Rows(library_of(source)), table, pnl=np.array(list(sums.values())))
