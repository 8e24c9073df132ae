"""From histories and positions to one table of returns, and what is held in each of its periods."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

import librisk
from librisk import History, RollingForecasts
from librisk._base import Array
from librisk._command.journal import Journal
from librisk._command.numerals import amount, counted, moment
from librisk._reader.positions import Positions
from librisk._reader.settings import listed, shown
from librisk.errors import InvalidArgumentError

# A position dated on a weekend or a holiday is that of the close before it.
_LONG_WEEKEND = np.timedelta64(3, "D")
# Losing more than this share of the dates is a warning.
_MANY_DATES = 0.1
JOINT_METHODS = ("dcc", "copula")


@dataclass(frozen=True)
class Portfolio:
    symbols: list[str]
    returns: Array
    """A column for each symbol, with NaN for a return that it lacks."""
    weights: Array
    """Fractions or money, at the end of each period; NaN before the first. One row if constant."""
    missing: str | None
    """The library's option for absent returns, if there are any."""
    history: History
    """What the latest weights would have returned."""

    def named(self, reason: str, columns: Iterable[int]) -> str:
        """A reason for no estimate, with a symbol where the library has a place among `columns`."""
        symbols = [self.symbols[column] for column in columns]
        return re.sub(r"asset (\d+) \(from 0\)", lambda x: shown(symbols[int(x[1])]), reason)

    def is_one_series(self, method: str) -> bool:
        """Whether a backtest needs only the portfolio's own returns."""
        is_joint = method.partition("(")[0] in JOINT_METHODS
        return len(self.weights) == 1 and not self.missing and not is_joint

    def roll(self, method: str, confidence: float, window: int, **run: Any) -> RollingForecasts:
        """Dated, and without the periods in which nothing is held or the outcome is not known."""
        first = int(np.argmax(np.isfinite(self.weights[:, 0]))) + 1
        start = max(first - window, 0)
        rolled = librisk.rolling_portfolio_risk(
            np.ma.masked_invalid(self.returns[start:]),
            np.ma.masked_invalid(self.weights[start:])
            if len(self.weights) > 1
            else self.weights[0],
            window,
            confidence,
            method,
            weights_at="close",
            missing=self.missing,
            **run,
        )
        period = start + np.asarray(rolled.index)
        is_held = np.asarray(self.weights.any(axis=1))[
            np.minimum(period - 1, len(self.weights) - 1)
        ]
        kept = is_held & np.isfinite(np.asarray(rolled.ret))
        names = ("ret", "var", "es", "breach", "status", "volatility", "pit")
        columns = {name: getattr(rolled, name)[kept] for name in names}
        every = range(len(self.symbols))
        columns["status"] = np.array([self.named(x, every) for x in columns["status"]], str)
        columns["next_status"] = self.named(rolled.next_status, every)
        return RollingForecasts(index=self.history.times[period[kept]], next=rolled.next, **columns)


def _alike(held: list[History]) -> list[History]:
    """Returns that stand for prices become an index, so that one return can span a skipped date."""
    if len({(x.in_fractions, x.times.dtype.kind) for x in held}) > 1:
        raise InvalidArgumentError(
            "a portfolio's files must be alike: all prices or returns in fractions (--unit), or "
            "all in one other unit; and all dated or all undated"
        )
    is_given = all(x.are_returns and x.prices is None for x in held)
    if is_given or all(x.are_returns and np.array_equal(x.times, held[0].times) for x in held):
        return held
    return [
        History(x.times, np.cumprod(1 + x.values), False, True) if x.are_returns else x
        for x in held
    ]


def _every_time(held: dict[str, History]) -> Array:
    return np.asarray(reduce(np.union1d, (x.times for x in held.values())))


