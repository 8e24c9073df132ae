"""Models refitted every day on 1,000 days of the S&P 500."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scivol
from arch import arch_model
from numpy.typing import NDArray
from scipy import stats

from benchmarks.harness import Comparison, Job
from support import build, capi, data

WINDOW = 1000
RETURNS = 100 * data.index_returns()
WINDOWS = len(RETURNS) - WINDOW + 1


def daily(method: str) -> Job:
    return Job(partial(capi.rolling, RETURNS, WINDOW, 0.99, method, only=("var", "es")), WINDOWS)


def sampled(fit: Callable[[NDArray[np.float64]], object], count: int = 40) -> Job:
    """One fit at a time, on windows spread evenly over the same series."""
    starts = np.linspace(0, WINDOWS - 1, count).astype(int)
    return Job(lambda: [fit(RETURNS[start : start + WINDOW]) for start in starts], count)


def with_scivol(model: Any) -> Job:
    return sampled(lambda window: model.fit(window - window.mean()))


def with_arch(count: int, **model: Any) -> Job:
    return sampled(lambda window: arch_model(window, **model).fit(disp="off"), count)


def pareto(window: NDArray[np.float64]) -> object:
    threshold = np.quantile(-window, 0.9)
    return stats.genpareto.fit(-window[-window > threshold] - threshold, floc=0)


def simulation() -> Comparison:
    window, paths = RETURNS[-WINDOW:], 100_000
    fit = arch_model(window, o=1, dist="t").fit(disp="off")
    values = ", ".join(f"{k.replace('[1]', '1')}={v}" for k, v in fit.params.items())
    method = f"gjr(dist=t, {values}, horizon=10, paths={paths})"
    theirs = partial(fit.forecast, horizon=10, method="simulation", simulations=paths)
    ours = Job(partial(capi.forecast, window, 0.99, method))
    return Comparison("100,000 ten-day GJR-t paths", ours, {"arch": Job(theirs)}, 5)


def comparisons() -> Iterator[Comparison]:
    warnings.simplefilter("ignore")
    scivol.settings.show_progress = False
    garch = {"scivol": with_scivol(scivol.GARCH(1, 1) + scivol.Normal())}
    yield Comparison("GARCH(1,1), daily refit, from C", daily("garch"), garch, 75)
    yield Comparison(
        "GARCH(1,1), daily refit, from C", daily("garch"), {"arch": with_arch(20)}, 200
    )

    db = build.connect(threads=1)
    db.execute(
        "CREATE TABLE r AS SELECT unnest($1) AS ret, unnest(range(len($1))) AS day", [RETURNS]
    )
    query = "SELECT sum(v) FROM (SELECT garch_vol(ret, 'garch(min_obs=1000)')"
    query += " OVER (ORDER BY day ROWS 999 PRECEDING) AS v FROM r)"
    in_sql = Job(lambda: db.execute(query).fetchall(), WINDOWS)
    yield Comparison("GARCH(1,1), daily refit, garch_vol OVER", in_sql, garch, 75)

    method = capi.method("garch")
    alone = sampled(lambda window: capi.call("risk_garch_vol", capi.array(window), WINDOW, method))
    yield Comparison("GARCH(1,1), one fit", alone, garch, 10)

    gjr = {"scivol": with_scivol(scivol.GJRGARCH(1, 1) + scivol.StudentT())}
    yield Comparison("GJR-t, daily refit", daily("gjr(dist=t)"), gjr, 60)
    egarch = {"arch": with_arch(10, vol="EGARCH", o=1, dist="skewt")}
    yield Comparison("EGARCH skew-t, daily refit", daily("egarch(dist=skewt)"), egarch, 50, 2)
    yield Comparison("GPD tail, daily refit", daily("evt"), {"SciPy": sampled(pareto, 10)}, 100)
    student = {"SciPy": sampled(stats.t.fit, 10)}
    yield Comparison("Student-t, daily refit", daily("student_t"), student, 100)
    yield simulation()
