"""A file's own returns against those of its prices, which a split or a dividend sets apart."""

from dataclasses import dataclass, replace

import numpy as np

from librisk._base.types import Array
from librisk._reader import records
from librisk._reader.cells import Cells
from librisk._reader.layout import Layout
from librisk._reader.records import Choice, Records
from librisk._reader.settings import Log, Settings, listed, shown
from librisk.errors import PriceFileError

# A difference beyond rounding and below this changes no figure that is printed.
_IMMATERIAL = 5e-4
# Returns belong to the prices if the usual difference is under this share of the usual move.
_RELATED = 0.25
# They replace the prices only if they cover this share of the moves.
_COMPLETE = 0.8


@dataclass(frozen=True)
class _Moves:
    """The returns of prices, each beside the file's return for the same period, or NaN."""

    record: Array
    """The place in the prices' records where each ends."""
    move: Array
    rounding: Array
    given: Array


def _tick(values: Array) -> float:
    """The unit of the last decimal that most of the values have."""
    for decimals in range(9):
        scaled = values * 10.0**decimals
        if not len(values) or np.mean(np.abs(scaled - np.round(scaled)) < 1e-4) > 0.9:
            return 10.0**-decimals
    return 0.0


def _moves(prices: Records, ours: slice, given: Records, theirs: slice) -> _Moves:
    order = ours.start + np.argsort(prices.time[ours], kind="stable")
    order = order[prices.value[order] > 0]
    start, end = order[:-1], order[1:]
    before, after = prices.value[start], prices.value[end]
    rounding = _tick(prices.value[order]) / 2 * (1 + after / before) / before
    rows, times, found = given.row[theirs], np.sort(given.time[theirs]), np.full(len(end), np.nan)
    if len(rows):
        place = np.minimum(np.searchsorted(rows, prices.row[end]), len(rows) - 1)
        spanned = [np.searchsorted(times, prices.time[x], "right") for x in (start, end)]
        is_same = (rows[place] == prices.row[end]) & (spanned[1] - spanned[0] == 1)
        found[is_same] = given.value[theirs][place[is_same]]
    return _Moves(end, after / before - 1, rounding, found)


def _simple(values: Array, scale: float, is_log: bool) -> Array:
    return np.expm1(values / scale) if is_log else values / scale


def _reading(move: Array, given: Array) -> tuple[float, bool] | None:
    """The scale of the file's returns and whether they are logarithms, if they follow the moves."""

    def distance(reading: tuple[float, bool]) -> float:
        gaps = np.sort(np.abs(_simple(given, *reading) - move))
        return float(gaps[: max(1, int(0.9 * len(gaps)))].mean())

    best = min(
        ((scale, is_log) for scale in (1.0, 100.0) for is_log in (False, True)), key=distance
    )
    # Rounding alone must not pass for logarithms.
    best = best if 2 * distance(best) < distance((best[0], False)) else (best[0], False)
    gap, usual = np.median(np.abs(_simple(given, *best) - move)), np.abs(move).mean()
    return best if gap <= _RELATED * min(usual, 4 * np.quantile(np.abs(move), 0.75)) else None


def _read(cells: Cells, layout: Layout, choice: Choice, settings: Settings, log: Log) -> Records:
    pairs = choice.own_returns
    values = {theirs: choice.values[ours] for ours, theirs in pairs.items()}
    own_dates = {pairs[x]: parts for x, parts in choice.own_dates.items() if x in pairs}
    theirs = Choice(values, choice.labels, choice.date_parts, True, own_dates)
    return records.read(cells, layout, theirs, settings, log)


def _merged(prices: Records, given: Records, moves: dict[str, _Moves]) -> Records:
    """The file's returns; a series that has too few of them keeps those of its prices."""
    spans, parts = dict(zip(given.symbols, given.spans(), strict=True)), []
    for index, (name, found) in enumerate(moves.items()):
        span = spans.get(name, slice(0, 0))
        part = given.row[span], given.time[span], given.value[span]
        if len(part[0]) < _COMPLETE * len(found.move):
            order = np.argsort(prices.row[found.record])
            record = found.record[order]
            part = prices.row[record], prices.time[record], found.move[order]
        parts.append((np.full(len(part[0]), index), *part))
    symbol, row, time, value = map(np.concatenate, zip(*parts, strict=True))
    return Records(prices.symbols, symbol, row, time, value, True)


def prefer(
    cells: Cells, layout: Layout, choice: Choice, prices: Records, settings: Settings, log: Log
) -> Records | None:
    """The file's returns, as simple fractions, if they are to be taken in place of the prices."""
    title, own_log = listed([layout.names[x] for x in choice.own_returns.values()]), Log()
    try:
        given = _read(cells, layout, choice, settings, own_log)
    except PriceFileError as error:
        log.doubts.append(f"the prices were not checked against {title}: {error}")
        return None
    spans = dict(zip(given.symbols, given.spans(), strict=True))
    with np.errstate(all="ignore"):
        moves = {
            name: _moves(prices, span, given, spans.get(name, slice(0, 0)))
            for name, span in zip(prices.symbols, prices.spans(), strict=True)
        }
        record, move, rounding, theirs = (
            np.concatenate([getattr(x, name) for x in moves.values()])
            for name in ("record", "move", "rounding", "given")
        )
        both = np.isfinite(theirs) & np.isfinite(move)
        if both.sum() < 3:
            log.notes.append(f"not read: {title} (--column)")
            return None
        if not (reading := _reading(move[both], theirs[both])):
            log.doubts.append(
                f"{title} does not follow the prices, and is not read; to take it instead, "
                "name it with --column and pass --returns"
            )
            return None
        allowed = rounding + _tick(given.value) / reading[0] + _IMMATERIAL
        theirs = _simple(theirs, *reading)
        gaps = np.where(both, np.abs(theirs - move) - allowed, 0)
        given = replace(given, value=_simple(given.value, *reading))
    if not (gaps > 0).any():
        log.notes.append(f"the returns in {title} agree with the prices")
        return None
    worst, count = gaps.argmax(), (gaps > 0).sum()
    log.doubts.append(
        f"row {prices.row[record[worst]]}{f' (and {count - 1} more)' * int(count > 1)}: the price "
        f"of {shown(prices.symbols[prices.symbol[record[worst]]])} moves by {move[worst]:.2%} but "
        f"its return is {theirs[worst]:.2%}, as after a split or a dividend; so the returns in "
        f"{title} are taken in place of the prices"
    )
    log.notes += [note for note in own_log.notes if note not in log.notes]
    if reading != (1.0, False):
        form = "log " * reading[1] + "returns" + " in percent" * (reading[0] > 1)
        log.notes.append(f"{title} holds {form}, which became simple returns in fractions")
    return _merged(prices, given, moves)
