"""`realgarch` against rugarch's realGARCH, and against its two equations written out."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, signal, stats

import librisk
from support import data
from support.likelihoods import assert_standard_errors, log_densities, residuals

RETURNS, RANGES = (100 * x[2000:2800] for x in data.index_with_range())
NAMES = {"eta11": "eta1", "eta21": "eta2", "lambda": "sigma_u"}
TRUE = {"omega": 0.06, "alpha1": 0.41, "beta1": 0.55, "xi": -0.18, "delta": 1.04}
TRUE |= {"eta1": -0.07, "eta2": 0.07, "sigma_u": 0.38}


@pytest.fixture
def spy(reference_dir):
    fits = json.loads((reference_dir / "r_fits.json").read_text())
    theirs = fits["models"]["realGARCH"]["results"]["spyreal"]
    theirs["coef"] = {NAMES.get(name, name): value for name, value in theirs["coef"].items()}
    table = 100 * pd.read_csv(reference_dir / "spy_realized.csv", index_col="date")
    return table["SPY_OC"].to_numpy(), table["SPY_RK"].to_numpy(), theirs


def fixed(values, **more):
    options = (f"{key}={value}" for key, value in (values | more).items())
    return f"realgarch(mean=zero, {', '.join(options)})"


def expected_reading(values, level, z):
    leverage = values["eta1"] * z + values["eta2"] * (z**2 - 1)
    return values["xi"] + values["delta"] * level + leverage


def filled(returns, readings):
    """The documented stand-in for each missing reading."""
    known = readings > 0
    sizes = np.abs(returns) * readings[known].sum() / np.abs(returns[known]).sum()
    result = np.where(known, readings, sizes)
    mean = result.mean()
    least = readings[known].min()
    for row in np.flatnonzero(~known):
        result[row] = max((sizes[row] + (result[row - 1] if row else mean)) / 2, least)
    return result


def terms(values, dist="normal", returns=RETURNS, readings=RANGES):
    skip = int("ar1" in values)
    e = residuals(values, returns)
    y = np.log(filled(returns[skip:], readings[skip:]))
    inflow = np.r_[np.log(np.mean(e**2)), values["omega"] + values["alpha1"] * y[:-1]]
    level = signal.lfilter([1], [1, -values["beta1"]], inflow).clip(-30, 30)
    of_returns = log_densities(values, dist, e, np.exp(level))
    centre = expected_reading(values, level, e * np.exp(-level / 2))
    return of_returns + (readings[skip:] > 0) * stats.norm.logpdf(y, centre, values["sigma_u"])


def paths(level, days, count):
    """Returns and readings under TRUE."""
    draw = np.random.default_rng(0)
    for z, u in draw.standard_normal((days, 2, count)):
        y = expected_reading(TRUE, level, z) + TRUE["sigma_u"] * u
        yield np.exp(level / 2) * z, np.exp(y)
        level = TRUE["omega"] + TRUE["alpha1"] * y + TRUE["beta1"] * level


def test_rugarchs_parameters_give_its_likelihood_and_forecast(spy):
    returns, readings, theirs = spy
    found = librisk.garch_fit(returns, fixed(theirs["coef"]), measure=readings)
    assert found.loglik == approx(theirs["loglik"], abs=1e-8)
    # rugarch's own forecast is simulated, and is not the value of its recursion.
    assert found.volatility == approx(theirs["numpy_check"]["forecast_sigma"], rel=1e-12)
    path = librisk.garch_path(returns, 0.99, fixed(theirs["coef"]), measure=readings)
    assert path.volatility[[0, -1]] == approx([theirs["sigma_first"], theirs["sigma_last"]])
    of_returns = stats.norm.logpdf(returns, scale=path.volatility).sum()
    assert of_returns == approx(theirs["partial_loglik"], abs=1e-8)


def test_the_fit_is_no_lower_than_rugarchs(spy):
    returns, readings, theirs = spy
    fit = librisk.garch_fit(returns, "realgarch(mean=zero)", measure=readings)
    assert fit.loglik >= theirs["loglik"] and not fit.at_boundary
    assert fit.params == approx(theirs["coef"], rel=1e-3)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize(
    ("dist", "more"), [("normal", "mean=ar1"), ("t", ""), ("skewt", "mean=zero"), ("ged", "mu=0.1")]
)
def test_the_fit_is_the_maximum_of_the_likelihood(dist, more, missing):
    readings = np.where(np.random.default_rng(2).random(len(RANGES)) < missing, 0, RANGES)
    fit = librisk.garch_fit(RETURNS, f"realgarch(dist={dist}, {more})", measure=readings)
    assert fit.loglik == approx(terms(fit.params, dist, RETURNS, readings).sum(), abs=1e-8)
    free = [name for name in fit.params if f"{name}=" not in more]

    def loss(point):
        values = fit.params | dict(zip(free, point, strict=True))
        return -terms(values, dist, RETURNS, readings).mean()

    start = [0.9 * fit.params[name] for name in free]
    limits = {
        "beta1": (0, 1),
        "sigma_u": (0.01, 9),
        "nu": (0.6, 9) if dist == "ged" else (2.1, 500),
    }
    bounds = [limits.get(name, (-0.99, 0.99)) for name in free]
    found = optimize.minimize(loss, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-12})
    assert -1e-6 < fit.loglik + found.fun * fit.observations < 0.01


def test_simulated_parameters_and_their_errors_are_recovered():
    returns, readings = np.array(list(paths(np.zeros(1), 5000, 1)))[..., 0].T
    fit = librisk.garch_fit(returns, "realgarch(mean=zero)", measure=readings)
    for name, true in TRUE.items():
        assert abs(fit.params[name] - true) < 3.5 * fit.std_errors[name] < 0.15
    assert_standard_errors(fit, lambda values: terms(values, "normal", returns, readings))


def test_a_horizon_follows_both_equations():
    method = fixed(TRUE, horizon=10, paths=400_000)
    fit = librisk.garch_fit(RETURNS, method, measure=RANGES)
    assert fit.persistence == approx(0.55 + 0.41 * 1.04)
    assert 2 * np.log(fit.long_run_volatility) * (1 - fit.persistence) == approx(0.06 - 0.41 * 0.18)
    returns = np.array([x for x, _ in paths(2 * np.log(fit.volatility), 10, 400_000)])
    found = librisk.garch_term_structure(RETURNS, method, measure=RANGES)
    assert found.variance == approx(returns.var(axis=1), rel=0.015)
    var = librisk.value_at_risk(RETURNS, 0.99, method, measure=RANGES)
    assert var == approx(-np.quantile(returns.sum(axis=0), 0.01), rel=0.015)


def test_heavy_tails_do_not_blow_up_a_horizon():
    values = TRUE | {"alpha1": 0.45, "beta1": 0.72, "delta": 0.5, "eta2": 0.2, "dist": "t", "nu": 4}
    found = [
        librisk.forecast(RETURNS, 0.99, fixed(values, horizon=10, seed=seed), measure=RANGES)
        for seed in range(5)
    ]
    for figures in ([x.es for x in found], [x.volatility for x in found]):
        assert max(figures) < 1.1 * min(figures)


def test_a_crash_without_a_reading_still_raises_the_forecast():
    def after(value, reading):
        returns, readings = np.r_[RETURNS, value], np.r_[RANGES, reading]
        return librisk.garch_vol(returns, "realgarch(dist=t)", measure=readings)

    assert 0.75 < after(-12, np.nan) / after(-12, 13) < 1.25
    assert after(-12, np.nan) > 1.3 * after(0.1, np.nan)
    with pytest.raises(librisk.NoEstimateError, match="no variation"):
        librisk.garch_fit(RETURNS, "realgarch", measure=np.ones(len(RETURNS)))
