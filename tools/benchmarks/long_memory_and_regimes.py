"""FIGARCH against arch, and two regimes against one, on 1,000 days of each real series."""

import warnings
from collections.abc import Iterator
from functools import partial

import librisk
from benchmarks.fitting import SERIES, daily_refits, each, stretches, with_arch
from benchmarks.harness import Comparison, Job
from support import capi


def refits(method: str, days: int = 128) -> Job:
    runs = [x for returns in SERIES.values() for x in stretches(returns, 1000, days)]
    roll = partial(capi.rolling, window=1000, confidence=0.99, spec=method, only=("var", "es"))
    return Job(lambda: [roll(rows) for rows in runs], days * len(runs))


def comparisons() -> Iterator[Comparison | str]:
    warnings.simplefilter("ignore")
    yield f"the mean over {len(SERIES)} series"
    windows = [stretches(returns, 1000, 1)[1] for returns in SERIES.values()]
    for dist in ("normal", "t"):
        method, (name, fit) = f"figarch(dist={dist})", with_arch(vol="FIGARCH", dist=dist)
        yield daily_refits(method, (name, fit), 1000, 20)
        ours = each(partial(librisk.garch_fit, method=method), windows)
        yield Comparison(f"{method}, garch_fit", ours, {name: each(fit, windows)}, 20, 1)
    for method in ("msgarch", "msgarch(dist=t)"):
        one = {"gjr(dist=t)": refits("gjr(dist=t)")}
        yield Comparison(f"{method}, daily refits", refits(method), one, 1 / 25, 1)
