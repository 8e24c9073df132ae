"""The columns that tell the rows apart: the dates, of one table or several, and the symbols."""

import re
from dataclasses import dataclass

from librisk._reader import dates
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout, find_column
from librisk._reader.numbers import is_number
from librisk._reader.settings import Log, Settings, listed
from librisk._reader.words import Role, fold, role_of

DateParts = list[tuple[str, int]]
"""The columns that make up a date, each with the text that joins it on."""


@dataclass(frozen=True)
class Block:
    """One of several tables that stand side by side, each with its own dates."""

    date_parts: DateParts
    columns: range
    owner: str | None
    """The name above it."""


def date_parts(layout: Layout, date: int | None, within: range | None = None) -> DateParts:
    if date is None:
        return []
    names = [fold(name) for name in layout.names] if within is None else []
    if names and names[date] in ("year", "month", "day") and {"year", "month"} <= set(names):
        parts = [names.index(part) for part in ("year", "month", "day") if part in names]
        if all(len(layout.texts(part)[0]) <= 4 for part in parts):
            return [("-" * (part != parts[0]), part) for part in parts]
    for column in within or range(len(names)):
        is_named = role_of(layout.names[column]) is Role.CLOCK
        if column == date or (layout.names[column] and not is_named):
            continue
        texts = layout.texts(column, 50)
        if re.fullmatch(f"{dates.CLOCK}( ?[AaPp][Mm])?", texts[0]):
            return [("", date), (" ", column)]
        if is_named and len(set(texts)) > 1 and all(re.fullmatch("[0-9]{1,6}", x) for x in texts):
            return [("", date), (dates.CLOCK_JOIN, column)]
    return [("", date)]


def _has_words(layout: Layout, column: int) -> bool:
    is_dated = column in (layout.date, *layout.other_dates)
    return not is_dated and any(layout.texts(column, 20)) and not layout.has_number(column)


def _owners(layout: Layout, spans: list[range]) -> list[str | None]:
    """The first row that gives each block a name of its own."""
    for row, cells in [*layout.above, *layout.sample[:1]]:
        names: list[str | None] = []
        for span in spans:
            # Above a column of words stands its header, and not the block's name.
            is_head = row < layout.sample[0][0]
            columns = [
                x for x in span if x < len(cells) and not (is_head and _has_words(layout, x))
            ]
            texts = [cells[x] for x in columns if cells[x] and not role_of(cells[x])]
            words = [x for x in texts if not is_number(x) and not dates.is_written_date(x)]
            names.append(words[-1] if words else None)
        if all(names) and len(set(names)) == len(spans):
            return names
    return [None] * len(spans)


def _spans(layout: Layout, starts: list[int]) -> list[range]:
    """Each block is laid out as the first is: its dates lead, follow a name, or come last."""
    width = len(layout.names)
    lead = sum(any(layout.texts(column, 20)) for column in range(starts[0]))
    edges = [0, *(max(b - lead, a + 1) for a, b in zip(starts, starts[1:], strict=False)), width]
    return [range(start, end) for start, end in zip(edges, edges[1:], strict=False)]


def _are_blocks(layout: Layout, starts: list[int], spans: list[range]) -> bool:
    """As against one table with a settlement or expiry date among its values."""
    headers = {re.sub(r"[ ._]*[0-9]+$", "", fold(layout.names[date])) for date in starts}
    counts, are_alike = set(), len(headers) == 1
    for date, span in zip(starts, spans, strict=True):
        days = [text for text in layout.texts(date, 50) if re.search("[0-9]", text)]
        names = [fold(layout.names[x]) for x in span if x != date and layout.has_number(x)]
        repeats = 2 * len(set(days)) < len(days) and len(date_parts(layout, date, span)) == 1
        if repeats or not (are_alike or any(not re.match("vol|div", name) for name in names)):
            return False
        counts.add(len(names))
    is_event = any(re.search(r"settle|expir|matur|deliver|\bex\b|pay|record", x) for x in headers)
    return are_alike or (len(counts) == 1 and not is_event)


