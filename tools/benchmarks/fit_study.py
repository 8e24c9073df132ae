"""How often a volatility model has no estimate, or a lower likelihood than arch's parameters.

Usage: RISK_REFERENCE_DATA=folder PYTHONPATH=tools python -m benchmarks.fit_study
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from support import data
from support.arch_peer import PROCESSES, likelihoods


def main() -> None:
    warnings.simplefilter("ignore")
    file = Path(os.environ["RISK_REFERENCE_DATA"]) / "banks_adj_close.csv"
    banks = pd.read_csv(file, index_col="date").pct_change().iloc[1:]
    series = [data.index_returns(), *banks.to_numpy().T]
    print("| model | days | windows | no estimate | both admissible | ours lower by 1e-4 |")
    print("|---|---|---|---|---|---|")
    for process in PROCESSES:
        for window in (250, 1000):
            runs = [
                likelihoods(returns[100 * shift :], window, 10, process, dist)
                for shift, dist in enumerate(("normal", "t", "skewt", "ged"))
                for returns in series
            ]
            ours, theirs = np.concatenate(runs).T
            found = (np.isnan(ours), np.isfinite(ours + theirs), ours < theirs - 1e-4)
            counts = " | ".join(str(flags.sum()) for flags in found)
            print(f"| `{process}` | {window:,} | {len(ours)} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
