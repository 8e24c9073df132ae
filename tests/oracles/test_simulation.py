"""Simulated draws, simulated risk and bootstraps, against peers and across SQL, C and Python."""

import os
import pickle
import subprocess
import sys
from functools import reduce

import duckdb
import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import IIDBootstrap, MovingBlockBootstrap, StationaryBootstrap
from scipy import stats

import librisk
from support import build, data

COVARIANCE = [[4e-4, 1e-4], [1e-4, 1e-4]]

DIGEST = """
import hashlib, librisk as r
matrix, digest = [[4e-4, 1e-4], [1e-4, 1e-4]], hashlib.sha256()
put = dict(kind="put", quantity=-1, spot=9, strike=8, years=1, volatility=0.3, rate=0.01,
           dividend_yield=0, spot_factor=0, volatility_factor=1)
for sampling in ("plain", "stratified", "importance"):
    options = f"(paths=5000, dist=t, horizon=2, sampling={sampling})"
    for found in (r.covariance_risk([0, 0], matrix, [1, 2], 0.99, "monte_carlo" + options),
                  r.book_risk(matrix, [put, put], 0.99, "full_revaluation" + options)):
        digest.update(found.component_var.tobytes() + found.component_es.tobytes())
digest.update(r.gbm_paths(100, 0.05, 0.2, 1, 7, 3000).tobytes())
digest.update(r.bootstrap_resamples(range(500), 9).tobytes())
print(digest.hexdigest()[:16])
"""


def in_new_process(code, **variables):
    environment = {"PYTHONPATH": str(build.ROOT / "bindings" / "python"), **variables}
    environment = {**os.environ, "RISK_BUILD_DIR": str(build.BUILD_DIR), **environment}
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip()


@pytest.mark.parametrize("level", ["portable", "avx2", "avx512"])
def test_every_instruction_set_gives_the_pinned_bits(level):
    assert in_new_process(DIGEST, RISK_SIMD=level) == "7527002716273cac"


