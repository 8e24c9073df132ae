"""The early-warning pipeline on five banks, 2005-2010: features, 16 retrainings, calibration."""

import os
from collections.abc import Iterator
from pathlib import Path

import forust
import pandas as pd

import librisk
from benchmarks.harness import Comparison, Job
from support import warning_peer


def with_forust(features: pd.DataFrame) -> None:
    """The fits of one walk forward, with our hyperparameters and as many bins."""
    values, events = features.drop(columns="next_event").to_numpy(), features.next_event.to_numpy()
    for end in [*range(503, len(values), 63), len(values) - 1]:
        forust.GradientBooster(
            learning_rate=0.1,
            max_depth=3,
            l1=0.1,
            l2=1,
            gamma=1,
            min_leaf_weight=5,
            nbins=31,
            sample_method="random",
            subsample=0.8,
            colsample_bytree=0.8,
            parallel=False,
        ).fit(values[249:end], events[249:end])


def comparisons() -> Iterator[Comparison | str]:
    if not os.environ.get("RISK_REFERENCE_DATA"):
        yield "early warning: skipped, since RISK_REFERENCE_DATA is not set"
        return
    path = Path(os.environ["RISK_REFERENCE_DATA"]) / "banks_adj_close.csv"
    banks = pd.read_csv(path, index_col=0, parse_dates=True).pct_change().loc["2005":"2010"]
    peer = {"pandas, arch, XGBoost": Job(lambda: warning_peer.walk_forward(banks))}
    ours = Job(lambda: librisk.tail_warning(banks))
    yield Comparison("Early warning, five banks, 2005-2010", ours, peer, 20, 5)

    features = librisk.tail_warning_features(banks)
    ours = Job(lambda: librisk.tail_warning_fit(features, start="base_rate", monotone=False))
    peer = {"forust": Job(lambda: with_forust(features))}
    yield Comparison("Early warning, the trees alone", ours, peer, 1)
