"""`cgarch` against rugarch's csGARCH, and against its two recursions written out."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import librisk

NAMES = {"eta11": "rho", "eta21": "phi"}


@pytest.fixture(params=["dem_gbp", "JPM", "GS", "MS", "C", "BAC"])
def case(request, reference_dir, banks):
    fits = json.loads((reference_dir / "r_fits.json").read_text())
    theirs = fits["models"]["csGARCH"]["results"][request.param]
    theirs["coef"] = {NAMES.get(name, name): value for name, value in theirs["coef"].items()}
    if request.param == "dem_gbp":
        return pd.read_csv(reference_dir / "dem_gbp.csv")["return_pct"].to_numpy(), theirs
    return 100 * np.log1p(banks[request.param].to_numpy()[-2500:]), theirs


def fixed(parameters, **more):
    return f"cgarch({', '.join(f'{key}={value}' for key, value in (parameters | more).items())})"


def test_rugarchs_parameters_give_its_likelihood_and_forecast(case):
    returns, theirs = case
    found = librisk.garch_fit(returns, fixed(theirs["coef"]))
    assert found.loglik == approx(theirs["loglik"], abs=1e-8)
    assert found.volatility == approx(theirs["forecast_sigma"], rel=1e-10)


def test_the_fit_is_no_lower_than_rugarchs(case):
    returns, theirs = case
    fit = librisk.garch_fit(returns, "cgarch")
    assert fit.loglik > theirs["loglik"] - 1e-6
    if fit.loglik < theirs["loglik"] + 0.01:
        assert fit.params == approx(theirs["coef"], rel=0.02)
    assert librisk.garch_fit(returns, fit.method).loglik == approx(fit.loglik, abs=1e-8)


@pytest.mark.parametrize("first", [None, 0.3])
def test_each_component_reverts_at_its_own_rate(sp500, first):
    omega, alpha, beta, rho, phi = 0.02, 0.1, 0.6, 0.98, 0.04
    given = {"mean": "zero", "omega": omega, "alpha1": alpha, "beta1": beta, "rho": rho, "phi": phi}
    returns = 100 * sp500[:30]
    slow = omega / (1 - rho)
    variance = first or slow + np.mean(returns**2)
    for square in returns**2:
        swing = alpha * (square - slow) + beta * (variance - slow)
        slow = omega + rho * slow + phi * (square - variance)
        variance = slow + swing
    ahead = np.arange(50)
    expected = 1 + rho**ahead * (slow - 1) + (alpha + beta) ** ahead * swing
    method = fixed(given, horizon=50, **({"variance": first} if first else {}))
    assert librisk.garch_term_structure(returns, method).variance == approx(expected, rel=1e-11)
    fit = librisk.garch_fit(returns, method)
    assert (fit.persistence, fit.long_run_volatility) == approx((rho, 1))


@pytest.mark.parametrize("wrong", [{"rho": 1}, {"rho": 0.6}, {"phi": 0.7}, {"p": 2}])
def test_parameters_that_could_make_the_variance_negative_are_refused(wrong):
    given = {"mu": 0, "omega": 0.02, "alpha1": 0.1, "beta1": 0.6, "rho": 0.98, "phi": 0.04}
    with pytest.raises(ValueError, match=next(iter(wrong))):
        librisk.Method(fixed(given, **wrong))
