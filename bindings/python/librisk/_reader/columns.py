"""Which columns hold the values and the symbols."""

from collections import Counter
from dataclasses import replace

import numpy as np

from librisk._reader import bars, beside, keys, numbers
from librisk._reader import headings as headers
from librisk._reader.cells import Cells
from librisk._reader.headings import PRICES, Heading
from librisk._reader.layout import Layout, find_column
from librisk._reader.records import Choice
from librisk._reader.settings import Log, Settings, listed
from librisk._reader.words import Role, fold, is_second_best, role_of
from librisk.errors import PriceFileError

_TIMES = (Role.DATE, Role.CLOCK)


def _by_role(headings: list[Heading], is_long: bool, returns: bool) -> list[Heading]:
    """The best field, or every column of a table with one for each symbol."""
    unknown = [heading for heading in headings if heading.role in (None, *_TIMES)]
    quotes = [heading for heading in headings if heading.role in (Role.QUOTE, Role.OTHER)]
    order = (Role.RETURN, *PRICES) if returns else (*PRICES, Role.RETURN)
    for is_whole in (True, False):
        for role in order:
            found = [x for x in headings if x.role is role and (x.symbol is None) == is_whole]
            # NAV and RET are tickers too, and "Gold price" may stand beside "Silver".
            is_weak = role in (Role.PRICE, Role.RETURN) or all(x.is_like_ticker for x in found)
            doubtful = is_weak and len(unknown) > is_whole
            if found and not (doubtful and not is_long and 3 * len(quotes) < len(headings)):
                best = {x.symbol for x in found if not is_second_best(x.field)}
                return [x for x in found if x.symbol not in best or not is_second_best(x.field)]
    names = listed([heading.field for heading in headings])
    if (len(quotes) > 1 and 3 * len(quotes) >= len(headings)) or (is_long and len(unknown) > 1):
        raise PriceFileError(f"none of {names} is known as a closing price; choose with --column")
    if is_long:
        return unknown
    kept = [x for x in headings if x.role is not Role.OTHER or x.symbol or x.is_like_ticker]
    return [Heading(x.column, x.text, x.text, None) for x in kept]


def _by_name(wanted: str, headings: list[Heading], layout: Layout, returns: bool) -> list[Heading]:
    """A column, a field of every symbol, or the best field of one symbol."""
    if fold(wanted) not in map(fold, layout.names):
        if found := [heading for heading in headings if fold(heading.field) == fold(wanted)]:
            return found
        if found := [x for x in headings if x.symbol and fold(x.symbol) == fold(wanted)]:
            return _by_role(found, False, returns)
    return [headings[column] for column in find_column("--column", wanted, layout.names)]


def _names(chosen: list[Heading], layout: Layout, stem: str) -> dict[int, str]:
    if len(chosen) == 1 and not chosen[0].symbol and (chosen[0].role or not chosen[0].field):
        return {chosen[0].column: stem}
    # "Close AAPL" is of AAPL, but "High Yield" is not of "Yield".
    owned = {x.column: x.symbol for x in chosen if x.symbol and x.role in (*PRICES, Role.RETURN)}
    names = {x.column: owned.get(x.column, x.text or f"column {x.column + 1}") for x in chosen}
    if len(set(names.values())) < len(names):
        names = {x.column: x.text or names[x.column] for x in chosen}
    return _unique(names, layout)


def _unique(names: dict[int, str], layout: Layout) -> dict[int, str]:
    repeated, count = Counter(names.values()).most_common(1)[0]
    if count > 1:
        first, second = [column for column, name in names.items() if name == repeated][:2]
        raise PriceFileError(
            f"columns {first + 1} and {second + 1} are both {layout.title(first)}; "
            "choose one by its number with --column"
        )
    return names


def _close_of_bars(numeric: list[Heading], layout: Layout, log: Log) -> list[Heading]:
    """Without a header, four columns are a bar if the second and third enclose the others."""
    columns = [heading.column for heading in numeric[:5]]
    rows = [numbers.rough(layout.texts(column, 100)) for column in columns]
    table = np.array(rows)[:, np.isfinite(rows).all(axis=0)]
    if len(table) >= 4 and table.shape[1] >= 3 and (table[:4] > 0).all():
        first, high, low, last, *more = table
        encloses = (high >= np.maximum(first, last)) & (low <= np.minimum(first, last))
        # Four assets would keep their order; a fifth price may be the adjusted close.
        moves = (first > last).any() and (first < last).any()
        follows = any(
            np.median(np.abs(np.diff(x / last))) < 1e-3 * np.median(x / last) for x in more
        )
        if encloses.all() and moves and not follows:
            log.notes.append(
                f"there is no header; columns {columns[0] + 1} to {columns[3] + 1} behave as open, "
                "high, low and close (--column)"
            )
            return [numeric[3]]
    raise PriceFileError(
        f"the file has no header and {len(numeric)} columns of numbers; "
        "choose by number with --column"
    )


