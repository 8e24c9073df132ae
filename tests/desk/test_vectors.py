"""P&L vectors up a hierarchy, against exact sums and NumPy, and across SQL and Python."""

import math

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.stats import mstats

import librisk
from support import build, data

RULES = ["linear", "order", "loss", "hazen", "weibull", "harrell_davis"]
FIGURES = ["var", "es", "component_var", "component_es", "incremental_var", "incremental_es"]


def fsum(rows):
    return [math.fsum(column) for column in np.transpose(list(rows))]


@pytest.fixture(scope="module")
def trades():
    draw, count = np.random.default_rng(0), 600
    pnl = draw.standard_t(3, (count, 250)) * draw.lognormal(5, 4, (count, 1))
    keys = {"book": draw.integers(0, 4, count), "desk": draw.choice(["fx", "rates", None], count)}
    return pd.DataFrame({"trade": range(count), **keys, "pnl": list(pnl)})


@pytest.fixture
def desk(db, trades):
    db.from_arrow(pa.Table.from_pandas(trades)).create("trades")
    return db.execute((build.ROOT / "sql/macros.sql").read_text())


@pytest.mark.parametrize("rows", [1, 2, 19, 100, 250, 4001])
@pytest.mark.parametrize("confidence", [0.5, 0.975, 0.99])
def test_the_banks_quantile_rules_match_numpy_and_scipy(sp500, rows, confidence):
    window, tail = sp500[:rows], 1 - confidence
    expected = {rule: np.quantile(window, tail, method=rule) for rule in ("hazen", "weibull")}
    expected["harrell_davis"] = mstats.hdquantiles(window, [tail])[0] if rows > 1 else window[0]
    for rule, quantile in expected.items():
        found = librisk.pnl_risk(window, confidence, f"historical(quantile={rule}, min_obs=1)")
        assert found.var == pytest.approx(-quantile, rel=1e-10)


@pytest.mark.parametrize("rule", RULES[3:])
def test_those_rules_have_the_same_bits_by_every_route(db, sp500, rule):
    method, returns = f"historical(quantile={rule})", sp500[:700]
    plain = [librisk.value_at_risk(returns[end - 500 : end], 0.99, method) for end in (500, 699)]
    assert list(librisk.rolling_risk(returns, 500, 0.99, method).var[[0, -1]]) == plain
    stream = librisk.Stream(500, 0.99, method)
    stream.push_many(returns[:699])
    assert stream.forecast().var == plain[1]
    assert librisk.portfolio_risk(np.c_[returns[:500]], [1], 0.99, method).var == plain[0]
    query = """SELECT value_at_risk(ret, 0.99, ?) OVER (ORDER BY day ROWS 499 PRECEDING)
               FROM returns WHERE day < 699 ORDER BY day"""
    assert db.execute(query, [method]).fetchall()[-1] == (plain[1],)


def test_a_rollup_is_the_exact_sum_at_every_level(desk, trades):
    query = "SELECT book, pnl_sum(pnl) FROM trades GROUP BY ROLLUP (book) ORDER BY book"
    expected = [(book, fsum(rows.pnl)) for book, rows in trades.groupby("book")]
    assert desk.sql(query).fetchall() == [*expected, (None, fsum(trades.pnl))]


def test_series_over_different_scenarios_are_not_added():
    first = pd.Series([1.0, 2.0], ["x", "y"])
    assert list(librisk.pnl_sum([first, 10 * first])) == [11, 22]
    with pytest.raises(librisk.InvalidArgumentError, match="different indexes"):
        librisk.pnl_sum([first, first[::-1]])


def test_each_frame_of_a_window_is_its_exact_sum(desk, trades):
    query = "SELECT pnl_sum(pnl) OVER (ORDER BY trade {}) FROM trades ORDER BY trade"
    for frame, rows in [
        ("ROWS 99 PRECEDING", trades.pnl[301:401]),
        ("", trades.pnl[:401]),
        (
            "ROWS BETWEEN 40 PRECEDING AND 9 FOLLOWING EXCLUDE CURRENT ROW",
            trades.pnl[360:410].drop(400),
        ),
    ]:
        assert desk.sql(query.format(frame)).fetchall()[400] == (fsum(rows),)


def test_neither_threads_nor_order_change_a_bit():
    values = np.random.default_rng(1).standard_cauchy((400_000, 3)) ** 5
    lists = pa.FixedSizeListArray.from_arrays(values.ravel(), 3)
    for threads, order in [(1, "pnl[1]"), (4, "pnl[2] DESC")]:
        with build.connect(threads=threads) as db:
            db.from_arrow(pa.table({"pnl": lists})).order(order).create("t")
            assert db.execute("SELECT pnl_sum(pnl) FROM t").fetchone() == (fsum(values),)


def test_other_lists_and_missing_vectors(db):
    for kind in ("FLOAT[]", "FLOAT[2]", "DOUBLE[2]", "INTEGER[]", "DECIMAL(9, 2)[]"):
        query = f"SELECT pnl_sum(v::{kind}) FROM (VALUES ([1, 2]), (NULL), ([3, -7])) t(v)"
        assert db.execute(query).fetchone() == ([4, -5],)
    assert db.execute("SELECT pnl_sum(NULL::DOUBLE[]), pnl_risk(NULL)").fetchone() == (None, None)


