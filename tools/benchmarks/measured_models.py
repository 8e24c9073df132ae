"""The models that take a measure, refitted every day on real series with their true range."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.fitting import Returns, stretches
from benchmarks.harness import Comparison, Job
from support import capi, data

WINDOW, DAYS = 1000, 128


def with_ranges() -> list[tuple[Returns, Returns]]:
    """The two indices and, if RISK_REFERENCE_DATA names its folder, 15 series of the panel."""
    series = [data.index_with_range(symbol) for symbol in ("sp500", "nasdaq")]
    if folder := os.environ.get("RISK_REFERENCE_DATA"):
        returns, ranges = data.panel(Path(folder)), data.panel_ranges(Path(folder))
        series += [(returns[symbol].to_numpy(), x.to_numpy()) for symbol, x in ranges.items()]
    return series


def comparisons() -> Iterator[Comparison | str]:
    series, cut = with_ranges(), partial(stretches, window=WINDOW, days=DAYS)
    runs = [run for pair in series for run in zip(*map(cut, pair), strict=True)]

    def refits(method: str, has_measure: bool) -> Job:
        roll = partial(capi.rolling, window=WINDOW, confidence=0.99, spec=method, only=("var",))
        pairs = [(returns, ranges if has_measure else None) for returns, ranges in runs]
        return Job(lambda: [roll(x, measure=ranges) for x, ranges in pairs], DAYS * len(runs))

    yield f"daily refits on {WINDOW:,} days: the mean over {len(series)} series"
    plain = {"gjr(dist=t), without": refits("gjr(dist=t)", False)}
    for method in ("realgarch", "realgarch(dist=t)", "garch", "gjr(dist=t)"):
        yield Comparison(f"{method}, with the range", refits(method, True), plain, 1 / 25, 2)
