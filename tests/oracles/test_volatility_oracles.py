"""Volatility models against arch, SciPy and plain recursions."""

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT
from pytest import approx

from support import capi
from support.arch_peer import PROCESSES, fit, fixed, likelihoods, loglik

pytestmark = pytest.mark.filterwarnings("ignore")

LAWS = {"normal": Normal(), "t": StudentsT(), "skewt": SkewStudent(), "ged": GeneralizedError()}


def path(returns, method, level=0.99):
    arguments = (capi.array(returns), len(returns), level, capi.method(method))
    return capi.table("risk_garch_path", len(returns), *arguments)


@pytest.mark.parametrize("window", [250, 1000])
def test_garch_reaches_the_likelihood_of_arch(sp500, window):
    ours, theirs = likelihoods(sp500, window, 200, "garch", "normal").T
    assert (ours >= theirs - 1e-4).mean() >= 0.995


def test_every_model_reaches_the_likelihood_of_arch(sp500, banks):
    pairs = np.concatenate(
        [
            likelihoods(series, window, 2, process, dist)
            for process in PROCESSES
            for dist, bank in zip(LAWS, banks, strict=False)
            for series in (sp500[700:], banks[bank].to_numpy())
            for window in (250, 1000)
        ]
    )
    refused = dict(zip(PROCESSES, np.isnan(pairs[:, 0]).reshape(4, -1).sum(axis=1), strict=True))
    assert refused.pop("egarch") <= 4 and not any(refused.values())
    ours, theirs = pairs[np.isfinite(pairs).all(axis=1)].T
    assert len(ours) > 100 and (ours >= theirs - 1e-4).mean() >= 0.99


@pytest.mark.parametrize("method", ["garch", "gjr", "garch(dist=t)", "gjr(dist=t)"])
def test_short_windows_get_an_estimate(sp500, method):
    assert (capi.rolling(sp500, 250, 0.99, method)["status"] == 0).mean() >= 0.995


@pytest.mark.parametrize(("window", "step", "most_refused"), [(250, 40, 23), (1000, 160, 1)])
def test_egarch_fits_most_windows_and_none_absurdly(sp500, window, step, most_refused):
    """The bounds are today's counts, of 120 and 26 windows."""
    ratios = np.array(
        [
            capi.rolling(returns, window, 0.99, "egarch(dist=t)")["volatility"][0] / returns.std()
            for returns in np.lib.stride_tricks.sliding_window_view(sp500, window)[::step]
        ]
    )
    assert np.isnan(ratios).sum() <= most_refused
    assert np.nanmin(ratios) > 0.3 and np.nanmax(ratios) < 3


@pytest.mark.parametrize("dist", LAWS)
@pytest.mark.parametrize("process", PROCESSES)
def test_the_filter_and_the_forecast_are_those_of_arch(sp500, process, dist):
    """Start-ups differ, so this compares where they have worn off."""
    returns = 100 * sp500[-1500:]
    options = {**PROCESSES[process], "p": 2, "q": 2} | ({"o": 2} if process != "garch" else {})
    model = arch_model(returns, mean="AR", lags=1, dist=dist, **options)
    method = f"{process}(p=2, q=2, mean=ar1, dist={dist}"
    values = {"mu": 0.03, "ar1": -0.1, "omega": 0.04, "alpha1": 0.05, "alpha2": 0.06}
    values |= {} if process == "garch" else {"gamma1": 0.1, "gamma2": -0.04}
    values |= {"beta1": 0.5, "beta2": 0.3} | ({"delta": 1.4} if process == "aparch" else {})
    shape = {"t": {"nu": 6}, "skewt": {"nu": 6, "skew": -0.2}, "ged": {"nu": 1.3}}.get(dist, {})
    theirs = model.fix(list((values | shape).values()))
    method += f", {fixed(values | shape)})"
    ours = path(returns, method)
    np.testing.assert_allclose(ours["volatility"][500:], theirs.conditional_volatility[500:], 1e-10)
    np.testing.assert_allclose(ours["residual"][500:], theirs.std_resid[500:], atol=1e-10)

    law, shape = LAWS[dist], list(shape.values()) or None
    residuals, variances = (ours["residual"] * ours["volatility"])[1:], ours["volatility"][1:] ** 2
    assert loglik(returns, method) == approx(law.loglikelihood(shape or [], residuals, variances))
    ahead, z = theirs.forecast(), law.ppf(0.01, shape)
    mean, volatility = ahead.mean.iloc[-1, 0], np.sqrt(ahead.variance.iloc[-1, 0])
    found = capi.forecast(returns, 0.99, method)
    assert (found.volatility, found.var) == approx((volatility, -mean - volatility * z), rel=1e-9)
    assert found.es == approx(-mean - volatility * law.partial_moment(1, z, shape) / 0.01, rel=1e-7)


