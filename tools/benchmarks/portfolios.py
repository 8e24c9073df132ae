"""Dynamic correlations, rolling portfolios and statistical factors."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import multiarch
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import librisk
from benchmarks.harness import Comparison, Job, duration
from support import build, data

Table = NDArray[np.float64]

# Each job has a process of its own, so that the peak of memory is its own.
ALONE = """
import time, numpy as np, librisk
from support import build, data
{prepare}
start = time.process_time()
found = {job}
seconds = time.process_time() - start
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(f"{{seconds:.3g}} s, peak {{peak:.0f}} MB; {{found}}")
"""
LARGE_BASKET = "returns = data.dcc_returns(500, 2000, 0.02, 0.96)"
LONG_TABLE = """
db = build.connect(threads=1)
db.register("market", data.market(500, 5000))
db.execute('''CREATE TABLE book AS SELECT day, list(ret ORDER BY symbol) AS returns,
    list(sin(symbol + day / 50) ORDER BY symbol) AS weights FROM market GROUP BY day''')
"""
BACKTEST = """db.execute('''SELECT count(var) || ' forecasts, ' || count_if(breach) || ' breaches'
    FROM (SELECT unnest(rolling_portfolio_risk(returns, weights, day, 1000, 0.99, 'fhs'),
                        recursive := true) FROM book)''').fetchall()[0][0]"""


def alone(prepare: str, job: str) -> str:
    program = ALONE.format(prepare=prepare, job=job)
    return subprocess.check_output(
        [sys.executable, "-c", program], cwd=build.ROOT, text=True
    ).strip()


def real_baskets() -> list[Table]:
    """Three baskets of 20 real series, on the last 2,000 days that all of them have."""
    if not (folder := os.environ.get("RISK_REFERENCE_DATA")):
        return []
    banks = pd.read_csv(Path(folder) / "banks_adj_close.csv", index_col=0, parse_dates=True)
    levels = pd.DataFrame({name: x.cumsum() for name, x in data.panel(Path(folder)).items()})
    levels = np.log(banks).join(levels.drop(columns=["BTC", "PPC", "CNYUSD", "MXNUSD", "JGB2Y"]))
    baskets = (levels.iloc[:, first : first + 20].dropna().diff()[-2000:] for first in (0, 2, 4))
    return [np.ascontiguousarray(basket) for basket in baskets]


def each(work: Callable[[Table], object], tables: list[Table]) -> Job:
    return Job(lambda: [work(table) for table in tables], len(tables))


def dcc() -> Iterator[Comparison]:
    samples = {"simulated": [data.dcc_returns(20, 2000, 0.02, 0.96)], "real": real_baskets()}
    for name, tables in samples.items():
        if tables:
            peer = each(lambda table: multiarch.DCC(table).fit(se=None), tables)
            title = f"DCC, 20 assets x 2,000 days, {name}"
            yield Comparison(title, each(librisk.dcc_fit, tables), {"multiarch": peer}, 10, 5)


def rolling() -> Iterator[Comparison]:
    indices = np.column_stack([data.index_returns("sp500"), data.index_returns("nasdaq")])
    for table in [indices, *real_baskets()[:1]]:
        weights = np.random.default_rng(0).standard_normal(table.shape)
        own = each(partial(librisk.rolling_risk, window=1000, method="fhs"), [table])
        for contributions in (False, True):
            job = partial(librisk.rolling_portfolio_risk, table, weights, 1000, method="fhs")
            title = f"daily fhs of {table.shape[1]} assets" + " with contributions" * contributions
            ours = Job(partial(job, contributions=contributions))
            yield Comparison(title, ours, {"their own rolling fits": own}, 0.5)


def factor_seconds(assets: int) -> float:
    random = np.random.default_rng(0)
    common = random.standard_normal((250, 5)) @ random.standard_normal((5, assets))
    returns, times = common + 2 * random.standard_normal((250, assets)), []
    for _ in range(3):
        start = time.process_time()
        librisk.portfolio_risk(returns, np.ones(assets), 0.99, "normal", covariance="factor")
        times.append(time.process_time() - start)
    return min(times)


def comparisons() -> Iterator[Comparison | str]:
    yield from dcc()
    yield from rolling()
    times = (f"{n:,} in {duration(factor_seconds(n))}" for n in (1250, 2500, 5000, 10_000, 20_000))
    yield f"covariance=factor, 250 days, assets: {', '.join(times)}"
    yield f"DCC, 500 assets x 2,000 days: {alone(LARGE_BASKET, 'librisk.dcc_fit(returns).params')}"
    yield f"daily fhs of 500 assets x 5,000 days in SQL: {alone(LONG_TABLE, BACKTEST)}"
