"""The full VaR backtest of 500 symbols over 5,000 days."""

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np
import vartests
from numpy.typing import NDArray
from scipy import special, stats

from benchmarks.harness import Comparison, Job, duration
from support import build, capi, data

SYMBOLS, DAYS, WINDOW, CONFIDENCE = 500, 5000, 250, 0.99
Column = NDArray[np.float64]


def with_vartests(ret: Column, var: Column) -> object:
    """The three of our tests that vartests has."""
    hits = ret < -var
    return (
        vartests.kupiec_test(hits, CONFIDENCE),
        vartests.binomial_test(hits, CONFIDENCE, alternative="two-sided"),
        vartests.duration_test(hits),
    )


def with_vartests_and_numpy(ret: Column, var: Column) -> object:
    """Those, and the others written with NumPy."""
    hits, alpha = ret < -var, 1 - CONFIDENCE
    counts = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    markov = 2 * special.rel_entr(counts, expected).sum()
    waits = np.diff(np.flatnonzero(hits), prepend=-1)
    ratios = 2 * (
        special.rel_entr(1, waits * alpha) + special.rel_entr(waits - 1, waits * CONFIDENCE)
    )
    hit = hits - alpha
    design = np.column_stack(
        [np.ones(DAYS - 4), var[4:], *(hit[lag : lag - 4] for lag in range(4))]
    )
    target = design.T @ hit[4:]
    dq = target @ np.linalg.solve(design.T @ design, target) / (alpha * CONFIDENCE)
    p_values = stats.chi2.sf([markov, ratios[0], ratios.sum(), dq], [1, 1, len(waits), 6])
    return with_vartests(ret, var), p_values, stats.binom.cdf(len(waits), DAYS, alpha)


def in_c(ret: Column, var: Column) -> object:
    arguments = (capi.array(ret), capi.array(var), len(ret), CONFIDENCE, capi.NULL, capi.NULL)
    return capi.call("risk_var_backtest", *arguments)


def comparisons() -> Iterator[Comparison | str]:
    market = data.market(SYMBOLS, WINDOW + DAYS)
    returns = market["ret"].to_numpy().reshape(SYMBOLS, -1)
    ret = returns[:, WINDOW:].copy()
    var = np.array(
        [capi.rolling(r, WINDOW, CONFIDENCE, only=("var",))["var"][:-1] for r in returns]
    )

    same = {"vartests and NumPy": Job(lambda: list(map(with_vartests_and_numpy, ret, var)))}
    fewer = {"vartests, 3 tests": Job(lambda: list(map(with_vartests, ret, var)))}
    from_c = Job(lambda: list(map(in_c, ret, var)))
    yield Comparison("var_backtest, 500 x 5,000, from C", from_c, same, 20)
    yield Comparison("var_backtest, 500 x 5,000, from C", from_c, fewer, 20)

    db = build.connect(threads=1)
    db.from_df(market[market["day"] >= WINDOW].assign(var=var.ravel())).create("forecasts")
    for title, call in [
        ("ORDER BY day", f"var_backtest(ret, var, {CONFIDENCE} ORDER BY day)"),
        ("rows in order", f"var_backtest(ret, var, {CONFIDENCE})"),
    ]:
        query = f"SELECT max(b.dq_p) FROM (SELECT {call} AS b FROM forecasts GROUP BY symbol)"
        in_sql = Job(partial(lambda query: db.execute(query).fetchall(), query))
        yield Comparison(f"var_backtest, 500 x 5,000, SQL, {title}", in_sql, same, 20)

    def per_row(rows: int) -> str:
        run = partial(in_c, ret.ravel()[:rows], var.ravel()[:rows])
        return f"{duration(min(timeit.repeat(run, number=1, repeat=5)) / rows)} at {rows:,}"

    yield "var_backtest, time per row: " + ", ".join(map(per_row, (25_000, 250_000, 2_500_000)))
