"""Aggregates in every position that SQL allows, and with every wrong input."""

import duckdb
import numpy as np
import pytest
from pytest import approx

from support import build, capi

FRAMES = [
    "()",
    "(PARTITION BY day % 3)",
    "(ORDER BY day)",
    "(ORDER BY day ROWS BETWEEN 250 PRECEDING AND 1 PRECEDING)",
    "(ORDER BY day DESC ROWS BETWEEN 5 PRECEDING AND 700 FOLLOWING)",
    "(ORDER BY day ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)",
    "(ORDER BY day ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)",
    "(ORDER BY day ROWS BETWEEN day % 97 PRECEDING AND day % 13 FOLLOWING)",
    "(PARTITION BY day % 7 ORDER BY day ROWS 40 PRECEDING)",
    "(ORDER BY day + day // 5 * 2 RANGE BETWEEN 365 PRECEDING AND 1 PRECEDING)",
    "(ORDER BY day // 21 GROUPS BETWEEN 12 PRECEDING AND CURRENT ROW)",
    "(ORDER BY day ROWS BETWEEN 99 PRECEDING AND 99 FOLLOWING EXCLUDE CURRENT ROW)",
    "(ORDER BY day // 5 GROUPS BETWEEN 9 PRECEDING AND 9 FOLLOWING EXCLUDE GROUP)",
    "(ORDER BY day // 5 RANGE BETWEEN 9 PRECEDING AND 9 FOLLOWING EXCLUDE TIES)",
]
GAPPY = "(SELECT day, CASE WHEN day % 11 > 0 THEN ret END AS ret FROM returns WHERE day < 2600)"


def one(db, query):
    return db.execute(query).fetchall()[0][0]


@pytest.mark.parametrize("clause", ["", "FILTER (day % 5 > 0)"])
@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_holds_the_rows_that_duckdb_gives_its_own_functions(db, frame, clause):
    over = f"{clause} OVER {frame}"
    if frame == "()":
        db.execute("SET threads = 1")  # With more, this frame has no order.
    rows = db.execute(
        f"""SELECT value_at_risk(ret, 0.95, 'historical(min_obs=1)') {over},
                   -quantile_cont(ret, 0.05) {over},
                   garch_vol(ret, 'ewma(decay=0.999)') {over},
                   CASE WHEN day % 37 = 0 THEN list(ret) {over} END
            FROM {GAPPY}"""
    ).fetchall()
    ours, theirs = (np.array([row[i] for row in rows], dtype=float) for i in (0, 1))
    np.testing.assert_allclose(ours, theirs, atol=1e-15)
    for _, _, volatility, listed in rows:
        values = [value for value in listed or [] if value is not None]
        if len(values) > 1:
            assert volatility == capi.forecast(values, 0.95, "ewma(decay=0.999)").volatility


@pytest.mark.parametrize("over", ["", "OVER ()", "OVER (ORDER BY day ROWS 300 PRECEDING)"])
def test_distinct(db, over):
    rows = db.execute(
        f"""SELECT value_at_risk(DISTINCT r, 0.9, 'historical(min_obs=1)') {over},
                   -quantile_cont(DISTINCT r, 0.1) {over}
            FROM (SELECT day, round(ret, 3) + 1 AS r FROM returns WHERE day < 500)"""
    ).fetchall()
    np.testing.assert_allclose(*np.array(rows).T, atol=1e-15)


def test_order_by_inside_a_window_call(db, sp500):
    query = """SELECT garch_vol(ret, 'ewma' ORDER BY day DESC) OVER (ORDER BY day ROWS 99 PRECEDING)
        FROM returns WHERE day < 400 ORDER BY day DESC"""
    assert one(db, query) == capi.forecast(sp500[399:299:-1], 0.95, "ewma").volatility


def test_each_group_has_its_own_constants(db, sp500):
    methods = ["normal", "historical(quantile=order)", "ewma"]
    for order in ("", "ORDER BY day"):
        query = f"""SELECT value_at_risk(ret, [0.9, 0.95, 0.99][g + 1], {methods}[g + 1] {order})
            FROM (SELECT *, day % 3 AS g FROM returns) GROUP BY g ORDER BY g"""
        for g, (var,) in enumerate(db.execute(query).fetchall()):
            assert var == capi.forecast(sp500[g::3], [0.9, 0.95, 0.99][g], methods[g]).var
    query = """SELECT value_at_risk(ret, CASE WHEN day < 100 THEN 0.9 ELSE 0.99 END)
        OVER (PARTITION BY day < 100 ORDER BY day ROWS 49 PRECEDING) FROM returns ORDER BY day"""
    rows = db.execute(query).fetchall()
    assert rows[99][0] == capi.forecast(sp500[50:100], 0.9).var
    assert rows[149][0] == capi.forecast(sp500[100:150], 0.99).var


