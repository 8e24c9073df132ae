"""Spark's overhead and scaling, on a cluster of one-core executors on this machine."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.harness import duration
from support import cluster, data

SYMBOLS, DAYS, WINDOW = 20, 5000, 1000
ASSETS, PATHS = 100, 2_000_000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def comparisons() -> Iterator[str]:
    if not (find_spec("pyspark") and shutil.which("java")):
        yield "Spark: not measured; `make test-spark` installs PySpark, which needs Java"
        return
    import librisk.spark

    market = data.market(SYMBOLS, DAYS)
    covariance = 1e-4 * (0.3 + 0.7 * np.eye(ASSETS))
    model = (np.zeros(ASSETS), covariance, np.ones(ASSETS), 0.99, f"monte_carlo(paths={PATHS})")

    def backtest_alone() -> None:
        for returns in market["ret"].to_numpy().reshape(SYMBOLS, DAYS):
            rolled = librisk.rolling_risk(returns, WINDOW, 0.99, "garch")
            known = np.isfinite(rolled.es)
            librisk.var_backtest(rolled.ret[known], rolled.var[known], 0.99)
            librisk.es_backtest(rolled.ret[known], rolled.var[known], rolled.es[known], 0.99)

    def backtest(frame: Any) -> object:
        return librisk.spark.backtest(frame, WINDOW, 0.99, "garch").collect()

    fits = [seconds(backtest_alone)]
    paths = [seconds(partial(librisk.covariance_tail, *model, first_path=0, paths=PATHS))]
    with tempfile.TemporaryDirectory() as folder:
        market.to_parquet(f"{folder}/market.parquet")
        for executors in (1, 2):
            with cluster.session(executors) as spark:
                frame = spark.read.parquet(f"{folder}/market.parquet")
                backtest(frame.where("day < 1010"))  # Starts the workers and warms the JVM.
                fits.append(seconds(partial(backtest, frame)))
                paths.append(seconds(partial(librisk.spark.covariance_risk, spark, *model)))
    for title, (alone, one, two) in {
        f"GARCH backtest, {SYMBOLS} symbols of {DAYS:,} days": fits,
        f"Monte Carlo, {ASSETS} assets, {PATHS:,} paths": paths,
    }.items():
        yield (
            f"{title}: {duration(alone)} without Spark, {duration(one)} on one executor "
            f"({one / alone - 1:+.0%}), {duration(two)} on two ({one / two:.2f}x)"
        )
