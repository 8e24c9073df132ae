"""Where the table lies in a file: its header, its dates, and its rows."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from librisk._reader import dates
from librisk._reader.cells import Cells, Row
from librisk._reader.numbers import is_missing, is_number
from librisk._reader.settings import Log, Settings, at, listed, shown
from librisk._reader.words import Role, fold, role_of
from librisk.errors import PriceFileError

_HEAD_ROWS = 200
_SPREAD_ROWS = 200


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


@dataclass(frozen=True)
class Layout:
    """The table of one file. Columns count from 0."""

    above: list[Row]
    """The rows before the data that are not empty."""
    header: Row | None
    sample: list[Row]
    """Rows of data: the first ones, and more from all over the file."""
    date: int | None
    other_dates: tuple[int, ...] = ()
    """Further columns that hold dates."""

    @cached_property
    def names(self) -> list[str]:
        """The header's cells, or "" for each column of a file without one."""
        if self.header is None:
            return [""] * max(_width(cells) for _, cells in self.sample)
        width = max(_width(self.header[1]), (self.date or 0) + 1)
        # A block's name may stand above its dates alone.
        if self.other_dates and max(self.other_dates) + 1 >= width:
            width = max(width, *(_width(cells) for _, cells in self.sample[:5]))
        return [_cell(self.header[1], column) for column in range(width)]

    def texts(self, column: int, count: int | None = None) -> list[str]:
        """A column of the sample, or its first `count` cells."""
        return [_cell(cells, column) for _, cells in self.sample[:count]]

    def has_fractions(self, column: int) -> bool:
        """Tells the prices of the tickers T, DAY or TIC from day numbers and numeric codes."""
        return any(re.search("[.,][0-9]*[1-9]", x) and is_number(x) for x in self.texts(column, 50))

    def is_numeric(self, column: int, settings: Settings) -> bool:
        """An empty column counts, since its values may lie outside the sample."""
        if self.has_number(column):
            return True
        return bool(self.names[column]) and all(is_missing(x, settings) for x in self.texts(column))

    def has_number(self, column: int) -> bool:
        return any(is_number(_cell(cells, column)) for _, cells in self.sample)

    def title(self, column: int) -> str:
        # yfinance writes "Price" above its dates.
        misleads = column == self.date and role_of(self.names[column]) is Role.PRICE
        return (
            shown(self.names[column])
            if self.names[column] and not misleads
            else f"column {column + 1}"
        )


def find_column(option: str, wanted: str, names: list[str]) -> list[int]:
    """The columns with a name, or the one with a number from 1."""
    found = [column for column, name in enumerate(names) if name == wanted]
    found = found or [column for column, name in enumerate(names) if fold(name) == fold(wanted)]
    if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [int(wanted) - 1]
    if not found:
        known = f"the columns are {listed(names)}" if any(names) else "the file has no header"
        raise PriceFileError(f"{option} is {shown(wanted)}, but {known}")
    return found


def _has_number(cells: list[str], but: int | None = None) -> bool:
    return any(is_number(cell) for column, cell in enumerate(cells) if column != but)


def _header(above: list[Row], first: list[str]) -> Row | None:
    """Of the rows that name most columns, the one with price fields, or else the nearest."""
    needed = min(_width(first), max(2, sum(map(bool, first)) - 1))
    # An empty row usually parts titles and export details from the table.
    touching = {
        row for index, (row, _) in enumerate(above, 1) if row - index == above[-1][0] - len(above)
    }

    def rank(row: Row) -> tuple[int, ...]:
        texts = [cell for cell in row[1] if cell]
        roles = [role for role in map(role_of, texts) if role]
        fields = sum(role in (Role.ADJUSTED, Role.CLOSE, Role.QUOTE) for role in roles)
        return min(len(texts), needed), fields > 1, row[0] in touching, len(roles), len(set(texts))

    best = max(reversed(above), key=rank, default=None)
    return best if best and _width(best[1]) >= min(_width(first), 2) else None


def _first_data_row(head: list[Row], date: int | None) -> int | None:
    """Its index in `head`."""
    if date is None:
        numeric = [_has_number(cells) for _, cells in head]
        steady = (x for x in range(len(head)) if all(numeric[x : x + 2]))
        return next(steady, None)
    dated = [dates.is_written_date(_cell(cells, date)) for _, cells in head]
    for index, (_, cells) in enumerate(head):
        if dated[index] and (_has_number(cells, date) or sum(dated[index : index + 3]) == 3):
            while index and dated[index - 1]:
                index -= 1
            return index
    return None


def _written_dates(head: list[Row]) -> int | None:
    """The column with the most distinct dates, if most of its cells are dates."""
    rows = [cells for _, cells in head if _has_number(cells)][-40:] or [x for _, x in head[-40:]]
    width = max(map(len, rows))
    found = {}
    for column in sorted({*range(min(width, 40)), *range(max(width - 3, 0), width)}):
        texts = [text for cells in rows if dates.is_written_date(text := _cell(cells, column))]
        if 2 * len(texts) >= len(rows):
            found[column] = len(set(texts))
    named = [x for x in found if any(role_of(_cell(cells, x)) is Role.DATE for _, cells in head)]
    return max(named or found, key=lambda column: found[column], default=None)


