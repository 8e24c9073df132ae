"""Records as a table, CSV or JSON. Text from the user's file stays text in each."""

import csv
import io
import json
import math
from typing import Any

from librisk._base.results import grid
from librisk._command.scoreboard import Scoreboard, summary
from librisk._command.today import Record

SCORE_COLUMNS = {
    "rank": "rank",
    "method": "method",
    "missing": "gaps",
    "breaches": "breaches",
    "zone": "zone",
    "kupiec_exact_p": "rate p",
    "independence_p": "indep. p",
    "es_p": "ES p",
    "fz0_loss": "FZ0 loss",
    "mcs_p": "MCS p",
    "var": "next VaR",
    "es": "next ES",
    "verdict": "verdict",
}
RISK_COLUMNS = {
    "symbol": "symbol",
    "method": "method",
    "as_of": "as of",
    "observations": "returns",
    "weight": "weight",
    "var": "VaR",
    "es": "ES",
    "component_var": "part of VaR",
    "percent_var": "share",
    "component_es": "part of ES",
    "percent_es": "share",
    "status": "status",
}


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return "".join(x if x.isprintable() else x.encode("unicode_escape").decode() for x in text)


def or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def shown(name: str, value: Any) -> str:
    """A field of a record, rounded for reading."""
    if or_none(value) is None:
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if name.endswith("_p"):
        return f"{value:.3f}" if value >= 0.0005 else "<0.001"
    if name.startswith("percent_"):
        return f"{value:.1f}%"
    if name == "weight":
        return f"{value:,.10g}" if abs(value) >= 1000 else f"{value:.4g}"
    if name == "fz0_loss":
        return f"{value:.4f}"
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.5f}" if abs(value) >= 0.001 else f"{value:.3g}"


def visible(columns: dict[str, str], records: list[Record]) -> dict[str, str]:
    """Without the columns that say nothing."""
    wanted = {name for record in records for name, value in record.items() if value != "ok"}
    if not any(record.get("missing") for record in records if record.get("rank")):
        wanted.discard("missing")
    return {name: title for name, title in columns.items() if name in wanted}


def is_text(name: str) -> bool:
    return name in ("symbol", "method", "as_of", "zone", "verdict", "status")


def _table(columns: dict[str, str], records: list[Record]) -> str:
    columns = visible(columns, records)
    rows = [[shown(name, record.get(name)) for name in columns] for record in records]
    return grid(list(columns.values()), rows, [not is_text(name) for name in columns])


def level(confidence: float) -> str:
    return f"{100 * confidence:.10g}%"


def describe_test(records: list[Record]) -> str:
    first = records[0]
    text = f"{level(first['confidence'])} VaR and ES from {first['window']} returns"
    if first["rank"]:
        text += f", tested on {first['days']} periods up to {first['as_of']}"
        text += f"; {first['expected_breaches']:.1f} breaches expected"
    return text


def risk_table(records: list[Record]) -> str:
    title = f"{level(records[0]['confidence'])} VaR and ES for the next period, as losses"
    return f"{title}\n{_table(RISK_COLUMNS, records)}\n"


def score_table(board: Scoreboard) -> str:
    return "\n".join(
        f"{printable(symbol)}: {describe_test(records)}\n"
        f"{_table(SCORE_COLUMNS, records)}\n{summary(records)}\n"
        for symbol, records in board.records.items()
    )


def _fields(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def as_json(records: list[Record]) -> str:
    fields = _fields(records)
    objects = [{name: or_none(record.get(name)) for name in fields} for record in records]
    return json.dumps(objects, indent=2, allow_nan=False) + "\n"


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a text as a formula."""
    if not isinstance(value, str):
        return or_none(value)
    # Where the list separator is a semicolon, a spreadsheet starts a cell after each.
    parts = printable(value).split(";")
    return ";".join("'" * x.lstrip(' "').startswith(tuple("=+-@＝＋－＠")) + x for x in parts)


def as_csv(records: list[Record]) -> str:
    fields, out = _fields(records), io.StringIO()
    rows = [[_inert(record.get(name)) for name in fields] for record in records]
    csv.writer(out, lineterminator="\n").writerows([fields, *rows])
    return out.getvalue()
