"""Hedges, deposits and halted stocks neither break a portfolio nor dominate it."""

import numpy as np
import pytest
from pytest import approx

import librisk
from support.data import garch_returns

STOCKS = np.c_[garch_returns(0)[0], garch_returns(1)[0]]
DAY = np.arange(1000)
FILTERED = ["fhs", "gjr(dist=t, tail=historical)", "ewma(tail=historical)"]


@pytest.mark.parametrize("method", ["normal", "monte_carlo", "ensemble", "student_t", "historical"])
def test_an_exact_hedge_has_no_risk(method):
    found = librisk.portfolio_risk(np.c_[STOCKS[:, 0], -STOCKS[:, 0]], [1, 1], 0.99, method)
    assert (found.var, found.es) == approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("method", FILTERED)
@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.parametrize(
    "rate",
    [np.clip((DAY - 500) // 20 * 0.0025, 0, 0.0525), np.where(DAY < 950, 0.05, 0.0475)],
    ids=["rises from zero", "one cut"],
)
def test_a_deposit_only_adds_its_accrual(method, weight, rate):
    alone = librisk.portfolio_risk(STOCKS, [0.5, 0.5], 0.99, method)
    found = librisk.portfolio_risk(np.c_[STOCKS, rate / 252], [0.5, 0.5, weight], 0.99, method)
    accrual = weight * rate[-1] / 252
    assert (found.var, found.es) == approx((alone.var - accrual, alone.es - accrual), abs=1e-5)
    assert found.component_es[2] == approx(-accrual, abs=1e-5)


@pytest.mark.parametrize("method", [*FILTERED, "fhs(horizon=5, paths=20000)", "ensemble"])
@pytest.mark.parametrize("halt", [slice(400, 520), slice(850, 1000)])
def test_a_halted_stock_keeps_its_share(method, halt):
    returns = STOCKS.copy()
    returns[halt, 1] = 0
    traded = librisk.portfolio_risk(STOCKS, [0.5, 0.5], 0.99, method)
    found = librisk.portfolio_risk(returns, [0.5, 0.5], 0.99, method)
    assert 0.6 < found.es / traded.es < 1.5 and found.percent_es[1] < 90


def test_a_reason_names_the_asset():
    returns = np.c_[STOCKS, 1e-140 * STOCKS[:, 0]]
    with pytest.raises(librisk.NoEstimateError, match=r"asset 2 \(from 0\)"):
        librisk.portfolio_risk(returns, [1, 1, 1], 0.99, "fhs")


def test_rounding_noise_carries_no_shock():
    cash = 100 * 1.0001 ** np.arange(1001)
    covariance = np.cov(np.c_[STOCKS, cash[1:] / cash[:-1] - 1].T)
    found = librisk.stress_test([-0.2, None, 1e-4], [1, 1, 1], covariance)
    carried = -0.2 * covariance[0, 1] / covariance[0, 0]
    assert found.loss == approx(0.2 - carried - 1e-4)
