"""Which method to use for a portfolio, and what to do about holidays.

Usage: PYTHONPATH=tools python -m benchmarks.portfolio_study methods|holidays

It reads the folder RISK_REFERENCE_DATA. All use 97.5% and a window of 1,000 days. Each of three
universes has a long-only, a long-short and a monthly rebalanced momentum portfolio, whose weights
come from the days before they are held.
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import librisk
from support import data

CONFIDENCE, WINDOW = 0.975, 1000
UNIVERSES = {
    "indices": ["FTSE", "RUT", "N225", "STI", "SENSEX"],
    "mixed": ["CAT", "NKE", "ASML", "TLT", "COPPER", "GOLD", "EURUSD", "USDJPY"],
}
_KEPT, _PATHS = "refit_every=20", "refit_every=20, paths=10000"
METHODS = [
    *(
        "historical",
        "normal",
        "ewma",
        "gjr(dist=t)",
        "ensemble(version=2)",
        "ewma(tail=historical)",
    ),
    *(f"fhs({_KEPT})", f"gjr(tail=historical, {_KEPT})", f"dcc({_KEPT})", f"dcc(dist=t, {_KEPT})"),
    f"dcc(dist=t, a=0, b=0, {_KEPT})",
    f"dcc(margin=gjr, dist=t, {_KEPT})",
    f"dcc(margin=gjr, dist=t, asymmetric=true, {_KEPT})",
    *(f"copula(margin=gjr, family={name}, {_PATHS})" for name in ("t", "gaussian", "clayton")),
]


def universes() -> dict[str, pd.DataFrame]:
    """Prices on the days that any asset has one, over the years that all do."""
    folder = Path(os.environ["RISK_REFERENCE_DATA"])
    found = {"banks": pd.read_csv(folder / "banks_adj_close.csv", index_col=0, parse_dates=True)}
    for name, symbols in UNIVERSES.items():
        prices = pd.DataFrame({x: np.exp(data.panel(folder)[x].cumsum()) for x in symbols})
        complete = prices.sort_index().dropna().index
        found[name] = prices.sort_index()[complete[0] : complete[-1]]
    return found


def portfolios(returns: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A position is the inverse of its last year's volatility, and drifts for a month."""
    past = returns.fillna(0).shift().rolling(250)
    signs = {
        "long-only": 1,
        "long-short": (-1.0) ** np.arange(returns.shape[1]),
        "momentum": np.sign((past.mean() / past.std()).rank(axis=1) - (returns.shape[1] + 1) / 2),
    }
    month = pd.DatetimeIndex(returns.index).to_period("M")
    drift = (1 + returns.fillna(0)).groupby(month).cumprod().groupby(month).shift(fill_value=1)
    return {
        name: (x / past.std()).groupby(month).transform("first") * drift
        for name, x in signs.items()
    }


def books(*, complete: bool) -> Iterator[tuple[str, str, pd.DataFrame, pd.DataFrame]]:
    """Each portfolio's universe, style, returns and weights; if `complete`, on shared days only."""
    for universe, prices in universes().items():
        kept = prices.dropna() if complete else prices
        returns = kept.apply(lambda close: close.dropna().pct_change()).iloc[1:]
        for style, weights in portfolios(returns).items():
            yield universe, style, returns, weights


def scored(returns: pd.DataFrame, weights: pd.DataFrame, method: str, **more: Any) -> pd.DataFrame:
    rolled = librisk.rolling_portfolio_risk(returns, weights, WINDOW, CONFIDENCE, method, **more)
    days: pd.DataFrame = rolled.to_pandas()[["ret", "var", "es"]]
    return days


def with_losses(days: pd.DataFrame) -> pd.DataFrame:
    known = days.dropna()
    loss = librisk.period_fz0_loss(known["ret"], known["var"], known["es"], CONFIDENCE)
    return days.assign(loss=loss, breach=(known["ret"] < -known["var"]).astype(float))


def methods() -> None:
    """Losses are FZ0 above that of `fhs`. The test takes each date's mean over the portfolios."""
    all_books, rows, base = list(books(complete=True)), {}, None
    for method in sorted(METHODS, key=lambda method: not method.startswith("fhs")):
        start = time.process_time()
        runs = {
            (name, style): with_losses(scored(returns, weights, method))
            for name, style, returns, weights in all_books
        }
        days = pd.concat(runs, names=["universe", "style", "day"])
        base = days if base is None else base
        excess = (days["loss"] - base["loss"]).dropna()
        daily = excess.groupby("day").mean()
        tests = [
            librisk.var_backtest(x["ret"], x["var"], CONFIDENCE)
            for x in runs.values()
            if x["var"].count()
        ]
        rows[method] = {
            "all": excess.mean(),
            "dm_p": librisk.diebold_mariano(daily, 0 * daily).p_value if daily.any() else np.nan,
            **excess.groupby("style").mean(),
            **excess.groupby("universe").mean(),
            "breach_%": 100 * days["breach"].mean(),
            "passed": sum(min(test.kupiec_p, test.independence_p) >= 0.05 for test in tests),
            "days": len(excess),
            "missing": days["es"].isna().sum(),
            "seconds": time.process_time() - start,
        }
    print(pd.DataFrame.from_dict(rows, "index").sort_values("all").round(3).to_string())


def holidays() -> None:
    """`drop` beside `fill` on every market's own calendar, both against the outcomes of `fill`."""
    for method in ("historical", f"fhs({_KEPT})"):
        runs: dict[str, list[pd.DataFrame]] = {"fill": [], "drop": []}
        for universe, _, returns, weights in books(complete=False):
            if universe != "banks":
                filled, dropped = (scored(returns, weights, method, missing=x) for x in runs)
                runs["fill"].append(with_losses(filled))
                runs["drop"].append(with_losses(dropped.assign(ret=filled["ret"])))
        for missing, parts in runs.items():
            days = pd.concat(parts)
            print(method, missing, len(days), days[["loss", "breach"]].mean().round(4).to_dict())


if __name__ == "__main__":
    for part in sys.argv[1:] or ["methods", "holidays"]:
        {"methods": methods, "holidays": holidays}[part]()
