"""Which methods are given the true range, and which of their forecasts use it."""

import re

import numpy as np

import librisk
from librisk import History
from librisk._base import Array
from librisk._command.output import Record
from librisk._command.tracks import Track
from librisk.errors import InvalidArgumentError


def check(methods: list[str], is_asked: bool) -> None:
    """Refuses a range that no method would use, and a method that lacks the one it needs."""
    uses = {librisk.measure_use(method): method for method in methods}
    if not is_asked and "needed" in uses:
        raise InvalidArgumentError(f"{uses['needed']} needs highs and lows; pass --true-range")
    if is_asked and uses.keys() == {"never"}:
        raise InvalidArgumentError(
            f"{', '.join(methods)} cannot use the true range; add a --method that can, such as "
            "ensemble or 'gjr(dist=t)'"
        )


def measure(history: History, method: str, last: int | None = None) -> Array | None:
    """What goes with the returns, or the `last` of them, to this method."""
    use, ranges = librisk.measure_use(method), history.true_range
    if ranges is None and use == "needed":
        ranges = np.full(len(history.return_times), np.nan)
    return None if ranges is None or use == "never" else ranges[-(last or 0) :]


def measured(history: History, method: str, window: int, ends: Array) -> Array:
    """Whether the forecast that follows each number of returns in `ends` has the range to use.

    As in the macro risk_forecasts, a window needs readings on half of its rows, and so does each
    one that its fit may come from.
    """
    if (ranges := measure(history, method)) is None:
        return np.zeros(len(ends), bool)
    readings, every_end = np.append(0, np.cumsum(ranges > 0)), np.arange(len(ranges) + 1)
    starts = every_end * 0 if "window=growing" in method else np.maximum(every_end - window, 0)
    lacks = (2 * (readings - readings[starts]) < every_end - starts) & (every_end >= window)
    lacking = np.append(0, np.cumsum(lacks))
    refit_every = int((re.findall(r"refit_every=(\d+)", method) or [1])[0])
    return np.asarray(lacking[ends + 1] == lacking[np.maximum(ends + 1 - refit_every, 0)])


def of_track(history: History, method: str, window: int, track: Track) -> Array:
    """Whether each period was scored on a forecast that used the range."""
    ends = np.searchsorted(history.return_times, track.index)
    return np.asarray(measured(history, method, window, ends) & track.scored)


def sentence(record: Record) -> str:
    """Of a row of the scoreboard."""
    used, days = record.get("measured_days"), record["days"]
    if not used:
        return "It used the returns alone."
    share = "every period" if used == days else f"{used:,} of {days:,} periods"
    return f"It used the true range in {share}."