def _are_other_days(ours: list[str], theirs: list[str]) -> bool:
    """As against the same days in another form, or one day throughout."""

    def days(text: str) -> set[object]:
        return (
            {x.date() for x in found.by_order.values()} if (found := dates.parse(text)) else {text}
        )

    differ = any(a and b and not days(a) & days(b) for a, b in zip(ours, theirs, strict=True))
    return differ and len(set(theirs)) > 1


def blocks(layout: Layout, settings: Settings, log: Log) -> list[Block]:
    """None for a single table, whose further columns of dates are pointed out."""
    if layout.date is None or not layout.other_dates:
        return []
    starts = sorted(x for x in {layout.date, *layout.other_dates} if x < len(layout.names))
    spans = _spans(layout, starts)
    if len(starts) > 1 and _are_blocks(layout, starts, spans):
        wanted = starts
        if settings.date_column:
            wanted = find_column("--date-column", settings.date_column, layout.names)
        if settings.columns and len(wanted) == 1:
            return []
        return [
            Block(date_parts(layout, date, span), span, owner)
            for date, span, owner in zip(starts, spans, _owners(layout, spans), strict=True)
            if date in wanted
        ]
    used = {column for _, column in date_parts(layout, layout.date)}
    others = [x for x in starts if x not in used and any(layout.texts(x))]
    if others and not settings.date_column:
        titles = listed([layout.names[x] or f"column {x + 1}" for x in others])
        is_rival = any(
            _are_other_days(layout.texts(layout.date, 50), layout.texts(x, 50)) for x in others
        )
        (log.doubts if is_rival else log.notes).append(
            f"the dates are those of {layout.title(layout.date)}, but there are others in "
            f"{titles}; choose with --date-column"
        )
    return []


def is_code(layout: Layout, column: int) -> bool:
    """Whether it has whole numbers with leading zeros, as no price has."""
    texts = [text for text in layout.texts(column, 50) if text]
    return all(map(str.isdigit, texts)) and any(re.match("0[0-9]{2}", text) for text in texts)


def distinct(cells: Cells, layout: Layout, *columns: int) -> int:
    """How many different combinations the rows of data have in these columns; or how many rows."""
    ((count,),) = cells.query(
        f"""SELECT count({"DISTINCT" * bool(columns)} list_select(cells, $columns::BIGINT[]))
        FROM cells WHERE row >= $first AND cells[$date] <> ''""",
        columns=[column + 1 for column in columns],
        first=layout.sample[0][0],
        date=(layout.date or 0) + 1,
    )
    return int(count)


def symbol_column(cells: Cells, layout: Layout, settings: Settings, taken: set[int]) -> int | None:
    """`taken` are the columns of the date."""
    if settings.symbol_column:
        return find_column("--symbol-column", settings.symbol_column, layout.names)[0]
    roles = {x: role_of(name) for x, name in enumerate(layout.names) if x not in taken}
    # TIC and RIC may be tickers, but a PERMNO is one even if it is written as 10,001.
    is_plain = {x: role is Role.SYMBOL and len(layout.names[x]) > 4 for x, role in roles.items()}
    roles = {x: role for x, role in roles.items() if is_plain[x] or not layout.has_fractions(x)}
    if Role.SYMBOL in roles.values():
        return next(column for column, role in roles.items() if role is Role.SYMBOL)
    unknown = [x for x, role in roles.items() if not role and x not in layout.other_dates]
    labels = [column for column, role in roles.items() if role is Role.LABEL]
    labels += [x for x in unknown if not layout.is_numeric(x, settings)]
    # A numeric code needs another column to hold the values.
    codes = [x for x in unknown if all(map(str.isdigit, layout.texts(x, 50)))]
    codes = [
        x for x in codes if not re.search("size|qty|quant|amount|count", fold(layout.names[x]))
    ]
    labels += codes[:3] if len(layout.names) > len(taken) + 1 else []
    if not taken or not labels:
        return None
    rows, times = distinct(cells, layout), distinct(cells, layout, *taken)
    for column in labels if rows > 1.2 * times else []:
        pairs, symbols = distinct(cells, layout, *taken, column), distinct(cells, layout, column)
        # It tells apart rows of one date, and is not a row number or a remark.
        if pairs > 1.2 * times and pairs > 0.9 * rows and 2 * symbols <= rows:
            return column
    return None
