"""Scoring the probabilities of an early warning against what happened."""

from librisk._base import (
    Run,
    Values,
    aligned,
    call,
    constants,
    fill,
    options,
)
from librisk._results import TailWarningAlerts, TailWarningScore

__all__ = ["tail_warning_alerts", "tail_warning_score"]


def tail_warning_score(
    probability: Values,
    baseline: Values,
    event: Values,
    *,
    level: float | None = None,
    block: int | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    threads: int = 1,
) -> TailWarningScore:
    """ROC AUC, average precision and Brier score of two series of probabilities.

    The intervals, at `level` (0.95), come from `resamples` (2,000) made of blocks of
    `block` (20) periods.
    """
    columns, _ = aligned(probability=probability, baseline=baseline, event=event)
    text = options(level=level, block=block, resamples=resamples, seed=seed)
    found = call("risk_tail_warning_score", *columns, len(columns[0]), text, Run(threads))
    return TailWarningScore._of(found)


def tail_warning_alerts(
    probability: Values,
    event: Values,
    thresholds: Values = (0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5),
) -> TailWarningAlerts:
    """Precision, recall and F1 of an alert at each threshold of the probability."""
    columns, rows = aligned(probability=probability, event=event)
    levels = constants("thresholds", thresholds)
    arguments = (*columns, len(columns[0]), levels, len(levels))
    found = fill("risk_tail_warning_alerts", len(levels), *arguments)
    return TailWarningAlerts._over(rows.unlabelled(), found, threshold=levels)
