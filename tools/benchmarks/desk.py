"""P&L vectors in DuckDB, a what-if from C, and American options over many scenarios."""

import subprocess
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import QuantLib as ql

import librisk
from benchmarks.harness import Comparison, Job, duration
from support import build, data, native
from support.quantlib import PRECISE, American

TRADES, SCENARIOS = 100_000, 500
BY_BOOK = "SELECT book, pnl_risk(pnl_sum(pnl), 0.99).var FROM {} GROUP BY book"
# The peak comes from /proc, since the one that getrusage reports is inherited from the parent.
FROM_PARQUET = """
import re, sys, time
from support import build
db, start = build.connect(), time.perf_counter()
db.execute(sys.argv[1], [sys.argv[2:]]).fetchall()
seconds, status = time.perf_counter() - start, open("/proc/self/status").read()
print(seconds, re.search(r"VmHWM:\\s*(\\d+)", status)[1])
"""


def vectors(trades: int, scenarios: int) -> Any:
    """Positions of very different sizes in the two indices, on their last days."""
    draw = np.random.default_rng(0)
    moves = [data.index_returns(symbol)[-scenarios:] for symbol in ("sp500", "nasdaq")]
    return draw.normal(size=(trades, 2)) * draw.lognormal(11, 2, (trades, 1)) @ moves