def _named_dates(layout: Layout) -> int | None:
    """A column of plain numbers that its header, or its place and its order, marks as time."""
    roles = list(map(role_of, layout.names))
    for role in (Role.DATE, Role.CLOCK):
        if role in roles and not re.fullmatch(
            r"-?[0-9]{1,4}\.[0-9]*[1-9]", layout.texts(roles.index(role))[0]
        ):
            return roles.index(role)
    if any(role_of(cells[0]) is Role.DATE and _width(cells) == 1 for _, cells in layout.above):
        return 0
    texts = [text for text in layout.texts(0, 20) if text]
    if len(roles) > 1 and roles[0] is None and all(map(dates.is_count, texts)):
        counts = [float(text.replace(",", ".")) for text in texts]
        ordered = counts in (sorted(counts), sorted(counts, reverse=True))
        if ordered and (not layout.names[0] or len(counts) >= 15 or all(map(dates.parse, texts))):
            return 0
    return None


def _holds_dates(layout: Layout, column: int) -> bool:
    """Digits alone count only under a header that says so, since they could be a volume."""
    name = layout.names[column] if column < len(layout.names) else ""
    is_named = role_of(name) is Role.DATE or bool(re.search("(?i)dat(e|um)", name))
    if is_named and layout.date is not None and name == layout.names[layout.date]:
        return True
    filled = (text for _, cells in layout.sample if (text := _cell(cells, column)))
    texts = list(islice(filled, 5))
    if not texts or (not is_named and all(map(is_number, texts))):
        return False
    is_serial = is_named and all(re.fullmatch("[2-7][0-9]{4}", text) for text in texts)
    return is_serial or 2 * sum(map(dates.is_written_date, texts)) > len(texts)


def _with_other_dates(layout: Layout, rows: list[Row]) -> Layout:
    """Their rows may start above those of the first column of dates."""
    width = max(len(cells) for _, cells in layout.sample[:5])
    others = tuple(x for x in range(width) if x != layout.date and _holds_dates(layout, x))
    start = len(layout.above)
    while start and any(dates.is_written_date(_cell(rows[start - 1][1], x)) for x in others):
        start -= 1
    if start < len(layout.above) and _has_number(rows[start][1]):
        layout = Layout(
            rows[:start], _header(rows[:start], rows[start][1]), rows[start:], layout.date
        )
    return replace(layout, other_dates=others)


def _check_undated(layout: Layout, settings: Settings) -> None:
    """Dates that went unrecognised must not pass for none, since the file may be newest first."""
    for row, cells in layout.above:
        if sum(map(dates.is_written_date, cells[:10])) >= 3:
            raise at(row, "the dates run along this row; transpose the table")
    for column in range(len(layout.names)):
        texts = [text for text in layout.texts(column, 20) if not is_missing(text, settings)]
        if texts and all(re.search("[0-9]", text) and not is_number(text) for text in texts):
            raise at(
                layout.sample[0][0],
                f"no column holds dates; if {shown(texts[0])} is one, give --date-column "
                f"{column + 1} and a --date-format such as %d.%m.%Y",
            )


def sample_rows(cells: Cells) -> list[Row]:
    """The first rows that are not empty, and more from all over the file."""
    ((last,),) = cells.query("SELECT coalesce(max(row), 0) FROM cells")
    step = max(last // _SPREAD_ROWS, 1)
    condition = "(row <= $head OR row % $step = 0 OR row = $last) AND list_max(cells) <> ''"
    if not (rows := cells.rows(condition, head=_HEAD_ROWS, step=step, last=last)):
        raise PriceFileError("the file is empty")
    return rows


def find(cells: Cells, settings: Settings, log: Log, is_series: bool = True) -> Layout:
    """Works from a sample of the rows.

    In a table that need not be a series, only a header or the first place marks the dates.
    """
    rows = sample_rows(cells)
    head = rows[:_HEAD_ROWS]
    date = _written_dates(head)
    if date and not is_series and all(role_of(_cell(x, date)) is not Role.DATE for _, x in head):
        date = None
    start = _first_data_row(head, date)
    if start is None:
        raise PriceFileError("the file has no rows of numbers")
    # A header such as "Date,7203,6758" or ",0,1" has numbers too.
    corner = rows[start][1][0]
    if date is None and rows[start + 1 :] and (not corner or role_of(corner) is Role.DATE):
        start += 1
    layout = Layout(rows[:start], _header(rows[:start], rows[start][1]), rows[start:], date)
    if settings.date_column:
        date = find_column("--date-column", settings.date_column, layout.names)[0]
    elif date is None and (is_series or Role.DATE in map(role_of, layout.names)):
        date = _named_dates(layout)
    layout = replace(layout, date=date)
    if not is_series and date is None:
        return layout
    if date is not None:
        layout = _with_other_dates(layout, rows)
    else:
        _check_undated(layout, settings)
        log.doubts.append("no column holds dates, so the rows are taken to be oldest first")
    for row, texts in layout.above:
        is_near = row >= (layout.header or layout.above[-1])[0]
        damaged = re.search("[0-9]{2}", date_text := _cell(texts, layout.date or 0))
        if is_near and damaged and _has_number(texts):
            raise at(row, f"{shown(date_text)} is not a date; correct or remove the row")
    return layout