def _dates(held: dict[str, History], missing: str, is_constant: bool, journal: Journal) -> Array:
    """Those of the table. Changing positions may hold a symbol for only a part of them."""
    every = _every_time(held)
    lacks = {name: ~np.isin(every, x.times) for name, x in held.items()}
    lives = {name: (every >= x.times[0]) & (every <= x.times[-1]) for name, x in held.items()}
    if not is_constant:
        lacks = {name: lacks[name] & lives[name] for name in held}
    skipped = np.any(list(lacks.values()), axis=0)
    if not skipped.any():
        return every
    worst = max(lacks, key=lambda name: lacks[name].sum())
    span = (
        ""
        if lives[worst].all()
        else " and runs from {} to {}".format(*map(moment, held[worst].times[[0, -1]]))
    )
    whose = f"{shown(worst)} lacks {lacks[worst].sum()}{span}"
    if missing == "error":
        raise InvalidArgumentError(
            f"some symbol lacks {skipped.sum()} of the {len(every)} dates: {whose}; pass "
            "--missing-data drop or --missing-data fill"
        )
    if missing == "fill":
        journal.say(
            f"portfolio: kept all {len(every)} dates, though some symbol lacks {skipped.sum()} "
            f"({whose}); each window's absent returns are filled from the other symbols, with "
            "seeded noise, and a closed market's outcome is 0 until it reopens"
        )
        return every
    if (~skipped).sum() < 2:
        raise InvalidArgumentError(f"{listed(list(held))} have {(~skipped).sum()} dates in common")
    (journal.warn if skipped.mean() > _MANY_DATES or skipped[-1] else journal.say)(
        f"portfolio: kept {(~skipped).sum()} dates, and skipped {skipped.sum()} that some symbol "
        f"lacks ({whose}); --missing-data fill keeps them"
    )
    return np.asarray(every[~skipped])


def _returns_on(dates: Array, history: History) -> Array:
    """Prices are matched before they become returns, so that each return spans the same days."""
    is_kept, column = np.isin(history.times, dates), np.full(len(dates), np.nan)
    matched = History(
        history.times[is_kept], history.values[is_kept], history.are_returns, True, history.levels
    )
    column[np.searchsorted(dates, matched.return_times)] = matched.returns
    return column if history.are_returns else column[1:]


def _snapshots(
    times: Array, every: Array, positions: Positions, at: str, journal: Journal
) -> Array:
    """For the end of each period, the row of the positions that are held in the next; or -1.

    `every` also has the skipped times. A period that spans some holds what it started with.
    """
    dated, following = positions.times, every[np.searchsorted(every, times[:-1], "right")]
    assert dated is not None
    if dated.dtype.kind != times.dtype.kind:
        raise InvalidArgumentError("the positions and the prices must both have dates")
    if at == "open":
        rows = np.searchsorted(dated, following, "right")
    elif times.dtype.kind != "M":
        rows = np.searchsorted(dated, times[:-1], "right")
    else:
        # Among times of day, a bare date's close is its end.
        is_bare = dated.dtype != times.dtype and dated.dtype == np.dtype("M8[D]")
        closes = dated + np.timedelta64(86_399, "s") if is_bare else dated
        days, next_days = (x.astype("M8[D]") for x in (times[:-1], following))
        last_closed = np.minimum(next_days - np.timedelta64(1, "D"), days + _LONG_WEEKEND)
        after_hours = np.searchsorted(dated.astype("M8[D]"), last_closed, "right")
        rows = np.maximum(np.searchsorted(closes, times[:-1], "right"), after_hours)
    when, other = (
        ("from its date's close", "open") if at == "close" else ("through its date", "close")
    )
    journal.say(
        f"portfolio: positions on {counted(len(dated), 'date')}, from {moment(dated[0])} to "
        f"{moment(dated[-1])}; each is held {when} (or --weights-at {other}) until the next, at "
        f"constant {positions.kind}"
    )
    if dated[-1] > times[-1] + (_LONG_WEEKEND if times.dtype.kind == "M" else 1):
        journal.warn(
            f"the latest positions are of {moment(dated[-1])}, but the prices end on "
            f"{moment(times[-1])}"
        )
    return np.asarray(np.append(rows, len(dated)) - 1)


