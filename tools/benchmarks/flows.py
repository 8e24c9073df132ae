"""Flows on known distributions, and their time, likelihood and backtests on the five banks."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from numpy.typing import NDArray

import librisk
from benchmarks.harness import duration
from support import flows

WEIGHTS = np.full(5, 0.2)
WINDOW = 1000
LEVELS = (0.99, 0.975, 0.999)


def garch_t(returns: pd.DataFrame, trained: int) -> float:
    """arch's GARCH(1,1)-t for each bank, and a multivariate t for their standardised residuals."""
    fits = [
        arch_model(returns[bank], dist="t").fit(last_obs=trained, disp="off") for bank in returns
    ]
    paths = [
        arch_model(returns[bank], dist="t").fix(fit.params)
        for bank, fit in zip(returns, fits, strict=True)
    ]
    residuals = np.column_stack([path.std_resid for path in paths])
    log_volatility = sum(np.log(np.asarray(path.conditional_volatility)) for path in paths)
    density = flows.multivariate_t(residuals[:trained]).logpdf(residuals) - log_volatility
    return float(density[trained:].mean())


def scored(name: str, table: Any) -> str:
    later = flows.split(table.to_pandas())[1]
    tests = librisk.var_backtest(later["ret"], later["var"], 0.99)
    loss = librisk.fz0_loss(later["ret"], later["var"], later["es"], 0.99)
    return (
        f"  {name:<48} {tests.breaches:3} of {tests.observations}  Kupiec {tests.kupiec_p:.3f}"
        f"  independence {tests.independence_p:.3f}  FZ0 {loss:.3f}"
    )


def known_laws(rows: int, seed: int) -> dict[str, NDArray[np.float64]]:
    random = np.random.default_rng(seed)
    calm = random.random((rows, 1)) < 0.9
    return {
        "t(4)": random.standard_t(4, (rows, 1)),
        "skewed mixture": random.normal(np.where(calm, 0.1, -1.5), np.where(calm, 0.8, 2.0)),
        "Clayton pair": flows.clayton(rows, 2, seed),
    }


def accuracy(rows: int, samples: int) -> Iterator[str]:
    yield f"Mean (and root mean square) error of the default flow in {samples} samples of {rows}"
    for name, population in known_laws(2_000_000, samples).items():
        totals, weights = population.sum(axis=1), np.ones(population.shape[1])
        truth = [librisk.forecast(totals, level) for level in LEVELS]
        errors, covered = [], 0
        for seed in range(samples):
            flow = librisk.flow_fit(known_laws(rows, seed)[name])
            first = flow.risk(LEVELS[0], weights=weights, resamples=400)
            others = [flow.risk(level, weights=weights, resamples=0) for level in LEVELS[1:]]
            errors.append(
                [first.var / truth[0].var, others[0].es / truth[1].es, others[1].var / truth[2].var]
            )
            covered += first.var_lower <= truth[0].var <= first.var_upper
        columns = zip(("99% VaR", "97.5% ES", "99.9% VaR"), np.transpose(errors) - 1, strict=True)
        cells = [f"{title} {x.mean():+.1%} ({np.sqrt(np.mean(x**2)):.1%})" for title, x in columns]
        yield f"  {name:<16} {'  '.join(cells)}  99% VaR's interval covers {covered}"


def comparisons() -> Iterator[str]:
    yield from accuracy(50_000, 2)
    yield from accuracy(1000, 30)
    if not os.environ.get("RISK_REFERENCE_DATA"):
        yield "flows: skipped, since RISK_REFERENCE_DATA is not set"
        return
    returns = flows.bank_returns(Path(os.environ["RISK_REFERENCE_DATA"]))
    features = flows.bank_features(returns)
    (early, late), (early_features, late_features) = flows.split(returns), flows.split(features)

    yield f"Five banks, mean log-likelihood of {len(late)} days after training on {len(early)}"
    for baseline in (flows.multivariate_normal, flows.multivariate_t):
        yield f"  {baseline.__name__:<48} {baseline(early.to_numpy()).logpdf(late).mean():.3f}"
    yield f"  {'GARCH-t':<48} {garch_t(returns, len(early)):.3f}"
    models: dict[str, dict[str, Any]] = {
        "flow": {},
        "flow, features": {"features": early_features, "lag": 1},
        "flow, filter=gjr": {"filter": "gjr"},
    }
    tables = {}
    for name, arguments in models.items():
        start = time.perf_counter()
        flow = librisk.flow_fit(early, **arguments)
        took, given = time.perf_counter() - start, late_features if flow.features else None
        yield (
            f"  {name:<48} {flow.loglik(late, given).mean():.3f}"
            f"  (fit {duration(took)}, best epoch {flow.summary.best_epoch}"
            f" of {flow.summary.epochs})"
        )
        tables[f"{name}, trained once"] = flow.backtest(
            late, given, weights=WEIGHTS, confidence=0.99, threads=0
        )

    yield "Their equally weighted portfolio's 99% VaR on those days"
    recent = returns.iloc[len(early) - WINDOW :]
    for method in ("flow(filter=gjr)", "gjr(dist=t, refit_every=250)", "gjr(dist=t)"):
        tables[f"rolling_risk, {method}"] = librisk.rolling_risk(
            recent @ WEIGHTS, WINDOW, 0.99, method
        )
    yield from (scored(name, table) for name, table in tables.items())
