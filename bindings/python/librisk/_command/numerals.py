"""Numbers and times for reading: money as money, and one count of decimals for a column."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np


def or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def decimals(amounts: Iterable[float | None], least: float | None = None) -> int:
    """Whole units for large sums of money, cents for small ones, and five for returns.

    An amount as small as `least` still shows two digits.
    """
    largest = max((abs(x) for x in amounts if x and math.isfinite(x)), default=1.0)
    if largest >= 10:
        usual = 0 if largest >= 10_000 else 2
    else:
        usual = max(5, 2 - math.floor(math.log10(largest)))
    return min(max(usual, 1 - math.floor(math.log10(least))) if least else usual, 20)


def amount(value: float, places: int | None = None) -> str:
    return f"{value:z,.{decimals([value]) if places is None else places}f}"


def level(confidence: float) -> str:
    return f"{100 * confidence:.10g}%"


def moment(time: Any) -> str:
    return str(time).removesuffix(".000000")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def frequency(times: Any) -> tuple[str, str]:
    """How often the times come, and the name of one step: "daily" and "day"."""
    if times.dtype.kind != "M" or len(times) < 2:
        return "undated" if times.dtype.kind != "M" else "single", "period"
    days = float(np.median(np.diff(times) / np.timedelta64(1, "D")))
    for low, high, words in (
        (0.9, 3, ("daily", "day")),
        (6, 8, ("weekly", "week")),
        (27, 33, ("monthly", "month")),
        (88, 94, ("quarterly", "quarter")),
        (360, 370, ("yearly", "year")),
    ):
        if low <= days <= high:
            return words
    steps = (("day", days), ("hour", 24 * days), ("minute", 1440 * days), ("second", 86400 * days))
    name, count = next((step for step in steps if step[1] > 0.999), steps[-1])
    return f"{count:.4g}-{name}", "period"
