"""Models refitted every day on real series. RISK_REFERENCE_DATA adds 29 to the two indices."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scivol
from arch import arch_model
from numpy.typing import NDArray
from scipy import stats

import librisk
from benchmarks.harness import Comparison, Job, duration
from support import build, capi, data

Returns = NDArray[np.float64]
Fit = Callable[[Returns], object]

# In units of their own deviation, in which the peers' searches work best.
SERIES = {name: x / x.std() for name, x in data.real_series().items()}
SP500 = 100 * data.index_returns()


def with_scivol(model: Any) -> tuple[str, Fit]:
    return "scivol", lambda window: model.fit(window - window.mean())


def with_arch(**model: Any) -> tuple[str, Fit]:
    return "arch", lambda window: arch_model(window, rescale=False, **model).fit(disp="off")


def pareto(window: Returns) -> object:
    threshold = np.quantile(-window, 0.9)
    return stats.genpareto.fit(-window[-window > threshold] - threshold, floc=0)


# Each method's peer, and its targets on 1,000 and on 250 days.
MODELS: dict[str, tuple[tuple[str, Fit], tuple[float, ...]]] = {
    "garch": (with_scivol(scivol.GARCH(1, 1) + scivol.Normal()), (75, 50)),
    "garch(dist=t)": (with_scivol(scivol.GARCH(1, 1) + scivol.StudentT()), (50, 40)),
    "gjr(dist=t)": (with_scivol(scivol.GJRGARCH(1, 1) + scivol.StudentT()), (100, 60)),
    "garch(p=2)": (with_scivol(scivol.GARCH(2, 1) + scivol.Normal()), (15, 15)),
    "gjr(dist=skewt)": (with_arch(o=1, dist="skewt"), (300, 250)),
    "gjr(dist=ged)": (with_arch(o=1, dist="ged"), (75, 75)),
    "garch(mean=ar1)": (with_arch(mean="AR", lags=1), (100, 100)),
    "egarch(dist=t)": (with_arch(vol="EGARCH", o=1, dist="t"), (60, 60)),
    "aparch(dist=t)": (with_arch(vol="APARCH", o=1, dist="t"), (30, 30)),
    "evt": (("SciPy", pareto), (100,)),
    "student_t": (("SciPy", stats.t.fit), (100,)),
}


def stretches(returns: Returns, window: int, days: int) -> list[Returns]:
    """Three runs of `days` windows: in the middle of each third of the series."""
    starts = (len(returns) - window - days) * np.array([1, 3, 5]) // 6
    return [returns[start : start + window + days - 1] for start in starts]


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def daily_refits(method: str, peer: tuple[str, Fit], window: int, target: float) -> str:
    """We fit each window of each stretch, and straight after it the peer fits the middle one."""
    days, (name, fit) = 32 if method.startswith("aparch") else 128, peer
    roll = partial(capi.rolling, window=window, confidence=0.99, spec=method, only=("var", "es"))
    fit(SP500[:window])

    def both(rows: Returns) -> tuple[float, float]:
        return seconds(roll, rows) / days, seconds(fit, rows[days // 2 :][:window])

    times = np.array([[both(x) for x in stretches(y, window, days)] for y in SERIES.values()])
    (ours, theirs), each = times.mean(axis=(0, 1)), times.mean(axis=1)
    slowest = int(each[:, 0].argmax())
    return (
        f"{f'{method}, {window:,} days':<28} {duration(ours):>9}  {name:<7} {duration(theirs):>9}"
        f" {theirs / ours:6.0f}x (target {target}x)  slowest: {list(SERIES)[slowest]}"
        f" {duration(each[slowest, 0])}, {each[slowest, 1] / each[slowest, 0]:.0f}x"
        + "  BELOW TARGET"
        * bool(theirs < target * ours)
    )


def each(work: Fit, inputs: list[Returns]) -> Job:
    return Job(lambda: [work(rows) for rows in inputs], len(inputs))


def single_fits() -> Iterator[Comparison]:
    windows = [x for returns in SERIES.values() for x in stretches(returns, 1000, 1)]
    for method, target in (("garch", 10), ("gjr(dist=t)", 10)):
        (name, fit), _ = MODELS[method]
        ours = each(partial(capi.forecast, confidence=0.99, spec=method), windows)
        yield Comparison(f"{method}, one fit", ours, {name: each(fit, windows)}, target)


def two_levels() -> Iterator[Comparison]:
    runs = [stretches(returns, 1000, 1000)[1] for returns in list(SERIES.values())[::3]]
    for method in ("garch", "gjr(dist=t)", "fhs", "ensemble"):
        roll = partial(librisk.rolling_risk, window=1000, method=method)
        one, two = (each(partial(roll, confidence=x), runs) for x in (0.99, [0.975, 0.99]))
        yield Comparison(f"{method} at 97.5% and 99%", two, {"at 99% alone": one}, 1 / 1.1, 7)


def ensembles() -> Iterator[Comparison]:
    def refits(method: str, runs: list[tuple[Returns, Returns | None]]) -> Job:
        roll = partial(librisk.rolling_risk, window=1000, confidence=0.99, method=method)
        return Job(lambda: [roll(x, measure=measure) for x, measure in runs], 128 * len(runs))

    pieces = partial(stretches, window=1000, days=128)
    closes: list[tuple[Returns, Returns | None]]
    closes = [(x, None) for returns in SERIES.values() for x in pieces(returns)]
    indices = [map(pieces, data.index_with_range(name)) for name in ("sp500", "nasdaq")]
    ranges = [run for columns in indices for run in zip(*columns, strict=True)]
    for name, runs in (("ensemble", closes), ("ensemble with the indices' range", ranges)):
        first = refits("ensemble(version=1)", [(returns, None) for returns, _ in runs])
        yield Comparison(name, refits("ensemble", runs), {"version 1": first}, 0.5)


def in_sql() -> Comparison:
    db = build.connect(threads=1)
    db.execute("CREATE TABLE r AS SELECT unnest($1) AS ret, unnest(range(len($1))) AS day", [SP500])
    query = "SELECT sum(v) FROM (SELECT garch_vol(ret, 'garch(min_obs=1000)')"
    query += " OVER (ORDER BY day ROWS 999 PRECEDING) AS v FROM r)"
    from_c = Job(partial(capi.rolling, SP500, 1000, 0.99, "garch", only=("var", "es")))
    ours = Job(lambda: db.execute(query).fetchall())
    return Comparison("garch_vol OVER, on the S&P 500", ours, {"the same from C": from_c}, 0.8, 7)


def simulation() -> Comparison:
    window, paths = SP500[-1000:], 100_000
    fit = arch_model(window, o=1, dist="t").fit(disp="off")
    values = ", ".join(f"{k.replace('[1]', '1')}={v}" for k, v in fit.params.items())
    method = f"gjr(dist=t, {values}, horizon=10, paths={paths})"
    theirs = partial(fit.forecast, horizon=10, method="simulation", simulations=paths)
    ours = Job(partial(capi.forecast, window, 0.99, method))
    return Comparison("100,000 ten-day GJR-t paths", ours, {"arch": Job(theirs)}, 5)


def comparisons() -> Iterator[Comparison | str]:
    warnings.simplefilter("ignore")
    scivol.settings.show_progress = False
    yield f"daily refits: the mean over {len(SERIES)} series"
    for method, (peer, targets) in MODELS.items():
        for window, target in zip((1000, 250), targets, strict=False):
            yield daily_refits(method, peer, window, target)
    yield from single_fits()
    yield from two_levels()
    yield from ensembles()
    yield in_sql()
    yield simulation()
