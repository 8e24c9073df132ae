"""`msgarch` against R's MSGARCH, and against Hamilton's filter written out."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import librisk
from support.r_fits import SERIES, r_fit, spelled

OMEGA, ALPHA, BETA = np.array([[0.02, 0.8], [0.04, 0.2], [0.9, 0.7]])
CHAIN = np.array([[0.97, 0.03], [0.1, 0.9]])
NAMES = ["omega_1", "alpha_1", "beta_1", "omega_2", "alpha_2", "beta_2", "p11", "p22"]
GIVEN = dict(zip(NAMES, [*np.c_[OMEGA, ALPHA, BETA].ravel(), *np.diag(CHAIN)], strict=True))
SHOCK = stats.t(6, scale=np.sqrt(4 / 6))


def of_r(fit):
    *others, back = fit["coef"].values()
    return dict(zip(NAMES, [*others, 1 - back], strict=True))


def hamilton(residuals):
    """Each period's variances, predicted and filtered probabilities, and the likelihood."""
    variances, predicted, filtered = [OMEGA / (1 - ALPHA - BETA)], [np.array([10, 3]) / 13], []
    loglik = 0
    for row, residual in enumerate(residuals):
        scales = np.sqrt(variances[-1])
        joint = predicted[-1] * (SHOCK.pdf(residual / scales) / scales if row else 1)
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())
        predicted.append(filtered[-1] @ CHAIN)
        variances.append(OMEGA + ALPHA * residual**2 + BETA * variances[-1])
    return np.array(variances), np.array(predicted), np.array(filtered), loglik


def simulated(variances, chances, periods, paths, seed=0):
    """The residuals, variances and regimes along paths with normal shocks."""
    draw, rows = np.random.default_rng(seed), []
    variances, second = np.tile(variances, (paths, 1)), np.full(paths, chances[1])
    for _ in range(periods):
        regime = (draw.random(paths) < second).astype(int)
        variance = variances[np.arange(paths), regime]
        residual = np.sqrt(variance) * draw.standard_normal(paths)
        rows.append((residual, variance, regime))
        variances = OMEGA + ALPHA * residual[:, None] ** 2 + BETA * variances
        second = CHAIN[regime, 1]
    return np.array(rows).transpose(1, 0, 2)


@pytest.mark.parametrize("series", SERIES)
def test_rs_parameters_give_its_likelihood_and_forecast(reference_dir, series):
    returns, theirs = r_fit(reference_dir, "MSGARCH", series)
    parameters = of_r(theirs)
    method = spelled("msgarch", parameters, mean="zero")
    found = librisk.garch_fit(returns, method)
    assert (found.loglik, found.observations) == approx(
        (theirs["loglik"], len(returns) - 1), abs=1e-8
    )
    assert found.volatility == approx(theirs["forecast_sigma"], rel=1e-10)
    last = librisk.garch_path(returns, 0.99, method).regime_probability[-1]
    coming = last * parameters["p22"] + (1 - last) * (1 - parameters["p11"])
    assert coming == approx(theirs["forecast_state_probabilities"][1], rel=1e-10)
    # R reads its VaR off a grid of 1,000 points that spans the returns.
    ours = [-librisk.value_at_risk(returns, level, method) for level in (0.99, 0.975)]
    assert ours == approx(theirs["forecast_var_1_and_2.5_percent"], abs=np.ptp(returns) / 800)


@pytest.mark.parametrize("series", SERIES)
def test_the_fit_is_no_lower_than_rs(reference_dir, series):
    returns, theirs = r_fit(reference_dir, "MSGARCH", series)
    fit = librisk.garch_fit(returns, "msgarch(mean=zero)")
    assert fit.loglik > theirs["loglik"] - 1e-8
    if fit.loglik < theirs["loglik"] + 0.01:
        assert fit.params == approx(of_r(theirs), rel=0.02)
    assert librisk.garch_fit(returns, fit.method).loglik == fit.loglik


def test_the_path_is_hamiltons_filter_with_the_mixtures_tail(sp500):
    returns = 100 * sp500[:300]
    means = 0.05 - 0.1 * returns[:-1]
    variances, predicted, filtered, loglik = hamilton(returns[1:] - means)
    method = spelled("msgarch", GIVEN, dist="t", nu=6, mean="ar1", mu=0.05, ar1=-0.1)
    assert librisk.garch_fit(returns, method).loglik == approx(loglik, abs=1e-9)
    path = librisk.garch_path(returns, 0.975, method)
    assert np.isnan(path.regime_probability[0])
    assert path.regime_probability[1:] == approx(filtered[:, 1], rel=1e-10)
    assert path.volatility[1:] ** 2 == approx((variances * predicted).sum(axis=1)[:-1], rel=1e-10)

    scales, quantiles = np.sqrt(variances[:-1]), -path.var[1:] - means
    assert (SHOCK.cdf(quantiles[:, None] / scales) * predicted[:-1]).sum(axis=1) == approx(0.025)
    tails = [x * SHOCK.expect(ub=quantiles[-1] / x) for x in scales[-1]]
    assert path.es[-1] == approx(-means[-1] - predicted[-2] @ tails / 0.025, rel=1e-7)


