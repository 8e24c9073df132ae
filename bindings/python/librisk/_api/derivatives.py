"""The risk of a book of European and American options.

Times are in years. Rates, yields and volatilities are yearly fractions.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from librisk._api.covariance import square
from librisk._api.sensitivities import by_scenario
from librisk._base import Handle, Matrix, Progress, Rows, Run, call, invoke, matrix
from librisk._base.types import library_of
from librisk._results import BookRisk
from librisk.errors import invalid

__all__ = ["book_pnl", "book_risk", "book_scenario_risk"]

Positions = Iterable[Mapping[str, Any]] | Any
"""A list of dicts, or a DataFrame with a row for each position."""

_GREEKS = ("delta", "gamma", "vega", "theta")
_HOLDING = ("kind", "quantity", "spot")
_TERMS = ("strike", "years", "volatility", "rate", "dividend_yield")


class Book(Handle):
    """Positions, with their factors looked up among the columns of a market."""

    def __init__(self, positions: Positions, market: Matrix) -> None:
        frame: Any = positions
        library = library_of(frame)
        if library == "pandas":
            records = frame.astype(object).where(frame.notna(), None).to_dict("records")
        else:
            records = frame.to_dicts() if library == "polars" else list(frame)
        if not all(isinstance(record, Mapping) for record in records):
            raise invalid("positions", "not rows", "a list of dicts or a DataFrame")
        self.rows = Rows(library, frame.index if library == "pandas" else range(len(records)))
        by_greeks = bool(records) and "kind" not in records[0] and "delta" in records[0]
        structs = [_struct(n, record, by_greeks, market) for n, record in enumerate(records)]
        function = "risk_book_from_greeks" if by_greeks else "risk_book_new"
        self._pointer = call(function, structs, len(structs))


def _struct(index: int, held: Mapping[str, Any], by_greeks: bool, market: Matrix) -> dict[str, Any]:
    is_option = not str(held.get("kind")).strip().lower().endswith("underlying")
    needed = ("spot", *_GREEKS) if by_greeks else _HOLDING + _TERMS * is_option
    for name in (*needed, "spot_factor"):
        if held.get(name) is None:
            raise invalid(f"positions[{index}][{name!r}]", "missing", "given")
    if "volatility_factor" not in held:
        raise invalid(f"positions[{index}]['volatility_factor']", "missing", "given, or None")
    for name, value in held.items():
        # Passing over one of these would understate the risk many times.
        if re.search("multipl|(contract|lot).?size", str(name).lower()) and value not in (1, None):
            raise invalid(f"positions[{index}][{name!r}]", repr(value), "1, and part of quantity")
    columns = market.names or list(range(market.assets))

    def factor(name: str) -> int:
        if market.input_names and held[name] in market.input_names:
            return market.input_names.index(held[name])
        if held[name] not in columns:
            raise invalid(f"positions[{index}][{name!r}]", repr(held[name]), f"one of {columns}")
        return columns.index(held[name])

    moved_by = -1 if held["volatility_factor"] is None else factor("volatility_factor")
    factors = {"spot_factor": factor("spot_factor"), "volatility_factor": moved_by}
    return {name: held[name] for name in needed} | factors


def _measure(
    function: str, market: tuple[Any, ...], book: Book, how: tuple[float, str | None], run: Run
) -> BookRisk:
    parts = {name: np.empty(len(book.rows.labels)) for name in BookRisk._names()}
    greeks = {name: np.empty(len(_GREEKS)) for name in ("var_by_greek", "es_by_greek")}
    found = call(function, *market, book, *how, parts | greeks, run)
    for name, values in greeks.items():
        found[name] = (
            None if np.isnan(values[0]) else dict(zip(_GREEKS, values.tolist(), strict=True))
        )
    return BookRisk._over(book.rows, found | parts)


def book_risk(
    covariance: Any,
    positions: Positions,
    confidence: float = 0.95,
    method: str | None = None,
    *,
    threads: int = 1,
    progress: Progress = False,
) -> BookRisk:
    """A book's risk, from the covariance of one period's moves of its risk factors.

    A position has `kind`, `quantity`, `spot`, `strike`, `years`, `volatility`, `rate` and
    `dividend_yield`, or else `spot`, `delta`, `gamma`, `vega` and `theta`. Its `spot_factor` and
    `volatility_factor` (or None) are names of a DataFrame's columns, or else numbers from 0.

    The method is `delta_normal`, `delta_gamma`, `delta_gamma_vega_theta` or `full_revaluation`;
    by default the last that the positions allow.
    """
    given, run = square("covariance", covariance), Run(threads, progress)
    market = (given.values, given.assets)
    return _measure("risk_book_risk", market, Book(positions, given), (confidence, method), run)


def book_scenario_risk(
    moves: Any,
    positions: Positions,
    confidence: float = 0.95,
    method: str | None = None,
    *,
    threads: int = 1,
    progress: Progress = False,
) -> BookRisk:
    """A book's risk over scenarios: a row for each, with a move for each risk factor.

    Positions and methods are those of `book_risk`.
    """
    table = matrix("moves", moves)
    market, book = (table.values, table.periods, table.assets), Book(positions, table)
    run = Run(threads, progress)
    return _measure("risk_book_scenario_risk", market, book, (confidence, method), run)


def book_pnl(
    moves: Any,
    positions: Positions,
    method: str | None = None,
    *,
    threads: int = 1,
    progress: Progress = False,
) -> Any:
    """The P&L vector of each position of a book.

    The arguments are those of `book_scenario_risk`. The result has a row for each position and a
    column for each scenario, and is a frame if `moves` is one of pandas.
    """
    table = matrix("moves", moves)
    book = Book(positions, table)
    pnl, run = np.empty((len(book.rows.labels), table.periods)), Run(threads, progress)
    invoke("risk_book_pnl", table.values, table.periods, table.assets, book, method, run, pnl)
    return by_scenario(pnl, book.rows.labels, table)
