"""The VaR, ES and PIT backtests against vartests, SciPy and statsmodels, from SQL and C."""

import duckdb
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import vartests
from scipy import stats

from support import capi
from support.agreement import assert_same_fields


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def scored(returns, confidence, method):
    forecasts = pd.DataFrame(capi.rolling(returns, 500, confidence, method))[:-1]
    return {"ret": returns[500:], **{c: forecasts[c].to_numpy() for c in ("var", "es", "pit")}}


@pytest.fixture(params=[(0.99, "historical"), (0.975, "fhs(refit_every=500)"), (0.95, "ewma")])
def case(request, sp500):
    return request.param[0], scored(sp500, *request.param)


def test_count_and_duration_tests_match_vartests(case, over):
    confidence, columns = case
    ours = over(f"var_backtest(ret, var, {confidence} ORDER BY day)", **columns)
    hits = columns["ret"] < -columns["var"]
    kupiec, duration = vartests.kupiec_test(hits, confidence), vartests.duration_test(hits)
    assert (ours["observations"], ours["breaches"]) == (len(hits), hits.sum())
    assert ours["violation_ratio"] == close(hits.mean() / (1 - confidence))
    assert (ours["kupiec_lr"], ours["kupiec_p"]) == close((kupiec["statistic"], kupiec["p-value"]))
    for field, alternative in [("binomial_exact_p", "two-sided"), ("excess_p", "greater")]:
        theirs = vartests.binomial_test(hits, confidence, alternative=alternative)
        assert ours[field] == close(theirs["p-value"])
    assert ours["duration_shape"] == close(duration["weibull shape (b)"], 1e-4)
    assert ours["duration_lr"] == pytest.approx(duration["statistic"], abs=1e-6)
    assert ours["duration_p"] == close(duration["p-value"], 1e-5)


def test_time_between_failures_matches_geometric_likelihoods(case, over):
    confidence, columns = case
    ours = over(f"var_backtest(ret, var, {confidence} ORDER BY day)", **columns)
    waits = np.diff(np.flatnonzero(columns["ret"] < -columns["var"]), prepend=-1)
    ratios = 2 * (stats.geom.logpmf(waits, 1 / waits) - stats.geom.logpmf(waits, 1 - confidence))
    assert (ours["first_breach"], ours["tuff_lr"]) == close((waits[0], ratios[0]))
    assert ours["tbf_independence_p"] == close(stats.chi2.sf(ratios.sum(), len(waits)))
    assert ours["tbf_p"] == close(stats.chi2.sf(ratios.sum() + ours["kupiec_lr"], len(waits) + 1))


@pytest.mark.parametrize("lags", [1, 4, 20])
@pytest.mark.parametrize("constant", [False, True])
def test_dynamic_quantile_matches_a_regression(sp500, over, lags, constant):
    ret, var = sp500[500:].copy(), scored(sp500, 0.95, "ewma")["var"]
    ret[[0, 2, -3, -1]] = -0.5
    var = np.full_like(var, 0.02) if constant else var
    ours = over(f"var_backtest(ret, var, 0.95, 'lags={lags}' ORDER BY day)", ret=ret, var=var)
    hit = (ret < -var) - 0.05
    regressors = [hit[lags - lag : -lag] for lag in range(1, lags + 1)] + [var[lags:]]
    design = sm.add_constant(np.column_stack(regressors))
    statistic = (sm.OLS(hit[lags:], design).fit().fittedvalues ** 2).sum() / (0.05 * 0.95)
    assert ours["dq_statistic"] == close(statistic)
    assert ours["dq_p"] == close(stats.chi2.sf(statistic, design.shape[1]))


def test_tiny_p_values_keep_their_digits(over):
    ret = np.where(np.arange(5000) % 12 == 0, -2.0, 0.0)
    ours = over("var_backtest(ret, 1, 0.99 ORDER BY day)", ret=ret)
    assert ours["excess_p"] == close(stats.binom.sf(416, 5000, 0.01))
    assert ours["kupiec_p"] == close(stats.chi2.sf(ours["kupiec_lr"], 1))
    assert 0 < ours["kupiec_exact_p"] < 1e-200


def test_a_rolling_traffic_light_equals_each_window_alone(db):
    rows = db.sql(
        """SELECT day, var_backtest(ret, 0.025, 0.99) OVER (ORDER BY day ROWS 249 PRECEDING)
           FROM returns ORDER BY day"""
    ).fetchall()
    assert {result["zone"] for _, result in rows[249:]} == {"green", "yellow", "red"}
    alone = (
        "SELECT var_backtest(ret, 0.025, 0.99 ORDER BY day) FROM returns WHERE day BETWEEN ? AND ?"
    )
    for day, result in rows[::251]:
        assert db.execute(alone, [day - 249, day]).fetchall()[0][0] == result


def test_an_undefined_test_is_null_and_null_rows_are_skipped(db):
    ours = db.sql(
        """SELECT var_backtest(if(day < 250, 0, NULL), 1, 0.99 ORDER BY day) FROM returns"""
    ).fetchall()[0][0]
    assert (ours["observations"], ours["zone"]) == (250, "green")
    assert ours["kupiec_p"] == pytest.approx(0.024982, abs=5e-7)
    assert [ours[name] for name in ("first_breach", "tuff_p", "duration_p", "dq_p")] == [None] * 4


