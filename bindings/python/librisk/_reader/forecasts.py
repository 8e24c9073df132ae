"""Files of P&L and of the VaR and ES that were forecast for it, as one series for each figure."""

import hashlib
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from librisk._base.types import Array
from librisk._reader import cells, history, keys, layout, measures, records
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout, find_column
from librisk._reader.measures import Measure
from librisk._reader.numbers import is_number
from librisk._reader.records import LABEL_JOIN, Choice, Records
from librisk._reader.settings import Log, Settings, Source, listed, shown
from librisk._reader.words import Role, fold, role_of
from librisk.errors import PriceFileError

_OWNER = re.compile(r"desk|book|portfolio|business|unit|entity|division|strateg|model|method")
_CONFIDENCE = re.compile(r"conf(idence)?([ _]?level)?( ?\(?%\)?)?|level|alpha|quantile")
_HORIZON = re.compile(r"^(horizon|holding[ _]?period)")
_ONE_DAY = re.compile(r"(1(\.0)?|one)[ -]?(d|day)?|daily")

Named = dict[str, list[str]]
"""The headers that options give for each kind of figure."""


@dataclass(frozen=True)
class Figures:
    """One column of one desk, oldest first, without its missing values."""

    label: str
    """What the rows say of whose they are."""
    title: str
    measure: Measure
    is_named: bool
    """Whether an option chose the column."""
    times: Array
    values: Array


def _titles(table: Layout) -> list[str]:
    """Where headers repeat, a second row says whose each column is."""
    names = table.names
    is_clear = len(set(names[1:]) - {""}) == len(names[1:])
    if is_clear or not table.header:
        return names
    header = table.header[0]
    rows = [row for row in table.above if 0 < abs(row[0] - header) <= 2 and any(row[1][1:])]
    if not (other := min(rows, key=lambda row: abs(row[0] - header), default=None)):
        return names
    upper, lower = ([*x, *[""] * len(names)] for _, x in sorted([other, (header, names)]))
    for column in range(1, len(names)):
        if not upper[column] and role_of(upper[column - 1]) is not Role.DATE:
            upper[column] = upper[column - 1]
    return [f"{upper[x]} {lower[x]}".strip() for x in range(len(names))]


def _measures(
    table: Layout, titles: list[str], free: list[int], named: Named, is_alone: bool
) -> tuple[dict[int, Measure], set[int]]:
    """What each column holds, and those that options chose. An option replaces its whole kind."""
    found = {x: measures.parse(titles[x]) for x in free if table.has_number(x)}
    taken = {
        column: measure
        for column, measure in found.items()
        if measure and not measure.is_derived
        if not named.get("actual" if measure.kind == "pnl" else measure.kind)
    }
    chosen = set()
    for kind, wanted in named.items():
        for name in wanted:
            headers = table.names if fold(name) in map(fold, table.names) else titles
            if not is_alone and fold(name) not in map(fold, headers):
                continue
            for column in find_column(f"--{kind.replace('_', '-')}", name, headers):
                said = measures.parse(titles[column])
                said = said or Measure(kind, measures.level_of(titles[column]), titles[column])
                taken[column] = replace(said, kind=kind, is_derived=False)
                chosen.add(column)
    return dict(sorted(taken.items())), chosen


def _label_columns(source: Cells, table: Layout, free: list[int], settings: Settings) -> list[int]:
    """Those that name desks, and then any others that are needed to tell rows of a date apart."""
    if settings.symbol_column:
        first = find_column("--symbol-column", settings.symbol_column, table.names)[:1]
    else:
        first = []
    free = [
        x for x in free if x not in first and not table.has_fractions(x) and any(table.texts(x))
    ]
    roles = (Role.SYMBOL, Role.LABEL)
    named = [
        x for x in free if _OWNER.search(fold(table.names[x])) or role_of(table.names[x]) in roles
    ]
    labels = first or [x for x in named if all(table.texts(x, 5))][:1]
    if table.date is None:
        return labels
    date = [column for _, column in keys.date_parts(table, table.date)]
    rows, told = keys.distinct(source, table), keys.distinct(source, table, *date, *labels)
    for column in [*named, *(x for x in free if x not in named and not table.has_number(x))]:
        if (
            told < rows
            and (more := keys.distinct(source, table, *date, *labels, column)) > 1.2 * told
        ):
            labels, told = [*labels, column], more
    return labels


