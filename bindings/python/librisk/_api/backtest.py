"""The full backtests of VaR, ES and the forecast distribution. An undefined test is NaN."""

import math

from librisk._base import Progress, Result, Run, Values, aligned, call, options, per_column, series

__all__ = [
    "EsBacktest",
    "PitBacktest",
    "VarBacktest",
    "es_backtest",
    "pit_backtest",
    "var_backtest",
]

ZONES = {0: "green", 1: "yellow", 2: "red"}


class VarBacktest(Result):
    """The tests of VaR forecasts. `first_breach` counts periods from 1."""

    observations: int
    breaches: int
    expected_breaches: float
    breach_rate: float
    violation_ratio: float
    zone: str
    cumulative_probability: float
    excess_p: float
    scaling_increase: float
    kupiec_lr: float
    kupiec_p: float
    kupiec_exact_p: float
    binomial_z: float
    binomial_p: float
    binomial_exact_p: float
    first_breach: int | None
    tuff_lr: float
    tuff_p: float
    tuff_exact_p: float
    independence_lr: float
    independence_p: float
    independence_simulated_p: float
    coverage_lr: float
    coverage_p: float
    coverage_simulated_p: float
    tbf_independence_lr: float
    tbf_independence_p: float
    tbf_independence_simulated_p: float
    tbf_lr: float
    tbf_p: float
    tbf_simulated_p: float
    duration_shape: float
    duration_lr: float
    duration_p: float
    duration_simulated_p: float
    dq_statistic: float
    dq_p: float
    dq_simulated_p: float
    caution: str | None = None


class EsBacktest(Result):
    """The tests of ES forecasts. Each p-value is one-sided: small when risk is understated."""

    observations: int
    breaches: int
    observed_severity: float
    expected_severity: float
    z1: float
    z1_p: float
    z2: float
    z2_p: float
    min_bias: float
    min_bias_p: float
    min_bias_relative: float
    min_bias_relative_p: float
    mcneil_frey_t: float
    mcneil_frey_p: float
    null_distribution: str
    paths: int
    caution: str | None = None


class PitBacktest(Result):
    """The tests of Du and Escanciano, and of Berkowitz."""

    observations: int
    breaches: int
    unconditional_z: float
    unconditional_p: float
    unconditional_simulated_p: float
    conditional_statistic: float
    conditional_p: float
    conditional_simulated_p: float
    berkowitz_lr: float
    berkowitz_p: float
    berkowitz_tail_lr: float
    berkowitz_tail_p: float
    berkowitz_tail_simulated_p: float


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
