"""`librisk drilldown`: VaR and ES at every node of a hierarchy, from its trades' P&L vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import librisk
from librisk._base import Array
from librisk._command import output
from librisk._command.journal import Journal
from librisk._command.numerals import counted, level, or_none
from librisk._command.output import Record
from librisk._reader.vector_table import TABLE
from librisk._reader.vectors import Vectors

TOP = "total"
COLUMNS = {
    "node": "node",
    "trades": "trades",
    "var": "VaR",
    "es": "ES",
    "component_var": "part of VaR",
    "percent_var": "share",
    "component_es": "part of ES",
    "percent_es": "share",
    "incremental_var": "incr. VaR",
    "incremental_es": "incr. ES",
    "status": "status",
}
_FIGURES = ("var", "es", "component_var", "component_es", "incremental_var", "incremental_es")

Path = tuple[str, ...]


@dataclass(frozen=True)
class Tree:
    nodes: list[Record]
    """Each before its children, which go from the largest part of VaR to the smallest."""
    levels: list[str]
    scenarios: list[str]
    pnl: dict[Path, Array]
    """The summed vectors of the top and of the first level."""


def _share(part: float | None, whole: float | None) -> float | None:
    return 100 * part / whole if part is not None and whole else None


def _depth_first(found: dict[Path, Record]) -> list[Path]:
    def key(path: Path) -> list[tuple[float, str]]:
        steps = (path[: depth + 1] for depth in range(len(path)))
        return [(-(found[step]["component_var"] or 0), step[-1]) for step in steps]

    return sorted(found, key=key)


def run(db: Any, vectors: Vectors, confidence: float, method: str, journal: Journal) -> Tree:
    levels = [f"level{place}" for place in range(len(vectors.levels))]
    rows = db.execute(
        f"""SELECT * REPLACE (if(len(path) < 2, pnl, NULL) AS pnl)
        FROM risk_drilldown('{TABLE}', {levels}, confidence := $1::DOUBLE, method := $2)""",
        [confidence, method],
    )
    names = [column[0] for column in rows.description]
    found = {
        tuple(x["path"]): x for x in (dict(zip(names, row, strict=True)) for row in rows.fetchall())
    }
    pnl = {path: np.array(x["pnl"]) for path, x in found.items() if len(path) < 2}
    # This raises the reason if the whole has no estimate.
    for text in filter(
        None, (librisk.forecast(pnl[()], confidence, method).caution or "").split("; ")
    ):
        journal.warn(text, word="caution")
    nodes = []
    for path in _depth_first(found):
        own, parent = found[path], found[path[:-1]]
        node: Record = {"node": " / ".join(path) or TOP, "path": list(path), "depth": len(path)}
        node |= {"trades": own["trades"], "method": method, "confidence": confidence}
        node |= {
            name: or_none(own[name]) if path or name in ("var", "es") else None for name in _FIGURES
        }
        node |= {f"percent_{x}": _share(node[f"component_{x}"], parent[x]) for x in ("var", "es")}
        nodes.append(node | {"status": own["status"]})
    scenarios = vectors.scenarios or [str(place + 1) for place in range(len(pnl[()]))]
    return Tree(nodes, vectors.levels, scenarios, pnl)


def scope(tree: Tree) -> str:
    top = tree.nodes[0]
    return (
        f"{level(top['confidence'])} VaR and ES by {top['method']}, of "
        f"{counted(top['trades'], 'trade')} in {counted(len(tree.scenarios), 'scenario')}"
    )


def table(tree: Tree) -> str:
    title = f"{scope(tree)}; parts and shares are of the node above"
    rows = [x | {"node": "  " * x["depth"] + [TOP, *x["path"]][-1]} for x in tree.nodes]
    return f"{title}\n{output.table(COLUMNS, rows)}\n"
