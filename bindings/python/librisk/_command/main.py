"""Runs the command: results on standard output, and everything else on standard error."""

import argparse
import contextlib
import io
import os
import sys
import warnings
from pathlib import Path

import librisk
from librisk._base.run import listening
from librisk._command import inputs, options, output, scoreboard, today
from librisk.errors import InvalidArgumentError, NoEstimateError, invalid


def _tell(text: str) -> None:
    print(f"librisk: {output.printable(text)}", file=sys.stderr)


def _check(given: argparse.Namespace) -> list[str]:
    """Refuses wrong options before any file is read. Gives the methods in canonical form."""
    with contextlib.suppress(NoEstimateError):
        librisk.value_at_risk([], given.confidence)
    if given.window == 0:
        raise invalid("--window", 0, "at least 1")
    if given.report:
        report = Path(given.report)
        if report.is_dir() or not report.parent.is_dir():
            raise invalid("--report", repr(given.report), "a file in a folder that exists")
        # `--report *.csv` would otherwise destroy the first file.
        is_input = report.exists() and any(map(report.samefile, given.files))
        if is_input or report.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
            raise invalid("--report", repr(given.report), "a name such as report.html, not data")
    return list(dict.fromkeys(str(librisk.Method(method)) for method in given.methods or []))


def _backtest(
    given: argparse.Namespace, histories: dict[str, librisk.History], methods: list[str]
) -> scoreboard.Scoreboard:
    import duckdb

    config = {"threads": given.threads} if given.threads else {}
    try:
        with listening(sys.stderr.isatty()) as listener, librisk.connect(config=config) as db:
            db.execute("SET enable_progress_bar = false")
            methods = methods or db.execute("SELECT risk_default_methods()").fetchall()[0][0]
            settings = (given.confidence, given.window, given.threads)
            return scoreboard.run(db, histories, methods, *settings, listener)
    except duckdb.Error as error:
        raise InvalidArgumentError(str(error).splitlines()[0]) from error


def _require(records: list[today.Record], result: str, reason: str) -> None:
    """A symbol without a result is only a row, but no result at all is a failure."""
    if all(output.or_none(record[result]) is None for record in records):
        first = records[0]
        raise NoEstimateError(f"{first['symbol']!r} by {first['method']}: {first[reason]}")


def _run(given: argparse.Namespace, arguments: list[str]) -> str:
    """The notes wait for the end, so that a failure prints one line."""
    methods, notes = _check(given), list[str]()
    files = inputs.read(given, notes.append)
    histories, portfolio = inputs.by_symbol(files), None
    if given.weights is not None:
        portfolio = inputs.portfolio(histories, given.weights, notes.append)
        histories = {today.PORTFOLIO: portfolio.history}

    if given.command == "risk":
        methods = methods or ["historical"]
        settings = (methods, given.confidence, given.window)
        with listening(sys.stderr.isatty()) as listener:
            if portfolio:
                records = today.contributions(portfolio, *settings, given.threads, listener)
            else:
                records = today.forecasts(histories, *settings, listener)
        today.note_cautions(records, notes.append)
        _require(records, "var", "status")
        if given.window is None:
            today.note_short_series(histories, notes.append)
        table, latest = output.risk_table(records), records
        board = _backtest(given, histories, methods) if given.report else None
    else:
        board = _backtest(given, histories, methods)
        records = [record for records in board.records.values() for record in records]
        _require(records, "rank", "verdict")
        table, latest = output.score_table(board), []
        if portfolio and given.report:
            best = scoreboard.chosen(records)
            settings = ([best["method"]], given.confidence, best["window"])
            latest = today.contributions(portfolio, *settings, given.threads)

    if board:
        tested = [record for records in board.records.values() for record in records]
        today.note_cautions(tested + latest, notes.append)
        scoreboard.note_limits(board, given.window, notes.append)
    if board and given.report:
        from librisk._command import report

        page = report.render(arguments, files, histories, board, latest, notes)
        Path(given.report).write_text(page, "utf-8", errors="backslashreplace")
        notes.append(f"wrote {given.report}")
    for note in dict.fromkeys(notes):
        _tell(note)
    formats = {"json": output.as_json, "csv": output.as_csv}
    return formats[given.format](records) if given.format in formats else table


def main(arguments: list[str] | None = None) -> int:
    """Gives the exit status: 0, 1 for a failure, 2 for wrong usage, or 130 after Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # The results carry their cautions, which become notes.
        with warnings.catch_warnings(action="ignore", category=librisk.CautionWarning):
            sys.stdout.write(_run(options.parse(arguments), arguments))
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
