"""After a crash or in a calm spell there is a forecast, and it is of the order of the data."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import librisk
from support import capi
from support.data import garch_returns

NORMAL = np.random.default_rng(0).normal(size=1000)


def up_to(markets, symbol, day):
    return markets[symbol][:day].to_numpy()[-1000:]


@pytest.mark.parametrize("method", ["ensemble", "garch", "gjr(dist=t)"])
def test_there_is_a_forecast_after_a_crash(markets, method):
    for day in ("2008-09-15", "2008-09-16", "2008-09-17", "2008-09-18"):
        assert 0.1 < librisk.value_at_risk(up_to(markets, "AIG", day), 0.975, method) < 2
    assert 0.004 < librisk.value_at_risk(np.r_[0.002 * NORMAL[1:], -0.155], 0.99, method) < 0.4


@pytest.mark.parametrize("method", ["ensemble", "garch", "gjr(dist=t)"])
def test_there_is_a_forecast_in_a_calm_spell(markets, method):
    pegged = up_to(markets, "EURCHF", "2015-01-14")
    assert 0.5 < librisk.value_at_risk(pegged, 0.975, method) / pegged[-20:].std() < 10
    calm = np.r_[NORMAL[:900], 0.05 * NORMAL[900:]]
    assert 0.5 < librisk.value_at_risk(calm, 0.99, method) / (0.05 * stats.norm.ppf(0.99)) < 3


@pytest.mark.parametrize(
    ("symbol", "day", "method"),
    [
        ("CNYUSD", "2007-12-27", "gjr(dist=t, tail=evt)"),
        ("EURCHF", "2015-01-15", "ewma(tail=historical)"),
        *(("EURCHF", "2015-01-19", f"fhs(refit_every={every})") for every in (1, 20)),
    ],
)
def test_an_es_is_of_the_order_of_the_data_or_refused(markets, symbol, day, method):
    returns = markets[symbol][:day].to_numpy()[-1019:]
    largest = np.abs(returns[-1000:]).max()
    assert not capi.rolling(returns, 1000, 0.975, method)["es"][-1] > 3 * largest
    assert 0 < librisk.expected_shortfall(returns[-1000:], 0.975, "ensemble") < 3 * largest


def test_the_check_says_how_far_out_and_can_be_turned_off(markets):
    returns = up_to(markets, "EURCHF", "2015-01-15")
    with pytest.raises(librisk.NoEstimateError, match="times the window's largest move"):
        librisk.expected_shortfall(returns, 0.975, "ewma(tail=historical)")
    assert librisk.expected_shortfall(returns, 0.975, "ewma(tail=historical, check=false)") > 0.7


@pytest.mark.parametrize("window", [250, 1000])
def test_the_ensemble_has_a_sound_forecast_on_every_day_of_every_market(markets, window):
    for symbol, series in markets.items():
        returns = series.to_numpy()
        es = capi.rolling(returns, window, 0.975, "ensemble(refit_every=100)")["es"]
        largest = series.abs().rolling(window).max().to_numpy()[window - 1 :]
        varies = series.rolling(window).std().to_numpy()[window - 1 :] > 1e-12
        assert (np.abs(es) <= 3 * largest)[varies].all(), symbol


def test_one_outlier_is_not_passed_in_silence_by_cornish_fisher():
    returns = garch_returns(0)[0]
    returns[500] = -0.5
    with pytest.warns(librisk.CautionWarning):
        librisk.value_at_risk(returns, 0.99, "cornish_fisher")


def test_drift_over_a_horizon():
    returns = 0.007 + 0.02 * (NORMAL - NORMAL.mean()) / NORMAL.std()
    exact = stats.norm(12 * 0.007, 0.02 * np.sqrt(12))
    found = librisk.value_at_risk(returns, 0.99, "normal(horizon=12, scaling=exact)")
    assert found == approx(-exact.ppf(0.01), rel=1e-12)
    by_root = -np.sqrt(12) * stats.norm(0.007, 0.02).ppf(0.01)
    assert librisk.value_at_risk(returns, 0.99, "normal(horizon=12)") == approx(by_root, rel=1e-12)
