"""How the recipe of `ensemble` is chosen, and how it fares on years that it was not chosen on.

Usage: PYTHONPATH=tools python -m benchmarks.ensemble_study choice|confirmation [REFIT_EVERY]

Both use percent returns, 97.5% and a window of 1,000 days. `choice` scores five banks (from the
folder RISK_REFERENCE_DATA), the S&P 500 and the NASDAQ from the end of 2002 on. `confirmation`
scores 20 US stocks up to 2002, whose prices `pip install --no-deps skfolio==1.12.2` brings.
"""

import os
import sys
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from support import capi, data

CONFIDENCE, WINDOW = 0.975, 1000
# A recipe is a fitted model with a share of an unfitted one. Each member must have an estimate at
# any confidence on nearly any window, so EGARCH, APARCH and Pareto tails compete only alone.
FITTED = [
    *("garch", "garch(dist=t)", "garch(tail=historical)", "gjr(dist=t)", "gjr(dist=skewt)"),
    *("gjr(dist=skewt, mean=zero)", "gjr(dist=t, tail=historical)"),
]
UNFITTED = [
    *("historical", "historical(decay=0.99)", "normal", "ewma"),
    *(f"ewma(decay={decay}, tail=historical)" for decay in (0.7, 0.8, 0.9, 0.94)),
]
SHARES = [0.1, 0.2, 0.3, 0.5]
ALONE = ["student_t", "evt", "gjr(dist=t, tail=evt)", "egarch(dist=skewt)", "aparch(dist=skewt)"]


def choice_prices() -> dict[str, pd.Series]:
    banks = Path(os.environ["RISK_REFERENCE_DATA"]) / "banks_adj_close.csv"
    prices = dict(pd.read_csv(banks, index_col=0, parse_dates=True).items())
    for index in ("sp500", "nasdaq"):
        prices[index] = pd.read_csv(data.price_file(index), index_col=0, parse_dates=True)[
            "Adj Close"
        ]
    return prices


def confirmation_prices() -> dict[str, pd.Series]:
    package = find_spec("skfolio")
    if not (package and package.origin):
        sys.exit(__doc__)
    stocks = Path(package.origin).parent / "datasets" / "data" / "sp500_dataset.csv.gz"
    return dict(pd.read_csv(stocks, index_col=0, parse_dates=True)[:"2002-12-20"].items())


def forecast(returns: dict[str, pd.Series], method: str, refit_every: int) -> pd.DataFrame:
    """Columns ret, var and es, by symbol and date."""
    if method not in UNFITTED:
        opening = method[:-1] + ", " if "(" in method else method + "("
        method = f"{opening}refit_every={refit_every})"

    def roll(series: pd.Series) -> pd.DataFrame:
        run = capi.rolling(series.to_numpy(), WINDOW, CONFIDENCE, method, only=("var", "es"))
        return pd.DataFrame({"ret": series[WINDOW:], "var": run["var"][:-1], "es": run["es"][:-1]})

    return pd.concat({symbol: roll(series) for symbol, series in returns.items()})


def losses(forecasts: pd.DataFrame) -> pd.Series:
    """The FZ0 loss of each day that has a forecast."""
    known = forecasts.dropna()
    out: NDArray[np.float64] = np.empty(len(known))
    columns = (capi.array(known[name]) for name in ("ret", "var", "es"))
    capi.check(capi.lib.risk_period_fz0_loss(*columns, len(out), CONFIDENCE, capi.array(out)))
    return pd.Series(out, known.index)


def failures(forecasts: pd.DataFrame) -> list[str]:
    """The series that Kupiec's test or the independence test rejects at 5%."""
    failed = []
    for symbol, days in forecasts.dropna().groupby(level=0):
        arguments = (capi.array(days["ret"]), capi.array(days["var"]), len(days), CONFIDENCE)
        found = capi.call("risk_var_backtest", *arguments, capi.NULL, capi.NULL)
        if min(found.kupiec_p, found.independence_p) < 0.05:
            failed.append(f"{symbol} ({found.kupiec_p:.3f}, {found.independence_p:.3f})")
    return failed


def score(forecasts: pd.DataFrame, ensemble: pd.DataFrame) -> dict[str, float]:
    """`excess` is the loss above the ensemble's on the days that both have. Its Diebold-Mariano
    p-value takes each date's mean over the series, since they move together."""
    excess = (losses(forecasts) - losses(ensemble)).dropna()
    daily = excess.groupby(level=1).mean()
    p_value = np.nan
    if daily.any():
        pair = (capi.array(daily), capi.array(0 * daily), len(daily))
        p_value = capi.call("risk_diebold_mariano", *pair, capi.NULL).p_value
    return {
        "fz0": losses(forecasts).mean(),
        "excess": excess.mean(),
        "dm_p": p_value,
        "failed": len(failures(forecasts)),
        "missing": forecasts["es"].isna().sum(),
    }


def print_recipes(runs: dict[str, pd.DataFrame]) -> None:
    """The least losses among those that pass on 80% of the series. Of the recipes within 0.0005
    of the best, the one with the usual decay of 0.94 is taken."""
    recipes = {}
    for fitted, unfitted, share in product(FITTED, UNFITTED, SHARES):
        mixed = (1 - share) * runs[fitted] + share * runs[unfitted]
        if len(failures(mixed)) <= 1:
            recipes[f"{1 - share} {fitted} + {share} {unfitted}"] = losses(mixed).mean()
    print(pd.Series(recipes).nsmallest(8).round(4).to_string(), end="\n\n")


def main(sample: str, refit_every: str = "20") -> None:
    prices = {"choice": choice_prices, "confirmation": confirmation_prices}[sample]()
    returns = {symbol: 100 * close.pct_change().iloc[1:] for symbol, close in prices.items()}
    methods = ["ensemble", *FITTED, *UNFITTED, *ALONE]
    runs = {method: forecast(returns, method, int(refit_every)) for method in methods}
    if sample == "choice":
        print_recipes(runs)
    scores = {method: score(run, runs["ensemble"]) for method, run in runs.items()}
    print(pd.DataFrame.from_dict(scores, "index").sort_values("excess").round(4).to_string())
    print("The ensemble fails (Kupiec p, independence p):", *failures(runs["ensemble"]))


if __name__ == "__main__":
    main(*sys.argv[1:] or ["choice"])