def trade_table() -> Any:
    """100 books of 10 desks, in no order."""
    book = np.random.default_rng(1).integers(0, 100, TRADES)
    ends = np.arange(TRADES + 1, dtype=np.int32) * SCENARIOS
    pnl = pa.ListArray.from_arrays(ends, vectors(TRADES, SCENARIOS).ravel())
    return pa.table({"desk": book // 10, "book": book, "pnl": pnl})


def in_duckdb(table: Any, parquet: Path) -> Iterator[Comparison]:
    db = build.connect()
    db.execute((build.ROOT / "sql/macros.sql").read_text())
    db.from_arrow(table).create("trades")

    def query(text: str, threads: int = 1) -> Job:
        return Job(lambda: db.execute(f"SET threads = {threads}; {text}").fetchall())

    by_book = query(BY_BOOK.format("trades"))
    reading = query(f"SELECT book, sum(pnl[{SCENARIOS}]) FROM trades GROUP BY book")
    title = "VaR by book, 100,000 trades x 500"
    yield Comparison(title, by_book, {"reading the column": reading}, 0.5, 9)
    tree = query("SELECT * EXCLUDE (pnl) FROM risk_drilldown('trades', ['desk', 'book'])")
    yield Comparison("risk_drilldown of the same", tree, {"VaR by book": by_book}, 0.5, 9)
    if find_spec("chdb"):
        from chdb.session import Session

        session = Session()
        rows = f"file('{parquet}', Parquet, 'book Int64, pnl Array(Float64)')"
        session.query(f"CREATE TABLE trades ENGINE = Memory AS SELECT * FROM {rows}")
        theirs = """SELECT book, arraySort(sumForEach(pnl))[5] FROM trades GROUP BY book
                    SETTINGS max_threads = 1"""
        yield Comparison(title, by_book, {"ClickHouse": Job(lambda: session.query(theirs))}, 0.5, 9)
        session.close()
    # DuckDB gives a thread 122,880 rows at a time, so two threads need more trades.
    db.execute("CREATE TABLE more AS SELECT trades.* FROM range(5), trades LIMIT 4 * 122880")
    one, two = (query(BY_BOOK.format("more"), threads) for threads in (1, 2))
    yield Comparison("VaR by book, 491,520 trades, two threads", two, {"one thread": one}, 1.8, 5)
    db.close()


def from_parquet(parquet: Path) -> str:
    """One file read 100 times over, as ten million trades would take 40 GB of disk."""
    query, files = BY_BOOK.format("read_parquet(?)"), [str(parquet)] * 100
    printed = subprocess.check_output([sys.executable, "-c", FROM_PARQUET, query, *files])
    seconds, kilobytes = map(float, printed.split())
    return (
        f"{'VaR by book, ten million trades from Parquet':<52} {duration(seconds):>9}"
        f"  peak memory {kilobytes / 1000:.0f} MB (target 1000)"
        + "  BELOW TARGET"
        * (kilobytes > 1e6)
    )


def what_if(folder: Path) -> Iterator[str]:
    pnl, program = vectors(128, 1000), folder / "what_if"
    pnl.tofile(folder / "vectors")
    source = Path(__file__).with_name("what_if.c")
    native.compile_program(source, program, "-O2", *native.linking(build.BUILD_DIR))
    for depth, title in ((0, "one node"), (2, "book, desk and firm")):
        printed = native.run(program, str(depth), folder / "vectors")
        median, slowest = (float(nanoseconds) * 1e-9 for nanoseconds in printed.split())
        sums = [pnl[:64:step].sum(axis=0) for step in (1, 2, 4)[: depth + 1]]
        times = []
        for candidate in list(pnl[64:]) * 300:
            start = time.perf_counter()
            for total in sums:
                np.partition(total + candidate, 10)
            times.append(time.perf_counter() - start)
        peer = float(np.median(times))
        yield (
            f"{f'What-if on 1,000 scenarios, {title}':<52} {duration(median):>9}"
            f"  {'NumPy add, partition':<22} {duration(peer):>9} {peer / median:8.2f}x (target 5x)"
            f"{'' if peer >= 5 * median else '  BELOW TARGET'}"
            f"\n    medians; our 99.9th percentile is {duration(slowest)}"
        )


def american() -> Iterator[Comparison | str]:
    """Puts on the S&P 500's last 1,000 days, with and without a tenth of the VIX's changes."""
    vix = pd.read_csv(data.price_file("vix"), na_values=".")["vix"].dropna().to_numpy()
    moves = np.column_stack([data.index_returns()[-1000:], np.diff(vix)[-1000:] / 1000])
    terms = [(strike, days) for strike in (90.0, 100.0, 110.0) for days in (91, 365)]
    for title, factor in (("spot and volatility", 1), ("spot", None)):
        market = [(100 * (1 + x), 0.25 + y * bool(factor)) for x, y in moves[::25]]
        held = {"kind": "american_put", "quantity": 1, "spot": 100, "volatility": 0.25}
        held |= {"rate": 0.05, "dividend_yield": 0.02, "spot_factor": 0}
        book = [
            held | {"strike": strike, "years": days / 365, "volatility_factor": factor}
            for strike, days in terms
        ]

        def ours(book: Any = book) -> Any:
            return librisk.book_pnl(moves, book, "full_revaluation(periods_per_year=365)")

        def theirs(scheme: Any, market: Any = market) -> Job:
            puts = [American("put", x, days - 1, 0.05, 0.02, scheme) for x, days in terms]
            units = len(puts) * len(market)
            return Job(lambda: [[put.price(*at) for at in market] for put in puts], units)

        today = [
            librisk.black_scholes("american_put", 100, strike, days / 365, 0.25, 0.05, 0.02).price
            for strike, days in terms
        ]
        truth = np.array(theirs(PRECISE).run())
        error = np.abs(ours()[:, ::25] + np.c_[today] - truth).max()
        # QuantLib's trees and grids need far longer than this engine for such errors.
        sizes = [(7, 2, 7, 27), (8, 4, 8, 32), (12, 6, 10, 32), (12, 8, 12, 48), (16, 8, 12, 48)]
        sizes += [(16, 10, 16, 64), (25, 12, 16, 96), (32, 16, 24, 128)]
        peers = {f"QuantLib {size}": theirs(ql.QdFpLegendreScheme(*size)) for size in sizes}
        peers["QuantLib, accurate"] = theirs(ql.QdFpAmericanEngine.accurateScheme())
        errors = {name: np.abs(job.run() - truth).max() for name, job in peers.items()}
        bar = max(error, min(errors.values()))
        fair = {name: job for name, job in peers.items() if errors[name] <= bar}
        job, fastest = Job(ours, len(book) * len(moves)), next(iter(peers))
        yield Comparison(f"American put, {title} moving", job, fair, 3)
        yield Comparison("    beside its fast scheme", job, {fastest: peers[fastest]}, 0)
        yield f"    largest errors: ours {error:.1e}, the fast scheme's {errors[fastest]:.1e}"


def comparisons() -> Iterator[Comparison | str]:
    with TemporaryDirectory() as folder:
        yield from what_if(Path(folder))
        yield from american()
        table, parquet = trade_table(), Path(folder) / "trades.parquet"
        pq.write_table(table, parquet, row_group_size=10_000, use_dictionary=False)
        yield from in_duckdb(table, parquet)
        yield from_parquet(parquet)