def _measure_column(table: Layout, free: list[int]) -> int | None:
    """In a table with a row for each figure, the column that says which."""
    for column in (x for x in free if not table.has_number(x)):
        found = [measures.parse(text) for text in set(table.texts(column)) if text]
        if 2 * sum(map(bool, found)) > len(found):
            return column
    return None


@dataclass(frozen=True)
class _Plan:
    """The columns of a file."""

    measures: dict[int, Measure]
    named: set[int]
    titles: list[str]
    labels: list[int]
    level: int | None
    """A column of confidence levels."""
    measure: int | None


def _plan(
    source: Cells, table: Layout, named: Named, is_alone: bool, settings: Settings, stem: str
) -> _Plan:
    dated = {*table.other_dates, *(x for _, x in keys.date_parts(table, table.date))}
    titles, free = _titles(table), [x for x in range(len(table.names)) if x not in dated]
    level = next((x for x in free if _CONFIDENCE.fullmatch(fold(titles[x]))), None)
    if level is not None and not (is_number(text := table.texts(level)[0]) and _level(text)):
        level = None
    free = [x for x in free if x != level]
    found, chosen = _measures(table, titles, free, named, is_alone)
    numeric = [x for x in free if table.has_number(x) and not _OWNER.search(fold(titles[x]))]
    measure = None if found or not numeric else _measure_column(table, free)
    if measure is not None:
        found = {numeric[-1]: Measure("pnl")}
    elif not found and (whole := measures.parse(stem)):
        # The file's name says what it holds, and each column is a desk.
        found = {x: replace(whole, owner=titles[x]) for x in numeric if titles[x]}
    # A percent sign divides by 100, and a column without one may be in percent all the same.
    if signed := [x for x in found if any("%" in text for text in table.texts(x, 20))]:
        found = {x: replace(said, scale=1 if x in signed else 0.01) for x, said in found.items()}
    labels = _label_columns(source, table, [x for x in free if x not in found], settings)
    return _Plan(found, chosen, titles, [x for x in labels if x != measure], level, measure)


def _level(text: str) -> float | None:
    return (
        measures.level_of(text)
        if "%" in text or not re.match("[1-5]", text)
        else measures.level_of(f"{text}%")
    )


def _label(name: str, count: int) -> str:
    return " / ".join(filter(None, name.split(LABEL_JOIN)[:count]))


def _spellings(read: Records, count: int, log: Log) -> dict[str, str]:
    """For each label, the most used of those that differ from it only as "RATES" from "Rates"."""
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for name, span in zip(read.symbols, read.spans(), strict=True):
        label = _label(name, count)
        groups[fold(label).rstrip(".")][label] += span.stop - span.start
    for group in (group for group in groups.values() if len(group) > 1):
        log.doubts.append(f"{listed(list(group))} were taken for one desk")
    return {label: group.most_common(1)[0][0] for group in groups.values() for label in group}


