"""Runs the command: results on standard output, and everything else on standard error."""

import argparse
import contextlib
import io
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import librisk
from librisk._command import options, output, runs, tracks
from librisk._command.journal import Journal
from librisk.errors import NoEstimateError, invalid

_RUNS = {
    "risk": runs.on_prices,
    "backtest": runs.on_prices,
    "validate": runs.validate,
    "drilldown": runs.drill_down,
}


def _tell(text: str) -> None:
    print(f"librisk: {output.printable(text)}", file=sys.stderr)


def _check_target(option: str, name: str, inputs: list[str]) -> None:
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir():
        raise invalid(option, repr(name), "a file in a folder that exists")
    is_input = path.exists() and any(os.path.exists(x) and path.samefile(x) for x in inputs)
    # `--report *.csv` would otherwise destroy the first file, and so would `--export *.csv`.
    if option == "--report":
        if is_input or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
            raise invalid(option, repr(name), "a name such as report.html, not data")
    elif is_input or (path.exists() and not tracks.is_export(path)):
        raise invalid(option, repr(name), "a new file or an earlier export, not other data")
    elif path.suffix.lower() in (".xlsx", ".xls", ".parquet", ".json", ".html"):
        raise invalid(option, repr(name), "a name such as forecasts.csv, since it writes CSV")


def _check(given: argparse.Namespace) -> None:
    """Refuses wrong options before any file is read."""
    if given.confidence is not None:
        with contextlib.suppress(NoEstimateError):
            librisk.value_at_risk([], given.confidence)
    if given.window == 0:
        raise invalid("--window", 0, "at least 1")
    for option, name in (("--report", given.report), ("--export", given.export)):
        if name:
            _check_target(option, name, [*given.files, given.weights or ""])


def _run(given: argparse.Namespace, arguments: list[str]) -> str:
    _check(given)
    journal = Journal()
    with tracks.exporting(given.export) as export:
        results = _RUNS[given.command](given, journal, export)
    if given.report:
        Path(given.report).write_text(results.page(arguments), "utf-8", errors="backslashreplace")
    for line in [*journal.lines, *(f"wrote {x}" for x in (given.export, given.report) if x)]:
        _tell(line)
    formats = {"json": output.as_json, "csv": output.as_csv}
    return formats[given.format](results.records) if given.format in formats else results.table


def main(arguments: list[str] | None = None) -> int:
    """Gives the exit status: 0, 1 for a failure, 2 for wrong usage, or 130 after Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Results carry cautions, which become notes, and the library refuses what overflows.
        quiet = warnings.catch_warnings(action="ignore", category=librisk.CautionWarning)
        with quiet, np.errstate(all="ignore"):
            given = options.parse(arguments)
            if given.format == "csv" and isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            sys.stdout.write(_run(given, arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        _tell("interrupted")
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (librisk.RiskError, MemoryError) as error:
        _tell(f"error: {str(error) or 'out of memory'}")
        return 1
    return 0
