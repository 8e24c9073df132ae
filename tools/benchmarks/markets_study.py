"""Days without an estimate, and the largest ES against the window's largest move, on real markets.

Usage: RISK_REFERENCE_DATA=folder PYTHONPATH=tests:tools python -m benchmarks.markets_study
"""

import os
from pathlib import Path

import pandas as pd

from support import build, data

METHODS = [
    "ensemble",
    "historical",
    "normal",
    "student_t",
    "cornish_fisher",
    "evt",
    "ewma",
    "ewma(tail=historical)",
    "garch",
    "fhs",
    "gjr(dist=t)",
    "gjr(dist=t, tail=evt)",
    "egarch(dist=t, refit_every=50)",
]
QUERY = """
    WITH forecasts AS (
        SELECT symbol, unnest(rolling_risk(ret, day, $window, 0.975, $method), recursive := true)
        FROM panel GROUP BY symbol),
    moves AS (
        SELECT symbol, day AS time, max(abs(ret)) OVER (PARTITION BY symbol ORDER BY day
            ROWS BETWEEN $window PRECEDING AND 1 PRECEDING) AS largest
        FROM panel)
    SELECT count(*), count(*) - count(es), max(es / largest), avg((ret < -var)::INT)
    FROM forecasts JOIN moves USING (symbol, time)"""


def main() -> None:
    series = data.panel(Path(os.environ["RISK_REFERENCE_DATA"]))
    db = build.connect()
    db.from_df(pd.concat(series, names=["symbol", "day"]).rename("ret").reset_index()).create(
        "panel"
    )
    for method in METHODS:
        cells = []
        for window in (1000, 250):
            found = db.execute(QUERY, {"window": window, "method": method}).fetchall()
            days, gaps, ratio, breaches = found[0]
            cells += [f"{gaps:,}", f"{ratio:.2f}", f"{breaches:.2%}"]
            if method == METHODS[0]:
                print(f"{days:,} days follow a window of {window}")
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
