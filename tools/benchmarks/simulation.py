"""Random draws, bootstraps, portfolios and option books."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from arch.bootstrap import IIDBootstrap, StationaryBootstrap
from scipy.special import ndtr

from benchmarks.harness import Comparison, Job
from support import build, capi, data

OPTIONS, SCENARIOS, UNDERLYINGS = 100, 100_000, 5
RATE, DIVIDEND_YIELD, DAY = 0.03, 0.01, 1 / 252
RETURNS = data.index_returns()[-1000:]

# Takes a `risk_run *`.
Work = Callable[[Any], object]


def rows(
    title: str, work: Work, units: int, peer: dict[str, Job], target: float
) -> Iterator[Comparison]:
    """Beside the peer on one thread, then on two threads beside one."""
    alone = Job(partial(work, capi.NULL), units)
    if peer:
        yield Comparison(title, alone, peer, target, 5)
    pool = capi.handle("risk_pool_new", 2)
    paired = Job(lambda: work(capi.sized("risk_run", pool=pool)), units)
    yield Comparison(f"{title}, 2 threads", paired, {"1 thread": alone}, 1.8, 15)


def normal_draws() -> Iterator[Comparison]:
    draws, generator = np.empty(4_000_000), np.random.default_rng(0)
    arguments = (capi.array([0]), capi.array([1]), 1, len(draws), capi.NULL)

    def work(run: Any) -> None:
        capi.check(capi.lib.risk_correlated_returns(*arguments, run, capi.array(draws)))

    peer = Job(lambda: generator.standard_normal(out=draws), len(draws))
    return rows("normal draws", work, len(draws), {"NumPy": peer}, 3)


def bootstrap(scheme: str, peer: Any) -> Iterator[Comparison]:
    options = f"scheme={scheme}, resamples=2000".encode()
    arguments = (capi.array(RETURNS), len(RETURNS), 0.99, capi.NULL, options)
    theirs = Job(lambda: peer.conf_int(lambda x: np.quantile(x, 0.01), 2000, "percentile"), 2000)
    work = partial(capi.call, "risk_bootstrap_risk", *arguments)
    return rows(f"historical VaR interval, {scheme}", work, 2000, {"arch": theirs}, 5)


def prices(held: dict[str, Any], spot: Any, years: float, volatility: Any) -> Any:
    sign, deviation = (1 if held["kind"] == b"call" else -1), volatility * np.sqrt(years)
    asset, cash = spot * np.exp(-DIVIDEND_YIELD * years), held["strike"] * np.exp(-RATE * years)
    d1 = np.log(asset / cash) / deviation + deviation / 2
    return sign * (asset * ndtr(sign * d1) - cash * ndtr(sign * (d1 - deviation)))


def revaluation() -> Iterator[Comparison]:
    """Five correlated underlyings, each with its own volatility shocks, and a day's decay."""
    generator, factors = np.random.default_rng(0), 2 * UNDERLYINGS
    covariance = 1e-4 * (np.eye(factors) + 0.5)
    moves = generator.multivariate_normal(np.zeros(factors), covariance, SCENARIOS)
    positions: list[dict[str, Any]] = [
        {
            "kind": (b"call", b"put")[index % 2],
            "quantity": generator.normal(0, 100),
            "strike": generator.uniform(80, 120),
            "years": generator.uniform(0.1, 2),
            "volatility": generator.uniform(0.15, 0.5),
            "spot_factor": index % UNDERLYINGS,
            "volatility_factor": UNDERLYINGS + index % UNDERLYINGS,
        }
        for index in range(OPTIONS)
    ]
    by_factor = np.ascontiguousarray(moves.T)

    def with_numpy() -> float:
        """One option at a time, which stays in the cache and beats one large array."""
        spots, profit = 100 * (1 + by_factor[:UNDERLYINGS]), np.zeros(SCENARIOS)
        for held in positions:
            shocked = held["volatility"] + by_factor[held["volatility_factor"]]
            later = prices(held, spots[held["spot_factor"]], held["years"] - DAY, shocked)
            profit += held["quantity"] * (
                later - prices(held, 100, held["years"], held["volatility"])
            )
        return float(-np.quantile(profit, 0.01))

    kinds = {kind: capi.ffi.new("char[]", kind) for kind in (b"call", b"put")}
    market = {
        "size": capi.ffi.sizeof("risk_position"),
        "spot": 100,
        "rate": RATE,
        "dividend_yield": DIVIDEND_YIELD,
    }
    structs = [held | market | {"kind": kinds[held["kind"]]} for held in positions]
    book = capi.handle("risk_book_new", capi.ffi.new("risk_position[]", structs), OPTIONS)
    rest = (factors, book, 0.99, capi.NULL, capi.NULL)
    given = partial(capi.call, "risk_book_scenario_risk", capi.array(moves), SCENARIOS, *rest)
    drawn = partial(capi.call, "risk_book_risk", capi.array(covariance), *rest)
    np.testing.assert_allclose(given(capi.NULL).var, with_numpy(), rtol=1e-9)
    units = OPTIONS * SCENARIOS
    peer = {"NumPy/SciPy": Job(with_numpy, units)}
    yield from rows("full revaluation, given scenarios", given, units, peer, 6)
    yield from rows("full revaluation, simulated", drawn, units, peer, 6)


LARGE_PORTFOLIO = """
import time, numpy as np
from support import capi
covariance, parts = capi.array(1e-4 * (np.eye(500) + 0.5)), capi.array(np.empty(500))
columns = capi.sized("risk_portfolio_risk_columns", component_es=parts)
model = capi.array(np.zeros(500)), covariance, 500, capi.array(np.ones(500))
start, method = time.perf_counter(), capi.method("monte_carlo(paths=1e6)")
capi.call("risk_covariance_risk", *model, 0.99, method, capi.NULL, columns, capi.NULL)
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1000
print(f"{time.perf_counter() - start:.2f} s, peak {peak:.0f} MB with Python (target 500 MB)")
"""


def portfolio() -> Iterator[Comparison | str]:
    model = (capi.array(np.zeros(50)), capi.array(np.eye(50) + 0.5), 50, capi.array(np.ones(50)))
    arguments = (*model, 0.99, capi.method("monte_carlo(paths=5e5)"), capi.NULL, capi.NULL)
    yield from rows(
        "50-asset Monte Carlo",
        partial(capi.call, "risk_covariance_risk", *arguments),
        500_000,
        {},
        0,
    )
    if sys.platform == "linux":
        command = [sys.executable, "-c", LARGE_PORTFOLIO]
        found = subprocess.check_output(command, cwd=build.ROOT, text=True).strip()
        yield f"500 assets x 1,000,000 scenarios with contributions: {found}"


def comparisons() -> Iterator[Comparison | str]:
    yield from normal_draws()
    yield from bootstrap("iid", IIDBootstrap(RETURNS, seed=0))
    yield from bootstrap("stationary", StationaryBootstrap(31, RETURNS, seed=0))
    yield from revaluation()
    yield from portfolio()
