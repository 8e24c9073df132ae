"""Portfolios, covariances and stress tests, against peers and across SQL, C and Python."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.covariance import LedoitWolf
from statsmodels.stats.correlation_tools import corr_nearest

import librisk
from support import data

WEIGHTS = [600.0, -250.0]
COVARIANCE = [[4e-4, 1e-4], [1e-4, 1e-4]]
INDEFINITE = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]


@pytest.fixture(scope="module")
def indices():
    return pd.DataFrame({name: data.index_returns(name)[-1000:] for name in ("sp500", "nasdaq")})


def assert_same_bits(in_sql, in_python):
    """Python goes through C, where a missing number is NaN."""
    assert in_sql.pop("status", "ok") == "ok"
    assert in_sql.pop("caution", None) == getattr(in_python, "caution", None)
    for name, value in in_sql.items():
        np.testing.assert_array_equal(np.array(value, float), getattr(in_python, name), name)


def test_the_published_edhec_components(published, reference_dir, over):
    case = published["edhec_1997_2009_component_modified_es_95"]
    funds = pd.read_csv(reference_dir / case["data"], index_col="date")
    method = "cornish_fisher(es=edgeworth, ddof=1)"
    call = f"portfolio_risk(r, list_resize([]::DOUBLE[], 13, 1 / 13), 0.95, '{method}')"
    risk = over(call, r=funds.to_numpy().tolist())
    found = {"total": risk["es"], **dict(zip(funds, risk["component_es"], strict=True))}
    assert found.keys() == case["values"].keys()
    for name, printed in case["values"].items():
        assert abs(found[name] - printed["value"]) <= printed["abs_tol"], name


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        *((name, {}) for name in ("historical", "cornish_fisher", "evt", "fhs", "ensemble")),
        ("gjr(horizon=5, paths=5000)", {"incremental": False}),
        ("monte_carlo(sampling=importance)", {"covariance": "ewma", "decay": 0.97}),
    ],
)
def test_sql_and_c_give_the_same_bits(over, indices, method, settings):
    text = ", ".join(f"{key}={value}" for key, value in settings.items())
    call = f"portfolio_risk([sp500, nasdaq], {WEIGHTS}, 0.975, '{method}', '{text}' ORDER BY day)"
    by_name = {"nasdaq": WEIGHTS[1], "sp500": WEIGHTS[0]}
    found = librisk.portfolio_risk(indices, by_name, 0.975, method, threads=2, **settings)
    assert_same_bits(over(call, **indices), found)
    assert found.component_var.sum() == pytest.approx(found.var, rel=1e-12)


def test_a_window_frame_is_its_rows(db, indices):
    db.register("indices", indices.reset_index())
    query = f"SELECT portfolio_risk([sp500, nasdaq], {WEIGHTS}, 0.99, 'ewma')"
    query += ' OVER (ORDER BY "index" ROWS 249 PRECEDING) FROM indices ORDER BY "index"'
    found = db.sql(query).fetchall()
    assert found[0][0]["status"].startswith("too few rows")
    assert_same_bits(found[700][0], librisk.portfolio_risk(indices[451:701], WEIGHTS, 0.99, "ewma"))


def test_historical_component_es_is_the_mean_loss_on_the_worst_days(indices):
    losses = -indices * WEIGHTS
    worst = losses.loc[losses.sum(axis=1).nlargest(25).index]
    found = librisk.portfolio_risk(indices, WEIGHTS, 0.975)
    pd.testing.assert_series_equal(found.component_es, worst.mean(), check_names=False, rtol=1e-12)


@pytest.mark.parametrize(
    ("method", "law"), [("normal", stats.norm()), ("student_t(nu=4)", stats.t(4, scale=0.5**0.5))]
)
def test_a_given_covariance_has_the_closed_form(db, method, law):
    mean, weights = np.array([1e-3, -2e-4]), np.array(WEIGHTS)
    deviation = np.sqrt(weights @ COVARIANCE @ weights)
    found = librisk.covariance_risk(mean, COVARIANCE, weights, 0.99, method)
    marginal = law.ppf(0.99) * (COVARIANCE @ weights) / deviation - mean
    np.testing.assert_allclose(found.marginal_var, marginal, rtol=1e-12)
    tail_mean = law.expect(lb=law.ppf(0.99), conditional=True)
    assert found.es == pytest.approx(tail_mean * deviation - mean @ weights, rel=1e-8)
    arguments = [mean.tolist(), COVARIANCE, WEIGHTS, method]
    assert_same_bits(
        db.execute("SELECT covariance_risk(?, ?, ?, 0.99, ?)", arguments).fetchall()[0][0], found
    )


@pytest.mark.parametrize("shape", [(300, 5), (20, 40), (3, 2)])
def test_shrinkage_is_scikit_learns(over, shape):
    generator = np.random.default_rng(1)
    returns = generator.standard_t(5, shape) @ generator.normal(0, 0.01, shape[1:] * 2) + 1e-3
    found = librisk.covariance_matrix(returns, covariance="ledoit_wolf")
    peer = LedoitWolf().fit(returns)
    assert found.shrinkage == pytest.approx(peer.shrinkage_, rel=1e-10)
    np.testing.assert_allclose(found.covariance, peer.covariance_, rtol=1e-9)
    assert_same_bits(
        over("covariance_matrix(r, 'covariance=ledoit_wolf')", r=returns.tolist()), found
    )


def test_sample_and_ewma_covariances_are_pandas(indices):
    found = librisk.covariance_matrix(indices, ddof=1).covariance
    pd.testing.assert_frame_equal(found, indices.cov(), rtol=1e-12)
    smoothed = (indices.sp500 * indices.nasdaq).ewm(alpha=0.06, adjust=False).mean().iloc[-1]
    found = librisk.covariance_matrix(indices, covariance="ewma").covariance
    assert found.sp500.nasdaq == pytest.approx(smoothed, rel=1e-12)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.IterationLimitWarning")
def test_the_nearest_correlation_is_that_of_statsmodels(db):
    upper = np.triu(np.random.default_rng(2).uniform(-1, 1, (25, 25)), 1)
    matrix = upper + upper.T + np.eye(25)
    found = librisk.nearest_correlation(matrix)
    np.testing.assert_allclose(found, corr_nearest(matrix, n_fact=20), atol=1e-8)
    assert (
        db.execute("SELECT nearest_correlation(?)", [matrix.tolist()]).fetchall()[0][0]
        == found.tolist()
    )


def test_stress_tests(db, over, indices):
    covariance = indices.cov()
    carried = librisk.stress_test({"nasdaq": -0.1}, WEIGHTS, covariance)
    beta = stats.linregress(indices.nasdaq, indices.sp500).slope
    assert carried.shocks.sp500 == pytest.approx(-0.1 * beta, rel=1e-12)
    arguments = [WEIGHTS, covariance.to_numpy().tolist()]
    assert_same_bits(
        db.execute("SELECT stress_test([NULL, -0.1], ?, ?)", arguments).fetchall()[0][0], carried
    )
    assert librisk.stress_test({"b": 0.5, "a": -0.25}, {"a": 100, "b": 10}).loss == 20

    losses = (1 - (1 + indices).cumprod()) @ WEIGHTS
    replay = librisk.stress_replay(indices, WEIGHTS)
    assert (replay.loss, replay.worst_loss) == pytest.approx((losses.iloc[-1], losses.max()))
    call = f"stress_replay([sp500, nasdaq], {WEIGHTS} ORDER BY day)"
    assert_same_bits(over(call, **indices), replay)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("portfolio_risk([ret, ret], [1], 0.99)", "the length of weights is 1; it must be 2"),
        ("portfolio_risk([ret, nullif(day, 7)], [1, 1], 0.99)", r"returns\[2\] is NULL in row 8"),
        ("portfolio_risk([ret], [1], 0.99, 'monte_carlo(paths=1e15)')", "paths is '1e15'"),
        ("portfolio_risk([ret], [1], 0.99, 'fhs', 'covariance=ewma')", "normal or monte_carlo"),
        (f"covariance_risk([0, 0, 0], {INDEFINITE}, [1, 1, 1], 0.99)", "eigenvalue -0.8"),
        ("covariance_risk([0, 0], [[1, 0], [0]], [1, 1], 0.99)", r"length of covariance\[2\] is 1"),
        ("covariance_risk([0], [[1, 0], [0, 1]], [1], 0.99)", "size of the covariance is 4"),
        ("covariance_risk([0], [[-1]], [1], 0.99)", "a variance"),
        ("covariance_risk([0], [[1]], [1], 0.99, 'garch')", "normal, student_t"),
        ("nearest_correlation([])", "the number of assets is 0"),
        ("stress_test([NULL, -0.1], [1, 1])", "covariance"),
        ("stress_replay([100 * ret], [1])", "as a fraction"),
    ],
)
def test_wrong_calls_in_sql(db, call, message):
    with pytest.raises(duckdb.Error, match=message):
        db.sql(f"SELECT {call} FROM returns").fetchall()


def test_wrong_calls_in_python(indices):
    with pytest.raises(librisk.InvalidArgumentError, match="square"):
        librisk.covariance_risk([0, 0], [[1, 0]], [1, 1])
    with pytest.raises(librisk.InvalidArgumentError, match="for some of the assets"):
        librisk.stress_test({"dow": -0.1}, WEIGHTS, indices.cov())
    with pytest.raises(librisk.InvalidArgumentError, match="the length of shocks"):
        librisk.stress_test([-0.1], WEIGHTS, COVARIANCE)
    repaired = librisk.covariance_risk([0] * 3, INDEFINITE, [1, 0, 0], 0.99, repair=True)
    assert repaired.var == pytest.approx(stats.norm.ppf(0.99))
