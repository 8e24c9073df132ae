"""Records as a table, CSV or JSON. Text from the user's file stays text in each."""

import csv
import io
import json
from typing import Any

from librisk._base.results import grid
from librisk._command.numerals import amount, decimals, level, or_none

Record = dict[str, Any]

_AMOUNTS = (
    "var",
    "es",
    "loss",
    "component_var",
    "component_es",
    "incremental_var",
    "incremental_es",
)
_TEXTS = """symbol method as_of time zone verdict status pnl node scenario basel_zone
attribution_zone desk_test measured"""
_DECIMALS = {
    "fz0_loss": 4,
    "expected_breaches": 1,
    "ratio": 2,
    "multiplier": 2,
    "spearman": 3,
    "ks": 3,
}


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return "".join(x if x.isprintable() else x.encode("unicode_escape").decode() for x in text)


def _places(records: list[Record]) -> dict[str, int]:
    """The decimals of each column. All amounts share theirs, so that they can be compared."""
    sizes = [
        abs(x["var"])
        for x in records
        if "symbol" in x and "weight" not in x and or_none(x.get("var"))
    ]
    shared = decimals((x.get(name) for x in records for name in _AMOUNTS), min(sizes, default=None))
    weights = [x["weight"] for x in records if x.get("weight") is not None]
    most = 2 if any(abs(x) >= 1000 for x in weights) else 4
    exact = (n for n in range(most) if all(abs(x - round(x, n)) < 1e-9 for x in weights))
    weight = 0 if any(abs(x) >= 10_000 for x in weights) else next(exact, most)
    return dict.fromkeys(_AMOUNTS, shared) | _DECIMALS | {"weight": weight}


def _shown(name: str, value: Any, places: dict[str, int]) -> str:
    if or_none(value) is None:
        return "-"
    if name == "measured":
        return "yes" if value else "no"
    if not isinstance(value, float):
        return printable(str(value))
    if name.endswith("_p"):
        return f"{value:.3f}" if value >= 0.0005 else "<0.001"
    if name.startswith("percent_"):
        return f"{value:z.1f}%"
    return level(value) if name == "confidence" else amount(value, places[name])


def cells(columns: dict[str, str], records: list[Record]) -> list[list[str]]:
    """The records, rounded for reading."""
    places = _places(records)
    return [[_shown(name, x.get(name), places) for name in columns] for x in records]


def visible(columns: dict[str, str], records: list[Record]) -> dict[str, str]:
    """Without the columns that say nothing."""
    wanted = {
        x for record in records for x, value in record.items() if or_none(value) not in ("ok", None)
    }
    if not any(record.get("missing") for record in records if record.get("rank", True)):
        wanted.discard("missing")
    return {name: title for name, title in columns.items() if name in wanted}


def is_text(name: str) -> bool:
    return name in _TEXTS.split()


def table(columns: dict[str, str], records: list[Record]) -> str:
    columns = visible(columns, records)
    return grid([*columns.values()], cells(columns, records), [not is_text(x) for x in columns])


def _fields(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def _plain(value: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        fields = _fields(value)
        return [{name: _plain(record.get(name)) for name in fields} for record in value]
    return or_none(value)


def as_json(records: list[Record]) -> str:
    return json.dumps(_plain(records), indent=2, allow_nan=False) + "\n"


def inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a text as a formula."""
    if not isinstance(value, str):
        return or_none(value)
    # Where the list separator is a semicolon, a spreadsheet starts a cell after each.
    parts = printable(value).split(";")
    return ";".join("'" * x.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) + x for x in parts)


def as_csv(records: list[Record]) -> str:
    """Without the lists that JSON has."""
    lists = {name for record in records for name, x in record.items() if isinstance(x, list)}
    fields, out = [name for name in _fields(records) if name not in lists], io.StringIO()
    rows = [[inert(record.get(name)) for name in fields] for record in records]
    csv.writer(out, lineterminator="\n").writerows([fields, *rows])
    return out.getvalue()
