"""Each subcommand, from its options to its results."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import librisk
from librisk._base.run import listening
from librisk._command import (
    desks,
    drilldown,
    inputs,
    portfolio,
    ranges,
    scoreboard,
    today,
    validation,
)
from librisk._command.journal import Journal
from librisk._command.numerals import or_none
from librisk._command.output import Record
from librisk._command.tracks import Export
from librisk._reader import forecasts, vectors
from librisk._reader.cells import QUIET, stem_of
from librisk.errors import InvalidArgumentError, NoEstimateError


@dataclass(frozen=True)
class Results:
    records: list[Record]
    table: str
    page: Callable[[list[str]], str]
    """Makes the report, given the command's arguments."""


def _page(name: str, journal: Journal, *values: Any) -> Callable[[list[str]], str]:
    """Matplotlib is slow to import, so it waits until a report is wanted."""
    module = f"librisk._command.report.{name}"
    return lambda arguments: str(import_module(module).render(arguments, journal, *values))


@contextmanager
def _database(threads: int) -> Iterator[Any]:
    import duckdb

    config = {"autoinstall_known_extensions": False} | ({"threads": threads} if threads else {})
    try:
        with librisk.connect(config=config) as db:
            db.execute(QUIET)
            yield db
    except duckdb.Error as error:
        raise InvalidArgumentError(str(error).splitlines()[0]) from error


def _scoreboard(
    given: argparse.Namespace,
    histories: dict[str, librisk.History],
    roll: scoreboard.Roll,
    methods: list[str],
    export: Export | None,
) -> scoreboard.Scoreboard:
    with listening(sys.stderr.isatty()) as listener, _database(given.threads) as db:
        methods = methods or db.execute("SELECT risk_default_methods()").fetchall()[0][0]
        settings = (given.confidence, given.window, listener, export)
        return scoreboard.run(db, histories, roll, methods, *settings)


def _require(records: list[Record], result: str, reason: str) -> None:
    """A symbol without a result is only a row, but no result at all is a failure."""
    if all(or_none(record[result]) is None for record in records):
        first = records[0]
        raise NoEstimateError(f"{first['symbol']!r} by {first['method']}: {first[reason]}")


def on_prices(given: argparse.Namespace, journal: Journal, export: Export | None) -> Results:
    """`librisk risk` and `librisk backtest`."""
    methods = list(dict.fromkeys(str(librisk.Method(method)) for method in given.methods or []))
    if given.command == "risk":
        methods = methods or ["historical"]
    ranges.check(methods, given.true_range)
    histories, held = inputs.by_symbol(inputs.read(given, journal)), None
    if given.weights is not None:
        positions = inputs.held(given, list(histories), journal)
        how = (given.weights_at, given.missing_data)
        if given.command == "risk":
            positions = portfolio.latest(positions, journal)
        held = portfolio.build(histories, positions, *how, journal)
        histories = {today.PORTFOLIO: held.history}
    roll = scoreboard.roller(histories, held, given.threads)

    if given.command == "risk":
        settings = (methods, given.confidence, given.window)
        with listening(sys.stderr.isatty()) as listener:
            if held:
                records = today.contributions(held, *settings, given.threads, listener)
            else:
                records = today.forecasts(histories, *settings, listener)
        today.note_cautions(records, journal)
        _require(records, "var", "status")
        if given.window is None:
            today.note_short_series(histories, journal)
        table, latest = today.table(records), records
        board = _scoreboard(given, histories, roll, methods, None) if given.report else None
    else:
        board = _scoreboard(given, histories, roll, methods, export)
        records = [record for records in board.records.values() for record in records]
        _require(records, "rank", "verdict")
        table, latest = scoreboard.table(board), []
        if held and held.weights[-1].any() and given.report:
            best = scoreboard.chosen(records)
            settings = ([scoreboard.single_fit(best["method"])], given.confidence, best["window"])
            latest = today.contributions(held, *settings, given.threads)

    if board:
        tested = [record for records in board.records.values() for record in records]
        today.note_cautions(tested + latest, journal)
        scoreboard.note_limits(board, given.window, journal)
    return Results(records, table, _page("backtest", journal, histories, board, latest, roll, held))


def validate(given: argparse.Namespace, journal: Journal, export: Export | None) -> Results:
    named = {
        x: getattr(given, x) for x in ("actual", "hypothetical", "risk_theoretical", "var", "es")
    }
    paths, files = list(dict.fromkeys(given.files)), {}
    stems = [stem_of(path) for path in paths]
    for path, stem in zip(paths, stems, strict=True):
        found, source = forecasts.read(path, named, inputs.settings(given), len(paths) == 1)
        files[stem if stems.count(stem) == 1 else path] = found
        journal.add(source)
    forecasts.require_named(named, [x for found in files.values() for x in found])
    reading = desks.Reading(given.confidence, given.var_for, given.losses)
    validations = [
        validation.run(desk, given.confidence, given.threads, journal)
        for desk in desks.assemble(files, reading, journal)
    ]
    for result in validations if export else []:
        for test, track in zip(result.tests, result.tracks, strict=True):
            export.write({"symbol": result.desk.name, "kind": test["pnl"]}, "pnl", track)  # type: ignore[union-attr]
    records = [x.record | {"tests": x.tests} for x in validations]
    return Results(
        records, validation.table(validations), _page("validation", journal, validations)
    )


def drill_down(given: argparse.Namespace, journal: Journal, export: Export | None) -> Results:
    method, settings = str(librisk.Method(given.method)), inputs.settings(given)
    with (
        _database(given.threads) as db,
        vectors.read(db, given.files[0], given.by, given.column, settings) as (found, source),
    ):
        journal.add(source)
        tree = drilldown.run(db, found, given.confidence, method, journal)
    return Results(tree.nodes, drilldown.table(tree), _page("drilldown", journal, tree))
