"""The command's flags, defaults, exit codes and keys, as a script sees them."""

import contextlib
import io
import json
import re
import runpy
from collections.abc import Callable, Iterator
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pandas as pd

from support import data
from support.released import open_list

Runner = Callable[[str], tuple[object, str]]

_TABLES = ["risk a.csv", "risk a.csv --weights equal", "backtest a.csv --column A"]
_SETTINGS = ("confidence", "observations", "window")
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
        if key == "method":
            yield f"{line}: runs {re.sub(r'[(]version=[0-9]+[)]', '', value)}."
    yield open_list(f"{line}: CSV has", run(f"{line} --format csv")[1].split("\n")[0].split(","))


def describe(run: Runner = run) -> set[str]:
    returns = {"A": data.index_returns()[:1260], "B": data.index_returns("nasdaq")[:1260]}
    days = pd.bdate_range("2001-01-01", periods=1260, name="Date")
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        (100 * (1 + pd.DataFrame(returns, days)).cumprod()).to_csv("a.csv")
        lines = {f"'{line}' exits with {run(line)[0]}." for line in _CALLS}
        lines |= {x for command in ("risk", "backtest") for x in _flags(run, command)}
        lines |= {x for line in _TABLES for x in _table(run, line)}
        is_table = run("risk a.csv") == run("risk a.csv --format table")
        return lines | {f"--format is {'table' if is_table else 'not table'} by default."}
