"""Resamples, and confidence intervals for VaR and ES."""

import numpy as np

from librisk._api.simulation import check_shape
from librisk._base import (
    Array,
    Method,
    Progress,
    Run,
    Values,
    call,
    invoke,
    options,
    per_column,
    series,
)
from librisk._results import BootstrapRisk

__all__ = ["bootstrap_resamples", "bootstrap_risk"]


def bootstrap_resamples(
    returns: Values,
    resamples: int,
    *,
    scheme: str | None = None,
    block: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> Array:
    """Resamples of the returns, one to a row.

    `scheme` is "iid", "moving_block" or "stationary".
    """
    values, _ = series("returns", returns)
    drawn = np.empty(check_shape(resamples=resamples, **{"the number of returns": len(values)}))
    settings, run = options(scheme=scheme, block=block, seed=seed), Run(threads, progress)
    invoke("risk_bootstrap_resamples", values, len(values), resamples, settings, run, drawn)
    return drawn


@per_column
def bootstrap_risk(
    returns: Values,
    confidence: float = 0.95,
    method: str | Method = "historical",
    *,
    level: float | None = None,
    resamples: int | None = None,
    scheme: str | None = None,
    block: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> BootstrapRisk:
    """Confidence intervals for the VaR and ES of any method.

    They are at `level` (0.95), from 1,000 `resamples`.
    """
    values, _ = series("returns", returns)
    settings = options(level=level, resamples=resamples, scheme=scheme, block=block, seed=seed)
    arguments = (values, len(values), confidence, method, settings, Run(threads, progress))
    return BootstrapRisk._of(call("risk_bootstrap_risk", *arguments))
