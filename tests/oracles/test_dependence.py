"""DCC, copulas and statistical factors, against peers and by fitting what was simulated."""

import json
import pickle

import duckdb
import multiarch
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats
from sklearn.decomposition import PCA
from statsmodels.distributions.copula.api import ClaytonCopula, GaussianCopula, StudentTCopula

import librisk
from support import build, data

WEIGHTS = np.array([3.0, -2.0, 1.0, 0.5, -1.0])
CORRELATION = np.array([[1, 0.7, 0.3], [0.7, 1, 0.4], [0.3, 0.4, 1]])
COPULAS = {
    "gaussian": GaussianCopula(CORRELATION, k_dim=3),
    "t": StudentTCopula(CORRELATION, df=4, k_dim=3),
    "clayton": ClaytonCopula(1.5, k_dim=3),
}


@pytest.fixture(scope="module")
def percent(banks):
    """The rows that rmgarch was given."""
    return 100 * np.log1p(banks)[-2500:]


def residuals(returns, method="garch"):
    return np.column_stack([librisk.garch_path(x, method=method).residual for x in returns.T])


@pytest.mark.parametrize(("case", "method"), [("mvnorm", "dcc"), ("mvt", "dcc(dist=t)")])
def test_rmgarchs_fits(reference_dir, percent, case, method):
    """Its filters start from the mean square itself, and ours one step after it."""
    fits = json.loads((reference_dir / "r_fits.json").read_text())
    theirs, ours = (
        fits["models"]["DCC"]["results"][f"banks_{case}"],
        librisk.dcc_fit(percent, method),
    )
    names = {"a": "dcca1", "b": "dccb1", "nu": "mshape"}
    for name, value in ours.params.items():
        assert value == approx(theirs["coef"][f"[Joint]{names[name]}"], rel=1e-3), name
    for (asset, name), value in ours.margins.stack().items():
        assert value == approx(theirs["coef"][f"[{asset}].{name}"], rel=2e-3), (asset, name)
    assert ours.loglik == approx(theirs["numpy_check"]["loglik_presample_z_0"], abs=0.1)
    np.testing.assert_allclose(ours.covariance, theirs["forecast_covariance"], rtol=5e-4)
    np.testing.assert_allclose(ours.correlation, theirs["forecast_correlation"], atol=2e-4)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("dcc(margin=gjr, dist=t)", {"vol": "gjr", "corr_dist": "t"}),
        ("dcc(asymmetric=true)", {"model": "adcc"}),
        ("dcc(likelihood=composite)", {"estimator": "composite", "pairs": "adjacent"}),
    ],
)
def test_multiarchs_fits(percent, method, settings):
    theirs, ours = multiarch.DCC(percent, **settings).fit(se=None), librisk.dcc_fit(percent, method)
    assert list(ours.params.values()) == approx(
        list(theirs.params)[-len(ours.params) :], rel=0.02, abs=1e-3
    )
    np.testing.assert_allclose(ours.covariance, theirs.forecast(1)["covariance"][0], rtol=0.01)


@pytest.mark.parametrize(
    ("method", "truth"),
    [
        ("dcc(dist=t)", {"a": 0.04, "b": 0.93, "nu": 7}),
        ("dcc(asymmetric=true)", {"a": 0.02, "b": 0.92, "g": 0.04}),
        ("dcc(likelihood=composite)", {"a": 0.04, "b": 0.93}),
    ],
)
def test_dcc_recovers_what_was_simulated(method, truth):
    fit = librisk.dcc_fit(data.dcc_returns(4, 20_000, **truth), method)
    assert fit.params == approx(truth, rel=0.06, abs=0.006)


def test_dccs_next_period_is_a_multivariate_t(percent):
    fit = librisk.dcc_fit(percent, "dcc(dist=t)")
    risk, nu = librisk.portfolio_risk(percent, WEIGHTS, 0.99, "dcc(dist=t)"), fit.params["nu"]

    def law(weights):
        deviation = np.sqrt(weights @ fit.covariance @ weights)
        return stats.t(nu, weights @ fit.mean, deviation * np.sqrt(1 - 2 / nu))

    whole = law(WEIGHTS)
    assert risk.var == approx(-whole.ppf(0.01), rel=1e-9)
    assert risk.es == approx(-whole.expect(ub=-risk.var, conditional=True), rel=1e-7)
    slopes = [(whole.ppf(0.01) - law(WEIGHTS + step).ppf(0.01)) / 1e-6 for step in 1e-6 * np.eye(5)]
    np.testing.assert_allclose(risk.marginal_var, slopes, rtol=1e-4)


