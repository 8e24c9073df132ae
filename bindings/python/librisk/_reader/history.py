"""From records to one series for each symbol, with the checks that need the whole series."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from librisk._base.types import Array
from librisk._reader.records import Records
from librisk._reader.settings import Log, Settings, at, listed, shown
from librisk._reader.words import Role, fold, names_a_rate, role_of
from librisk.errors import PriceFileError

# Beyond these, a one-period move is more often a split or a change of unit than a market.
_JUMP = 1.9
_LARGEST_FRACTION = 1.0
_LARGEST_TYPICAL_FRACTION = 0.15
# A yield in percent is seldom above this, and a price named for a tenor seldom below.
_LARGEST_TYPICAL_YIELD = 20
_LEVELS = "pass --levels rise if a rise loses, as for a bond's yield, or --levels fall"


@dataclass(frozen=True)
class History:
    """One symbol, oldest first, without its missing periods."""

    times: Array
    """Of the values: datetime64, or integers if the file has no dates."""
    values: Array
    are_returns: bool
    in_fractions: bool
    """False if the returns may be in percent or money."""
    levels: str | None = None
    """If the values are levels, such as yields, the move that loses: "rise" or "fall"."""
    prices: Array | None = None
    """Where the file's own returns were taken in place of its prices: those, or NaN, by `times`."""
    true_range: Array | None = None
    """If it was asked for and the symbol has highs and lows: that of each return, or NaN."""

    @property
    def returns(self) -> Array:
        """Simple returns of prices, changes of levels as gains, or the file's own returns."""
        if self.levels:
            before, after = self.values[:-1], self.values[1:]
            return np.asarray(before - after if self.levels == "rise" else after - before)
        return self.values if self.are_returns else self.values[1:] / self.values[:-1] - 1

    @property
    def return_times(self) -> Array:
        """The period that each return ends in."""
        return self.times if self.are_returns else self.times[1:]


@dataclass
class Tally:
    """Counts one kind of finding over all symbols, and keeps the first."""

    count: int = 0
    row: int = 0
    detail: str = ""

    def add(self, rows: Array, detail: str = "") -> None:
        if len(rows) and not self.count:
            self.row, self.detail = int(rows[0]), detail
        self.count += len(rows)


def _persistence(values: Array) -> float:
    """The correlation of neighbours: near 1 for prices and near 0 for returns."""
    centred = (values - values.mean()) / (np.abs(values).max() or 1.0)
    return float((centred[1:] * centred[:-1]).sum() / ((centred**2).sum() or 1.0))


def _moves_like_levels(values: Array) -> bool:
    return len(values) >= 10 and _persistence(values) > 0.6


def _looks_like_prices(values: Array) -> bool:
    return bool(len(values) and values.min() > 0 and np.median(values) > _LARGEST_TYPICAL_FRACTION)


def _looks_like_returns(values: Array) -> bool:
    return bool(len(values) and (values < 0).mean() > 0.1 and not _moves_like_levels(values))