def _numeric(headings: list[Heading], layout: Layout, settings: Settings) -> list[Heading]:
    numeric = [
        heading
        for heading in headings
        if heading.column not in layout.other_dates
        and (heading.role not in _TIMES or layout.has_fractions(heading.column))
        and (heading.role in PRICES or layout.is_numeric(heading.column, settings))
        and (heading.role or not keys.is_code(layout, heading.column))
    ]
    # A column without a name, among named ones, is an exported row number.
    numeric = [heading for heading in numeric if heading.field] or numeric
    return [x for x in numeric if not x.role or layout.has_number(x.column)] or numeric


def _by_default(
    headings: list[Heading], layout: Layout, settings: Settings, is_long: bool, log: Log
) -> tuple[list[Heading], dict[int, int]]:
    """The columns to read, and for some of them the column of their own returns."""
    numeric = beside.without_forecasts(_numeric(headings, layout, settings), layout, log)
    if layout.header is None and len(numeric) > 1:
        return _close_of_bars(numeric, layout, log), {}
    chosen = _by_role(numeric, is_long, settings.returns)
    own_returns: dict[int, int] = {}
    if settings.are_prices:
        own_returns = beside.own_returns(chosen, numeric)
    chosen = [x for x in chosen if x.column not in own_returns.values()]
    beside.point_out(
        chosen, [x for x in numeric if x.column not in own_returns.values()], layout, log
    )
    return chosen, own_returns


def _named(headings: list[Heading], layout: Layout, settings: Settings) -> list[Heading]:
    found = (_by_name(x, headings, layout, settings.returns) for x in settings.columns)
    return list(dict.fromkeys(heading for group in found for heading in group))


def _are_returns(chosen: list[Heading], settings: Settings) -> bool:
    said = all(x.role is Role.RETURN or "change %" in fold(x.field) for x in chosen)
    return not settings.levels and (said or not settings.are_prices)


def _of_blocks(blocks: list[keys.Block], layout: Layout, settings: Settings, log: Log) -> Choice:
    headings = headers.read(layout, is_one_table=False)
    for block in blocks:
        for x in headings[block.columns.start : block.columns.stop]:
            if not x.symbol and (x.role or not x.text or layout.names.count(x.text) > 1):
                headings[x.column] = replace(x, symbol=block.owner)
    named = _named(headings, layout, settings)
    chosen, names, own_dates, own_returns = [], {}, {}, dict[int, int]()
    own_bars: dict[int, bars.Bar] = {}
    for block in blocks:
        taken = {column for _, column in block.date_parts}
        free = [headings[column] for column in block.columns if column not in taken]
        found = [heading for heading in named if heading in free]
        if not settings.columns:
            free = [x for x in free if x.text or layout.has_number(x.column)]
            found, pairs = _by_default(free, layout, settings, False, log) if free else ([], {})
            own_returns |= pairs
        own_bars |= bars.find([headings[x.column] for x in found], free, layout, settings)
        for x in (headings[heading.column] for heading in found):
            is_clear = len(found) == 1 and x.symbol
            names[x.column] = str(x.symbol) if is_clear else f"{x.symbol or ''} {x.field}".strip()
            own_dates[x.column] = block.date_parts
            chosen.append(x)
    if not chosen:
        raise PriceFileError(f"none of {listed(layout.names)} holds prices; choose with --column")
    counts = Counter(names.values())
    for column, name in names.items():
        if counts[name] > 1 or not name or (role_of(name) and not headings[column].is_like_ticker):
            names[column] = f"{name} (column {column + 1})" if name else f"column {column + 1}"
    are_returns = _are_returns(chosen, settings)
    return Choice(names, (), blocks[0].date_parts, are_returns, own_dates, own_returns, own_bars)


def choose(cells: Cells, layout: Layout, settings: Settings, stem: str, log: Log) -> Choice:
    """`stem` names the series of a file that does not."""
    if blocks := keys.blocks(layout, settings, log):
        return _of_blocks(blocks, layout, settings, log)
    date_parts = keys.date_parts(layout, layout.date)
    taken = {column for _, column in date_parts}
    symbol = keys.symbol_column(cells, layout, settings, taken)
    headings = headers.read(layout)
    own_returns: dict[int, int] = {}
    free = [heading for heading in headings if heading.column not in (*taken, symbol)]
    if settings.columns:
        chosen = _named(headings, layout, settings)
    else:
        chosen, own_returns = _by_default(free, layout, settings, symbol is not None, log)
    if not chosen:
        raise PriceFileError(f"none of {listed(layout.names)} holds prices; choose with --column")
    if symbol is not None and len(chosen) > 1:
        raise PriceFileError(
            f"{layout.title(symbol)} holds the symbols, so one column must hold the values; "
            f"choose one of {listed([layout.names[x.column] for x in chosen])} with --column"
        )
    labels = () if symbol is None else (symbol,)
    names, are_returns = _names(chosen, layout, stem), _are_returns(chosen, settings)
    own_bars = bars.find(chosen, free, layout, settings)
    return Choice(names, labels, date_parts, are_returns, own_returns=own_returns, bars=own_bars)