@pytest.mark.skipif(sys.platform != "linux", reason="this system lacks /proc")
def test_memory_does_not_grow_with_paths_times_assets():
    # The scenarios themselves would take 800 MB.
    code = """
import numpy as np, librisk
librisk.covariance_risk([0] * 500, np.eye(500) + 1, [1] * 500, 0.99, "monte_carlo(paths=2e5)")
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    assert int(in_new_process(code)) < 150_000


def test_pickled_tails_merge_to_the_bits_of_one_run():
    call = {"kind": "call", "quantity": -5, "spot": 20, "strike": 21, "years": 0.5, "rate": 0.02}
    call |= {"volatility": 0.3, "dividend_yield": 0, "spot_factor": 0, "volatility_factor": 1}
    portfolio = ([0, 0], COVARIANCE, [3, -1], 0.999, "monte_carlo(sampling=importance)")
    for whole, part, arguments in (
        (librisk.covariance_risk, librisk.covariance_tail, portfolio),
        (librisk.book_risk, librisk.book_tail, (COVARIANCE, [call], 0.99)),
    ):
        assert part(*arguments, first_path=0, paths=0).total_paths == 100_000
        ranges = [(70_001, 29_999), (0, 13), (13, 69_988)]
        sent = [pickle.dumps(part(*arguments, first_path=first, paths=n)) for first, n in ranges]
        merged = reduce(librisk.PathTail.merge, map(pickle.loads, sent)).risk().to_dict()
        assert merged.pop("paths") == 100_000
        assert merged == {name: getattr(whole(*arguments), name) for name in merged}
        with pytest.raises(librisk.InvalidArgumentError, match="in no tail"):
            pickle.loads(sent[0]).risk()


def test_tails_from_sql_merge_to_the_bits_of_one_run(db):
    greeks = dict(spot=9, delta=1, gamma=-2, vega=3, theta=4, spot_factor=1, volatility_factor=2)
    runs = {
        "covariance": f"[0, 0], {COVARIANCE}, [3, -1], 0.99",
        "book": f"{COVARIANCE}, [{greeks}], 0.99",
    }
    for (name, run), method in zip(
        runs.items(), ["monte_carlo", "delta_gamma_vega_theta"], strict=True
    ):
        tails = f"list({name}_tail({run}, first, 20000))"
        query = f"""SELECT path_tail_merge({tails}) AS tail, path_tail_risk(tail).es,
                           {name}_risk({run}, '{method}').es
                    FROM range(0, 100000, 20000) AS pieces(first)"""
        [(tail, merged, whole)] = db.sql(query).fetchall()
        assert merged == whole == librisk.PathTail.from_bytes(tail).risk().es
    with pytest.raises(duckdb.Error, match="tails is empty"):
        db.sql("SELECT path_tail_merge([])").fetchall()


def test_a_stored_tail_is_still_read_and_written():
    saved = (build.ROOT / "tests" / "data" / "stored" / "v1" / "path_tail.bin").read_bytes()
    run = ([0, 0], COVARIANCE, [3, -1], 0.95, "monte_carlo(paths=200)")
    assert librisk.covariance_tail(*run, first_path=0, paths=150).to_bytes() == saved
    rest = librisk.covariance_tail(*run, first_path=150, paths=50)
    merged = librisk.PathTail.from_bytes(saved).merge(rest)
    assert merged.risk().var == librisk.covariance_risk(*run).var


@pytest.mark.parametrize(
    "method", ["historical", "historical(decay=0.99)", "ewma(tail=historical)"]
)
def test_no_interval_for_a_quantile_beyond_the_worst_loss(sp500, method):
    assert librisk.bootstrap_risk(sp500[:100], 0.99, method).var_upper > 0
    with pytest.raises(librisk.NoEstimateError, match="99, where 100 are needed"):
        librisk.bootstrap_risk(sp500[:99], 0.99, method)


def test_draws_follow_their_distributions():
    prices = librisk.gbm_paths(50, 0.1, 0.4, 2, 4, 50_000, seed=3)
    last = stats.lognorm(0.4 * 2**0.5, scale=50 * np.exp((0.1 - 0.08) * 2))
    assert stats.kstest(prices[:, -1], last.cdf).pvalue > 0.01
    # The Mahalanobis distance tells a multivariate t from t's that only share a correlation.
    returns = librisk.correlated_returns([0, 0], COVARIANCE, 50_000, dist="t", nu=4)
    distances = np.einsum("ij,ji->i", returns, np.linalg.solve(COVARIANCE, returns.T))
    assert stats.kstest(distances, stats.f(2, 4).cdf).pvalue > 0.01


def test_sql_draws_the_bits_of_c(db, over, sp500):
    def one(call):
        return db.sql(f"SELECT {call}").fetchall()[0][0]

    paths = librisk.gbm_paths(100, 0.05, 0.25, 1, 3, 2000, seed=9, threads=2)
    assert (
        one("gbm_paths(100, 0.05, 0.25, 1, 3, 500, 'seed=9, first_path=1500')")
        == paths[1500:].tolist()
    )
    returns = librisk.correlated_returns([0, 0.5], [[2, 1], [1, 1]], 7, sampling="antithetic")
    assert (
        one("correlated_returns([0, 0.5], [[2, 1], [1, 1]], 7, 'sampling=antithetic')")
        == returns.tolist()
    )
    resamples = librisk.bootstrap_resamples(sp500[:50], 3, scheme="stationary", block=5)
    call = "bootstrap_resamples(ret, 3, 'scheme=stationary, block=5' ORDER BY day)"
    assert over(call, ret=sp500[:50]) == resamples.tolist()


def test_sql_estimates_have_the_bits_of_c(over, sp500):
    method = "monte_carlo(sampling=importance, dist=t)"
    simulated = librisk.simulated_risk(sp500, 0.999, method, threads=2)
    assert over(f"simulated_risk(ret, 0.999, '{method}')", ret=sp500) == {
        **simulated.to_dict(),
        "status": "ok",
    }
    assert over(f"value_at_risk(ret, 0.999, '{method}')", ret=sp500) == simulated.var
    interval = librisk.bootstrap_risk(sp500[-500:], 0.99, "gjr", resamples=50, threads=2)
    call = "bootstrap_risk(ret, 0.99, 'gjr', 'resamples=50' ORDER BY day)"
    assert over(call, ret=sp500[-500:]) == {**interval.to_dict(), "status": "ok"}


def test_rolling_monte_carlo_follows_the_normal_method(sp500):
    simulated = librisk.rolling_risk(sp500, 250, 0.99, "monte_carlo(sampling=stratified)")
    exact = librisk.rolling_risk(sp500, 250, 0.99, "normal")
    np.testing.assert_allclose(simulated.var, exact.var, rtol=3e-4)
    np.testing.assert_array_equal(simulated.pit, exact.pit)


def test_the_pit_of_a_sum_of_t_returns_agrees_with_its_var():
    method, window = "monte_carlo(dist=t, nu=4, horizon=3, paths=1e6)", [-1.0, 1.0]
    var = librisk.value_at_risk(window, 0.99, method)
    found = librisk.rolling_risk([*window, -var, 0, 0], 2, 0.99, method)
    assert found.pit[0] == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    ("scheme", "peer"),
    [
        ("iid", IIDBootstrap),
        ("moving_block", MovingBlockBootstrap),
        ("stationary", StationaryBootstrap),
    ],
)
def test_bootstrap_intervals_are_those_of_arch(sp500, scheme, peer):
    returns, block = sp500[-1000:], None if scheme == "iid" else 20
    found = librisk.bootstrap_risk(returns, 0.95, scheme=scheme, block=block, resamples=20_000)
    theirs = peer(*filter(None, [block]), returns, seed=1)
    values = theirs.apply(lambda sample: -np.sort(sample)[:50].mean(), 10_000)[:, 0]
    expected = [*np.quantile(values, [0.025, 0.975]), values.std()]
    assert [found.es_lower, found.es_upper, found.es_std_error] == pytest.approx(
        expected, rel=0.025
    )


def test_the_workings_of_filtered_simulation(over, sp500):
    table = pd.DataFrame({"a": sp500[-600:], "b": data.index_returns("nasdaq")[-600:]})
    alone, both = librisk.filtered_scenarios(table.a), librisk.filtered_scenarios(table)
    assert alone.volatility == librisk.garch_vol(table.a) == both.volatility.a
    np.testing.assert_array_equal(alone.scenarios, alone.mean + alone.volatility * alone.residuals)
    assert -np.quantile(alone.scenarios, 0.01) == pytest.approx(
        librisk.value_at_risk(table.a, 0.99, "fhs")
    )
    for columns, found in (("a", alone), ("[a, b]", both)):
        for name, value in over(f"filtered_scenarios({columns} ORDER BY day)", **table).items():
            np.testing.assert_array_equal(value, getattr(found, name))
    lagged = librisk.filtered_scenarios(table.to_numpy(), "fhs(mean=ar1, horizon=3, paths=100)")
    assert lagged.scenarios.shape == (100, 2)
    assert np.isnan(lagged.residuals).sum(axis=1).tolist() == [2] + [0] * 599


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("gbm_paths(100, 0, -0.2, 1, 5, 5)", "volatility is -0.2"),
        ("gbm_paths(100, 0, 0.2, 1, 5, 1e12::BIGINT)", "paths is 1000000000000"),
        ("gbm_paths(100, 0, 0.2, 1, 5000, 5000000)", "the size of the result"),
        ("correlated_returns([0, NULL], [[1, 0], [0, 1]], 5)", r"mean\[2\] is NULL"),
        (
            "correlated_returns([0], [[1]], 5, 'sampling=importance')",
            "plain, antithetic, stratified",
        ),
        ("simulated_risk(ret, 0.99, 'garch')", "one that simulates"),
        ("bootstrap_risk(ret, 0.99, 'normal', 'level=95')", "such as 0.95"),
        ("bootstrap_resamples(ret, 1000000)", "the size of the result"),
        ("filtered_scenarios(ret, 'garch')", "tail=historical"),
    ],
)
def test_wrong_calls_in_sql(db, call, message):
    with pytest.raises(duckdb.Error, match=message):
        db.sql(f"SELECT {call} FROM returns").fetchall()


def test_python_refuses_an_absurd_size_before_it_allocates():
    with pytest.raises(librisk.InvalidArgumentError, match="the size of the result"):
        librisk.gbm_paths(100, 0, 0.2, 1, 250, 10**13)