class _Checker:
    def __init__(self, records: Records, settings: Settings, are_returns: bool, title: str) -> None:
        self.records, self.settings, self.are_returns = records, settings, are_returns
        self.title = title
        self.unit_is_known = records.in_percent or settings.unit is not None
        kinds = "newest_first unordered repeats duplicates nonpositive jumps gaps large noisy"
        self.found = {kind: Tally() for kind in [*kinds.split(), "rates", "persistent"]}

    def mixture(self) -> str | None:
        """The advice for a table with both prices and returns, which no one option would suit."""
        series = zip(self.records.symbols, self.records.spans(), strict=True)
        columns = {name: self.records.value[span] for name, span in series}
        prices = [name for name, values in columns.items() if _looks_like_prices(values)]
        returns = [name for name, values in columns.items() if _looks_like_returns(values)]
        if not (prices and returns):
            return None
        return (
            f"the file seems to have prices in {listed(prices)} and returns in {listed(returns)}; "
            f"choose with --column {shown(prices[0])}, or --column {shown(returns[0])} --returns"
        )

    def is_rate(self, name: str, values: Array) -> bool:
        is_named = names_a_rate(name) or names_a_rate(self.title)
        is_spread = re.search("(?i)spread|cds|oas|bps", f"{name} {self.title}")
        return is_named and bool(is_spread or np.median(values) < _LARGEST_TYPICAL_YIELD)

    def ordered(self, name: str, rows: Array, times: Array, values: Array) -> Array:
        """The positions to keep, oldest first."""
        rising, falling = (times[1:] > times[:-1]), (times[1:] < times[:-1])
        if rising.any() and falling.any():
            self.found["unordered"].add(rows[1:][min(falling, rising, key=np.sum)][:1])
        elif falling.any():
            self.found["newest_first"].add(rows[:1])
        order = np.argsort(times, kind="stable")
        later = np.flatnonzero(times[order][1:] == times[order][:-1]) + 1
        differs = values[order[later]] != values[order[later - 1]]
        if differs.any() and not self.settings.duplicates:
            first, second = order[later[differs][0] - 1], order[later[differs][0]]
            raise at(
                rows[second],
                f"duplicate date {times[second]} for {shown(name)}: {values[second]:.10g} here and "
                f"{values[first]:.10g} in row {rows[first]}; keep one with --duplicates first or "
                "--duplicates last, or name a --symbol-column",
            )
        dropped = later - (self.settings.duplicates == "last")
        self.found["repeats"].add(rows[order[dropped[~differs]]])
        self.found["duplicates"].add(rows[order[dropped[differs]]])
        return np.delete(order, dropped)

    def positive(self, name: str, rows: Array, values: Array) -> Array:
        wrong = values <= 0
        if wrong.any() and not self.settings.skip_nonpositive:
            if _looks_like_returns(values):
                advice = self.mixture() or "these look like returns: pass --returns"
            elif self.is_rate(name, values) or (values < 0).mean() > 0.1:
                advice = f"these look like levels, whose differences count: {_LEVELS}"
            else:
                advice = (
                    "if it stands for no value, pass --skip-nonpositive; if it is real, as a "
                    "future's or a spread's can be, take differences with --levels fall for a long "
                    "position or --levels rise for a short one; for returns, pass --returns"
                )
            price = f"the price of {shown(name)} is {values[wrong][0]:.10g}"
            raise at(rows[wrong][0], f"{price}, but a price must be above zero; {advice}")
        self.found["nonpositive"].add(rows[wrong])
        return ~wrong

    def inspect_prices(self, name: str, rows: Array, values: Array) -> None:
        with np.errstate(over="ignore"):
            growth = values[1:] / values[:-1]
        for index in np.flatnonzero(np.isinf(growth))[:1]:
            raise at(rows[index + 1], f"the return of {shown(name)} is too large for a number")
        if self.is_rate(name, values):
            self.found["rates"].add(rows[:1], shown(name))
        is_jump = (growth > _JUMP) | (growth < 1 / _JUMP)
        if len(growth) >= 20 and role_of(self.title) in (Role.CLOSE, Role.PRICE):
            # A split of three for two, in a series that seldom moves a twentieth as far.
            is_calm = np.median(np.abs(growth - 1)) < 1 / 60
            is_jump |= is_calm & (np.abs(1.5 * growth - 1) < 0.04)
        if len(jumps := np.flatnonzero(is_jump)):
            move = f"{shown(name)} goes from {values[jumps[0]]:.10g} to {values[jumps[0] + 1]:.10g}"
            self.found["jumps"].add(rows[jumps + 1], move)
        if len(values) >= 100 and np.ptp(values) and _persistence(values) < 0.3:
            self.found["noisy"].add(rows[:1], shown(name))

    def inspect_returns(self, name: str, rows: Array, values: Array) -> bool:
        """Whether they are fractions."""
        if len(values) >= 30 and _persistence(values) > 0.85:
            self.found["persistent"].add(rows[:1], shown(name))
        if self.unit_is_known:
            return self.settings.unit != "money"
        if _looks_like_prices(values):
            advice = "leave out --returns" if self.settings.returns else f"for yields, {_LEVELS}"
            advice = self.mixture() or f"{advice}; or confirm that they are returns with --unit"
            raise at(
                rows[0],
                f"the returns of {shown(name)} look like prices: none is negative, and the first "
                f"is {values[0]:.10g}; {advice}",
            )
        sizes = np.abs(values)
        if values.min() < -_LARGEST_FRACTION or np.median(sizes) > _LARGEST_TYPICAL_FRACTION:
            worst = values.argmin()
            self.found["large"].add(rows[[worst]], f"{shown(name)} is {values[worst]:.10g}")
            return False
        return True

    def inspect_times(self, name: str, rows: Array, times: Array) -> None:
        if times.dtype.kind == "M" and len(times) > 2:
            steps = np.diff(times) / np.timedelta64(1, "D")
            if len(gaps := np.flatnonzero(steps > max(20, 5 * np.median(steps)))):
                gap = f"{shown(name)} has nothing between {times[gaps[0]]} and {times[gaps[0] + 1]}"
                self.found["gaps"].add(rows[gaps + 1], gap)

    def report(self, log: Log) -> None:
        if self.found["newest_first"].count:
            log.notes.append("the rows are newest first, and were reversed")
        for kind, why in {
            "repeats": "duplicate date with the same value",
            "duplicates": f"duplicate date, keeping the {self.settings.duplicates}",
            "nonpositive": "price not above zero",
        }.items():
            if (tally := self.found[kind]).count:
                log.skipped(tally.count, tally.row, why)
        for kind, doubt in {
            "unordered": "the dates are out of order, and were sorted; check the date format",
            "jumps": "{}; check for a split or a change of unit",
            "gaps": "{}" if self.are_returns else "{}; one return spans the gap",
            "noisy": "the prices of {} move like returns; if they are, pass --returns",
            "rates": "{} looks like a yield or a spread, but was read as a price; to take its "
            f"differences, {_LEVELS}",
            "persistent": "the returns of {} move like levels, such as yields or a running total; "
            f"if they are, leave out --returns and {_LEVELS}",
            "large": "the return of {}, so these look like percentages or money, and results are "
            "in that unit; --unit percent turns them into fractions, and --unit money confirms",
        }.items():
            if (tally := self.found[kind]).count:
                more = f" (and {tally.count - 1} more)" if tally.count > 1 else ""
                log.doubts.append(f"row {tally.row}{more}: {doubt.format(tally.detail)}")


