"""`figarch` and `msgarch` on crashes, pegs, halts and prices that move in ticks."""

import numpy as np
import pytest
from pytest import approx

import librisk
from support import capi
from support.data import garch_returns

METHODS = ["figarch(dist=normal)", "figarch(dist=skewt)", "msgarch(dist=normal)", "msgarch(dist=t)"]


@pytest.mark.parametrize("method", METHODS)
def test_nearly_every_day_has_an_es_of_the_order_of_the_data(markets, method):
    sparse = method.replace(")", ", refit_every=100)")
    for symbol in ("AIG", "CNYUSD", "EURCHF", "HENRYHUB", "JGB2Y", "PPC", "USO"):
        returns = markets[symbol].to_numpy()
        es = capi.rolling(returns, 1000, 0.975, sparse)["es"][-(len(returns) - 1000) :]
        assert np.isfinite(es).mean() > 0.99, symbol
        assert 0 < np.nanmin(es) < np.nanmax(es) < 3 * np.abs(returns).max(), symbol


@pytest.mark.parametrize("method", METHODS)
def test_a_forecast_follows_a_crash_and_a_peg(markets, method):
    crashed = markets["AIG"][:"2008-09-17"].to_numpy()[-1000:]
    assert 0.1 < librisk.value_at_risk(crashed, 0.975, method) < 2
    pegged = markets["EURCHF"][:"2015-01-14"].to_numpy()[-1600:]
    var = capi.rolling(pegged, 1000, 0.975, method.replace(")", ", refit_every=20)"))["var"][:-1]
    # Three standard deviations about the 15 breaches that are expected.
    assert 4 <= (pegged[1000:] < -var).sum() <= 26


@pytest.mark.parametrize("method", ["figarch", "msgarch"])
def test_every_fit_is_accepted_as_fixed_parameters(markets, method):
    for series in markets.values():
        for window in np.array_split(series[series != 0].to_numpy(), 8):
            fit = librisk.garch_fit(window, method)
            assert librisk.garch_fit(window, fit.method).loglik == fit.loglik


@pytest.mark.parametrize("method", METHODS)
def test_a_halt_leaves_the_fit_as_it_is(method):
    returns, _ = garch_returns(1)
    halted = np.r_[returns[:900], np.zeros(100), returns[900:]]
    assert librisk.garch_fit(halted, method).params == librisk.garch_fit(returns, method).params


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_no_regime_collapses_on_zeros(share):
    returns, volatilities = garch_returns(2)
    returns[np.random.default_rng(0).random(1000) < share] = 0
    method = "msgarch(mean=zero, stale=keep)"
    found = librisk.garch_fit(returns, method).params
    floors = [found[f"omega_{regime}"] / (1 - found[f"beta_{regime}"]) for regime in (1, 2)]
    assert min(floors) > 0.0099 * np.median(returns[returns != 0] ** 2)
    assert 1.5 < librisk.value_at_risk(returns, 0.99, method) / volatilities[-1] < 4


def test_the_second_regime_has_the_higher_variance_on_most_days(markets):
    for series in markets.values():
        returns = series[series != 0].to_numpy()[-500:]
        found, paths = librisk.garch_fit(returns, "msgarch(mean=zero)").params, []
        for regime in (1, 2):
            omega, alpha, beta = (found[f"{x}_{regime}"] for x in ("omega", "alpha", "beta"))
            variance = omega / (1 - alpha - beta)
            paths.append([variance := omega + alpha * x**2 + beta * variance for x in returns])
        assert np.less(*paths).mean() >= 0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_does_not_depend_on_the_unit(sp500, method):
    var = librisk.value_at_risk(sp500[:1000], 0.99, method)
    for unit in (1e-30, 100, 7e20):
        assert librisk.value_at_risk(unit * sp500[:1000], 0.99, method) / unit == approx(var)
