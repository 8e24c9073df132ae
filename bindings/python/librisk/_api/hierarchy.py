"""A tree of books whose risk is kept up to date trade by trade, for what-if questions."""

import threading
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from librisk._base import (
    Array,
    Column,
    Method,
    Result,
    Rows,
    Table,
    Values,
    call,
    constants,
    invoke,
)
from librisk._base.stored import Stored
from librisk.errors import invalid

__all__ = ["Hierarchy", "NodeRisk", "WhatIf"]

Path = str | Sequence[str]
"""A node's names from the top down, such as ("rates", "swaps"). The top is ()."""


class NodeRisk(Result):
    """The risk of all the trades at or under a node."""

    var: float
    es: float
    trades: int


class WhatIf(Table):
    """Each row: the candidate's node or an ancestor, labelled by its path. The top is last."""

    var: Column
    es: Column
    var_after: Column
    """With the candidate, as is `es_after`."""
    es_after: Column


def _names(path: Path) -> tuple[str, ...]:
    if not isinstance(path, Sequence) or not all(isinstance(name, str) for name in path):
        raise invalid("path", repr(path), "a name or a tuple of names")
    return (path,) if isinstance(path, str) else tuple(path)


class Hierarchy(Stored):
    """Trades in a tree of books, with the exact sum of the P&L vectors under every node.

    A trade is known by an integer. A call that is refused changes nothing. Threads may share it.
    """

    _save, _load = "risk_hierarchy_save", "risk_hierarchy_load"

    def __init__(
        self, scenarios: int, confidence: float = 0.99, method: str | Method = "historical"
    ) -> None:
        self._pointer = call("risk_hierarchy_new", scenarios, confidence, method)
        self._start()

    @classmethod
    def _adopt(cls, pointer: Any) -> Self:
        hierarchy = super()._adopt(pointer)
        hierarchy._start()
        return hierarchy

    def _start(self) -> None:
        self._lock = threading.Lock()
        self._paths: list[tuple[str, ...]] = [()]
        self._nodes: dict[tuple[str, ...], int] = {(): 0}
        self._learn_paths()

    def _summary(self, node: int = 0) -> dict[str, Any]:
        return dict(call("risk_hierarchy_summary", self, node))

    def _learn_paths(self) -> None:
        for node in range(len(self._paths), self._summary()["nodes"]):
            found = self._summary(node)
            self._paths.append((*self._paths[found["parent"]], found["name"]))
            self._nodes[self._paths[-1]] = node

    def _node(self, path: Path) -> int:
        if (names := _names(path)) not in self._nodes:
            raise invalid("path", names, "that of a node; `node` makes one")
        return self._nodes[names]

    def node(self, path: Path) -> int:
        """Makes a node, with its ancestors, if it is new. It returns the node's number in C."""
        names = list(_names(path))
        with self._lock:
            number = call("risk_hierarchy_node", self, names, len(names))
            self._learn_paths()
        return int(number)

    @property
    def paths(self) -> list[tuple[str, ...]]:
        """Every node's path, in the order that they were made."""
        with self._lock:
            return list(self._paths)

    def reserve(self, trades: int) -> None:
        """Makes room for this many trades in all, so that a lack of memory shows now."""
        with self._lock:
            invoke("risk_hierarchy_reserve", self, trades)

    def add(self, trade: int, path: Path, pnl: Values) -> None:
        """Adds a new trade to a node."""
        values = constants("pnl", pnl)
        with self._lock:
            invoke("risk_hierarchy_add", self, trade, self._node(path), values, len(values))

    def amend(self, trade: int, pnl: Values, path: Path | None = None) -> None:
        """Gives a trade a new vector, and moves it if `path` is given."""
        values = constants("pnl", pnl)
        with self._lock:
            node = -1 if path is None else self._node(path)
            invoke("risk_hierarchy_amend", self, trade, node, values, len(values))

    def remove(self, trade: int) -> None:
        """Takes a trade out."""
        with self._lock:
            invoke("risk_hierarchy_remove", self, trade)

    def risk(self, path: Path = ()) -> NodeRisk:
        """A node's VaR and ES."""
        with self._lock:
            return NodeRisk._of(call("risk_hierarchy_risk", self, self._node(path)))

    def pnl(self, path: Path = ()) -> Array:
        """A copy of a node's summed vector."""
        with self._lock:
            total = np.empty(self._summary()["scenarios"])
            call("risk_hierarchy_pnl", self, self._node(path), total, len(total))
        return total

    def what_if(self, path: Path, pnl: Values) -> WhatIf:
        """What adding `pnl` to a node would do to it and to each ancestor. Nothing changes."""
        values, names = constants("pnl", pnl), _names(path)
        paths = [names[:depth] for depth in range(len(names), -1, -1)]
        figures = {name: np.empty(len(paths)) for name in WhatIf._names()}
        with self._lock:
            candidate = (self._node(names), values, len(values))
            call("risk_hierarchy_what_if", self, *candidate, figures, len(paths))
        return WhatIf._over(Rows(labels=paths), figures)

    def to_bytes(self) -> bytes:
        """The nodes and the trades, as `from_bytes` and C read them."""
        with self._lock:
            return super().to_bytes()

    def __repr__(self) -> str:
        with self._lock:
            found = self._summary()
        shown = ("scenarios", "confidence", "method", "nodes", "trades")
        return f"Hierarchy({', '.join(f'{name}={found[name]!r}' for name in shown)})"