@pytest.mark.parametrize("kind", ["FLOAT", "DECIMAL(18, 2)", "TINYINT", "UBIGINT", "HUGEINT"])
def test_numeric_types(db, kind):
    assert one(db, f"SELECT value_at_risk(i::{kind}, 0.9) FROM range(101) t(i)") == -10


@pytest.mark.parametrize(
    "kind", ["DATE", "TIMESTAMP", "TIMESTAMPTZ", "TIMESTAMP_S", "TIMESTAMP_NS", "INTEGER", "BIGINT"]
)
def test_rolling_risk_sorts_by_any_time_type(db, sp500, kind):
    time = "day - 400" if "INT" in kind else "DATE '1969-01-01' + day::INTEGER"
    db.execute(
        f"CREATE TABLE t AS SELECT ({time})::{kind} AS t, ret, day FROM returns ORDER BY ret"
    )
    rows = db.execute(
        """SELECT typeof(f.time) = typeof(t), day, f.var, f.ret = t.ret
        FROM (SELECT unnest(rolling_risk(ret, t, 250, 0.99)) AS f FROM t) JOIN t ON t = f.time
        ORDER BY t"""
    ).fetchall()
    expected = zip(range(250, len(sp500)), capi.rolling(sp500, 250, 0.99)["var"], strict=False)
    assert rows == [(True, day, var, True) for day, var in expected]


def test_a_horizon_scores_sums_that_do_not_overlap(over, sp500):
    *scored, coming = over("rolling_risk(r, day, 100, 0.9, 'normal(horizon=10)')", r=sp500[:135])
    assert [row["time"] for row in scored] == [100, 110, 120]
    assert [row["ret"] for row in scored] == approx(sp500[100:130].reshape(3, 10).sum(axis=1))
    assert coming["var"] == capi.forecast(sp500[35:135], 0.9, "normal(horizon=10)").var


def test_a_window_without_an_estimate_does_not_stop_the_others(over, sp500):
    rows = over("rolling_risk(r, day, 60, 0.99, 'garch')", r=np.r_[np.zeros(60), sp500[:70]])
    assert (rows[0]["var"], rows[0]["breach"]) == (None, None)
    assert rows[0]["status"].startswith("no variation") and rows[-1]["status"] == "ok"
    [short] = over("rolling_risk(r, day, 60, 0.99)", r=sp500[:59])
    assert short["status"] == "too few rows: 59, where 60 are needed"


@pytest.mark.parametrize("rows", ["WHERE false", "WHERE day = 0"])
def test_too_little_data_is_null(db, rows):
    calls = "value_at_risk(ret), garch_vol(ret), return_summary(ret), garch_fit(ret).params"
    assert db.execute(f"SELECT {calls} FROM returns {rows}").fetchall() == [(None,) * 4]
    assert one(db, "SELECT expected_shortfall(NULL) FROM returns") is None


