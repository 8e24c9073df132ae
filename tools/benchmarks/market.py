"""Many symbols at once: two threads beside one, and a whole market in one query."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Comparison, Job
from benchmarks.historical import load_market, over_frames, query
from support import build, capi, data

WHOLE_MARKET = """
import time
import numpy as np, pandas as pd
from support import build, data
db, series = build.connect(threads=2), data.real_series().items()
tables = (pd.DataFrame({"symbol": s, "day": np.arange(len(x)), "ret": x}) for s, x in series)
db.from_df(pd.concat(tables)).create("market")
start = time.perf_counter()
[(forecasts, missing)] = db.execute('''
    SELECT sum(test.observations), sum(missing) FROM (
      SELECT var_backtest(ret, var, 0.99 ORDER BY time) AS test, count_if(var IS NULL) AS missing
      FROM (SELECT symbol, unnest(rolling_risk(ret, day, 1000, 0.99, 'gjr(dist=t, tail=evt)'),
                                  recursive := true)
            FROM market GROUP BY symbol)
      GROUP BY symbol)''').fetchall()
seconds = time.perf_counter() - start
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(f"{forecasts:,} forecasts scored, {missing} missing, {seconds:.1f} s, peak {peak:.0f} MB")
"""


def two_threads() -> Iterator[Comparison]:
    rolled = partial(capi.rolling, np.tile(data.index_returns(), 4), 1000, 0.99, "garch")
    paired = Job(partial(rolled, capi.handle("risk_pool_new", 2)))
    yield Comparison("daily GARCH, risk_pool of 2", paired, {"1 thread": Job(rolled)}, 1.8, 15)

    call = "SELECT sum(len(f)) FROM (SELECT rolling_risk(ret, day, 1000, 0.99, 'garch') AS f"
    one, two = (query(load_market(n, 64), f"{call} FROM market GROUP BY symbol)") for n in (1, 2))
    yield Comparison("daily GARCH, rolling_risk, 2 threads", two, {"1 thread": one}, 1.8)
    for title, symbols, call in [
        ("garch_vol", 8, "garch_vol(ret, 'garch(min_obs=1000)')"),
        ("value_at_risk", 500, "value_at_risk(ret, 0.99)"),
    ]:
        one, two = (over_frames(load_market(n, symbols), call, 1000) for n in (1, 2))
        yield Comparison(f"{title} OVER, 2 threads", two, {"1 thread": one}, 1.8, 7)


def comparisons() -> Iterator[Comparison | str]:
    yield from two_threads()
    found = subprocess.check_output([sys.executable, "-c", WHOLE_MARKET], cwd=build.ROOT, text=True)
    yield f"every real series, daily GJR-t with an EVT tail, backtested, 2 threads: {found.strip()}"
