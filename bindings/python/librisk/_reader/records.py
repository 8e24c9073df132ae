"""From the cells of the table to arrays: a row, a time, a symbol and a value for each record."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from librisk._base.types import Array
from librisk._reader import dates, numbers
from librisk._reader.bars import Bar
from librisk._reader.cells import Cells
from librisk._reader.keys import DateParts
from librisk._reader.layout import Layout
from librisk._reader.numbers import Example
from librisk._reader.settings import Log, Settings, at, shown
from librisk._reader.words import SENTINELS, Role, fold, role_of
from librisk.errors import PriceFileError

# The fraction of 1.234 could be a group of thousands; that of 0.234 or 1.23 could not.
_KIND = r"""CASE WHEN NOT contains(text, '.') THEN 0
                 WHEN regexp_full_match(text, '[+-]?[1-9][0-9]{0,2}\.[0-9]{3}') THEN 1 ELSE 2 END"""


# CRSP's codes for a missing return.
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
LABEL_JOIN = "\x01"
"""Stands between a row's labels. No text file that is read holds it."""


@dataclass(frozen=True)
class Choice:
    """The columns to read."""

    values: dict[int, str]
    """Each with the name of its series, which labels override."""
    labels: tuple[int, ...]
    """The columns that say whose a row is."""
    date_parts: DateParts
    are_returns: bool
    own_dates: dict[int, DateParts] = field(default_factory=dict)
    """Those of each column of values, in side-by-side blocks."""
    own_returns: dict[int, int] = field(default_factory=dict)
    """The column that holds the returns of a column of prices."""
    bars: dict[int, Bar] = field(default_factory=dict)
    """The high and the low of a column of prices."""


@dataclass(frozen=True)
class Records:
    """Values, sorted by series and then by row. With labels, each has a series for each column."""

    symbols: list[str]
    symbol: Array
    row: Array
    time: Array
    value: Array
    in_percent: bool
    """Whether the file's values were divided by 100."""

    def spans(self) -> list[slice]:
        """Where each series lies."""
        ends = np.searchsorted(self.symbol, np.arange(len(self.symbols) + 1))
        return [slice(start, end) for start, end in zip(ends, ends[1:], strict=False)]


def _end_of_first_table(cells: Cells, layout: Layout, log: Log) -> int | None:
    """A new title above a repeated header starts another table. Without one it is a new page."""
    if layout.header is None:
        return None
    first = layout.sample[0][0]
    for row, _ in cells.rows("row > $first AND cells = $it", first=first, it=layout.header[1]):
        ((_, title),) = cells.rows("row = $row", row=row - 1)
        is_new = any(title) and title not in [texts for _, texts in layout.above]
        if is_new and not any(map(numbers.is_number, title)):
            log.doubts.append(f"row {row - 1} starts another table, which is not read")
            return row - 1
    return None


def _joined(parts: DateParts) -> str:
    return " || ".join(f"'{join}' || cells[{column + 1}]" for join, column in parts)


def _source(choice: Choice) -> str:
    """A query for `time`, `symbol` and `texts`. Blocks are stacked, as in a long table."""
    if choice.own_dates:
        times = ", ".join(map(_joined, choice.own_dates.values()))
        return f"""SELECT row, skip, width, extra, coalesce(time, '') AS time,
                          place::VARCHAR AS symbol, [text] AS texts
            FROM (SELECT row, skip, width, extra, unnest([{times}]) AS time,
                         unnest(list_select(cells, $values)) AS text,
                         unnest(range(len($values))) AS place FROM lines)
            WHERE skip NOTNULL OR trim(time) <> '' OR text <> ''"""
    labels = f" || '{LABEL_JOIN}' || ".join(f"coalesce(cells[{x + 1}], '')" for x in choice.labels)
    return f"""SELECT row, skip, width, extra, {labels or "''"} AS symbol,
                      coalesce({_joined(choice.date_parts) or "row::VARCHAR"}, '') AS time,
                      list_select(cells, $values) AS texts FROM lines"""