def test_es_statistics_match_their_definitions(case, over):
    confidence, columns = case
    ours = over(f"es_backtest(ret, var, es, {confidence})", **columns)
    ret, var, es, alpha = columns["ret"], columns["var"], columns["es"], 1 - confidence
    hit = ret < -var
    margin = es - var + (ret + var) * hit / alpha
    assert ours["z1"] == close(1 + (ret / es)[hit].mean())
    assert ours["z2"] == close(1 + (ret * hit / es).mean() / alpha)
    assert (ours["min_bias"], ours["min_bias_relative"]) == close(
        (margin.mean(), (margin / es).mean())
    )
    assert (ours["null_distribution"], ours["paths"]) == ("t(nu=5)", 10_000)

    residuals = (-ret / es - 1)[hit]
    statistic = stats.ttest_1samp(residuals, 0).statistic
    resamples = np.random.default_rng(0).choice(residuals - residuals.mean(), (20_000, hit.sum()))
    p_value = (stats.ttest_1samp(resamples, 0, axis=1).statistic >= statistic).mean()
    assert ours["mcneil_frey_t"] == close(statistic)
    assert ours["mcneil_frey_p"] == pytest.approx(p_value, abs=0.02)


def test_berkowitz_tail_matches_vartests(sp500, over):
    var = scored(sp500, 0.99, "ewma")["var"]
    ret = np.maximum(sp500[500:], -3 * var)
    pit = stats.norm.cdf(ret / var * stats.norm.ppf(0.99))
    for days in (150, 600, len(pit)):
        ours = over("pit_backtest(pit, 0.99 ORDER BY day)", pit=pit[:days])
        theirs = vartests.berkowitz_tail_test(ret[:days], var[:days], 0.99)
        assert ours["berkowitz_tail_lr"] == pytest.approx(theirs["statistic"], abs=1e-6)
        assert ours["berkowitz_tail_p"] == close(theirs["p-value"], 1e-6)


def test_the_other_pit_tests_match_their_definitions(case, over):
    confidence, columns = case
    pit, alpha = columns["pit"].copy(), 1 - confidence
    pit[[1, -2]] = 0.001
    ours = over(f"pit_backtest(pit, {confidence}, 'lags=5' ORDER BY day)", pit=pit)
    centred = np.maximum(alpha - pit, 0) / alpha - alpha / 2
    z = centred.mean() * np.sqrt(len(pit) / (alpha * (1 / 3 - alpha / 4)))
    assert (ours["unconditional_z"], ours["unconditional_p"]) == close(
        (z, 2 * stats.norm.sf(abs(z)))
    )
    covariances = sm.tsa.acovf(centred, adjusted=True, demean=False, nlag=5)
    statistic = len(pit) * ((covariances[1:] / covariances[0]) ** 2).sum()
    assert ours["conditional_p"] == close(stats.chi2.sf(statistic, 5))
    scores = stats.norm.ppf(pit)
    ratio = 2 * (sm.tsa.AutoReg(scores, 1).fit().llf - stats.norm.logpdf(scores[1:]).sum())
    assert (ours["berkowitz_lr"], ours["berkowitz_p"]) == close((ratio, stats.chi2.sf(ratio, 3)))


@pytest.mark.parametrize(
    ("function", "names"),
    [
        ("var_backtest", ["ret", "var"]),
        ("es_backtest", ["ret", "var", "es"]),
        ("pit_backtest", ["pit"]),
    ],
)
@pytest.mark.parametrize("days", [20, 1500])
def test_c_gives_the_bits_of_sql(sp500, over, function, names, days):
    columns = {name: scored(sp500, 0.99, "ewma")[name][:days] for name in names}
    options = "paths=2500, seed=7"
    in_sql = over(f"{function}({', '.join(names)}, 0.99, '{options}' ORDER BY day)", **columns)
    pool = capi.handle("risk_pool_new", 3)
    arguments = (days, 0.99, options.encode(), capi.sized("risk_run", pool=pool))
    in_c = capi.call(f"risk_{function}", *map(capi.array, columns.values()), *arguments)
    if function == "es_backtest":
        assert in_sql.pop("null_distribution") == f"t(nu={in_c.null_nu:g})"
    assert_same_fields(in_sql, in_c)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("es_backtest(ret, 0.02, 0.01, 0.975)", "es is 0.01 .* at least its VaR, 0.02"),
        ("fz0_loss(ret, 0.02, 0.01, 0.975)", "es is 0.01 .* at least its VaR, 0.02"),
        ("es_backtest(ret, 0.02, 0.03, 0.975, 'dist=cauchy')", "one of normal, t"),
        ("es_backtest(ret, 0.02, 0.03, 0.975, 'dist=normal, nu=3')", "unknown option 'nu'"),
        ("var_backtest(ret, 0.02, 0.01 ORDER BY day)", "did you mean 0.99"),
        ("var_backtest(ret, 'nan'::DOUBLE, 0.99 ORDER BY day)", "var is NaN"),
        ("var_backtest(ret, 0.02, 0.99, 'paths=1e8' ORDER BY day)", "paths is '1e8'"),
        ("pit_backtest(ret, 0.99 ORDER BY day)", "a probability, from 0 to 1"),
    ],
)
def test_wrong_calls_are_explained(db, call, message):
    with pytest.raises(duckdb.Error, match=message):
        db.sql(f"SELECT {call} FROM returns").fetchall()
