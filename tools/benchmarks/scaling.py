"""Time and memory of the main jobs at a usual size and at ten times that. It needs Linux."""

import contextlib
import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

import librisk
from benchmarks.harness import duration
from support import build, isolated

Work = Callable[[], object]


def returns(*shape: int) -> NDArray[np.float64]:
    draw = np.random.default_rng(0)
    volatility = np.exp(np.convolve(draw.normal(size=shape[0] + 49), np.full(50, 0.05), "valid"))
    return np.ascontiguousarray((volatility * draw.standard_t(5, shape).T).T / 100, np.float64)


def call(function: Callable[..., object], *arguments: object, **options: object) -> Work:
    return lambda: function(*arguments, **options)


def query(rows: int, select: str, rest: str = "") -> Work:
    db = build.connect(threads=1)
    db.register("columns", {"day": np.arange(rows), "ret": returns(rows)})
    db.execute("CREATE TABLE t AS FROM columns")
    return lambda: db.execute(f"SELECT count(v) FROM (SELECT {select} v FROM t {rest})").fetchall()


def reload(window: int) -> Work:
    stream = librisk.Stream(window, 0.95)
    stream.push_many(returns(window))
    return call(librisk.Stream.from_bytes, stream.to_bytes())


def portfolio(assets: int, method: str) -> Work:
    return call(librisk.portfolio_risk, returns(1000, assets), np.ones(assets), 0.99, method)


def backtest(rows: int) -> Work:
    return call(librisk.es_backtest, returns(rows), np.full(rows, 0.03), np.full(rows, 0.04), 0.975)


_FRAME = "value_at_risk(ret, 0.99) OVER (ORDER BY day ROWS {} PRECEDING)"
# Each job's usual size, and the work at a size.
JOBS: dict[str, tuple[int, Callable[[int], Work]]] = {
    "historical VaR, rows": (10**6, lambda n: call(librisk.forecast, returns(n))),
    "GJR-t fit, rows": (10**4, lambda n: call(librisk.garch_fit, returns(n), "gjr(dist=t)")),
    "rolling historical, rows": (10**5, lambda n: call(librisk.rolling_risk, returns(n), 250)),
    "rolling GARCH, rows": (
        1000,
        lambda n: call(librisk.rolling_risk, returns(n + 999), 1000, 0.99, "garch"),
    ),
    "rolling GARCH, window": (
        1000,
        lambda n: call(librisk.rolling_risk, returns(n + 999), n, 0.99, "garch"),
    ),
    "10-day GARCH, paths": (
        10**5,
        lambda n: call(librisk.forecast, returns(1000), 0.99, f"garch(horizon=10, paths={n})"),
    ),
    "Monte Carlo, paths": (
        10**6,
        lambda n: call(librisk.simulated_risk, returns(1000), 0.99, f"monte_carlo(paths={n})"),
    ),
    "historical portfolio, assets": (200, lambda n: portfolio(n, "historical")),
    "Monte Carlo portfolio, assets": (50, lambda n: portfolio(n, "monte_carlo")),
    "bootstrap, resamples": (
        1000,
        lambda n: call(librisk.bootstrap_risk, returns(1000), resamples=n),
    ),
    "ES backtest, rows": (2500, backtest),
    "model confidence set, models": (
        10,
        lambda n: call(librisk.model_confidence_set, returns(1000, n)),
    ),
    "loading a stream, window": (10**5, reload),
    "flow, 10 epochs, rows": (2500, lambda n: call(librisk.flow_fit, returns(n, 5), epochs=10)),
    "early-warning features, rows": (
        2500,
        lambda n: call(librisk.tail_warning_features, returns(n, 5)),
    ),
    "SQL sliding frame, rows": (250_000, lambda n: query(n, _FRAME.format(249))),
    "SQL sliding frame, window": (1000, lambda n: query(250_000, _FRAME.format(n))),
    "SQL growing frame, rows": (10**5, lambda n: query(n, _FRAME.format("UNBOUNDED"))),
    "SQL groups of 100 rows, rows": (
        250_000,
        lambda n: query(n, "value_at_risk(ret)", f"GROUP BY day % {n // 100}"),
    ),
    "SQL rolling_risk, rows": (10**5, lambda n: query(n, "rolling_risk(ret, day, 250, 0.99)")),
}


def measure(title: str) -> None:
    """Prints the best of three times and the rise in resident memory, at both sizes."""
    size, prepare = JOBS[title]
    prepare(size // 2)()
    for work in map(prepare, (size, 10 * size)):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before, times = isolated.status_bytes("VmRSS"), []
        for _ in range(3):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
        print(min(times), (isolated.status_bytes("VmHWM") - before) / 1e6)


_WINDOW = "OVER (ORDER BY day ROWS 999 PRECEDING) v FROM t"
INTERRUPTED = {
    "historical frames": f"value_at_risk(ret, 0.99) {_WINDOW}",
    "GJR-t frames": f"value_at_risk(ret, 0.99, 'gjr(dist=t)') {_WINDOW}",
    "10-day GARCH frames": f"value_at_risk(ret, 0.99, 'garch(horizon=10, paths=1e4)') {_WINDOW}",
    "rolling_risk, GJR-t, 10 symbols": """rolling_risk(ret, day, 1000, 0.99, 'gjr(dist=t)') v
        FROM t WHERE day < 50000 GROUP BY day // 5000""",
}


def wait_after_interrupt(select: str) -> float:
    """From an interrupt 0.2 s into a query on one thread, to its end."""
    db = build.connect(threads=1)
    db.register("t", {"day": np.arange(3_000_000), "ret": returns(3_000_000)})
    rows = "(FROM t LIMIT 100000)" if "'" in select else "t"
    start = time.perf_counter()
    threading.Timer(0.2, db.interrupt).start()
    with contextlib.suppress(duckdb.InterruptException):
        db.execute(f"SELECT count(v) FROM (SELECT {select.replace('FROM t', f'FROM {rows}')})")
    return time.perf_counter() - start - 0.2


def comparisons() -> Iterator[str]:
    for title, (size, _) in JOBS.items():
        usual, memory, tenfold, more = map(float, isolated.run(measure, title).split())
        yield (
            f"{f'{title}: {size:,} and 10x':<52} {duration(usual):>9} {duration(tenfold):>9}"
            f" {tenfold / usual:6.1f}x {memory:7.1f} MB {more:7.1f} MB"
        )
    for title, select in INTERRUPTED.items():
        yield f"{f'Interrupt, {title}':<52} {duration(wait_after_interrupt(select)):>9}"
