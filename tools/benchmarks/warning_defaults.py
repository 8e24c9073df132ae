"""How the early-warning defaults were chosen.

Usage: PYTHONPATH=tools python -m benchmarks.warning_defaults

No day of 2007-2010 or of 2019-06 to 2020-12, which the bank study reports, is scored here in any
series. Arguments such as "depth=2, gamma=3" are tried in place of the usual candidates.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import librisk
from support import data

PLAIN = "start=base_rate, monotone=false, tree_weight=1"
CANDIDATES = [
    "",
    "trees=0",
    "trees=0, calibration=none",
    "tree_weight=0.05",
    "tree_weight=0.25",
    "tree_weight=0.5",
    "tree_weight=1",
    "monotone=false",
    "class_weight=19",
    "calibration=none",
    "calibration=isotonic",
    "start=ensemble",
    "start=ensemble, trees=0",
    "start=garch",
    "start=ewma",
    PLAIN,
]


def stretches(folder: Path) -> list[pd.DataFrame]:
    """Sixteen histories of five to ten years, the first two of which only train."""

    def returns(path: Path, columns: list[str] | slice) -> pd.DataFrame:
        prices = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".").loc[:, columns]
        return prices.dropna().pct_change().dropna()

    def years(table: pd.DataFrame, *spans: tuple[str, str]) -> list[pd.DataFrame]:
        return [table.loc[first:last] for first, last in spans]

    banks = returns(folder / "banks_adj_close.csv", slice(None))
    oil = returns(data.price_file("wti"), slice(None))
    nikkei = pd.read_csv(folder / "nikkei.csv", index_col=0, parse_dates=True) / 100
    sterling = pd.read_csv(folder / "dem_gbp.csv")[["return_pct"]] / 100
    sterling.index = pd.bdate_range("1984-01-03", periods=len(sterling))
    found = [sterling, nikkei[:1750], nikkei[1250:3000], nikkei[2500:]]
    found += years(banks, ("2000", "2006"), ("2009", "2014"), ("2013", "2019-05"), ("2019", "2024"))
    found += years(oil, ("1986", "1993"), ("1992", "1999"), ("1998", "2006"), ("2009", "2018"))
    for symbol in ("sp500", "nasdaq"):
        index = returns(data.price_file(symbol), ["Adj Close"])
        found += years(index, ("1999", "2006"), ("2009", "2018"))
    return found


def gains(history: pd.DataFrame, settings: dict[str, Any]) -> tuple[float, float]:
    """AUC less EWMA's, and the percentage by which the Brier score is below GARCH's."""
    walk = librisk.tail_warning(history, **settings).to_pandas()
    reported = walk.loc["2007":"2010"].index.union(walk.loc["2019-06":"2020"].index)
    walk = walk.drop(reported).dropna(subset=["probability", "garch_probability"])
    auc = [roc_auc_score(walk.event, walk[name]) for name in ("probability", "ewma_probability")]
    brier = [((walk[n] - walk.event) ** 2).mean() for n in ("probability", "garch_probability")]
    return auc[0] - auc[1], 100 * (1 - brier[0] / brier[1])


def main(candidates: list[str]) -> None:
    histories = stretches(Path(os.environ["RISK_REFERENCE_DATA"]))
    print("Mean gain and its standard error: AUC and Brier % on the default event, then on a fixed")
    print("loss (each history's 5% quantile)")
    for candidate in candidates:
        settings = dict(item.split("=") for item in candidate.split(", ") if item)
        rows = []
        for history in histories:
            fixed = {"threshold_loss": -history.mean(axis=1).quantile(0.05)}
            rows.append([*gains(history, settings), *gains(history, settings | fixed)])
        errors = np.std(rows, axis=0, ddof=1) / np.sqrt(len(rows))
        cells = [f"{m:+.4f} ({e:.4f})" for m, e in zip(np.mean(rows, axis=0), errors, strict=True)]
        print(f"{candidate or 'the defaults':48}", *cells, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or CANDIDATES)