def _join_spellings(records: Records, log: Log) -> Records:
    """Takes "jpm" and "JPM" for one symbol, unless they share a date and so must be two."""
    spellings: dict[str, list[int]] = {}
    for index, name in enumerate(records.symbols):
        spellings.setdefault(fold(name).rstrip("."), []).append(index)
    symbol = records.symbol
    for group in (group for group in spellings.values() if len(group) > 1):
        theirs = np.isin(symbol, group)
        if theirs.any() and len(np.unique(records.time[theirs])) == theirs.sum():
            usual = np.bincount(symbol[theirs]).argmax()
            names = listed([records.symbols[index] for index in group])
            log.doubts.append(f"{names} were taken for one symbol")
            symbol = np.where(theirs, usual, symbol)
    if symbol is records.symbol:
        return records
    order = np.lexsort((records.row, symbol))
    arrays = {name: getattr(records, name)[order] for name in ("row", "time", "value")}
    return replace(records, symbol=symbol[order], **arrays)


def split(
    records: Records,
    are_returns: bool,
    settings: Settings,
    log: Log,
    title: str = "",
    range_of: Callable[[str, Array, Array, bool], Array | None] | None = None,
) -> dict[str, History]:
    """`title` is the header of the values, if all the series share one."""
    records = _join_spellings(records, log)
    check, histories, empty = _Checker(records, settings, are_returns, title), {}, []
    are_prices = not are_returns and not settings.levels
    for name, span in zip(records.symbols, records.spans(), strict=True):
        rows, times, values = (x[span] for x in (records.row, records.time, records.value))
        if are_prices:
            kept = check.positive(name, rows, values)
            rows, times, values = rows[kept], times[kept], values[kept]
        if not len(values):
            empty.append(name)
            continue
        kept = check.ordered(name, rows, times, values)
        rows, times, values = rows[kept], times[kept], values[kept]
        check.inspect_times(name, rows, times)
        if are_prices:
            check.inspect_prices(name, rows, values)
        in_fractions = check.inspect_returns(name, rows, values) if are_returns else are_prices
        ranges = range_of(name, rows, values, are_returns) if range_of else None
        histories[name] = History(
            times, values, are_returns, in_fractions, settings.levels, true_range=ranges
        )
    if not histories:
        raise PriceFileError(f"there are no values for {listed(empty)}; try another --column")
    if empty:
        log.notes.append(f"left out {listed(empty)}: no values")
    check.report(log)
    if check.found["large"].count:
        # One file has one unit, though a quiet series may not show it.
        return {name: History(x.times, x.values, True, False) for name, x in histories.items()}
    return histories


def in_order(records: Records, settings: Settings, log: Log) -> list[tuple[Array, Array]]:
    """The times and values of each series, oldest first and each time once, whatever they are."""
    check, found = _Checker(records, settings, True, ""), []
    for name, span in zip(records.symbols, records.spans(), strict=True):
        rows, times, values = (x[span] for x in (records.row, records.time, records.value))
        rows, times, values = (x[~np.isnan(values)] for x in (rows, times, values))
        kept = check.ordered(name, rows, times, values)
        check.inspect_times(name, rows[kept], times[kept])
        found.append((times[kept], values[kept]))
    check.report(log)
    return found


def with_prices(histories: dict[str, History], prices: Records) -> dict[str, History]:
    """Keeps the prices that returns have replaced, for valuing positions."""
    spans = dict(zip(prices.symbols, prices.spans(), strict=True))
    found = {}
    for name, history in histories.items():
        times, values = prices.time[spans[name]], prices.value[spans[name]]
        _, ours, theirs = np.intersect1d(history.times, times, return_indices=True)
        quoted = np.full(len(history.times), np.nan)
        quoted[ours] = values[theirs]
        found[name] = replace(history, prices=quoted)
    return found