def _valued(quantities: Array, times: Array, name: str, history: History) -> Array:
    """At the latest price up to each time."""
    if history.levels:
        return quantities
    if history.are_returns and history.prices is None:
        raise InvalidArgumentError(
            f"quantities need prices, but {shown(name)} has returns; give money or weights"
        )
    prices = history.values if history.prices is None else history.prices
    known = np.isfinite(prices)
    places = np.searchsorted(history.times[known], times, "right")
    price = np.append(np.nan, prices[known])[places]
    if (unpriced := np.isnan(price) & (np.nan_to_num(quantities) != 0)).any():
        raise InvalidArgumentError(
            f"{shown(name)} is held on {moment(times[unpriced][0])}, before its first price"
        )
    return np.asarray(quantities * np.nan_to_num(price))


def _weights(
    times: Array, held: dict[str, History], positions: Positions, at: str, journal: Journal
) -> Array:
    weights = positions.amounts
    if positions.times is not None:
        before_any = np.full((1, len(held)), np.nan)
        rows = _snapshots(times, _every_time(held), positions, at, journal)
        weights = np.vstack([weights, before_any])[rows]
    if positions.kind == "quantities":
        when = times[-len(weights) :]
        weights = np.column_stack(
            [_valued(x, when, *item) for x, item in zip(weights.T, held.items(), strict=True)]
        )
        if not next(iter(held.values())).levels:
            journal.say(
                f"portfolio: at the prices of {moment(times[-1])} the quantities are worth "
                f"{amount(weights[-1].sum())}"
                + (
                    ", and a backtest holds those sums throughout"
                    if len(weights) == 1
                    else "; they must count shares as the prices do, across splits"
                )
            )
    return weights


def build(
    histories: dict[str, History], positions: Positions, at: str, missing: str, journal: Journal
) -> Portfolio:
    given = {symbol: histories[symbol] for symbol in positions.symbols}
    held = dict(zip(given, _alike(list(given.values())), strict=True))
    dates = _dates(held, missing, positions.times is None, journal)
    returns = np.column_stack([_returns_on(dates, history) for history in held.values()])
    times = dates[len(dates) - len(returns) :]
    if not len(times):
        raise InvalidArgumentError(f"{listed(list(held))} have 1 date in common")
    weights = _weights(times, given, positions, at, journal)
    is_held = (
        np.nan_to_num(weights[:-1]) != 0 if len(weights) > 1 else np.zeros((0, len(held)), bool)
    )
    for column, (name, history) in enumerate(held.items()):
        is_dead = (times[1:] <= history.times[0]) | (times[1:] > history.times[-1])
        if len(is_held) and (count := (is_held[:, column] & is_dead).sum()):
            journal.warn(
                f"{shown(name)} is held in {counted(count, 'period')} before its first price "
                "or after its last"
            )
    # In the positions' order, where a matrix product would leave the order to the processor.
    total = reduce(
        np.add, (np.nan_to_num(x) * w for x, w in zip(returns.T, weights[-1], strict=True))
    )
    first = next(iter(held.values()))
    history = History(times, total, True, first.in_fractions and positions.kind == "weights")
    is_ragged = bool(np.isnan(returns).any())
    return Portfolio(
        list(held),
        returns,
        weights,
        ("fill" if missing == "fill" else "drop") if is_ragged else None,
        history,
    )


def latest(positions: Positions, journal: Journal) -> Positions:
    """Those of the last date, without the symbols that are closed."""
    if positions.times is None:
        return positions
    is_open = positions.amounts[-1] != 0
    if not is_open.any():
        raise InvalidArgumentError(
            f"nothing is held on {moment(positions.times[-1])}, the last date"
        )
    journal.say(f"portfolio: the positions of {moment(positions.times[-1])}, the latest")
    symbols = [x for x, is_held in zip(positions.symbols, is_open, strict=True) if is_held]
    return Positions(symbols, positions.amounts[-1:, is_open], None, positions.kind)
