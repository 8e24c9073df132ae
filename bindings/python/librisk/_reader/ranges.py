"""Each period's true range, from the highs and lows beside the prices."""

from dataclasses import replace

import numpy as np

from librisk._api.ranges import true_range
from librisk._base.types import Array
from librisk._reader import records
from librisk._reader.cells import Cells
from librisk._reader.history import Tally
from librisk._reader.layout import Layout
from librisk._reader.records import Choice
from librisk._reader.settings import Log, Settings, listed

# The next three are also those of the macro risk_returns.
# A close further than this from its bar is outside it by more than rounding.
_ROUNDING = 1.0001
# A settlement price may lie this far outside the day's trades. Beyond it, the bar is wrong.
_NEAR = 1.01
# With a greater share of closes outside their bars, the two are not on one scale.
_STRAY_SHARE = 0.2
# The next close is in about half of all bars, and in nearly all of those that run up to it.
_AHEAD_SHARE = 0.8
OFFER = "pass --true-range to use them"


def _titles(layout: Layout, columns: list[int]) -> str:
    return listed(list(dict.fromkeys(layout.names[x] or f"column {x + 1}" for x in columns)))


def _extremes(layout: Layout, choice: Choice) -> str:
    return _titles(layout, [x for bar in choice.bars.values() for x in (bar.high, bar.low)])


def offer(layout: Layout, choice: Choice, log: Log) -> None:
    """Points out highs and lows that were not asked for."""
    if any(layout.has_number(bar.high) for bar in choice.bars.values()):
        log.notes.append(f"there are highs and lows in {_extremes(layout, choice)}; {OFFER}")


def why_none(choice: Choice, settings: Settings) -> str | None:
    """Why the file can give no true range."""
    if settings.levels or choice.are_returns:
        kind = "levels" if settings.levels else "returns"
        return f"--true-range needs prices with their highs and lows, but the values are {kind}"
    if settings.high_column and len(choice.values) > 1:
        return (
            "--high-column and --low-column are for one column of prices; choose it with --column"
        )
    if not choice.bars:
        return (
            "--true-range needs a high and a low beside a closing price, and no header names them; "
            "choose them with --high-column and --low-column"
        )
    return None


def _outside(close: Array, high: Array, low: Array, margin: float) -> Array:
    return np.asarray((close > high * margin) | (close < low / margin))


def _misfit(close: Array, high: Array, low: Array) -> str | None:
    """Why a series' sound bars cannot be those of its closes."""
    if not (high > low).any():
        return "no row has a high above its low"
    if (strays := _outside(close, high, low, _ROUNDING).sum()) > _STRAY_SHARE * len(close):
        return (
            f"{strays} of {len(close)} closes lie outside their high and low, as when only the "
            "close is adjusted and the file has no unadjusted one"
        )
    moves = close[1:] != close[:-1]
    has_next = ~_outside(close[1:], high[:-1], low[:-1], 1)[moves]
    has_last = ~_outside(close[:-1], high[1:], low[1:], 1)[moves]
    if moves.sum() >= 100 and has_next.mean() > max(_AHEAD_SHARE, has_last.mean() + 0.2):
        return "the highs and lows enclose the next close, so they would see the future"
    return None


class Ranges:
    """The bars of one file, and what was wrong with them."""

    def __init__(self, cells: Cells, layout: Layout, choice: Choice, settings: Settings) -> None:
        self.layout, self.choice = layout, choice
        owners = {x: price for price, bar in choice.bars.items() for x in vars(bar).values()}
        own_dates = {x: choice.own_dates[owners[x]] for x in owners if choice.own_dates}
        wanted = replace(choice, values=dict.fromkeys(owners, ""), own_dates=own_dates)
        found = records.read(cells, layout, wanted, settings, Log(), keep_missing=True)
        table = np.full((len(owners), found.row.max() + 1), np.nan)
        table[found.symbol % len(owners), found.row] = found.value
        self.by_row = dict(zip(owners, table, strict=True))
        self.price_columns = {name: column for column, name in choice.values.items()}
        kinds = ("absent", "flat", "near", "inverted", "far")
        self.found = {kind: Tally() for kind in kinds}
        self.refusals: dict[str, list[str]] = {}

    def of(self, name: str, rows: Array, values: Array, are_returns: bool) -> Array | None:
        """One for each return of the series whose `values` are in `rows`, oldest first."""
        column = next(iter(self.choice.values)) if self.choice.labels else self.price_columns[name]
        if not (bar := self.choice.bars.get(column)):
            self.refusals.setdefault("no header names a high and a low", []).append(name)
            return None
        rows = rows if are_returns else rows[1:]
        high, low, close = (self.by_row[x][rows] for x in (bar.high, bar.low, bar.close))
        close = np.abs(close)  # CRSP's sign is only a mark.
        with np.errstate(all="ignore"):
            is_given = (high > 0) & (low > 0) & (close > 0)
            is_sound = is_given & (high >= low)
            if reason := _misfit(close[is_sound], high[is_sound], low[is_sound]):
                self.refusals.setdefault(reason, []).append(name)
                return None
            is_far = is_sound & _outside(close, high, low, _NEAR)
            is_kept = is_sound & ~is_far
            for kind, where in {
                "absent": ~is_given,
                "flat": is_kept & (high == low),
                "near": is_kept & _outside(close, high, low, _ROUNDING),
                "inverted": is_given & ~is_sound,
                "far": is_far,
            }.items():
                self.found[kind].add(np.sort(rows[where]))
            scale = 1.0 if are_returns else values[1:] / close
            previous = close / (1 + values) if are_returns else values[:-1]
            return np.where(is_kept, true_range(high * scale, low * scale, previous), np.nan)

    def report(self, log: Log) -> None:
        note = f"the true range from {_extremes(self.layout, self.choice)}"
        if closes := {x: bar.close for x, bar in self.choice.bars.items() if x != bar.close}:
            adjusted, plain = (_titles(self.layout, [*x]) for x in (closes, closes.values()))
            note += f", scaled by {adjusted} over {plain}"
        log.notes.append(note)
        for kind, (said, text) in {
            "absent": (
                log.notes,
                "no range in {}: a price of the bar is missing or not above zero",
            ),
            "flat": (log.notes, "the high equals the low in {}, whose range is the move alone"),
            "near": (log.notes, "the close is under 1% outside its high and low in {}, as given"),
            "inverted": (log.doubts, "no range in {}: the high is below the low"),
            "far": (log.doubts, "no range in {}: the close is over 1% outside its high and low"),
        }.items():
            if count := (tally := self.found[kind]).count:
                where = f"row {tally.row}" + f" and {count - 1} more" * (count > 1)
                said.append(text.format(where))
        log.doubts += [f"no true range for {listed(x)}: {why}" for why, x in self.refusals.items()]