def test_a_probability_uses_no_later_row_and_is_the_same_in_sql(sp500, db):
    returns, method = 100 * sp500[:300], spelled("msgarch", GIVEN, mu=0)
    whole = librisk.garch_path(returns, 0.99, method).regime_probability
    assert list(librisk.garch_path(returns[:99], 0.99, method).regime_probability) == [*whole[:99]]
    query = "SELECT garch_path(100 * ret, day, 0.99, ?) FROM (FROM returns ORDER BY day LIMIT 300)"
    for name, expected in ((method, list(whole)), ("garch", [None] * 300)):
        (rows,) = db.execute(query, [name]).fetchone()
        assert [row["regime_probability"] for row in rows] == expected
    assert np.isnan(librisk.garch_path(returns, 0.99, "garch").regime_probability).all()


def test_a_horizon_matches_simulated_paths(sp500):
    returns = 100 * sp500[:300]
    variances, predicted, *_ = hamilton(returns)
    # A t and a normal law filter differently, so the paths start where the t's filter ends.
    residuals, along, _ = simulated(variances[-1], predicted[-1], 10, 200_000)
    method = spelled("msgarch", GIVEN, mu=0, dist="t", nu=6, horizon=10)
    assert librisk.garch_term_structure(returns, method).variance == approx(along.mean(1), rel=0.01)

    normal = spelled("msgarch", GIVEN, mu=0)
    last = librisk.garch_path(returns, 0.99, normal).regime_probability[-1]
    residuals, *_ = simulated(variances[-1], [1 - last, last] @ CHAIN, 10, 200_000)
    ours = librisk.value_at_risk(returns, 0.99, spelled("msgarch", GIVEN, mu=0, horizon=10))
    assert ours == approx(-np.quantile(residuals.sum(axis=0), 0.01), rel=0.03)


def test_resampled_residuals_go_through_the_filter(sp500):
    returns, given = 100 * sp500[:12], GIVEN | {"mu": 0, "dist": "t", "nu": 6}

    def volatility(rows):
        variances, predicted, *_ = hamilton(rows)
        return np.sqrt((variances * predicted).sum(axis=1))

    shocks = returns / volatility(returns)[:-1]
    firsts = volatility(returns)[-1] * shocks
    sums = np.sort([x + volatility([*returns, x])[-1] * shocks for x in firsts], axis=None)
    method = spelled("msgarch", given, tail="historical", horizon=2)
    assert librisk.value_at_risk(returns, 1 - 4.5 / 144, method) == approx(-sums[4], rel=1e-9)


def test_the_term_structure_ends_at_the_long_run_at_the_rate_of_the_persistence(sp500):
    method = spelled("msgarch", GIVEN, mu=0, horizon=1000, paths=1000)
    fit = librisk.garch_fit(100 * sp500[:300], method)
    gaps = librisk.garch_term_structure(100 * sp500[:300], method).variance
    gaps = gaps - fit.long_run_volatility**2
    assert gaps[-1] == approx(0, abs=1e-10)
    assert gaps[201] / gaps[200] == approx(fit.persistence, rel=1e-5)


def test_a_simulated_model_and_its_regimes_are_recovered():
    returns, _, regimes = simulated(OMEGA * 10, [1, 0], 21_000, 1)[..., 0]
    fit = librisk.garch_fit(returns, "msgarch(mean=zero)")
    assert all(abs(fit.params[x] - GIVEN[x]) < 4 * fit.std_errors[x] < GIVEN[x] for x in NAMES), fit
    chances = librisk.garch_path(returns, 0.99, fit.method).regime_probability
    for low in (0, 0.25, 0.5, 0.75):
        rows = (low <= chances) & (chances < low + 0.25)
        assert regimes[rows].mean() == approx(chances[rows].mean(), abs=0.05)


@pytest.mark.parametrize(
    "options", [{"dist": "t", "mean": "ar1", "nu": 8}, {"dist": "skewt"}, {"dist": "ged", "mu": 0}]
)
def test_another_search_finds_nothing_higher_nearby(reference_dir, options):
    returns, _ = r_fit(reference_dir, "MSGARCH", "GS")
    fit = librisk.garch_fit(returns, spelled("msgarch", options))
    free = [name for name in fit.params if name not in options]

    def loss(values):
        try:
            method = spelled("msgarch", dict(zip(free, values, strict=True)), **options)
            return -librisk.garch_fit(returns, method).loglik
        except ValueError:
            return np.inf

    start = [fit.params[name] for name in free]
    found = optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 500})
    assert fit.at_boundary or -found.fun < fit.loglik + 1e-6


@pytest.mark.parametrize(
    ("wrong", "words"),
    [({"alpha_2": 0.31}, r"alpha_2 \+ beta_2"), ({"p11": 1}, "p11"), ({"omega_1": 0}, "omega_1")],
)
def test_parameters_that_do_not_make_a_model_are_refused(wrong, words):
    with pytest.raises(ValueError, match=words):
        librisk.Method(spelled("msgarch", GIVEN | wrong, mu=0, check="false"))