@pytest.mark.parametrize("bad", ["[1, NULL, 3]", "[1, 2, nan]", "[-inf, 2, 3]", "[1, 2]"])
def test_an_error_gives_the_condition_that_finds_the_trade(db, bad):
    db.execute("CREATE TABLE t AS SELECT i, [1, 2, 3]::DOUBLE[] AS pnl FROM range(5000) r(i)")
    db.execute(f"UPDATE t SET pnl = '{bad}'::DOUBLE[] WHERE i = 3210")
    with pytest.raises(duckdb.InvalidInputException, match="pnl_sum") as refusal:
        db.execute("SELECT pnl_sum(pnl) FROM t GROUP BY i % 7").fetchall()
    condition = str(refusal.value).split("WHERE ")[1].split(" finds")[0]
    assert db.execute(f"SELECT i FROM t WHERE {condition}").fetchall() == [(3210,)]


def test_vectors_may_differ_in_length_between_frames(db):
    query = """SELECT pnl_sum(list_resize([1], 1 + i // 100, 1)) OVER (PARTITION BY i // 100)
               FROM range(200) r(i) ORDER BY i"""
    assert db.execute(query).fetchall()[99:101] == [([100],), ([100, 100],)]


def test_python_reads_vectors_in_any_form(trades):
    rows, table = [row.tolist() for row in trades.pnl] + [None], np.stack(trades.pnl)
    columns = [rows, pd.Series(rows), pl.Series(rows), pa.chunked_array([rows[:9], rows[9:]])]
    for given in [*columns, table, pd.DataFrame(table), pl.DataFrame(table)]:
        assert list(librisk.pnl_sum(given)) == fsum(table)
    parts = [librisk.pnl_sum_parts(half) for half in (table[:77], table[77:])]
    assert list(librisk.pnl_sum(np.concatenate(parts))) == fsum(table)
    for given, words in [
        ([None, [1, 2], [1]], r"length of pnl\[2\] is 1"),
        (pa.array([[1.0, 2], [3, None]]), r"pnl\[1\]\[1\] is missing"),
        (pd.DataFrame([[1, 2], [np.nan, 4]]), r"pnl\[1\]\[0\] is nan"),
        ([], "empty"),
        ([1.0, 2.0], r"pnl\[0\] is a float"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            librisk.pnl_sum(given)


def test_scenarios_count_from_one_in_sql_and_from_zero_in_python(db, sp500):
    pnl, method = sp500[:500], "historical(quantile=order)"
    found = librisk.pnl_risk(pnl, 0.99, method)
    assert list(found.es_scenarios) == list(np.argsort(pnl)[:5])
    assert (list(found.var_scenarios), list(found.var_weights)) == ([np.argsort(pnl)[4]], [1])
    (in_sql,) = db.execute("SELECT pnl_risk(?, 0.99, ?)", [pnl.tolist(), method]).fetchone()
    assert in_sql["es_scenarios"] == list(found.es_scenarios + 1)
    assert (in_sql["var"], in_sql["es"]) == (found.var, found.es)
    assert db.execute("SELECT pnl_risk([1.0]).status").fetchone()[0].startswith("too few rows")
    part = sp500[500:1000]
    plain = librisk.pnl_contribution(part, pnl, 0.99, method, smooth=False)
    assert plain.component_var == -part[found.var_scenarios[0]]


@pytest.mark.parametrize(
    ("method", "smooth"), [("historical", True), ("historical", False), ("normal", True)]
)
def test_the_drilldown_is_the_same_tree_in_sql_and_python(desk, trades, method, smooth):
    desk.execute("INSERT INTO trades VALUES (-1, 9, 'fx', NULL)")
    table = desk.sql("FROM trades").to_arrow_table()
    query = "FROM risk_drilldown('trades', ['desk', 'book'], method := ?, smooth := ?)"
    tree = desk.sql(query, params=[method, smooth]).to_arrow_table().to_pydict()
    paths = [tuple(path) for path in tree["path"]]
    for source in (table, table.to_pandas(), pl.from_arrow(table)):
        found = librisk.risk_drilldown(source, ["desk", "book"], method=method, smooth=smooth)
        assert [tuple(path) for path in found.path] == paths
        for name in [*FIGURES, "trades", "missing"]:
            np.testing.assert_array_equal(np.array(found[name], float), np.array(tree[name], float))
        assert list(found.status) == tree["status"]
    assert paths[:2] == [(), ("fx",)] and (tree["trades"][0], tree["missing"][0]) == (600, 1)
    assert tree["pnl"][1] == fsum(trades.pnl[trades.desk == "fx"])
    for at, path in enumerate(paths):
        children = [row for row, other in enumerate(paths) if other and other[:-1] == path]
        for measure in ("var", "es") * bool(children):
            parts = [tree[f"component_{measure}"][row] or 0 for row in children]
            assert sum(parts) == pytest.approx(tree[measure][at], rel=1e-11)


def test_the_example_runs_from_trades_to_the_change_in_var(db):
    db.execute("SET VARIABLE arch_data = ?", [str(data.price_file("sp500").parent.parent)])
    for file in ("sql/demo_prices.sql", "sql/macros.sql"):
        db.execute((build.ROOT / file).read_text())
    statements = db.extract_statements((build.ROOT / "examples/sql/desk.sql").read_text())
    *_, tree, worst, (firm, *desks) = (db.execute(x).fetchall() for x in statements)
    futures = 650 * 2506.850098 * data.index_returns()[-500:]
    assert tree[2][:3] == (["delta one", "futures"], 2, round(-np.quantile(futures, 0.01)))
    assert str(next(row[1] for row in worst if row[0] == ["delta one"])) == "2018-02-05"
    assert firm[3] > 0 and sum(row[4] for row in desks) == pytest.approx(firm[3], abs=1)
