"""Variance reduction, standard errors and the coverage of intervals, measured by repetition.

Usage: PYTHONPATH=tools python -m benchmarks.simulation_study [variance | coverage]
"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy import stats

SEEDS, TRIALS, ROWS = 400, 400, 1000


def variance_ratios() -> None:
    import librisk

    print("dist confidence sampling: variance ratio (VaR, ES), reported / actual error (VaR, ES)")
    for dist, confidence in (("normal", 0.99), ("normal", 0.999), ("t", 0.999)):
        plain = np.ones(2)
        for sampling in ("plain", "antithetic", "stratified", "importance"):
            options = f"dist={dist}, sampling={sampling}"
            methods = [f"monte_carlo({options}, seed={seed})" for seed in range(SEEDS)]
            runs = [librisk.simulated_risk([-1, 1], confidence, method) for method in methods]
            variances = np.var([(run.var, run.es) for run in runs], axis=0, ddof=1)
            reported = np.mean([(run.var_std_error, run.es_std_error) for run in runs], axis=0)
            plain = variances if sampling == "plain" else plain
            ratios, honesty = (plain / variances).round(2), (reported / variances**0.5).round(2)
            print(f"{dist} {confidence} {sampling}: {ratios} {honesty}", flush=True)


def sample(process: str, seed: int) -> tuple[NDArray[np.float64], float]:
    """Returns with normal shocks, and the deviation that the method aims at."""
    returns, variance = np.random.default_rng(seed).standard_normal(ROWS), 1.0
    for day in range(1, ROWS):
        if process == "AR(1)":
            returns[day] = 0.6 * returns[day - 1] + 0.8 * returns[day]
        elif process == "GARCH":
            returns[day] *= variance**0.5
            variance = 0.05 + 0.1 * returns[day] ** 2 + 0.85 * variance
    return returns, variance**0.5


def coverage() -> None:
    import librisk

    z = stats.norm.ppf(0.975)
    print("returns method scheme: share of 95% intervals that hold the 97.5% VaR and ES")
    for process, method, scheme in (
        ("independent", "historical", "iid"),
        ("independent", "normal", "iid"),
        ("independent", "evt", "iid"),
        ("AR(1)", "historical", "iid"),
        ("AR(1)", "historical", "moving_block"),
        ("AR(1)", "historical", "stationary"),
        ("GARCH", "garch", "iid"),
        ("GARCH", "fhs", "iid"),
        ("GARCH", "ensemble", "iid"),
    ):
        held = []
        for seed in range(TRIALS):
            returns, deviation = sample(process, seed)
            found = librisk.bootstrap_risk(
                returns, 0.975, method, scheme=scheme, resamples=400, seed=seed
            )
            var, es = deviation * z, deviation * stats.norm.pdf(z) / 0.025
            held.append(
                (found.var_lower <= var <= found.var_upper, found.es_lower <= es <= found.es_upper)
            )
        print(f"{process} {method} {scheme}: {np.mean(held, axis=0).round(2)}", flush=True)


if __name__ == "__main__":
    for name, study in (("variance", variance_ratios), ("coverage", coverage)):
        if sys.argv[1:] in ([], [name]):
            study()