def _regrouped(
    read: Records, plan: _Plan, log: Log
) -> tuple[Records, list[tuple[str, str, Measure, bool]]]:
    """One series for each figure. P&L that is repeated for each confidence level becomes one."""
    series: dict[tuple[str, int, str, Measure], int] = {}
    columns, number = list(plan.measures), np.full(len(read.symbols), -1)
    usual = _spellings(read, len(plan.labels), log)
    for index, name in enumerate(read.symbols):
        column = columns[index % len(columns)]
        title, measure, parts = plan.titles[column], plan.measures[column], name.split(LABEL_JOIN)
        if plan.measure is not None:
            title = parts.pop()
            if not (said := measures.parse(title)) or said.is_derived:
                continue
            measure = said
        if plan.level is not None and measure.kind in ("var", "es"):
            measure = replace(measure, level=measure.level or _level(parts[len(plan.labels)]))
        label = usual[_label(name, len(plan.labels))]
        number[index] = series.setdefault((label, column, title, measure), len(series))
    symbol = number[read.symbol]
    order = np.lexsort((read.row, symbol))[(symbol < 0).sum() :]
    names = [f"{label} {title}".strip() for label, _, title, _ in series]
    arrays = (x[order] for x in (symbol, read.row, read.time, read.value))
    described = [(label, title, x, column in plan.named) for label, column, title, x in series]
    return Records(names, *arrays, read.in_percent), described  # type: ignore[call-arg,arg-type]


def read(
    path: str, named: Named, settings: Settings, is_alone: bool
) -> tuple[list[Figures], Source]:
    """Unless the file `is_alone`, a named column may be in another."""
    data, log = Path(path).read_bytes(), Log()
    settings = replace(settings, unit=settings.unit or "money")
    with cells.workspace(path) as db:
        source = cells.load(db, data, settings, log)
        table = layout.find(source, settings, log)
        blocks = keys.blocks(table, settings, log)
        plan = _plan(source, table, named, is_alone, settings, cells.stem_of(path))
        own_dates = {x: b.date_parts for x in plan.measures for b in blocks if x in b.columns}
        if blocks:
            plan = replace(plan, labels=[], measures={x: plan.measures[x] for x in own_dates})
        if not plan.measures:
            known = (
                f"none of {listed(table.names)}" if table.header else "without a header, nothing"
            )
            raise PriceFileError(
                f"{known} is known as P&L or VaR; choose by header or number with "
                "--actual and --var"
            )
        labels = tuple(x for x in (*plan.labels, plan.level, plan.measure) if x is not None)
        date_parts = keys.date_parts(table, table.date)
        values = {column: plan.titles[column] for column in plan.measures}
        choice = Choice(values, () if blocks else labels, date_parts, True, own_dates)
        found = records.read(source, table, choice, settings, log, keep_missing=True)
        found, described = _regrouped(found, plan, log)
        ordered = history.in_order(found, settings, log)
    if plan.labels:
        log.notes.insert(0, f"desks from {listed([table.names[x] for x in plan.labels])}")
    if date_parts and not blocks:
        log.notes.insert(0, f"dates from {table.title(date_parts[0][1])}")
    used = {*values, *labels, *table.other_dates, *(column for _, column in date_parts)}
    if rest := [
        x for i, x in enumerate(plan.titles) if i not in used and x and table.has_number(i)
    ]:
        log.notes.append(f"not read: {listed(rest)} (--actual, --var and the like choose columns)")
    for column, title in enumerate(plan.titles):
        periods = set(table.texts(column)) if _HORIZON.search(fold(title)) else set()
        if longer := sorted(x for x in periods if x and not _ONE_DAY.fullmatch(fold(x))):
            log.doubts.append(
                f"{shown(title)} says {shown(longer[0])}, but the tests are of one day"
            )
    figures = [Figures(*a, *b) for a, b in zip(described, ordered, strict=True) if len(b[0])]
    if not figures:
        raise PriceFileError(
            f"{path}: there are no values under {shown(next(iter(values.values())))}"
        )
    return figures, Source(path, log.notes, log.doubts, hashlib.sha256(data).hexdigest())


def require_named(named: Named, figures: list[Figures]) -> None:
    for kind in (kind for kind, names in named.items() if names):
        if not any(x.is_named and x.measure.kind == kind for x in figures):
            option = f"--{kind.replace('_', '-')}"
            raise PriceFileError(f"{option} is {listed(named[kind])}, but no file has values there")
