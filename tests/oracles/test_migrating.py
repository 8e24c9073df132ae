"""What docs/migrating.md says about arch."""

import re

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import EWMAVariance, ZeroMean
from pytest import approx

import librisk
from support import arch_peer, build

PAGE = (build.ROOT / "docs/migrating.md").read_text()
MODEL_TABLE = PAGE.partition("method string |\n|---|---|\n")[2].partition("\n\n")[0]
MODELS = [
    re.fullmatch(r"\| `?(.*?)`? ?\| `(.*)` \|", row).groups() for row in MODEL_TABLE.split("\n")
]


@pytest.fixture(scope="module")
def percent(sp500):
    return pd.Series(100 * sp500, name="y")


def our_names(values):
    return values.rename({"Const": "mu", "y[1]": "ar1", "eta": "nu", "lambda": "skew"}).rename(
        lambda name: re.sub(r"[\[\]]", "", name)
    )


@pytest.mark.parametrize(("keywords", "method"), MODELS)
def test_each_model_is_the_same_model(percent, keywords, method):
    model = arch_model(percent, **eval(f"dict({keywords})"))
    theirs, ours = model.fit(disp="off"), librisk.garch_fit(percent, method)
    assert list(our_names(theirs.params).index) == list(ours.params)
    # The start-ups differ, so the optima do, by a fraction of a standard error.
    apart = (our_names(theirs.params) - pd.Series(ours.params)).abs()
    assert (apart <= 0.5 * our_names(theirs.std_err) + 1e-6).all()
    assert ours.aic + 2 * ours.loglik == approx(theirs.aic + 2 * theirs.loglikelihood)
    assert ours.bic + 2 * ours.loglik == approx(theirs.bic + 2 * theirs.loglikelihood)

    # On the same parameters, the start-up is forgotten by the end.
    fixed = model.fix(list(ours.params.values()))
    ahead = fixed.forecast()
    shape = fixed.params.to_numpy()[len(fixed.params) - model.distribution.num_params :]
    quantile = model.distribution.ppf(0.01, shape)
    var = -(ahead.mean.iloc[-1, 0] + np.sqrt(ahead.variance.iloc[-1, 0]) * quantile)
    assert librisk.value_at_risk(percent, 0.99, method) == approx(var, rel=1e-9)
    path = librisk.garch_path(percent, 0.99, method)
    np.testing.assert_allclose(path.volatility[-100:], fixed.conditional_volatility[-100:], 1e-9)
    np.testing.assert_allclose(path.residual[-100:], fixed.std_resid[-100:], 1e-9)


@pytest.mark.parametrize(
    ("kind", "field"), [("robust", "robust_std_errors"), ("classic", "std_errors")]
)
def test_standard_errors(percent, kind, field):
    theirs = arch_model(percent).fit(disp="off", cov_type=kind).std_err
    ours = getattr(librisk.garch_fit(percent), field)
    assert ours == approx(our_names(theirs).to_dict(), rel=0.02)


def test_fixed_parameters_and_the_term_structure(percent):
    theirs = arch_model(percent).fix([0, 0.02, 0.1, 0.88])
    method = f"garch({arch_peer.fixed(dict(theirs.params))}, horizon=10)"
    expected = theirs.forecast(horizon=10).residual_variance.iloc[-1]
    np.testing.assert_allclose(librisk.garch_term_structure(percent, method).variance, expected)
    assert librisk.garch_vol(percent, method) == approx(expected.sum() ** 0.5)


def test_ewma_and_the_label_of_a_rolling_forecast(percent):
    fitted = ZeroMean(percent, volatility=EWMAVariance()).fit(disp="off")
    by_origin = np.sqrt(fitted.forecast(start=0).variance["h.1"])
    ours = librisk.rolling_risk(percent, 1000, method="ewma").volatility
    np.testing.assert_allclose(ours, by_origin.shift(1)[ours.index], 1e-9)


def test_the_multiplier_of_the_arch_test(percent):
    fitted = arch_model(percent).fix([0, 0.02, 0.1, 0.88])
    theirs = fitted.arch_lm_test(5).stat * (len(percent) - 5) / len(percent)
    assert librisk.arch_lm(fitted.resid, 5).statistic == approx(theirs)
