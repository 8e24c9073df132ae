"""Files of trades' P&L vectors: which columns hold them, and which the hierarchy.

A vector is a column for each scenario, a list in one cell, or a row for each scenario.
"""

import hashlib
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from librisk._reader import cells, dates, layout, measures, vector_table
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout, find_column
from librisk._reader.numbers import is_number
from librisk._reader.settings import Log, Settings, Source, listed, shown
from librisk._reader.vector_table import Shape
from librisk._reader.words import Role, fold, role_of
from librisk.errors import PriceFileError

_HIERARCHY = re.compile(
    r"firm|entity|division|business|region|desk|book|portfolio|strateg|\blevel|\bl[0-9]\b|unit\b"
)
_TRADE = re.compile(r"trade(?!r)|deal|position|ticket|\bid\b|\bref")
_SCENARIO = re.compile(r"scen|szen|simul|path|shock")
_ATTRIBUTE = re.compile(r"notional|quantity|qty|\bn?pv\b|mtm|value|price|base|total|\bvar\b")
_LIST = re.compile(r"[\[{(][-+0-9.,eE;|\s]*[0-9]|[-+0-9.,eE]+[;|,\s]+[-+0-9.,eE]+[;|,\s]+[-+0-9]")
# With fewer columns of numbers than this, a column of scenarios makes the table a long one.
_FEWEST_WIDE = 5


@dataclass(frozen=True)
class Vectors:
    levels: list[str]
    """The headers of the hierarchy, from the top."""
    scenarios: list[str] | None
    """Their names, if the file gives any."""


def _has(pattern: re.Pattern[str], header: str) -> bool:
    return bool(pattern.search(fold(re.sub("(?<=[a-z])(?=I[dD])", " ", header)).replace("_", " ")))


def _layout(source: Cells) -> Layout:
    """The header may be dates or numbers, so it is known by being the first row that is full."""
    rows = layout.sample_rows(source)
    filled = [sum(map(bool, texts)) for _, texts in rows[:20]]
    enough = max(min(0.9 * max(filled), max(filled) - 1), min(2, max(filled)))
    start = next(place for place, count in enumerate(filled) if count >= enough)
    if not rows[start + 1 :]:
        raise PriceFileError("the file has no rows of numbers")
    return Layout(rows[: start + 1], rows[start], rows[start + 1 :], None)


def _distinct(source: Cells, table: Layout, column: int) -> tuple[int, int]:
    """How many different texts a column has, and how many texts."""
    ((different, count),) = source.query(
        """SELECT count(DISTINCT text), count(*)
        FROM (SELECT cells[$column] AS text FROM cells WHERE row >= $first)
        WHERE text NOT IN ('', $header) AND NOT regexp_full_match(text, $total)
          AND NOT regexp_matches(text, $vague)""",
        total=vector_table.TOTAL,
        vague=vector_table.VAGUE.pattern,
        column=column + 1,
        first=table.sample[0][0],
        header=table.names[column],
    )
    return different, count


def _is_list(text: str) -> bool:
    return bool(_LIST.match(text)) and not is_number(text[:100]) and not dates.is_written_date(text)


def _scenario_columns(table: Layout) -> list[int]:
    """The largest family of like headers, such as dates or s1, s2; else all but the attributes."""
    names = {x: name for x, name in enumerate(table.names) if name and table.has_number(x)}
    is_other = {
        x: any(_has(p, name) for p in (_ATTRIBUTE, _HIERARCHY, _TRADE)) for x, name in names.items()
    }
    shapes = {
        x: "date" if dates.is_written_date(name) else re.sub(r"[-+]?[0-9]+", "#", name)
        for x, name in names.items()
    }
    for family, count in Counter(shapes.values()).most_common(1):
        if count >= max(_FEWEST_WIDE, len(names) - _FEWEST_WIDE * 2):
            return [x for x in names if shapes[x] == family]
    return [x for x in names if not is_other[x]]


def _vector_columns(source: Cells, table: Layout, wanted: str | None) -> Shape:
    columns = range(len(table.names))
    named = find_column("--column", wanted, table.names)[:1] if wanted else []
    wide = [] if named else _scenario_columns(table)
    found = [x for x in named or columns if any(map(_is_list, table.texts(x, 3)))]
    shape = Shape(found, are_lists=True)
    if not found:
        scenarios = [x for x in columns if _has(_SCENARIO, table.names[x])]
        scenarios += [x for x in columns if role_of(table.names[x]) is Role.DATE]
        varying = (
            x
            for x in scenarios
            if _distinct(source, table, x)[0] > 1 and not table.has_fractions(x)
        )
        scenario = next(varying, None) if len(wide) < _FEWEST_WIDE else None
        if scenario is None and len(wide) > 1:
            return Shape(wide)
        numeric = [x for x in columns if x != scenario and table.names[x] and table.has_number(x)]
        if scenario is None or not numeric:
            raise PriceFileError(
                "there are no P&L vectors: a column for each scenario, a list in one cell, or a "
                "column named scenario beside one of P&L"
            )
        pnl = [x for x in numeric if measures.parse(table.names[x])]
        shape = Shape(named or pnl or numeric, scenario=scenario)
    if len(shape.values) > 1:
        titles = listed([table.names[x] for x in shape.values])
        raise PriceFileError(f"{titles} could each hold the P&L; choose with --column")
    return shape


