"""The `librisk` command as a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from benchmarks.harness import duration
from support import build, data

TARGET = 20
# The peer fits every 40th window, and that loop's time is scaled up. Its start-up is not.
STRIDE = 40
PEER = f"""
import sys, time, warnings
import pandas as pd
from arch import arch_model
warnings.simplefilter("ignore")
returns = 100 * pd.read_csv(sys.argv[1])["Adj Close"].pct_change().dropna().to_numpy()
arch_model(returns[:1000]).fit(disp="off").forecast(horizon=1)
start, breaches = time.perf_counter(), 0
for day in range(1000, len(returns), {STRIDE}):
    forecast = arch_model(returns[day - 1000 : day]).fit(disp="off").forecast(horizon=1)
    var = 1.645 * forecast.variance.iloc[-1, 0] ** 0.5 - forecast.mean.iloc[-1, 0]
    breaches += returns[day] < -var
print(time.perf_counter() - start)
"""
# A child's peak memory starts from its parent's, so the command runs under a small parent.
MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments: object) -> tuple[float, str]:
    environment = os.environ | {"PYTHONPATH": str(build.ROOT / "bindings" / "python")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled.
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, done.stdout


def against_arch() -> Iterator[str]:
    file = data.price_file("sp500")
    python("-m", "librisk", "risk", file)  # Fills the caches.
    whole, loop = python("-c", PEER, file)
    peer = whole + (STRIDE - 1) * float(loop)
    for title, threads in (("all cores", 0), ("one thread", 1)):
        command = ("-m", "librisk", "backtest", file, f"--threads={threads}")
        ours = python(*command)[0]
        yield (
            f"{'librisk backtest, 5,031 days, 7 methods, ' + title:<52} {duration(ours):>9}  "
            f"{'arch, GARCH alone':<22} {duration(peer):>9} {peer / ours:8.2f}x (target {TARGET}x)"
            + "  BELOW TARGET"
            * (peer / ours < TARGET)
        )


def growth(title: str, files: list[Path], *arguments: str) -> str:
    command = ("-c", MEASURED, sys.executable, "-m", "librisk", *arguments)
    (small, small_peak), (large, large_peak) = (python(*command, file) for file in files)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    low, high = int(small_peak) / unit, int(large_peak) / unit
    return (
        f"{title}, 500 to 5,000 symbols: {duration(small)} to {duration(large)} "
        f"({large / small:.1f}x), {low:.0f} to {high:.0f} MB ({high / low:.1f}x) (target: to 10x)"
        + "  BELOW TARGET"
        * (max(large / small, high / low) > 10)
    )


def comparisons() -> Iterator[str]:
    yield from against_arch()
    with tempfile.TemporaryDirectory() as folder:
        long, wide = [], []
        for symbols in (500, 5000):
            market = data.market(symbols, days=250)
            market["close"] = 100 * (1 + market.pop("ret")).groupby(market["symbol"]).cumprod()
            long.append(Path(folder, f"long{symbols}.parquet"))
            duckdb.connect().from_df(market).write_parquet(str(long[-1]))
            wide.append(Path(folder, f"wide{symbols}.csv"))
            table = market.pivot(index="day", columns="symbol", values="close")
            table.add_prefix("S").round(4).to_csv(wide[-1])
        yield growth("librisk risk, wide CSV of 250 days", wide, "risk")
        methods = ("--method=ewma", "--window=230")
        yield growth("librisk backtest, long Parquet of 250 days", long, "backtest", *methods)