def _select_rows(cells: Cells, layout: Layout, choice: Choice, log: Log) -> None:
    """Makes the table `body` of the rows with data, and accounts for all the others."""
    if others := [row for row in layout.above if row != layout.header]:
        log.skipped(len(others), others[0][0], "titles or further headers")
    cells.query(
        f"""CREATE OR REPLACE TABLE body AS
        WITH lines AS (
        SELECT row, cells, len(cells) AS width, list_max(cells[$width + 1:]) AS extra,
               CASE WHEN list_max(cells) = '' THEN 'empty'
                    WHEN list_contains($above::VARCHAR[][], cells) THEN 'repeated headers'
               END AS skip
        FROM cells WHERE row >= $first AND row < coalesce($end::BIGINT, row + 1))
        {_source(choice)}""",
        values=[column + 1 for column in choice.values],
        width=len(layout.names),
        above=[texts for _, texts in layout.above],
        first=layout.sample[0][0],
        end=_end_of_first_table(cells, layout, log),
    )
    if not (choice.own_returns or choice.bars):
        cells.query("DROP TABLE cells")
    _mark_undated(cells, layout)
    skips = """SELECT count(DISTINCT row), min(row), skip FROM body WHERE skip NOTNULL
               AND row NOT IN (SELECT row FROM body WHERE skip ISNULL) GROUP BY skip ORDER BY 2"""
    for count, row, why in cells.query(skips):
        log.skipped(count, row, why)
    cells.query("DELETE FROM body WHERE skip NOTNULL")


def _mark_undated(cells: Cells, layout: Layout) -> None:
    """Totals and remarks may follow the data. Among the data, a value needs its date."""
    last_rows = "SELECT row, time, texts FROM body WHERE skip ISNULL ORDER BY row DESC LIMIT 100"
    footer = None
    for row, time, texts in cells.query(last_rows):
        has_value = any(numbers.is_number(text or "") for text in texts)
        is_remark = not re.search("[0-9]", time) or re.match("(?i)#|total|sum|average|source", time)
        if has_value and (layout.date is None or not is_remark) or dates.is_written_date(time):
            break
        footer = row
    cells.query(
        """UPDATE body SET skip = if(row >= $footer::BIGINT, 'text below the table', 'no date')
        WHERE skip ISNULL AND (row >= $footer::BIGINT OR regexp_matches(time, '^(#|\\PN*$)')
                               AND NOT regexp_matches(texts::VARCHAR, '\\pN'))""",
        footer=footer,
    )


def _check_shape(cells: Cells, layout: Layout, choice: Choice) -> None:
    # A spreadsheet's cells cannot have slipped, as those of a text file can.
    slipped = "SELECT row, extra FROM body WHERE extra <> '' LIMIT 1"
    for row, extra in cells.query(slipped) if cells.separator else []:
        raise at(
            row,
            f"{shown(extra)} lies beyond the {len(layout.names)} columns of the table; "
            "a number with a comma needs quotation marks",
        )
    short = cells.query(
        "SELECT row, list_max(texts) FROM body WHERE width < $width LIMIT 2",
        width=len(layout.names),
    )
    # Some programs leave out empty cells at the end of a row, but not just once.
    if len(short) == 1 and not choice.own_dates and numbers.is_number(short[0][1] or ""):
        raise at(short[0][0], "it has fewer cells than the others; is the file cut short?")
    if len(choice.labels) == 1:
        for (row,) in cells.query("SELECT row FROM body WHERE symbol = '' LIMIT 1"):
            raise at(row, f"{layout.title(*choice.labels)} is empty; fill it in or remove the row")


def _neighbours(layout: Layout, choice: Choice) -> Iterator[Example]:
    unwanted = {*choice.labels, *layout.other_dates, *(column for _, column in choice.date_parts)}
    for row, texts in layout.sample:
        for column, text in enumerate(texts[:50]):
            if column not in unwanted and (number := numbers.parse(text)):
                yield row, text, number


