"""Losses, Diebold-Mariano and the model confidence set against statsmodels and arch."""

import numpy as np
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS

from support import capi
from support.agreement import assert_same_fields

METHODS = ["historical", "ewma", "ewma(tail=historical)", "ewma(decay=0.97)", "ewma(decay=0.9)"]


def fz0(ret, var, es, alpha):
    """Equation 6 of Patton, Ziegel and Chen, whose VaR and ES are negative."""
    v, e = -var, -es
    return -1 / (alpha * e) * (ret <= v) * (v - ret) + v / e + np.log(-e) - 1


@pytest.fixture(scope="module")
def losses(sp500):
    runs = [capi.rolling(sp500[:2500], 500, 0.975, method) for method in METHODS]
    return np.column_stack([fz0(sp500[500:2500], r["var"][:-1], r["es"][:-1], 0.025) for r in runs])


def test_losses_match_their_definitions_in_sql_and_c(sp500, over):
    run = capi.rolling(sp500, 500, 0.975, "ewma")
    ret, var, es = sp500[500:], run["var"][:-1], run["es"][:-1]
    cases = [
        ("quantile_loss", {"ret": ret, "var": var}, (0.025 - (ret < -var)) * (ret + var)),
        ("fz0_loss", {"ret": ret, "var": var, "es": es}, fz0(ret, var, es, 0.025)),
    ]
    for name, columns, expected in cases:
        listed = f"({', '.join(columns)}, 0.975"
        arguments = (*map(capi.array, columns.values()), len(ret), 0.975)
        mean = over(f"{name}{listed} ORDER BY ret)", **columns)
        assert (
            mean == capi.call(f"risk_{name}", *arguments) == pytest.approx(expected.mean(), 1e-12)
        )
        each = np.empty(len(ret))
        capi.check(getattr(capi.lib, f"risk_period_{name}")(*arguments, capi.array(each)))
        assert over(f"list(period_{name}{listed}) ORDER BY day)", **columns) == each.tolist()
        np.testing.assert_allclose(each, expected, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(("options", "lags"), [("", 7), ("lags=0", 0), ("lags=30", 30)])
def test_diebold_mariano_matches_a_hac_regression(losses, over, options, lags):
    a, b = losses[:, 1], losses[:, 0]
    ours = over(f"diebold_mariano(a, b, '{options}' ORDER BY day)", a=a, b=b)
    fit = sm.OLS(a - b, np.ones(len(a))).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    expected = (fit.params[0], fit.bse[0], fit.tvalues[0], fit.pvalues[0], lags)
    assert tuple(ours.values())[1:] == pytest.approx(expected, rel=1e-9)
    in_c = capi.call("risk_diebold_mariano", capi.array(a), capi.array(b), len(a), options.encode())
    assert_same_fields(ours, in_c)


@pytest.mark.parametrize(("statistic", "theirs"), [("range", "r"), ("max", "max")])
def test_the_confidence_set_matches_arch(losses, over, statistic, theirs):
    options = f"statistic={statistic}, block=20, resamples=50000, significance=0.1"
    ours = over(f"model_confidence_set(losses, '{options}' ORDER BY day)", losses=losses.tolist())
    peer = MCS(losses, 0.1, reps=10_000, block_size=20, method=theirs, seed=0)
    peer.compute()
    # Four standard errors of the two bootstraps.
    assert ours["p_value"] == pytest.approx(peer.pvalues.sort_index()["Pvalue"].tolist(), abs=0.022)
    assert ours["mean_loss"] == pytest.approx(losses.mean(axis=0), rel=1e-12)
    assert ours["included"] == [p > 0.1 for p in ours["p_value"]]
    assert not all(ours["included"])
    arguments = (capi.array(losses), *losses.shape, options.encode(), capi.NULL)
    for name, column in capi.table("risk_model_confidence_set", len(METHODS), *arguments).items():
        assert column.tolist() == ours[name]
