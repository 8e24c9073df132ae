"""Small inputs with answers that can be worked out on paper, and that other libraries get wrong."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support import capi

LADDER = -np.arange(1, 101) / 1000
TIES = np.repeat([-0.1, -0.02, 0.01], [2, 8, 90])
FIXED = "mu=0, omega=0.1, alpha1=0.1, beta1=0.8"


@pytest.mark.parametrize(
    ("returns", "level", "method", "var", "es"),
    [
        (LADDER, 0.95, "historical", 0.09505, 0.098),
        (LADDER, 0.95, "historical(quantile=order)", 0.096, 0.098),
        (LADDER, 0.95, "historical(quantile=loss)", 0.095, 0.098),
        (LADDER, 0.9, "historical", 0.0901, 0.0955),
        (LADDER, 0.9, "historical(quantile=order)", 0.091, 0.0955),
        (LADDER, 0.9, "historical(quantile=loss)", 0.09, 0.0955),
        (LADDER, 0.9, "historical(horizon=4)", 0.1802, 0.191),
        (-np.arange(1.0, 251), 0.975, "historical", 243.775, 247.36),
        (TIES, 0.95, "historical", 0.02, 0.052),
        (TIES, 0.95, "historical(es=tail_mean)", 0.02, 0.036),
        (TIES, 0.95, "historical(es=beyond)", 0.02, 0.1),
        (LADDER[:40], 0.99, "historical", 0.03961, 0.04),
        (-LADDER, 0.95, "historical", -0.00595, -0.003),
        (np.tile([0.01, -0.01], 50), 0.95, "normal", 0.01644854, 0.02062713),
    ],
)
def test_var_and_es(over, returns, level, method, var, es):
    assert over(f"value_at_risk(r, {level}, '{method}')", r=returns) == approx(var, abs=5e-9)
    assert over(f"expected_shortfall(r, {level}, '{method}')", r=returns) == approx(es, abs=5e-9)


@pytest.mark.parametrize(
    ("rows", "breaches", "level", "ratio", "p_value"),
    [(5000, 270, 0.95, 1.643291, 0.199875), (250, 0, 0.99, 5.025168, 0.024982)],
)
def test_kupiec(rows, breaches, level, ratio, p_value):
    flags = capi.array(np.arange(rows) < breaches, "uint8_t")
    test = capi.call("risk_kupiec_test", flags, rows, level)
    assert (test.statistic, test.p_value) == approx((ratio, p_value), abs=5e-7)


def test_coverage_without_a_breach_and_with_nothing_else(over):
    assert over("christoffersen_pvalue(b, 0.99)", b=[False] * 250) == approx(0.081059, abs=5e-7)
    assert over("christoffersen_pvalue(b, 0.99)", b=[True] * 50) == approx(1e-100, rel=1e-9, abs=0)
    for flag in (0, 1):
        test = capi.call("risk_independence_test", capi.array([flag] * 250, "uint8_t"), 250)
        assert (test.statistic, test.p_value) == (0, 1)


def test_a_loss_equal_to_the_var_is_no_breach(over):
    assert over("kupiec_pvalue(r, v, 0.99)", r=[-1.0] * 250, v=1.0) == approx(0.024982, abs=5e-7)


def test_garch_from_a_stated_first_variance(over):
    fit = over(f"garch_fit(r, 'garch({FIXED}, variance=1)')", r=[2, -1, 0.5])
    assert fit["loglik"] == approx(-5.480975, abs=5e-7)
    assert fit["volatility"] == approx(1.0568822, abs=5e-8)
    assert (fit["persistence"], fit["long_run_volatility"]) == approx((0.9, 1))
    assert 0.9 ** fit["half_life"] == approx(0.5)


def test_student_t_shocks_have_unit_variance():
    method = "garch(dist=t, nu=4, mu=0, omega=1, alpha1=0, beta1=0)"
    assert capi.forecast(LADDER, 0.99, method).var == approx(2.649492, abs=5e-7)
    assert capi.forecast(LADDER, 0.975, method).es == approx(2.823871, abs=5e-7)


def test_a_garch_horizon_is_not_the_square_root_rule():
    # One return of 2 at variance 4.375 makes the next variance 4.
    method = f"garch({FIXED}, variance=4.375, horizon=10"
    simulated = capi.forecast([2.0], 0.99, method + ", paths=4e6)")
    assert simulated.volatility**2 == approx(29.539647, abs=5e-7)
    assert simulated.var == approx(13.29, abs=0.05)
    assert capi.forecast([2.0], 0.99, method + ", scaling=sqrt)").var == approx(14.71, abs=0.005)


def test_cornish_fisher_outside_its_domain(over):
    returns = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, 0.42)
    assert (stats.skew(returns), stats.kurtosis(returns)) == approx((3, 12), rel=0.1)
    found = over("risk_forecast(r, 0.99, 'cornish_fisher')", r=returns)
    assert found["var"] is None and "outside the domain" in found["status"]
    assert over("value_at_risk(r, 0.99, 'cornish_fisher(check=false)')", r=returns) is not None


def test_cornish_fisher_accepts_real_windows(sp500):
    assert not capi.rolling(sp500, 1000, 0.99, "cornish_fisher")["status"].any()


def test_an_unbounded_pareto_likelihood_gives_no_estimate(over):
    fit = over("gpd_fit(loss, 0)", loss=np.arange(1, 11) / 10)
    assert (fit["xi"], fit["exceedances"]) == (None, 10) and "xi above -1" in fit["status"]


def test_nothing_above_the_threshold(over):
    assert "0 above the threshold 0.2" in over("gpd_fit(loss, 0.2)", loss=-LADDER)["status"]


def test_the_last_forecast_is_for_tomorrow(over, sp500):
    *scored, coming = over("rolling_risk(r, day, 250, 0.99)", r=sp500[:300])
    assert [row["time"] for row in scored] == list(range(250, 300))
    assert (coming["time"], coming["ret"], coming["breach"]) == (None, None, None)
    assert coming["var"] == capi.forecast(sp500[50:300], 0.99).var