def _examples(
    cells: Cells, layout: Layout, choice: Choice, settings: Settings, which: str
) -> tuple[list[Example], list[str]]:
    """The distinct numbers and missing-value markers among some texts."""
    found, markers = [], []
    distinct = f"SELECT min((row, place)) AS first, text FROM texts WHERE {which} GROUP BY text"
    columns = list(choice.values)
    for (row, place), text in cells.query(f"{distinct} ORDER BY first"):
        # SAS and Stata write a letter for the reason that a return is missing.
        is_code = re.fullmatch(r"\.?[A-Z]|\.[a-z]", text) and (
            role_of(layout.names[columns[place - 1]]) is Role.RETURN
        )
        if is_code or numbers.is_missing(text, settings):
            markers.append(text)
        elif number := numbers.parse(text):
            found.append((row, text, number))
        else:
            raise at(
                row,
                f"{shown(text)} in {layout.title(columns[place - 1])} is not a number; "
                "if it means no value, name it with --missing",
            )
    return found, markers


def _read_values(
    cells: Cells, layout: Layout, choice: Choice, settings: Settings, log: Log
) -> tuple[list[str], bool]:
    """Makes the table `readings` of the texts that DuckDB cannot cast. Gives the markers seen."""
    series, place = "symbols.id::INTEGER", "generate_subscripts(texts, 1)"
    if choice.own_dates:
        series, place = "0", "symbol::INTEGER + 1"
    cells.query(
        f"""CREATE OR REPLACE TABLE texts AS
        SELECT *, regexp_full_match(text, $plain) AND NOT list_contains($missing::VARCHAR[], text)
                  AS plain
        FROM (SELECT row, times.id::INTEGER AS time, {series} AS symbol,
                     ({place})::INTEGER AS place,
                     coalesce(unnest(texts), '') AS text
              FROM body JOIN times USING (time) JOIN symbols USING (symbol))""",
        plain=numbers.PLAIN,
        missing=list(settings.missing),
    )
    cells.query("DROP TABLE body")
    examples, markers = _examples(cells, layout, choice, settings, "NOT plain")
    kinds = f"SELECT min(row), arg_min(text, row) FROM texts WHERE plain GROUP BY {_KIND}"
    plain = cells.query(kinds) if cells.separator else []
    mark = {"point": ".", "comma": ","}.get(settings.decimal or "", settings.decimal)
    if not mark:
        every = examples + [(row, x, number) for row, x in plain if (number := numbers.parse(x))]
        every.sort(key=lambda example: example[0])
        neighbours = _neighbours(layout, choice)
        kind = "prices" if settings.are_prices and not choice.are_returns else settings.unit
        mark = numbers.decimal_mark(every, neighbours, cells.separator, kind or "")
    if mark == ",":
        log.notes.append("numbers have a decimal comma")

    signed = next((example for example in examples if example[2].percent), None)
    percent = settings.unit == "percent"
    if signed and not percent:
        bare = [(row, text) for row, text, number in examples if not number.percent]
        nonzero = (
            "SELECT row, text FROM texts WHERE plain AND try_cast(text AS DOUBLE) <> 0 "
            "ORDER BY row LIMIT 1"
        )
        for row, text in [*bare, *cells.query(nonzero)][:1] if not settings.unit else []:
            raise at(
                row,
                f"{shown(text)} has no percent sign, but {shown(signed[1])} in row {signed[0]} "
                "has; say what it is with --unit percent or --unit fraction",
            )
    # What DuckDB would cast wrongly: a point that parts thousands, or an exponent to be shifted.
    special = ["contains(text, '.')"] if mark == "," and cells.separator else []
    special += ["contains(lower(text), 'e')"] if percent else []
    if special:
        which = f"plain AND ({' OR '.join(special)})"
        examples += _examples(cells, layout, choice, settings, which)[0]
    for row, text, number in examples:
        if mark not in number.by_mark:
            name = "comma" if mark == "," else "point"
            raise at(row, f"{shown(text)} is not a number with a decimal {name}; see --decimal")
    readings = {
        "text": np.array([text for _, text, _ in examples], str),
        "value": np.array([number.value(mark, percent) for _, _, number in examples], float),
    }
    cells.db.register("given", readings)
    cells.query(
        "CREATE OR REPLACE TABLE readings AS SELECT text::VARCHAR AS text, value FROM given"
    )
    return markers, percent