def _levels(table: Layout, counts: dict[int, tuple[int, int]], by: list[str]) -> list[int]:
    """By default those named like a hierarchy, or else the texts that repeat; widest first."""
    if by := [part.strip() for x in by for part in ([x] if x in table.names else x.split(","))]:
        return list(dict.fromkeys(find_column("--by", name, table.names)[0] for name in by))
    filled = [x for x, (different, _) in counts.items() if different]
    texts = [
        x
        for x in filled
        if not table.has_number(x) and not dates.is_written_date(table.texts(x)[0])
    ]
    named = [x for x in filled if _has(_HIERARCHY, table.names[x]) and not table.has_fractions(x)]
    repeating = [
        x for x in texts if counts[x][0] < counts[x][1] and not _has(_TRADE, table.names[x])
    ]
    if not (found := named or repeating or texts[:1]):
        raise PriceFileError(
            f"none of {listed(table.names)} is known as a desk or a book; choose with --by"
        )
    return sorted(found, key=lambda column: counts[column][0])


def _check_others(
    table: Layout, counts: dict[int, tuple[int, int]], shape: Shape, log: Log
) -> None:
    """Columns that show that the vectors must not simply be added up."""
    for column, (different, count) in counts.items():
        name, title = table.names[column], table.title(column)
        if column in shape.levels:
            continue
        if different > 1 and role_of(name) is Role.DATE and not _has(_TRADE, name):
            levels = ",".join(table.names[x] for x in (column, *shape.levels))
            raise PriceFileError(
                f"{title} has {different} dates, whose vectors must not be added up; keep one, or "
                f"read each date's own rows under --by {levels!r}"
            )
        if different > 1 and re.search("(?i)currency|ccy", name):
            log.doubts.append(f"{title} varies, but all P&L is added up as one currency")
        if (
            shape.scenario is None
            and different < count
            and re.fullmatch("(?i)(trade|deal).?(id)?", name)
        ):
            log.doubts.append(f"{title} repeats in {count - different} rows, and all are added up")
    if rest := [table.names[x] for x in counts if x not in shape.levels]:
        log.notes.append(f"not read: {listed(rest)}")


def _shape(source: Cells, table: Layout, by: list[str], wanted: str | None, log: Log) -> Shape:
    shape = _vector_columns(source, table, wanted)
    others = [
        x for x, name in enumerate(table.names) if name and x not in (*shape.values, shape.scenario)
    ]
    counts = {column: _distinct(source, table, column) for column in others}
    levels = _levels(table, counts, by)
    trades = [x for x in others if x not in levels and _has(_TRADE, table.names[x])]
    shape = replace(shape, levels=levels, trades=[] if shape.scenario is None else trades)
    first, *more = (shown(table.names[x]) for x in shape.values)
    what = f"the {len(more) + 1} columns {first} to {more[-1]}" if more else first
    what += "" if shape.scenario is None else f", scenarios from {table.title(shape.scenario)}"
    hierarchy = listed([table.names[x] for x in levels])
    log.notes.insert(0, f"P&L from {what}; the hierarchy is {hierarchy} (--by)")
    _check_others(table, counts, shape, log)
    return shape


def _load(
    db: Any, path: str, folder: str, settings: Settings, log: Log
) -> tuple[Cells, Path | None, str]:
    """The cells, the Parquet file that the vectors stay in if they can, and the file's SHA-256."""
    with Path(path).open("rb") as file:
        if file.seekable() and file.peek(4).startswith(b"PAR1"):
            # DuckDB reads through a link, whose name cannot be a pattern or an address.
            with suppress(OSError):
                (link := Path(folder, "table")).symlink_to(Path(path).resolve())
                if source := vector_table.parquet_cells(db, link):
                    return source, link, hashlib.file_digest(file, "sha256").hexdigest()
        data = file.read()
    return (
        cells.load(db, data, settings, log, has_lists=True),
        None,
        hashlib.sha256(data).hexdigest(),
    )


@contextmanager
def read(
    db: Any, path: str, by: list[str], column: str | None, settings: Settings
) -> Iterator[tuple[Vectors, Source]]:
    """Makes `vector_table.TABLE` in `db`, for as long as the context lasts."""
    log, settings, scenarios = Log(), replace(settings, unit="money"), None
    with tempfile.TemporaryDirectory() as folder:
        with cells.naming(path):
            source, parquet, digest = _load(db, path, folder, settings, log)
            table = _layout(source)
            shape = _shape(source, table, by, column, log)
            if parquet:
                vector_table.from_parquet(db, parquet, shape)
            elif shape.are_lists:
                vector_table.from_lists(source, table, shape, settings)
            else:
                scenarios = vector_table.from_numbers(source, table, shape, settings, log)
            headers = (measures.parse(table.names[x]) for x in shape.values)
            if are_losses := all(header and header.is_loss for header in headers):
                log.notes.append("the header says that a loss is positive, so the signs are turned")
            vector_table.finish(db, len(shape.levels), are_losses, log)
        found = Vectors([table.names[x] for x in shape.levels], scenarios)
        yield found, Source(path, log.notes, log.doubts, digest)
