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
_ROLLING = f"{_READING}, methods := risk_default_methods(), lookback := 1000, confidence := 0.975"
# The required arguments, and the rest at their defaults. DuckDB does not list defaults.
_MACROS = {
    "risk_returns": ("'prices'", _READING),
    "risk_forecasts": ("'prices'", _ROLLING),
    "risk_scoreboard": ("'prices'", _ROLLING),
    "risk_ranking": ("'forecasts', 0.975", ""),
}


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
    methods = db.sql("SELECT risk_default_methods()").fetchall()[0][0]
    yield open_list("risk_default_methods() gives", methods)
    for name, (required, defaults) in _MACROS.items():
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
