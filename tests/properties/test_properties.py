"""What must hold for every method."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from support import build, capi, data

METHODS = [
    "historical",
    "historical(quantile=order, horizon=3)",
    "historical(decay=0.98)",
    "normal",
    "student_t",
    "cornish_fisher",
    "evt",
    "evt(estimator=pwm)",
    "ewma",
    "ewma(tail=historical, horizon=2, paths=2000)",
    "garch",
    "garch(p=2, mean=ar1, dist=ged)",
    "fhs",
    "ensemble",
    "monte_carlo(paths=2000)",
    "gjr(dist=t, tail=evt)",
    "gjr(dist=skewt, horizon=5, paths=2000)",
    "egarch(dist=t, mean=zero)",
    "aparch(delta=1.3)",
    "cgarch(dist=t)",
    "dcc(dist=t, horizon=2, paths=2000)",
    "copula(paths=2000)",
]
WINDOW = 500
RETURNS = data.index_returns()[1980:2520]


def awkward_series():
    base = RETURNS[:300]
    yield np.zeros(300)
    yield np.full(300, 0.01)
    yield np.r_[base[:100], np.zeros(200)]
    yield np.r_[np.zeros(200), base[:100]]
    yield np.r_[np.zeros(299), -0.01]
    yield np.r_[base[:150], -1, base[150:]]
    yield np.r_[base, -1]
    yield np.sign(base) / 100
    yield base.round(2)
    yield base * 1e300
    yield base * 1e-300
    yield from (base[:rows] for rows in (1, 2, 3, 5, 11, 51))


def digest():
    """The bits of every method's rolling run."""
    runs = (capi.rolling(RETURNS[:511], WINDOW, 0.99, method) for method in [*METHODS, "aparch"])
    return b"".join(column.tobytes() for run in runs for column in run.values())


@pytest.fixture(scope="module")
def pool():
    return capi.handle("risk_pool_new", 8)


@pytest.mark.parametrize("level", ["portable", "avx2"])
def test_every_simd_level_gives_the_same_bits(level):
    code = f"import runpy, sys; sys.stdout.buffer.write(runpy.run_path({__file__!r})['digest']())"
    command = ["env", f"RISK_SIMD={level}", sys.executable, "-c", code]
    assert subprocess.check_output(command, cwd=build.ROOT) == digest()


@pytest.mark.parametrize("method", METHODS)
def test_every_interface_gives_the_same_bits(method, pool):
    alone = capi.rolling(RETURNS, WINDOW, 0.99, method)
    assert not alone["status"].any()
    for name, column in capi.rolling(RETURNS, WINDOW, 0.99, method, pool, ("var", "es")).items():
        np.testing.assert_array_equal(column, alone[name])
    expected = list(zip(alone["var"], alone["es"], strict=True))
    assert capi.forecast(RETURNS[-WINDOW:], 0.99, method).var == alone["var"][-1]
    for threads in (1, 8):
        db = build.connect(threads=threads)
        db.execute("CREATE TABLE r AS SELECT unnest($1) ret, unnest(range(len($1))) t", [RETURNS])
        frames = f"""SELECT value_at_risk(ret, 0.99, $1) OVER w, expected_shortfall(ret, 0.99, $1)
            OVER w FROM r WINDOW w AS (ORDER BY t ROWS {WINDOW - 1} PRECEDING) ORDER BY t"""
        whole = f"{method}(min_obs={WINDOW})".replace(")(", ", ")
        assert db.execute(frames, [whole]).fetchall()[WINDOW - 1 :] == expected
        groups = f"""SELECT risk_forecast(ret, 0.99, $1 ORDER BY t) FROM r, range(0, 41, 10) s(s)
            WHERE t - s BETWEEN 0 AND {WINDOW - 1} GROUP BY s ORDER BY s"""
        assert [
            (f["var"], f["es"]) for (f,) in db.execute(groups, [method]).fetchall()
        ] == expected[::10]
        rolled = f"SELECT unnest(rolling_risk(ret, t, {WINDOW}, 0.99, $1)) FROM r"
        *scored, coming = (row for (row,) in db.execute(rolled, [method]).fetchall())
        assert (coming["var"], coming["es"]) == expected[-1]
        for row in scored:
            index = row["time"] - WINDOW
            assert (row["var"], row["es"]) == expected[index]
            assert (row["ret"], row["pit"]) == (alone["ret"][index], alone["pit"][index])


@pytest.mark.parametrize("method", METHODS)
def test_results_scale_with_the_unit(method):
    unit = capi.forecast(RETURNS, 0.99, method)
    for scale in (1e-12, 1e-4, 1e6, 1e12):
        scaled = capi.forecast(RETURNS * scale, 0.99, method)
        assert (scaled.var / scale, scaled.es / scale) == approx((unit.var, unit.es), rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_no_forecast_sees_the_future(method):
    changed = np.r_[RETURNS[:510], -3 * RETURNS[510:520]]
    before, after = (capi.rolling(r, WINDOW, 0.99, method) for r in (RETURNS[:520], changed))
    assert (before["var"][:11] == after["var"][:11]).all() and before["es"][-1] != after["es"][-1]


@pytest.mark.parametrize("method", METHODS)
def test_risk_rises_with_confidence_or_has_no_estimate(method):
    for returns in [RETURNS, *awkward_series()]:
        runs = [capi.rolling(returns, len(returns), level, method) for level in (0.92, 0.99, 0.999)]
        var, es, status = (
            np.concatenate([run[x] for run in runs]) for x in ("var", "es", "status")
        )
        assert ((status == 0) == np.isfinite(es)).all() and not np.isinf(var).any()
        assert not (np.diff(var) < 0).any() and not (np.diff(es) < 0).any() and not (es < var).any()


@pytest.mark.parametrize("method", ["historical(es=beyond)", "student_t", "cornish_fisher", "fhs"])
def test_the_pit_is_low_where_the_var_is_breached(sp500, method):
    run = capi.rolling(sp500[:1500], WINDOW, 0.95, method)
    pit, breach = run["pit"][:-1], (run["ret"] < -run["var"])[:-1]
    assert pit.min() > 0 and pit[breach].max() < 0.053 and pit[~breach].min() > 0.047
    assert pit.max() < 1 and np.isnan(run["pit"][-1])


@pytest.mark.parametrize("method", [*METHODS, " GJR ( Dist = T,P=1, ) ", "gaussian()"])
def test_a_method_survives_printing(db, method):
    once, twice = db.execute("SELECT risk_method($1) AS m, risk_method(m)", [method]).fetchall()[0]
    assert (
        once
        == twice
        == capi.ffi.string(capi.lib.risk_method_string(m := capi.method(method))).decode()
    )
    assert capi.call("risk_value_at_risk", capi.array(RETURNS), len(RETURNS), 0.99, m) == (
        capi.forecast(RETURNS, 0.99, once).var
    )
