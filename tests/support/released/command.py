"""The command's flags, defaults, exit codes and keys, as a script sees them."""

import contextlib
import io
import json
import re
import runpy
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

from support import data
from support.released import open_list

Runner = Callable[[str], tuple[object, str]]

_COMMANDS = ("risk", "backtest", "validate", "drilldown")
_TABLES = [
    "risk a.csv",
    "risk a.csv --weights equal",
    "backtest a.csv --column A",
    "risk bars.csv --method gjr --true-range",
    "backtest bars.csv --method gjr --window 500 --true-range",
    "validate desk.csv",
    "drilldown trades.csv",
]
_EXPORTS = [
    "backtest a.csv --column A --method normal",
    "backtest bars.csv --method gjr --window 500 --true-range",
    "validate desk.csv",
]
_SETTINGS = ("confidence", "observations", "window", "var_for")
_READING = """--column A --date-column Date --date-format ymd --decimal point --encoding utf-8
--missing none --duplicates last --skip-nonpositive"""
_CALLS = [
    "--version",
    "",
    "unknown",
    "risk",
    "risk a.csv --unknown",
    "risk a.csv --window x",
    "risk a.csv --window 1",
    "risk absent.csv",
    "risk a.csv --method unknown",
    "risk a.csv --confidence 2",
    "risk a.csv --confidence 0.99 --window 250 --method normal --method ewma --threads 1",
    "risk a.csv --weights A=0.6,B=0.4",
    "risk a.csv --weights -0.6,0.4",
    "risk a.csv --returns --unit money",
    f"risk a.csv {' '.join(_READING.split())}",
    "backtest a.csv --weights equal --method normal --window 250",
    "backtest absent.csv",
    "risk a.csv --levels rise",
    "risk a.csv --true-range --method gjr",
    "risk bars.csv --true-range --method gjr --high-column High --low-column Low",
    "risk a.csv --weights held.csv --weights-column Shares --weights-are quantities",
    "backtest a.csv --method normal --weights held.csv --weights-at open --missing-data fill",
    "validate desk.csv --pnl APL --confidence 0.99 --var-for next-day",
    "validate absent.csv",
    "drilldown trades.csv --by Desk,Book --confidence 0.9 --method normal",
    "drilldown absent.csv",
]


def run(line: str) -> tuple[object, str]:
    """The exit code and the standard output of `python -m librisk`."""
    out, code = io.StringIO(), object()
    with (
        patch("sys.argv", ["librisk", *line.split()]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            runpy.run_module("librisk", run_name="__main__")
        except SystemExit as stop:
            code = stop.code
    return code, out.getvalue()


def _flags(run: Runner, command: str) -> Iterator[str]:
    usage = run(f"{command} --help")[1].partition("\n\n")[0]
    for flag, value in re.findall(r"\[(--[\w-]+)\s*([^\]]*)\]", usage):
        yield f"{command} {flag} takes {'a value' if value else 'no value'}."
        if value.startswith("{"):
            yield from (f"{command} {flag} takes {x}." for x in value.strip("{}").split(","))


def _table(run: Runner, line: str) -> Iterator[str]:
    records = json.loads(run(f"{line} --format json")[1])
    for key, value in (item for record in records for item in record.items()):
        if value is not None:
            yield f"{line}: JSON has {key}, of type {type(value).__name__}."
        if key in _SETTINGS and value is not None:
            yield f"{line}: {key} is {value}."
        if key == "tests":
            yield from (f"{line}: JSON's tests have {name}." for name in value[0])
        if key == "method":
            yield f"{line}: runs {re.sub(r'[(]version=[0-9]+[)]', '', value)}."
    yield open_list(f"{line}: CSV has", run(f"{line} --format csv")[1].split("\n")[0].split(","))


def _export(run: Runner, line: str) -> str:
    Path("out.csv").unlink(missing_ok=True)
    run(f"{line} --export out.csv")
    return open_list(f"{line}: the export has", pd.read_csv("out.csv", nrows=0))


def _write_files() -> None:
    returns = {"A": data.index_returns()[:1260], "B": data.index_returns("nasdaq")[:1260]}
    days = pd.bdate_range("2001-01-01", periods=1260, name="Date")
    (100 * (1 + pd.DataFrame(returns, days)).cumprod()).to_csv("a.csv")
    data.bars(530).to_csv("bars.csv")
    Path("held.csv").write_text("Ticker,Shares\nA,30\nB,-5\n")
    pnl = {"APL": returns["A"], "HPL": returns["A"] - 1e-4, "RTPL": 0.9 * returns["A"]}
    risk = {"VaR 99%": 0.03, "VaR 97.5%": 0.024, "ES 97.5%": 0.032}
    pd.DataFrame(pnl | risk, days)[:500].to_csv("desk.csv")
    books = pd.DataFrame({"Desk": ["fx", "fx", "rates"], "Book": ["spot", "swaps", "bonds"]})
    vectors = pd.DataFrame(np.reshape(returns["A"], (3, -1))).add_prefix("s")
    books.join(vectors).to_csv("trades.csv", index=False)


def describe(run: Runner = run) -> set[str]:
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        _write_files()
        lines = {f"'{line}' exits with {run(line)[0]}." for line in _CALLS}
        lines |= {x for command in _COMMANDS for x in _flags(run, command)}
        lines |= {x for line in _TABLES for x in _table(run, line)}
        lines |= {_export(run, line) for line in _EXPORTS}
        is_table = run("risk a.csv") == run("risk a.csv --format table")
        return lines | {f"--format is {'table' if is_table else 'not table'} by default."}
