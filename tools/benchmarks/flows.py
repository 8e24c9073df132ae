"""Flows on known distributions, and their time, likelihood and backtests on the five banks."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model

import librisk
from benchmarks.harness import duration
from support import flows
from support.known_laws import BASKETS, SERIES, Law

WEIGHTS = np.full(5, 0.2)
WINDOW = 1000
LEVELS = (0.99, 0.975, 0.999)
FIRST_SEED = 20_000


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


def accuracy(laws: dict[str, Law], rows: int, samples: int) -> Iterator[str]:
    yield f"Mean (and root mean square) error of the default flow in {samples} samples of {rows}"
    for name, law in laws.items():
        population = law(np.random.default_rng(FIRST_SEED - 1), 2_000_000)
        totals, weights = population.sum(axis=1), np.ones(population.shape[1])
        truth = [librisk.forecast(totals, level) for level in LEVELS]
        exact = [truth[0].var, truth[1].es, truth[2].var]
        exact += [librisk.value_at_risk(-totals, LEVELS[0]), truth[0].var]
        estimates, covered = [], 0
        # The risk of one series is exact, however few the paths.
        bare: dict[str, Any] = {"resamples": 0, "paths": 1000 if len(weights) == 1 else None}
        for seed in range(FIRST_SEED, FIRST_SEED + samples):
            sample = law(np.random.default_rng(seed), rows)
            flow = librisk.flow_fit(sample)
            first = flow.risk(LEVELS[0], weights=weights, resamples=400)
            others = [flow.risk(level, weights=weights, **bare) for level in LEVELS[1:]]
            short = flow.risk(LEVELS[0], weights=-weights, **bare)
            historical = librisk.value_at_risk(sample.sum(axis=1), LEVELS[0])
            estimates.append([first.var, others[0].es, others[1].var, short.var, historical])
            covered += first.var_lower <= truth[0].var <= first.var_upper
        titles = ("99% VaR", "97.5% ES", "99.9% VaR", "short 99% VaR", "historical 99% VaR")
        columns = zip(titles, (np.array(estimates) / exact - 1).T, strict=True)
        cells = [f"{title} {x.mean():+.1%} ({np.sqrt(np.mean(x**2)):.1%})" for title, x in columns]
        yield f"  {name:<17} {'  '.join(cells)}  99% VaR's interval covers {covered / samples:.0%}"


def comparisons() -> Iterator[str]:
    long = {name: (SERIES | BASKETS)[name] for name in ("t(4)", "skewed mixture", "Clayton pair")}
    yield from accuracy(long, 50_000, 2)
    yield from accuracy(SERIES, 1000, 500)
    yield from accuracy(BASKETS, 1000, 100)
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
