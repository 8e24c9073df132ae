"""Methods without a volatility filter, extreme values and diagnostics, against NumPy and SciPy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx
from scipy import integrate, stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from support import capi, data


@pytest.mark.parametrize("window", [7, 250, 1000])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
@pytest.mark.parametrize("digits", [3, 17])
def test_rolling_historical(sp500, window, level, digits):
    returns = sp500[:2500].round(digits)
    frames = np.sort(sliding_window_view(returns, window))
    tail = round(window * (1 - level), 9)
    weights = np.clip(tail - np.arange(window), 0, 1) / tail
    found = capi.rolling(returns, window, level, only=("var", "es"))
    np.testing.assert_allclose(found["var"], -np.quantile(frames, 1 - level, axis=1), atol=1e-15)
    np.testing.assert_allclose(found["es"], -frames @ weights, atol=1e-15)
    by_loss = capi.rolling(returns, window, level, "historical(quantile=loss)", only=("var",))
    assert (by_loss["var"] == np.quantile(-frames, level, axis=1, method="inverted_cdf")).all()


def test_age_weights(sp500):
    returns = sp500[-500:]
    weights = 0.98 ** np.arange(500)[::-1]
    found = capi.forecast(returns, 0.95, "historical(decay=0.98, quantile=loss)")
    var = np.quantile(-returns, 0.95, weights=weights, method="inverted_cdf")
    assert found.var == var
    assert found.es == approx(var + np.average((-returns - var).clip(0), weights=weights) / 0.05)


@pytest.mark.parametrize("ddof", [0, 1])
def test_normal(sp500, ddof):
    law = stats.norm(sp500.mean(), sp500.std(ddof=ddof))
    found = capi.forecast(sp500, 0.99, f"normal(ddof={ddof})")
    assert found.var == approx(-law.ppf(0.01), rel=1e-13)
    assert found.es == approx(-integrate.quad(law.ppf, 0, 0.01, epsabs=0)[0] / 0.01, rel=1e-7)


@pytest.mark.parametrize("start", [0, 1900, 4000])
def test_student_t(sp500, start):
    returns = 100 * sp500[start : start + 1000]
    law = stats.t(*stats.t.fit(returns))
    found = capi.forecast(returns, 0.99, "student_t")
    assert found.var == approx(-law.ppf(0.01), rel=1e-4)
    assert found.es == approx(-integrate.quad(law.ppf, 0, 0.01)[0] / 0.01, rel=1e-4)


def test_cornish_fisher(sp500):
    s, k = stats.skew(sp500), stats.kurtosis(sp500)

    def quantile(p):
        z = stats.norm.ppf(p)
        z += (z**2 - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s**2 / 36
        return sp500.mean() + sp500.std() * z

    found = capi.forecast(sp500, 0.99, "cornish_fisher")
    assert found.var == approx(-quantile(0.01), rel=1e-12)
    assert found.es == approx(-integrate.quad(quantile, 0, 0.01, epsabs=0)[0] / 0.01, rel=1e-7)


@pytest.mark.parametrize("xi", [-0.3, 0, 1e-9, 0.25, 1.3])
def test_pareto_fit(over, xi):
    excesses = stats.genpareto.ppf((np.arange(400) + 0.5) / 400, xi, scale=2)
    shape, _, scale = stats.genpareto.fit(excesses, floc=0)
    fit = over("gpd_fit(loss, 0)", loss=excesses)
    assert (fit["xi"], fit["beta"]) == approx((shape, scale), abs=2e-4)
    assert fit["loglik"] == approx(
        stats.genpareto.logpdf(excesses, fit["xi"], 0, fit["beta"]).sum()
    )
    assert fit["loglik"] >= stats.genpareto.logpdf(excesses, shape, 0, scale).sum()
    # The expected information gives these; ours come from the observed one.
    assert fit["xi_std_error"] == approx((1 + xi) / 20, rel=0.15)
    assert fit["beta_std_error"] == approx(2 * np.sqrt(2 * (1 + xi)) / 20, rel=0.1)
    found = over("risk_forecast(-loss, 0.99, 'evt(threshold_loss=0)')", loss=excesses)
    assert found["var"] == approx(stats.genpareto.ppf(0.99, fit["xi"], 0, fit["beta"]))
    assert (found["es"] is None) == (xi > 1) == ("too heavy" in found["status"])


@pytest.mark.parametrize("xi", [-0.3, 0, 0.25])
def test_weighted_moments_recover_the_parameters(over, xi):
    excesses = stats.genpareto.ppf((np.arange(20000) + 0.5) / 20000, xi, scale=2)
    fit = over("gpd_fit(loss, 0, 'estimator=pwm')", loss=excesses)
    assert (fit["xi"], fit["beta"]) == approx((xi, 2), abs=1e-3)


def test_evt_has_no_estimate_below_its_threshold(over, sp500):
    found = over("risk_forecast(r, 0.85, 'evt')", r=sp500)
    assert found["var"] is None and "threshold" in found["status"]


def test_threshold_tables(over, sp500):
    losses, levels = -sp500, [0.85, 0.9, 0.95]
    excess = over(f"mean_excess(loss, {levels})", loss=losses)
    sensitivity = over(f"threshold_sensitivity(loss, 0.99, {levels})", loss=losses)
    for level, row, fit in zip(levels, excess, sensitivity, strict=True):
        above = (losses - np.quantile(losses, level))[losses > np.quantile(losses, level)]
        assert row["exceedances"] == fit["exceedances"] == len(above)
        assert (row["mean_excess"], row["std_error"]) == approx((above.mean(), stats.sem(above)))
        assert fit["es"] == capi.forecast(sp500, 0.99, f"evt(threshold_quantile={level})").es
    sample, quantiles = (capi.array(losses), len(losses)), (capi.array(levels), 3)
    for rows, columns in [
        (excess, capi.table("risk_mean_excess", 3, *sample, *quantiles)),
        (sensitivity, capi.table("risk_threshold_sensitivity", 3, *sample, 0.99, *quantiles, b"")),
    ]:
        for name in columns.keys() - {"status"}:
            assert list(columns[name]) == [row[name] for row in rows], name


def test_hill(over, sp500):
    largest = np.sort(-sp500)[-101:]
    found = over("hill_estimator(-r, 100)", r=sp500)
    assert found["tail_index"] == approx(
        stats.pareto.fit(largest[1:], floc=0, fscale=largest[0])[0]
    )
    assert found["threshold"] == largest[0]


def test_summary(over, sp500):
    wealth, total = np.cumprod(np.r_[1, 1 + sp500]), np.cumsum(np.r_[0, sp500])
    assert over("return_summary(r ORDER BY day)", r=sp500) == approx(
        {
            "observations": len(sp500),
            "mean": sp500.mean(),
            "volatility": sp500.std(),
            "annualized_mean": 252 * sp500.mean(),
            "annualized_volatility": np.sqrt(252) * sp500.std(),
            "skewness": stats.skew(sp500),
            "excess_kurtosis": stats.kurtosis(sp500),
            "jarque_bera": stats.jarque_bera(sp500).statistic,
            "jarque_bera_p": stats.jarque_bera(sp500).pvalue,
            "max_drawdown": (1 - wealth / np.maximum.accumulate(wealth)).max(),
            "max_drawdown_sum": (np.maximum.accumulate(total) - total).max(),
        },
        rel=1e-10,
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("lags", [1, 10])
def test_autocorrelation(over, sp500, lags):
    returns = sp500[:700]
    found = over(f"[ljung_box(r, {lags}), arch_lm(r, {lags})]", r=returns)
    expected = [acorr_ljungbox(returns, [lags]).iloc[0], het_arch(returns, nlags=lags)[:2]]
    for test, pair in zip(found, expected, strict=True):
        assert list(test.values()) == approx(list(pair), rel=1e-9)


def test_variance_change(over, sp500):
    found = over("variance_f_test(r, day >= 300)", r=sp500[:500])
    ratio = sp500[300:500].var(ddof=1) / sp500[:300].var(ddof=1)
    p_value = 2 * min(stats.f.cdf(ratio, 199, 299), stats.f.sf(ratio, 199, 299))
    assert (found["statistic"], found["p_value"]) == approx((ratio, p_value), rel=1e-10)


def test_a_basket_over_a_window(db, sp500):
    basket = np.column_stack([sp500, data.index_returns("nasdaq"), sp500[::-1]])[:300]
    rows = db.execute(
        """SELECT average_correlation(r) OVER w, cross_sectional_dispersion(r) OVER w
        FROM (SELECT unnest($1) AS r, unnest(range(300)) AS day)
        WINDOW w AS (ORDER BY day ROWS 59 PRECEDING) ORDER BY day""",
        [basket.tolist()],
    ).fetchall()
    for end in range(60, 301, 20):
        frame = basket[end - 60 : end]
        correlation = np.corrcoef(frame.T)[np.triu_indices(3, 1)].mean()
        assert rows[end - 1] == approx((correlation, frame.std(axis=1).mean()), abs=1e-13)
    for name, value in zip(
        ["average_correlation", "cross_sectional_dispersion"], rows[-1], strict=True
    ):
        assert capi.call(f"risk_{name}", capi.array(basket[-60:]), 60, 3) == value