def test_a_parallel_scan_is_refused_only_where_order_matters():
    db = build.connect(threads=8)
    db.execute("CREATE TABLE big AS SELECT i, i % 2 AS g, sin(i) AS ret FROM range(2000000) t(i)")
    with pytest.raises(duckdb.Error, match="add ORDER BY"):
        for _ in range(20):  # One thread may happen to take the whole scan.
            db.execute("SELECT garch_vol(ret, 'ewma') FROM big GROUP BY g").fetchall()
    values = db.execute("SELECT ret FROM big WHERE g = 0 ORDER BY i").fetchnumpy()["ret"]
    calls = "value_at_risk(ret, 0.99, 'normal'), value_at_risk(ret, 0.99, 'ewma' ORDER BY i)"
    found = db.execute(f"SELECT {calls} FROM big GROUP BY g ORDER BY g").fetchall()[0]
    assert found == tuple(capi.forecast(values, 0.99, name).var for name in ("normal", "ewma"))
    query = """SELECT value_at_risk(ret, 0.99) OVER (ORDER BY i ROWS 999 PRECEDING) AS var
        FROM big WHERE g = 0 ORDER BY i"""
    frames = db.execute(query).fetchnumpy()["var"][999:]
    assert (frames == capi.rolling(values, 1000, 0.99, only=("var",))["var"]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("value_at_risk(ret, 0.05)", "confidence is 0.05.*did you mean 0.95"),
        ("value_at_risk(ret, 99)", "did you mean 0.99"),
        ("value_at_risk(ret, 'nan')", "confidence is NaN"),
        ("value_at_risk(ret, NULL)", "confidence is NULL"),
        ("value_at_risk(ret, 0.99, NULL)", "method is NULL"),
        ("value_at_risk(ret, 0.99, 'garhc')", "'garhc'.*one of historical"),
        ("value_at_risk(ret, 0.99, 'garch(dits=t)')", "'dits'.*dist"),
        ("value_at_risk(ret, 0.99, 'garch(omega=1)')", "also needs mu, alpha1, beta1"),
        ("value_at_risk(ret, 0.99, 'garch(refit_every=5)')", "only rolling_risk"),
        ("value_at_risk(ret, 0.99, 'ewma' || chr(0))", "method is"),
        ("value_at_risk(ret, 0.9 + (day > 4000)::INT / 20)", r"confidence varies.*0\.9 and 0\.95"),
        ("garch_vol(ret, if(day = 7, 'gjr', 'ewma')) OVER (ORDER BY day)", "method varies"),
        ("garch_vol(ret, 'historical')", "a volatility model"),
        ("expected_shortfall(if(day = 7, 'nan', ret))", "ret is NaN in row 8"),
        (
            "value_at_risk(if(day = 7, 'inf', ret)) OVER (ORDER BY day ROWS 3 PRECEDING)",
            "inf in row 4",
        ),
        ("kupiec_pvalue(ret, if(day = 7, 'nan', ret), 0.99)", "var is NaN in row 8"),
        ("rolling_risk(if(day = 7, 'nan', ret), day, 250, 0.99)", "NaN at time 7"),
        ("rolling_risk(ret, DATE '2020-02-29', 250, 0.99)", "2020-02-29 is repeated"),
        ("rolling_risk(ret, TIMESTAMP '1960-01-02 03:04:50', 9, 0.99)", "1960-01-02 03:04:50 is"),
        ("rolling_risk(ret, DATE 'infinity', 250, 0.99)", "infinity is repeated"),
        ("rolling_risk(ret, day, 0, 0.99)", "lookback is 0"),
        ("rolling_risk(ret, day, -5, 0.99)", "lookback is -5"),
        ("average_correlation([ret, NULL])", r"returns\[2\] is NULL in row 1"),
        ("average_correlation(if(day = 7, [ret], [ret, 1]))", "length of returns varies"),
        ("average_correlation([]::DOUBLE[])", "at least one value"),
        ("mean_excess(ret, [0.9, NULL])", r"quantiles\[2\] is NULL"),
    ],
)
def test_a_wrong_call_is_an_error_that_leaves_the_connection_usable(db, call, message):
    with pytest.raises(duckdb.Error, match=message):
        db.execute(f"SELECT {call} FROM returns").fetchall()
    assert one(db, "SELECT value_at_risk(ret) FROM returns") > 0


def test_a_read_only_file_is_left_untouched(tmp_path):
    file = tmp_path / "prices.duckdb"
    with duckdb.connect(file) as writer:
        writer.execute("CREATE TABLE t AS SELECT i AS ret FROM range(101) t(i)")
    before = file.read_bytes()
    for read_only in (True, False):
        with build.connect(str(file), read_only=read_only) as db:
            db.load_extension(str(build.EXTENSION))
            assert one(db, "SELECT value_at_risk(ret, 0.9) FROM t") == -10
    assert file.read_bytes() == before


def test_no_function_shadows_a_built_in(db):
    query = "SELECT DISTINCT function_name, parameter_types::VARCHAR FROM duckdb_functions()"
    plain = set(duckdb.connect().execute(query).fetchall())
    ours = {name for name, _ in set(db.execute(query).fetchall()) - plain}
    assert "value_at_risk" in ours and not ours & {name for name, _ in plain}
