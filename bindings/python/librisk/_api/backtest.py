"""The full backtests of VaR, ES and the forecast distribution. An undefined test is NaN."""

import math

from librisk._base import Progress, Run, Values, aligned, call, options, per_column, series
from librisk._results import EsBacktest, PitBacktest, VarBacktest

__all__ = ["es_backtest", "pit_backtest", "var_backtest"]

ZONES = {0: "green", 1: "yellow", 2: "red"}


def var_backtest(
    returns: Values,
    var: Values,
    confidence: float,
    *,
    lags: int | None = None,
    paths: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> VarBacktest:
    """Tests VaR forecasts against the returns that followed them.

    `lags` (4) is for the dynamic quantile test. The simulated p-values are NaN without `paths`.
    """
    columns, _ = aligned(returns=returns, var=var)
    settings, run = options(lags=lags, paths=paths, seed=seed), Run(threads, progress)
    found = call("risk_var_backtest", *columns, len(columns[0]), confidence, settings, run)
    return VarBacktest._of(
        found, zone=ZONES[found["zone"]], first_breach=found["first_breach"] or None
    )


def es_backtest(
    returns: Values,
    var: Values,
    es: Values,
    confidence: float,
    *,
    dist: str | None = None,
    nu: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> EsBacktest:
    """Tests ES forecasts against the returns that followed them.

    Under the null hypothesis each return follows `dist` ("t" with `nu` = 5, or "normal"), shifted
    and scaled to have that period's VaR and ES.
    """
    columns, _ = aligned(returns=returns, var=var, es=es)
    settings, run = options(dist=dist, nu=nu, paths=paths, seed=seed), Run(threads, progress)
    found = call("risk_es_backtest", *columns, len(columns[0]), confidence, settings, run)
    null = "normal" if math.isinf(found["null_nu"]) else f"t(nu={found['null_nu']:.15g})"
    return EsBacktest._of(found, null_distribution=null)


@per_column
def pit_backtest(
    pit: Values,
    confidence: float,
    *,
    lags: int | None = None,
    paths: int | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = False,
) -> PitBacktest:
    """Tests that each forecast's probability of its outcome is uniform and independent.

    `lags` (1) is for the conditional test. The simulated p-values are NaN without `paths`.
    """
    values, _ = series("pit", pit)
    settings, run = options(lags=lags, paths=paths, seed=seed), Run(threads, progress)
    return PitBacktest._of(
        call("risk_pit_backtest", values, len(values), confidence, settings, run)
    )