@pytest.mark.parametrize(
    ("process", "dist", "truth"),
    [
        ("garch", "ged", [0.05, 0.03, 0.1, 0.87, 1.4]),
        ("gjr", "skewt", [0.05, 0.03, 0.03, 0.12, 0.88, 7, -0.2]),
        ("egarch", "t", [0.05, 0.01, 0.15, -0.1, 0.96, 8]),
        ("aparch", "normal", [0.05, 0.03, 0.09, 0.4, 0.89, 1.3]),
    ],
)
def test_a_fit_recovers_the_model_that_arch_simulated(process, dist, truth):
    model = arch_model(None, **PROCESSES[process])
    model.distribution = type(LAWS[dist])(seed=7)
    fitted = fit(model.simulate(truth, 20000)["data"], f"{process}(dist={dist})")
    for index, value in enumerate(truth):
        found = capi.call("risk_garch_parameter", fitted, index)
        assert abs(found.value - value) < 3.5 * found.std_error < max(abs(value), 0.03)
        assert found.robust_std_error == approx(found.opg_std_error, rel=0.25)


@pytest.mark.parametrize(
    ("process", "dist", "tolerance"),
    [("gjr", "t", 1e-9), ("egarch", "normal", 0.01), ("aparch", "ged", 0.01)],
)
def test_the_term_structure_is_that_of_arch(over, sp500, process, dist, tolerance):
    returns = 100 * sp500[-1500:]
    model = arch_model(returns, **PROCESSES[process])
    model.distribution = type(LAWS[dist])(seed=7)
    theirs = model.fit(disp="off")
    how = {} if process == "gjr" else {"method": "simulation", "simulations": 200_000}
    expected = theirs.forecast(horizon=10, **how).variance.iloc[-1].to_numpy()
    method = f"{process}(dist={dist}, {fixed(theirs.params)}, horizon=10)"
    steps = over(f"garch_term_structure(r, '{method}' ORDER BY day)", r=returns)
    assert [step["variance"] for step in steps] == approx(expected, rel=tolerance)
    total = steps[-1]["total_variance"]
    assert total == approx(expected.sum(), rel=tolerance)
    assert over(f"garch_vol(r, '{method}' ORDER BY day)", r=returns) == np.sqrt(total)
    arguments = (capi.array(returns), len(returns), capi.method(method))
    assert capi.table("risk_garch_term_structure", 10, *arguments)["total_variance"][-1] == total


def test_ewma(sp500):
    variance = np.mean(sp500[:100] ** 2)
    for value in sp500[:100]:
        variance = 0.97 * variance + 0.03 * value**2
    found = capi.forecast(sp500[:100], 0.99, "ewma(decay=0.97, horizon=5)")
    assert found.volatility == approx(np.sqrt(5 * variance), rel=1e-13)


@pytest.mark.parametrize("tail", ["historical", "evt"])
@pytest.mark.parametrize("filter_", ["ewma(", "gjr(mean=zero, "])
def test_a_tail_is_the_plain_method_on_the_residuals(sp500, filter_, tail):
    returns, method = sp500[-1000:], f"{filter_}tail={tail})"
    found = capi.forecast(returns, 0.99, method)
    unit = capi.forecast(path(returns, method)["residual"], 0.99, tail)
    assert (found.var, found.es) == approx(
        (found.volatility * unit.var, found.volatility * unit.es)
    )


def test_filtered_simulation_resamples_through_the_recursion(sp500):
    returns, method = sp500[-400:], "ewma(tail=historical"
    z, first = (
        path(returns, method + ")")["residual"],
        capi.forecast(returns, 0.99, "ewma").volatility,
    )
    every_pair = first * (z[:, None] + np.sqrt(0.94 + 0.06 * z[:, None] ** 2) * z)
    found = capi.forecast(returns, 0.99, method + ", horizon=2, paths=2e6)")
    assert found.var == approx(-np.quantile(every_pair, 0.01), rel=0.01)


def test_between_refits_the_filter_moves_on_with_old_parameters(over, sp500):
    returns = sp500[:530]
    found = capi.rolling(returns, 500, 0.99, "gjr(refit_every=20)")["var"]
    for index in (0, 1, 19, 20, 30):
        kept = over("garch_fit(r, 'gjr' ORDER BY day)", r=returns[index // 20 * 20 :][:500])
        assert found[index] == capi.forecast(returns[index:][:500], 0.99, kept["method"]).var


def test_the_path_in_sql_is_the_path_in_c(over, sp500):
    returns, method = sp500[:500], "garch(mean=ar1)"
    rows, columns = (
        over(f"garch_path(r, day, 0.9, '{method}')", r=returns),
        path(returns, method, 0.9),
    )
    assert [row["time"] for row in rows] == list(range(1, 500)) and np.isnan(columns["var"][0])
    assert all(row["breach"] == (row["ret"] < -row["var"]) for row in rows)
    for name, column in columns.items():
        assert [row[name] for row in rows] == [None if np.isnan(x) else x for x in column[1:]]


def test_information_criteria_count_the_estimated_parameters(over, sp500):
    found = over("garch_fit(r, 'gjr(dist=t, nu=6)' ORDER BY day)", r=sp500)
    assert found["params"]["nu"] == 6 and found["std_errors"]["nu"] is None
    assert found["aic"] == approx(2 * 5 - 2 * found["loglik"])
    assert found["bic"] == approx(5 * np.log(len(sp500)) - 2 * found["loglik"])
