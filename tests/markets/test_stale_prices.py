"""Halts and thin trading, against the risk of the process that made the returns."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import librisk
from support.data import garch_returns

SEEDS = range(9)
HEAVY = [
    "ensemble",
    "garch(dist=t)",
    "gjr(dist=skewt)",
    "gjr(dist=ged)",
    "egarch(dist=t)",
    "fhs",
    "gjr(dist=t, tail=historical)",
    "gjr(dist=t, tail=evt)",
    "ewma(tail=historical)",
]
# Where volatility does not cluster, EGARCH often has no maximum, with zeros or without.
STEADY = [method for method in HEAVY if not method.startswith("egarch")]
SHOCK = stats.t(6, scale=1 / np.sqrt(1.5))


def tail_mean(law, tail):
    return -law.expect(ub=law.ppf(tail)) / tail


def halted(returns, start, days):
    return np.r_[returns[:start], np.zeros(days), returns[start:]]


def thinned(returns, share, seed):
    """Spreads the returns over more days, of which a share do not trade."""
    trades = np.random.default_rng(seed + 100).random(1000) >= share
    days = np.zeros(1000)
    days[trades] = returns[-trades.sum() :]
    return days


@pytest.mark.parametrize("method", HEAVY)
def test_es_through_a_halt_of_any_length_anywhere(method):
    unit = tail_mean(SHOCK, 0.01)
    for days in (5, 40, 250):
        paths = [garch_returns(seed, 1000 - days) for seed in SEEDS]
        for start in (0, 400, 999 - days, 1000 - days):
            ratios = [
                librisk.expected_shortfall(halted(returns, start, days), 0.99, method)
                / (unit * volatility[-1])
                for returns, volatility in paths
            ]
            assert np.median(ratios) == approx(1, abs=0.25), (days, start)
            assert min(ratios) > 0.5 and max(ratios) < 2, (days, start)


@pytest.mark.parametrize("method", HEAVY)
@pytest.mark.parametrize("share", [0.05, 0.07, 0.1, 0.3, 0.6, 0.8])
def test_es_of_a_thinly_traded_stock(method, share):
    unit, ratios = tail_mean(SHOCK, 0.01 / (1 - share)), []
    for seed in SEEDS:
        returns, volatility = garch_returns(seed)
        es = librisk.expected_shortfall(thinned(returns, share, seed), 0.99, method)
        ratios.append(es / (unit * volatility[-1]))
    assert np.median(ratios) == approx(1, abs=0.25)


@pytest.mark.parametrize("method", [*STEADY, "ewma", "garch", "student_t", "evt", "historical"])
@pytest.mark.parametrize("share", [0.3, 0.4, 0.6, 0.8])
def test_normal_returns_with_zeros_among_them(method, share):
    law, tail = stats.norm(0, 0.02), 0.01 / (1 - share)
    samples = (thinned(law.rvs(1000, random_state=seed), share, seed) for seed in SEEDS)
    found = [librisk.forecast(sample, 0.99, method) for sample in samples]
    assert np.median([x.var for x in found]) == approx(-law.ppf(tail), rel=0.15)
    assert np.median([x.es for x in found]) == approx(tail_mean(law, tail), rel=0.15)


def test_a_thin_stock_is_breached_as_often_as_promised():
    draw = np.random.default_rng(0)
    returns = draw.normal(0, 0.02, 3000) * (draw.random(3000) >= 0.6)
    rolled = librisk.rolling_risk(returns, 1000, 0.99, "ensemble(refit_every=20)")
    assert stats.binomtest(int(np.sum(returns[1000:] < -rolled.var)), 2000, 0.01).pvalue > 0.05


@pytest.mark.parametrize("method", [*HEAVY, "ewma(tail=historical, horizon=10)", "ewma", "cgarch"])
@pytest.mark.parametrize(("start", "days"), [(400, 40), (400, 120), (850, 150)])
def test_a_halt_is_as_if_its_rows_were_not_there(method, start, days):
    returns = garch_returns(1, 1000 - days)[0]
    returns[start : start + 1] = -0.02
    without = librisk.forecast(returns, 0.99, method)
    found = librisk.forecast(halted(returns, start, days), 0.99, method)
    assert (found.var, found.es) == approx((without.var, without.es), rel=0.03)


def test_the_odd_zero_is_a_return_like_any_other(banks):
    for symbol in banks:
        returns = banks[symbol].to_numpy()[-2500:]
        assert (returns == 0).any()
        for method in ("garch(dist=t", "ewma(tail=historical", "student_t(ddof=0"):
            kept = librisk.forecast(returns, 0.99, method + ", stale=keep)")
            assert librisk.forecast(returns, 0.99, method + ")").es == kept.es


def test_min_obs_counts_the_rows_of_a_halt():
    returns = halted(garch_returns(0, 240)[0], 100, 10)
    for method in ("garch", "ensemble", "ewma"):
        full = librisk.value_at_risk(returns, 0.99, f"{method}(min_obs=250)")
        assert full == librisk.value_at_risk(returns, 0.99, method)


def test_too_few_trades_are_named():
    returns = np.r_[garch_returns(0, 30)[0], np.zeros(970)]
    with pytest.raises(librisk.NoEstimateError, match="all but 30 of 1000 returns are zero"):
        librisk.value_at_risk(returns, 0.99, "garch")
    assert librisk.value_at_risk(returns, 0.99, "ensemble") > 0.01


@pytest.mark.parametrize("method", ["ewma", "ewma(tail=historical)", "gjr(dist=t)", "fhs"])
def test_a_stream_goes_through_a_halt_as_the_batch_does(method):
    returns = halted(garch_returns(2, 900)[0], 520, 60)
    stream = librisk.Stream(300, 0.99, method)
    stream.push_many(returns[:500])
    stream.refit()
    fixed = librisk.garch_fit(returns[200:500], method).method
    for day in range(500, len(returns)):
        stream.push(returns[day])
        if 524 <= day < 870:
            batch = librisk.forecast(returns[day - 299 : day + 1], 0.99, fixed)
            assert stream.forecast().es == approx(batch.es, rel=1e-12), day
    assert librisk.Stream.from_bytes(stream.to_bytes()).forecast().es == stream.forecast().es


@pytest.mark.parametrize("filter", ["ewma", "gjr"])
def test_a_flows_filter_stands_still(filter):
    returns = garch_returns(3)[0]
    flow = librisk.flow_fit(returns, filter=filter, epochs=2)
    assert flow.advance(np.zeros(150)).risk(confidence=0.99).var == approx(
        flow.risk(confidence=0.99).var, rel=0.25
    )
    pair = np.c_[garch_returns(4)[0], returns]
    method = f"flow(filter={filter}, epochs=2, paths=20000)"
    traded = librisk.portfolio_risk(pair, [0, 1], 0.99, method, incremental=False)
    pair[:, 1] = halted(returns, 500, 120)[120:]
    found = librisk.portfolio_risk(pair, [0, 1], 0.99, method, incremental=False)
    assert found.es == approx(traded.es, rel=0.25)
