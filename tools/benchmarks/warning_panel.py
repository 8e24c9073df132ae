"""Whether the ensemble, the daily range, or training across series improves the early warning.

Usage: PYTHONPATH=tools python -m benchmarks.warning_panel

Each January a model is trained on the outcomes known by then, and scores the year that follows.
"""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.metrics import roc_auc_score

import librisk
from support import data

YEARS = range(2008, 2025)
LEAST_HISTORY = 500
# The ensemble's priors were fitted to the panel, and not to these.
INDICES = ("sp500", "nasdaq")
IN_THE_UNIT_OF_RETURNS = re.compile(
    r"(\w*volatility|mean|minimum|range|garch_(\w*error|change|times_shape))(_\d+)?|\w*return"
)
STARTS = ["blend_probability", "closes_probability", "ensemble_probability"]
NO_FEATURES = ["symbol", "day", "outcome_day", "history", "closes_probability"]


def histories(folder: Path) -> dict[str, tuple[pd.Series, pd.Series]]:
    """Returns and true ranges."""
    found = {name: (data.panel(folder)[name], x) for name, x in data.panel_ranges(folder).items()}
    for symbol in INDICES:
        bars = pd.read_csv(data.price_file(symbol), index_col=0, parse_dates=True)
        ranges = librisk.true_range(bars["High"], bars["Low"], bars["Close"].shift())
        found[symbol] = np.log(bars["Close"]).diff().iloc[1:], pd.Series(ranges).iloc[1:]
    return found


def table(symbol: str, returns: pd.Series, ranges: pd.Series) -> pd.DataFrame:
    """Features without a unit, so that series can share trees. `(range)` marks the range's own."""
    rows: pd.DataFrame = librisk.tail_warning_features(returns, measure=ranges, start="ensemble")
    threshold = rows.pop("event_threshold")
    for name in filter(IN_THE_UNIT_OF_RETURNS.fullmatch, rows.columns):
        rows[name] /= threshold
    means = {days: ranges.rolling(days, min_periods=1).mean() for days in (1, 5, 20, 60)}
    # These stems give them the constraints of the features that they resemble.
    added = {f"volatility_to_threshold_{x}(range)": mean / threshold for x, mean in means.items()}
    for short, long in [(1, 20), (5, 20), (5, 60), (20, 60)]:
        added[f"volatility_ratio_{short}_{long}(range)"] = means[short] / means[long]
    added["return_to_range(range)"] = returns / ranges
    added["range_to_move_20(range)"] = means[20] / returns.abs().rolling(20).mean()
    closes = librisk.tail_warning_features(returns, start="ensemble")["ensemble_probability"]
    rows = rows.assign(**added, closes_probability=closes).replace([np.inf, -np.inf], np.nan)
    rows = rows.assign(symbol=symbol, day=rows.index, history=range(len(rows)))
    rows["outcome_day"] = rows["day"].shift(-1)
    return rows.dropna(subset=["next_event", *STARTS])


def corrections(rows: pd.DataFrame, scored: pd.Series, *, pooled: bool, ranged: bool) -> pd.Series:
    """What the trees add to the ensemble's log odds at their full weight, out of sample."""
    names = [x for x in rows if x not in NO_FEATURES and (ranged or "(range)" not in x)]
    parts = []
    for _, group in [(None, rows)] if pooled else rows.groupby("symbol"):
        for year in YEARS:
            test = group[scored[group.index] & (group["day"].dt.year == year)]
            if len(test):
                known = group[group["outcome_day"].dt.year < year]
                model = librisk.tail_warning_fit(
                    known[names], start="ensemble", tree_weight=1, calibration="none", min_train=2
                )
                said = librisk.tail_warning_predict(model, test[names])
                parts.append(logit(said) - logit(test["ensemble_probability"]))
    return pd.concat(parts).sort_index()


def compared(rows: pd.DataFrame, probability: pd.Series, baseline: pd.Series) -> str:
    """The fall in log loss with its 95% interval, resampling quarters of all series at once."""
    event = rows["next_event"] == 1
    both = pd.DataFrame({"new": probability, "old": baseline}).loc[rows.index]
    losses = -np.log(both.where(event, 1 - both, axis=0))
    sums = losses.groupby(rows["day"].dt.to_period("Q")).sum().to_numpy()
    drawn = sums[np.random.default_rng(0).integers(len(sums), size=(4000, len(sums)))].sum(axis=1)
    low, high = np.quantile(1 - drawn[:, 0] / drawn[:, 1], [0.025, 0.975])
    each = losses.groupby(rows["symbol"]).sum()
    auc = [
        [roc_auc_score(event[own.index], own[name]) for name in both]
        for _, own in both.groupby(rows["symbol"])
    ]
    auc_gain = np.subtract(*np.mean(auc, axis=0))
    return (
        f"{1 - each['new'].sum() / each['old'].sum():+.2%} [{low:+.2%}, {high:+.2%}]"
        f"  better on {(each['new'] < each['old']).sum():2}  AUC {auc_gain:+.3f}"
    )


def main() -> None:
    series = histories(Path(os.environ["RISK_REFERENCE_DATA"]))
    rows = pd.concat([table(symbol, *history) for symbol, history in series.items()])
    rows = rows.sort_values(["day", "symbol"], ignore_index=True)
    first_of_year = rows.groupby(["symbol", rows["day"].dt.year])["history"].transform("min")
    scored = rows["day"].dt.year.isin(YEARS) & (first_of_year >= LEAST_HISTORY)
    groups = [group for _, group in rows[scored].groupby(rows["symbol"].isin(INDICES))]
    for group in groups:
        events = group["next_event"].sum()
        print(f"{group['symbol'].nunique()} series, {len(group)} days, {events:.0f} events")

    def report(title: str, probability: pd.Series, baseline: pd.Series) -> None:
        cells = [compared(group, probability, baseline) for group in groups]
        print(f"{title:44}", " | ".join(cells), flush=True)

    blend, closes, start = (rows[name] for name in STARTS)
    report("ensemble from closes, over blend", closes, blend)
    report("ensemble with the range, over blend", start, blend)
    report("ensemble with the range, over closes", start, closes)
    print("Trees, over the ensemble with the range")
    for pooled in (False, True):
        for ranged in (False, True):
            added = corrections(rows, scored, pooled=pooled, ranged=ranged)
            title = ("all series" if pooled else "own series") + ", range features" * ranged
            for weight in (0.1, 0.5, 1):
                report(f"{title}, weight {weight}", expit(logit(start) + weight * added), start)


if __name__ == "__main__":
    main()