def _crsp_conventions(layout: Layout, choice: Choice, row: Array, value: Array, log: Log) -> None:
    """A price is negative where it is the mean of bid and ask, and 0 where there is none."""
    fields = {fold(layout.names[column]) for column in choice.values}
    if not {"permno", "permco"} & set(map(fold, layout.names)):
        return
    if fields <= {"ret", "retx"}:
        value[np.isin(value, _CRSP_CODES)] = np.nan
    elif fields == {"prc"}:
        value[value == 0] = np.nan
        if (quoted := value < 0).any():
            value[quoted] *= -1
            log.notes.append(
                f"a negative PRC is CRSP's mark for the mean of bid and ask ({quoted.sum()} of "
                f"them, first in row {row[quoted].min()})"
            )


def read(
    cells: Cells,
    layout: Layout,
    choice: Choice,
    settings: Settings,
    log: Log,
    keep_missing: bool = False,
) -> Records:
    """A value that is missing is left out, or else NaN."""
    _select_rows(cells, layout, choice, log)
    _check_shape(cells, layout, choice)
    for name in ("time", "symbol"):
        cells.query(
            f"""CREATE OR REPLACE TABLE {name}s AS
            SELECT {name}, min(row) AS first, (row_number() OVER (ORDER BY first) - 1) AS id
            FROM body GROUP BY {name} ORDER BY first"""
        )
    distinct = cells.query("SELECT time, first FROM times ORDER BY id")
    if not distinct:
        raise PriceFileError("the file has no rows of numbers")
    texts, first_rows = map(list, zip(*distinct, strict=True))
    times = np.array(first_rows)
    if layout.date is not None:
        times = dates.read(texts, first_rows, settings.date_format, log)
    markers, percent = _read_values(cells, layout, choice, settings, log)

    found = cells.db.execute(
        """SELECT symbol::BIGINT * $count + place - 1 AS series, row, time,
               coalesce(value, try_cast(text || $shift AS DOUBLE) * if(plain, 1, NULL), 'NaN') AS x
        FROM texts LEFT JOIN readings USING (text)
        ORDER BY 1, 2""",
        {"shift": "e-2" * percent, "count": len(choice.values)},
    ).fetchnumpy()
    symbol, row, time, value = (np.asarray(column) for column in found.values())
    for index in np.flatnonzero(np.isinf(value))[:1]:
        raise at(row[index], "a value is too large for a number")
    _crsp_conventions(layout, choice, row, value, log)
    absent = np.isnan(value)
    if settings.unit != "money":
        for sentinel in SENTINELS:
            if (hits := value == float(f"{sentinel}{'e-2' * percent}")).any():
                absent |= hits
                markers.append(f"{sentinel:g}")
    value[absent] = np.nan
    if absent.any() and not keep_missing:
        why = f"no value, written as {', '.join(map(shown, markers[:5])) or 'a code'}"
        log.skipped(
            absent.sum(), row[absent].min(), why, "cell" if len(choice.values) > 1 else "row"
        )
    symbols = list(choice.values.values())
    if choice.labels:
        labels = cells.query("SELECT symbol FROM symbols ORDER BY id")
        symbols = [label for (label,) in labels for _ in choice.values]
    has_sign = percent or bool(cells.query("FROM readings WHERE contains(text, '%') LIMIT 1"))
    kept = ~absent | keep_missing
    return Records(symbols, symbol[kept], row[kept], times[time[kept]], value[kept], has_sign)