def test_dccs_paths_are_those_of_a_factorisation_on_each_path():
    """The dynamics are strong, so that a fault in them would show in a hedge."""
    a, b, g, nu, paths = 0.2, 0.55, 0.2, 8, 100_000
    returns = data.dcc_returns(3, 500, 0.04, 0.93)
    fit = librisk.dcc_fit(returns, f"dcc(asymmetric=true, dist=t, a={a}, b={b}, g={g}, nu={nu})")
    past, random = residuals(returns), np.random.default_rng(0)
    falls = np.minimum(past, 0)
    intercept = (1 - a - b) * np.cov(past.T) - g * falls.T @ falls / len(past)

    def after(state, z):
        outer, fall = (x[..., :, None] * x[..., None, :] for x in (z, np.minimum(z, 0)))
        return intercept + a * outer + g * fall + b * state

    state = np.cov(past.T)
    for z in past:
        state = after(state, z)
    variances, sums, margin = np.diag(fit.covariance), np.zeros((paths, 3)), fit.margins
    for _ in range(8):
        x = (np.linalg.cholesky(state) @ random.standard_normal((paths, 3, 1)))[..., 0]
        z = x / np.sqrt(np.diagonal(state, 0, -2, -1) * random.chisquare(nu, (paths, 1)) / (nu - 2))
        sums += margin["mu"] + np.sqrt(variances) * z
        variances = margin["omega"] + (margin["alpha1"] * z**2 + margin["beta1"]) * variances
        state = after(state, z)
    for weights in ([1, 1, 1], [-1, -1, -1], [1, -1, 0], [0, 1, -1]):
        ours, theirs = fit.risk(weights, 0.975, horizon=8, paths=400_000), np.sort(sums @ weights)
        assert ours.volatility == approx(theirs.std(), rel=0.01)
        assert ours.es == approx(-theirs[: paths // 40].mean(), rel=0.025)


def test_copula_fits_against_statsmodels_and_scipy(percent):
    z = residuals(percent.to_numpy())
    levels = stats.rankdata(z, axis=0) / (len(z) + 1)
    fits = {
        name: librisk.copula_fit(percent.to_numpy(), f"copula(family={name})") for name in COPULAS
    }
    t, correlation = fits["t"], GaussianCopula(k_dim=5).fit_corr_param(z[:, :2])
    np.testing.assert_allclose(t.kendall_tau, pd.DataFrame(z).corr("kendall"), atol=1e-12)
    assert t.correlation[0, 1] == approx(correlation, rel=1e-12)

    def loglik(nu):
        return StudentTCopula(t.correlation, nu, k_dim=5).logpdf(levels).sum()

    best = optimize.minimize_scalar(lambda nu: -loglik(nu), bounds=(2, 20))
    assert (t.params["nu"], t.loglik) == (approx(best.x, rel=1e-4), approx(-best.fun, abs=1e-3))
    gaussian = GaussianCopula(t.correlation, k_dim=5)
    assert fits["gaussian"].loglik == approx(gaussian.logpdf(levels).sum(), abs=1e-3)
    pair = librisk.copula_fit(percent.iloc[:, :2], "copula(family=clayton)")
    assert pair.params["theta"] == approx(ClaytonCopula().fit_corr_param(z[:, :2]), rel=1e-12)
    clayton = ClaytonCopula(fits["clayton"].params["theta"], k_dim=5)
    assert fits["clayton"].loglik == approx(clayton.logpdf(levels).sum(), rel=1e-10)

    for asset, column in enumerate(np.sort(z, axis=0).T):
        for tail, losses in [("lower_xi", -column), ("upper_xi", column[::-1])]:
            xi = stats.genpareto.fit(losses[:250] - losses[250], floc=0)[0]
            assert t.margins[tail][asset] == approx(xi, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "params", "lower", "upper"),
    # The limits are twice a t(5) tail beyond sqrt(5 * 0.3 / 1.7), and 2 to the power -1 / 1.5.
    [("gaussian", {}, 0, 0), ("t", {"nu": 4}, 0.391, 0.391), ("clayton", {"theta": 1.5}, 0.63, 0)],
)
def test_a_copula_recovers_what_was_simulated_and_its_risk(family, params, lower, upper):
    draws = stats.t(6).ppf(COPULAS[family].rvs(200_000, rng=np.random.default_rng(1)))
    method = f"copula(family={family}, paths=400000)"
    fit = librisk.copula_fit(draws[:30_000], method)
    assert fit.params == approx(params, rel=0.05)
    tails = (fit.lower_tail_dependence[0, 1], fit.upper_tail_dependence[0, 1])
    assert tails == approx((lower, upper), abs=0.015)
    for weights in ([1, 1, 1], [-1, -1, -1], [1, -1, 0]):
        ours = librisk.portfolio_risk(draws[:30_000], weights, 0.99, method, incremental=False)
        assert ours.es == approx(-np.sort(draws @ weights)[:2000].mean(), rel=0.04)


@pytest.mark.parametrize(("rows", "assets", "factors"), [(60, 300, 5), (500, 40, 10), (30, 4, 10)])
def test_factors_are_scikit_learns_principal_components(rows, assets, factors):
    random = np.random.default_rng(2)
    common = random.standard_normal((rows, 3)) @ random.standard_normal((3, assets))
    returns = (common + random.standard_normal((rows, assets))) * random.uniform(0.1, 9, assets)
    found = PCA(min(factors, assets), svd_solver="full").fit(stats.zscore(returns, ddof=1))
    expected = found.components_.T * found.explained_variance_ @ found.components_
    np.fill_diagonal(expected, 1)
    scales = np.outer(returns.std(axis=0), returns.std(axis=0))
    ours = librisk.covariance_matrix(returns, covariance="factor", factors=factors)
    np.testing.assert_allclose(ours.covariance / scales, expected, atol=1e-8)

    weights = random.standard_normal(assets)
    given = librisk.covariance_risk(ours.mean, ours.covariance, weights, 0.9)
    for method, tolerance in [("normal", 1e-9), ("monte_carlo(paths=400000)", 0.01)]:
        risk = librisk.portfolio_risk(
            returns, weights, 0.9, method, covariance="factor", factors=factors
        )
        np.testing.assert_allclose(risk.component_es, given.component_es, atol=tolerance * given.es)
        assert risk.es == approx(given.es, rel=tolerance)


def test_factors_take_more_assets_than_a_matrix_may_have():
    random = np.random.default_rng(3)
    market = random.standard_normal((100, 1))
    returns = market + random.standard_normal((100, 20_000))
    risk = librisk.portfolio_risk(returns, np.ones(20_000), 0.9, "normal", covariance="factor")
    assert risk.volatility == approx(20_000 * market.std(), rel=0.005)


def assert_same_fields(in_sql, in_python):
    assert in_sql.pop("status") == "ok"
    for name, value in in_sql.items():
        ours = getattr(in_python, name)
        if name == "margins":
            assert pd.DataFrame(value, dtype=float).equals(pd.DataFrame(ours))
        elif isinstance(value, list):
            np.testing.assert_array_equal(np.array(value, float), ours, name)
        else:
            assert value == ours or (value is None and np.isnan(ours)), name


def test_every_interface_has_the_same_fits_and_the_same_stored_model(db, over):
    returns = np.c_[data.dcc_returns(3, 400, 0.04, 0.93), np.full(400, 1e-4)]
    for method in ("copula", "copula(family=clayton)"):
        in_sql = over(f"copula_fit(r, '{method}' ORDER BY day)", r=returns.tolist())
        assert_same_fields(in_sql, librisk.copula_fit(returns, method))
    in_sql = over("dcc_fit(r, 'dcc(margin=gjr, dist=t)' ORDER BY day)", r=returns.tolist())
    fit = librisk.dcc_fit(returns, "dcc(margin=gjr, dist=t)")
    assert db.execute("SELECT dcc_load($1)", [fit.to_bytes()]).fetchone() == (in_sql,)
    loaded = librisk.DccFit.from_bytes(in_sql.pop("model"))
    assert_same_fields(in_sql, loaded)
    query = "SELECT dcc_risk($1, [1, -2, 3, 4], 0.99, 'horizon=3, paths=2000')"
    (in_sql,) = db.execute(query, [fit.to_bytes()]).fetchone()
    assert_same_fields(in_sql, loaded.risk([1, -2, 3, 4], 0.99, horizon=3, paths=2000))
    with pytest.raises(duckdb.Error, match="the bytes hold a"):
        db.execute("SELECT dcc_load(garch_fit(ret ORDER BY day).model) FROM returns").fetchall()


def test_the_stored_sample_still_gives_what_it_gave_when_written():
    path = build.ROOT / "tests/data/stored/v1/dcc.bin"
    loaded, expected = librisk.DccFit.from_bytes(path.read_bytes()), path.with_suffix(".json")
    risk = loaded.risk([1, -2, 3], 0.99, horizon=2, paths=1000)
    found = loaded.params | {"loglik": loaded.loglik, "var": risk.var, "es": risk.es}
    assert found == approx(json.loads(expected.read_text()), rel=1e-12)
    assert loaded.to_bytes() == path.read_bytes(), "a new layout needs a new format version"


def test_assets_keep_their_names(percent):
    fit = pickle.loads(pickle.dumps(librisk.dcc_fit(percent)))
    backwards = pd.Series(WEIGHTS, percent.columns)[::-1]
    assert fit.risk(backwards).var == librisk.portfolio_risk(percent, WEIGHTS, method="dcc").var
    with pytest.raises(librisk.NoEstimateError, match=r"singular.*asset 5 \(from 0\), 'twin'"):
        librisk.dcc_fit(percent.assign(twin=percent["GS"]))
