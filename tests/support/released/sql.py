"""The overloads and results of SQL's functions, and the parameters and defaults of its macros."""

from collections.abc import Iterator
from typing import Any

import duckdb
import pandas as pd

import librisk
from support import data
from support.released import open_list

_LISTING = """SELECT function_name, function_type, parameters, parameter_types, return_type
              FROM duckdb_functions()"""
_READING = "symbol_column := 'symbol', time_column := 'day', price_column := 'close'"
_READING += ", log_returns := false"
_FORECASTING = "methods := risk_default_methods(), lookback := 1000, confidence := 0.975"
_ROLLING = f"{_READING}, {_FORECASTING}"
_RANGE = "high_column := 'close', low_column := 'close'"
_UNMEASURED = """high_column := NULL, low_column := NULL, unadjusted_column := NULL,
measure_column := NULL""".replace("\n", " ")
_HOLDING = """symbol_column := 'symbol', time_column := 'day', price_column := 'close',
position_column := 'position', portfolio_column := NULL, quantities := false""".replace("\n", " ")
# The required arguments, and the rest at their defaults. DuckDB does not list defaults.
_MACROS = [
    ("risk_returns", "'prices'", _READING),
    ("risk_forecasts", "'prices'", _ROLLING),
    ("risk_scoreboard", "'prices'", _ROLLING),
    ("risk_ranking", "'forecasts', 0.975", ""),
    ("risk_returns", "'prices'", _UNMEASURED),
    ("risk_returns", f"'prices', {_RANGE}", ""),
    ("risk_forecasts", f"'prices', methods := ['ewma'], {_RANGE}", ""),
    ("risk_scoreboard", f"'prices', methods := ['ewma'], {_RANGE}", ""),
    (
        "risk_drilldown",
        "'trades', ['desk']",
        "pnl_column := 'pnl', confidence := 0.99, method := 'historical', smooth := true",
    ),
    ("risk_portfolio_history", "'prices', 'positions'", _HOLDING),
    (
        "risk_portfolio_forecasts",
        "'prices', 'positions'",
        f"{_HOLDING}, {_FORECASTING}, options := ''",
    ),
    ("librisk.risk_functions", "", ""),
]


def _shape(kind: Any, place: str, structs: list[str]) -> str:
    """The type's name. Each struct within it gets a line of its own, since it may grow."""
    if kind.id == "list":
        return _shape(kind.child, place, structs) + "[]"
    if kind.id != "struct":
        return str(kind)
    fields = [f"{name} {_shape(x, f'{place}.{name}', structs)}" for name, x in kind.children]
    structs.append(open_list(place, fields))
    return "STRUCT"


def _catalog(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    built_in = {row[0] for row in duckdb.connect().sql(_LISTING).fetchall()}
    for name, role, parameters, types, result in db.sql(_LISTING).fetchall():
        if name in built_in:
            continue
        if role.endswith("macro"):
            yield open_list(f"{name} is a {role} of", parameters)
        else:
            call, structs = f"{name}({', '.join(map(str, types))})", list[str]()
            shape = _shape(duckdb.sqltype(result), f"{call} result", structs) if result else "rows"
            yield from [f"{call} is {role}, giving {shape}.", *structs]


def _macros(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    closes = (1 + data.index_returns()[:1031]).cumprod()
    frame = pd.DataFrame({"symbol": "A", "day": range(len(closes)), "close": closes})
    db.from_df(frame).create("prices")
    db.execute("CREATE TABLE forecasts AS FROM risk_forecasts('prices', methods := ['normal'])")
    db.execute("CREATE TABLE positions AS SELECT 'A' AS symbol, 1020 AS day, 5 AS position")
    db.execute(
        """CREATE TABLE trades AS SELECT desk, [sin(x * desk) FOR x IN range(300)] AS pnl
           FROM range(1, 4) AS t(desk)"""
    )
    methods = db.sql("SELECT risk_default_methods()").fetchall()[0][0]
    yield open_list("risk_default_methods() gives", methods)
    for name, required, defaults in _MACROS:
        plain = db.sql(f"FROM {name}({required})")
        columns = (f"{x} {kind}" for x, kind in zip(plain.columns, plain.types, strict=True))
        yield open_list(f"{name}({required}) gives", columns)
        if defaults:
            spelled = db.sql(f"FROM {name}({required}, {defaults})").df()
            same = spelled.round(9).equals(plain.df().round(9))
            yield f"{name} {'has' if same else 'lacks'} the defaults {defaults}."


def describe(db: duckdb.DuckDBPyConnection | None = None) -> set[str]:
    db = db or librisk.connect()
    return {*_catalog(db), *_macros(db)}
