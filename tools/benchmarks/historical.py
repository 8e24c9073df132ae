"""Rolling historical VaR and ES, from C and in SQL."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection
from scipy import ndimage

from benchmarks.harness import Comparison, Job
from support import build, capi, data

EXPANDING = """
from support import build
build.connect().execute('''SELECT sum(v) FROM (SELECT value_at_risk(sin(i), 0.99)
    OVER (ORDER BY i ROWS UNBOUNDED PRECEDING) AS v FROM range(200000) t(i))''').fetchall()
print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))
"""


def checked_rolling(*arguments: object) -> None:
    capi.check(capi.lib.risk_rolling(*arguments))


def from_c() -> Iterator[Comparison]:
    """SciPy and we write into arrays that exist already; polars has no such option."""
    returns = data.market(200, 5000)["ret"].to_numpy()
    series, rows = pl.Series(returns), len(returns)
    var, es = np.empty(rows), np.empty(rows)
    out = capi.sized("risk_forecasts", var=capi.array(var), es=capi.array(es))
    for window in (250, 1000):
        quantile = partial(series.rolling_quantile, 0.01, "linear", window)
        rank = partial(ndimage.rank_filter, returns, window // 100, window, output=var)
        arguments = (capi.array(returns), rows, window, 0.99, capi.NULL, capi.NULL, out)
        ours = Job(partial(checked_rolling, *arguments), rows)
        peers = {"polars": Job(quantile, rows), "SciPy": Job(rank, rows)}
        yield Comparison(f"historical VaR and ES from C, window {window}", ours, peers, 5, 15)


def query(db: DuckDBPyConnection, text: str) -> Job:
    return Job(lambda: db.execute(text).fetchall())


def over_frames(db: DuckDBPyConnection, call: str, window: int) -> Job:
    frame = f"PARTITION BY symbol ORDER BY day ROWS BETWEEN {window} PRECEDING AND 1 PRECEDING"
    return query(db, f"SELECT sum(v) FROM (SELECT {call} OVER ({frame}) AS v FROM market)")


def load_market(threads: int, symbols: int = 500) -> DuckDBPyConnection:
    db = build.connect(threads=threads)
    # These symbols are small integers, whose groups DuckDB would finish on one thread.
    db.execute("SET perfect_ht_threshold = 0")
    db.from_df(data.market(symbols, 5000)).create("market")
    return db


def in_sql() -> Iterator[Comparison]:
    db = load_market(threads=1)
    for window, level in ((250, 0.95), (250, 0.99), (1000, 0.95), (1000, 0.99)):
        call = f"quantile_cont(ret, {np.round(1 - level, 2)})"
        peer = {"quantile_cont OVER": over_frames(db, call, window)}
        ours = over_frames(db, f"value_at_risk(ret, {level})", window)
        yield Comparison(f"value_at_risk OVER, window {window}, {level}", ours, peer, 1 / 0.7, 5)
        rolled = f"SELECT unnest(rolling_risk(ret, day, {window}, {level})) AS f FROM market"
        ours = query(db, f"SELECT sum(f.var) FROM ({rolled} GROUP BY symbol)")
        yield Comparison(f"rolling_risk, window {window}, {level}", ours, peer, 1 / 0.15, 5)


def comparisons() -> Iterator[Comparison | str]:
    yield from from_c()
    yield from in_sql()
    peak = int(subprocess.check_output([sys.executable, "-c", EXPANDING], cwd=build.ROOT))
    yield f"expanding frame over 200,000 rows: the process peaks at {peak / 1024:.0f} MB"
