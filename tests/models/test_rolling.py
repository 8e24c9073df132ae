"""Rolling runs at several confidences, and over a window that grows."""

import duckdb
import numpy as np
import pytest

import librisk
from support import capi

LEVELS = [0.99, 0.9, 0.975]
FIELDS = ["ret", "var", "es", "volatility", "pit"]


@pytest.mark.parametrize(
    "method",
    ["historical", "historical(horizon=3)", "evt", "fhs", "ensemble(refit_every=7)", "normal"],
)
def test_several_confidences_have_the_bits_of_separate_runs(db, sp500, method):
    together = librisk.rolling_risk(sp500[:700], 400, LEVELS, method, threads=2)
    query = """FROM (SELECT unnest(rolling_risk(ret, day, 400, $1, $2), recursive := true)
               FROM returns WHERE day < 700)"""
    in_sql = db.execute(query, [LEVELS, method]).df()
    assert list(together) == LEVELS == list(in_sql["confidence"][:3])
    for level in LEVELS:
        alone = librisk.rolling_risk(sp500[:700], 400, level, method)
        assert repr(together[level].next) == repr(alone.next)
        rows = in_sql[in_sql["confidence"] == level][:-1]
        assert list(rows["time"]) == list(alone.index)
        for field in FIELDS:
            np.testing.assert_array_equal(together[level][field], alone[field])
            np.testing.assert_array_equal(rows[field].astype(float), alone[field])


def test_a_short_series_gives_its_reason_at_each_confidence(over):
    found = over("rolling_risk(x, day, 9, [0.9, 0.99])", x=[0.1, 0.2])
    assert [x["confidence"] for x in found] == [0.9, 0.99]
    assert all(x["forecast"]["status"].startswith("too few rows: 2") for x in found)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([], "confidences is 0"),
        ([0.9] * 101, "confidences is 101"),
        ([0.9, 99], "confidence is 99"),
    ],
)
def test_bad_confidences(db, sp500, levels, message):
    with pytest.raises(librisk.InvalidArgumentError, match=message):
        librisk.rolling_risk(sp500, 100, levels)
    with pytest.raises(duckdb.Error, match=message):
        db.execute("SELECT rolling_risk(ret, day, 100, $1::DOUBLE[]) FROM returns", [levels])


def test_a_quoted_confidence_is_one_number(db):
    query = "SELECT rolling_risk(ret, day, 5000, {}) FROM returns"
    assert db.sql(query.format("'0.99'")).fetchall() == db.sql(query.format("0.99")).fetchall()


@pytest.mark.parametrize("method", ["historical", "historical(decay=0.99)", "gjr(dist=t)"])
def test_a_growing_window_is_all_the_rows_so_far(sp500, method):
    growing = f"{method.partition('(')[0]}(window=growing, {method.partition('(')[2]}".rstrip(", )")
    found = capi.rolling(sp500[:420], 300, 0.99, growing + ")")
    expected = [capi.forecast(sp500[:end], 0.99, method) for end in range(300, 421)]
    assert list(found["var"]) == [x.var for x in expected]
    assert list(found["es"]) == [x.es for x in expected]


def test_a_growing_window_keeps_its_fit_between_refits(db, sp500):
    call = "rolling_risk(ret, day, 300, 0.99, 'garch(refit_every=25, window=growing)')"
    [(found,)] = db.sql(f"SELECT {call} FROM returns WHERE day < 360").fetchall()
    assert len(found) == 61
    for later, entry in enumerate(found):
        fixed = librisk.garch_fit(sp500[: 300 + later - later % 25]).method
        assert entry["var"] == librisk.value_at_risk(sp500[: 300 + later], 0.99, fixed)


def test_only_the_run_of_one_series_can_grow(sp500):
    pair, method = np.column_stack([sp500, sp500[::-1]]), "normal(window=growing)"
    for refused in (
        lambda: librisk.forecast(sp500, 0.99, method),
        lambda: librisk.Stream(100, 0.99, method),
        lambda: librisk.rolling_portfolio_risk(pair, np.ones_like(pair), 100, 0.99, method),
    ):
        with pytest.raises(librisk.InvalidArgumentError, match="window is growing"):
            refused()


@pytest.mark.parametrize("threads", [1, 3])
def test_frames_that_grow_go_on_from_batch_to_batch(db, threads):
    returns = np.random.default_rng(0).standard_t(4, (2, 40_000)).round(2)
    db.register("t", {"ret": returns.ravel(), "day": np.arange(returns.size)})
    query = """SET threads = {}; SELECT expected_shortfall(ret, 0.99)
        OVER (PARTITION BY day // 40000 ORDER BY day) AS es FROM t ORDER BY day"""
    found = db.execute(query.format(threads)).fetchnumpy()["es"].reshape(returns.shape)
    for own, series in zip(found, returns, strict=True):
        ends = range(2, len(series), 397)
        assert [own[x - 1] for x in ends] == [capi.forecast(series[:x], 0.99).es for x in ends]
    late_nan = "if(day = 30000, 'nan', ret)"
    with pytest.raises(duckdb.Error, match="ret is NaN in row 30001"):
        db.execute(query.format(threads).replace("(ret,", f"({late_nan},")).fetchall()
