"""P&L from sensitivities to any risk factors, such as rates, spreads, FX rates and volatilities."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from librisk._base import Array, Matrix, Rows, Values, call, constants, invoke, matrix
from librisk._base.inputs import by_label, labels_of
from librisk._base.types import library_of
from librisk._results import PnlExplain
from librisk.errors import invalid

__all__ = ["pnl_explain", "sensitivity_pnl"]

_Term = tuple[int, int, int, float]
"""A trade, a factor, the second factor or -1, and the value."""


class _Factors:
    """The places of the risk factors, by their names or else by their numbers from 0."""

    def __init__(self, moves: Matrix) -> None:
        self.count, self.are_named = moves.assets, bool(moves.keys)
        self.places = {key: at for at, key in enumerate(moves.keys or range(moves.assets))}

    def place(self, name: str, key: Any) -> int:
        if key not in self.places:
            raise invalid(f"a factor of {name}", repr(key), "one of the columns of moves")
        return self.places[key]

    def spread(self, name: str, given: Any) -> Iterator[tuple[int, Any]]:
        """Values by name, which may leave factors out, or else one for each factor."""
        if library_of(given) == "pandas":
            given = by_label(name, given)
        if isinstance(given, Mapping):
            return ((self.place(name, key), value) for key, value in given.items())
        if np.ndim(given) != 1 or len(given) != self.count:
            accepted = f"by name, or one for each of the {self.count} factors"
            raise invalid(name, f"of shape {np.shape(given)}", accepted)
        return enumerate(given)

    def levels(self, given: Any) -> Array | None:
        if given is None:
            return None
        levels = np.full(self.count, np.nan)
        for at, level in self.spread("levels", given):
            levels[at] = np.nan if level is None else constants("levels", [level])[0]
        return levels

    def gammas(self, gamma: Any) -> Iterator[tuple[int, int, float]]:
        """A dict by pairs as it stands, or the upper half of a symmetric matrix."""
        if isinstance(gamma, Mapping):
            for key, value in gamma.items():
                is_pair = isinstance(key, tuple) and len(key) == 2 and key not in self.places
                first, second = key if is_pair else (key, key)
                yield self.place("gamma", first), self.place("gamma", second), value
            return
        places = list(range(self.count))
        if library_of(gamma) == "pandas":
            if gamma.ndim != 2 or set(gamma.index) != set(gamma.columns):
                raise invalid("gamma", "not square", "a frame with the same rows as columns")
            places = [self.place("gamma", key) for key in gamma.index]
            gamma = gamma[gamma.index]
        elif self.are_named and library_of(gamma) == "polars" and len(gamma.shape) == 2:
            places = [self.place("gamma", key) for key in gamma.columns]
        dense = np.asarray(gamma.toarray() if hasattr(gamma, "toarray") else gamma, float)
        is_square = dense.shape == (len(places),) * 2
        if not is_square or not np.allclose(dense, dense.T, 1e-8, 0, equal_nan=True):
            raise invalid("gamma", "not symmetric", "a symmetric matrix, or a dict by pairs")
        for row, column in np.argwhere(np.triu(dense)):
            yield places[row], places[column], dense[row, column]

    def of_trade(self, delta: Any, gamma: Any) -> Iterator[_Term]:
        if delta is not None:
            yield from ((0, at, -1, value) for at, value in self.spread("delta", delta))
        if gamma is not None:
            yield from ((0, *term) for term in self.gammas(gamma))

    def of_table(self, table: Any) -> tuple[list[Any], list[_Term]]:
        """The trades in their order of appearance, and the terms of a long table."""
        if library_of(table) == "pandas":
            columns = table.astype(object).where(table.notna(), None).to_dict("list")
        else:
            columns = table.to_dict(as_series=False)
        if not {"trade", "factor", "value"} <= columns.keys():
            accepted = "trade, factor, value and perhaps second_factor"
            raise invalid("the list of columns of delta", list(columns), accepted)
        trades = {trade: at for at, trade in enumerate(dict.fromkeys(columns["trade"]))}
        seconds = columns.get("second_factor", [None] * len(columns["trade"]))
        rows = zip(columns["trade"], columns["factor"], seconds, columns["value"], strict=True)
        return list(trades), [
            (trades[trade], self.place("delta", x), -1 if y is None else self.place("delta", y), z)
            for trade, x, y, z in rows
        ]


def _arrays(terms: list[_Term]) -> list[Array]:
    places = [np.array([term[field] for term in terms], int) for field in range(3)]
    return [*places, constants("the sensitivities", [term[3] for term in terms])]


def sensitivity_pnl(moves: Any, delta: Any, gamma: Any = None, *, levels: Any = None) -> Any:
    """A trade's P&L vector, from its deltas, gammas and cross gammas and the moves of the risk
    factors.

    `moves` has a row for each scenario and a column for each factor. `delta` and `levels` are dicts
    by factor, or have a value for each. A factor with a level moves by that share of it, and any
    other by an amount. `gamma` is a symmetric matrix, or a dict with each pair of factors once.

    For many trades, `delta` is a frame with the columns trade, factor, second_factor (missing for a
    delta) and value. The result then has a row for each trade, in their order of appearance.
    """
    table = matrix("moves", moves)
    factors, trades = _Factors(table), None
    if library_of(delta) != "numpy" and len(delta.shape) == 2:
        if gamma is not None:
            raise invalid("gamma", "given", "in the rows of delta, where that is a table")
        trades, terms = factors.of_table(delta)
    else:
        terms = list(factors.of_trade(delta, gamma))
    pnl = np.empty((1 if trades is None else len(trades), table.periods))
    market = (table.values, table.periods, table.assets, factors.levels(levels))
    invoke("risk_sensitivity_pnl", *market, *_arrays(terms), len(terms), len(pnl), pnl)
    return table.rows.column("pnl", pnl[0]) if trades is None else by_scenario(pnl, trades, table)


def by_scenario(pnl: Array, labels: Any, moves: Matrix) -> Any:
    """Vectors as a frame with a column for each scenario if the moves are one of pandas."""
    if moves.rows.library != "pandas":
        return pnl
    import pandas as pd

    return pd.DataFrame(pnl, labels, moves.rows.labels)


def pnl_explain(
    moves: Values, delta: Any, gamma: Any = None, *, actual: float, levels: Any = None
) -> PnlExplain:
    """One period's P&L by risk factor and by order, and what the sensitivities leave unexplained.

    `moves` is a dict or a series by factor, or a list. The rest is as in `sensitivity_pnl`.
    """
    row = constants("moves", list(moves.values()) if isinstance(moves, Mapping) else moves)
    table = Matrix(row[None, :], Rows(library_of(moves)), labels_of(moves))
    factors = _Factors(table)
    terms = list(factors.of_trade(delta, gamma))
    parts = {name: np.empty(len(row)) for name in PnlExplain._names()}
    arguments = (row, len(row), factors.levels(levels), *_arrays(terms)[1:], len(terms), actual)
    found = call("risk_pnl_explain", *arguments, parts)
    return PnlExplain._over(replace(table.rows, labels=table.names), found | parts)
