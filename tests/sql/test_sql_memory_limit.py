"""Under any `memory_limit` a query gives its result or an error, and the host carries on."""

import platform
import re

import duckdb
import pytest

from support import build, isolated, native

FLOW = "'epochs=1, layers=1, hidden=2'"
BOOK = """[{kind: 'call', quantity: 1.0, spot: 100.0, strike: 100.0, years: 1.0, volatility: 0.2,
    rate: 0.0, dividend_yield: 0.0, spot_factor: 1, volatility_factor: NULL}]"""
DELTA = "[{factor: 1, second_factor: NULL, value: 1.0}]"
MANY = "list_resize([x], 50, y)"
WARNING = "'trees=1, retrain_every=9999'"
TAIL = "[0.0], [[1.0]], [1.0], 0.5, 0, 100, 'monte_carlo(paths=100)'"
# Each is made once, and is `$name` in the calls.
VALUES = {
    "flow": f"flow_fit([x, y], day, {FLOW})",
    "given": f"flow_fit([x, y], day, [sin(day)], ['y'], {FLOW})",
    "dcc": "dcc_fit([x, y]).model",
    "garch": "garch_fit(x).model",
    "stream": "stream_push_many(stream_new(100, 0.9, 'garch'), list(x))",
    "tail": f"covariance_tail({TAIL})",
    "warning": "tail_warning_fit([x, y], x < -0.015, day, ['x', 'y'], 'trees=1, start=base_rate')",
}
# Over three groups of 1,200 rows.
AGGREGATES = [
    "basel_backtest(x, y, 0.02)",
    "basel_desk_test(x, y, 0.02, 0.01)",
    f"book_scenario_risk([x], {BOOK}, 0.9)",
    "bootstrap_resamples(x, 2)",
    "bootstrap_risk(x, 0.9, 'historical', 'resamples=20') FILTER (day < 3)",
    "copula_fit([x, y], 'copula(family=gaussian)') FILTER (day < 600)",
    f"covariance_matrix({MANY}) FILTER (day < 300)",
    "dcc_fit([x, y]) FILTER (day < 600)",
    "es_backtest(x, 0.01, 0.02, 0.9, 'paths=100')",
    "filtered_scenarios(x, 'ewma(tail=historical)')",
    "flow_advance($flow, [x, y], day)",
    "flow_backtest($flow, [x, y], day, [1, 1], 0.9, 'paths=100') FILTER (day < 60)",
    f"flow_fit([x, y], day, {FLOW}) FILTER (day < 600)",
    "flow_loglik($flow, [x, y], day)",
    "flow_replicate($flow, [x, y], day, [1, 1], 'copies=1')",
    f"flow_rolling([x, y], day, [1, 1], 200, 0.9, {FLOW} || ', paths=100') FILTER (day < 630)",
    "garch_fit(x, 'ewma')",
    "garch_path(x, day, 0.99, 'ewma')",
    "garch_term_structure(x, 'ewma(horizon=1000)')",
    "gpd_fit(x, 9)",
    "mean_excess(x, [0.5, 0.9])",
    "model_confidence_set([x, y], 'resamples=100')",
    "overlapping_backtest(x, 0.02, 0.9, 2, 'paths=100') FILTER (day < 300)",
    "pnl_attribution(x, y)",
    "pnl_sum(list_resize([x], 5000, y)) FILTER (day < 9)",
    "pnl_sum_parts(list_resize([x], 5000, y)) FILTER (day < 9)",
    "portfolio_risk([x, y], [1, 1], 0.9) FILTER (day < 3)",
    "risk_forecast(x, 0.99, 'garch') FILTER (day < 3)",
    "rolling_margin([x, y], [1, 1], day, 30, 0.9)",
    "rolling_portfolio_risk([x, y], [1, x], day, 30, 0.9)",
    "rolling_risk(x, day, 30, 0.9)",
    "rolling_risk(x, day, 30, 0.9 ORDER BY day)",
    "simulated_risk(x, 0.9, 'monte_carlo(paths=100)') FILTER (day < 3)",
    "stress_replay(list_resize([x], 900, y), range(900)) FILTER (day < 9)",
    f"tail_warning([x], day, {WARNING}) FILTER (g = 0)",
    "tail_warning_alerts((day + 1) / 4000, x < 0)",
    "tail_warning_features([x], day) FILTER (g = 0 AND day < 1800)",
    VALUES["warning"],
    f"tail_warning_sensitivity([x], day, {WARNING}) FILTER (g = 0 AND day < 1800)",
    "threshold_sensitivity(x, 0.99)",
    "var_backtest(x, 0.01, 0.9, 'paths=100')",
]
# `zero` keeps DuckDB from evaluating them while it plans.
SCALARS = [
    f"book_pnl([[zero], [0.01]], {BOOK})",
    f"book_risk([[1e-4 + zero]], {BOOK}, 0.9, 'delta_normal')",
    f"book_tail([[1e-4 + zero]], {BOOK}, 0.5, 0, 100, 'full_revaluation(paths=100)')",
    "correlated_returns([zero], [[1.0]], 9)",
    "covariance_risk([zero], [[1.0]], [1.0], 0.9)",
    f"covariance_tail({TAIL.replace('[0.0]', '[zero]')})",
    "dcc_load([$dcc][zero + 1])",
    "dcc_risk($dcc, [1, 1 + zero], 0.9)",
    "flow_decode($flow, [zero, 0])",
    "flow_encode($flow, [zero, 0])",
    "flow_given($given, MAP {'y': zero})",
    "flow_portfolio_risk($flow, [1, 1 + zero], 0.5, 'paths=100')",
    "flow_sample($flow, 'paths=100, seed=' || zero)",
    "flow_stress($given, [1, 1 + zero], MAP {'a long scenario': MAP {'y': 0}}, 'paths=100')",
    "flow_summary([$flow][zero + 1])",
    "flow_tail_table($flow, [1, 1 + zero], 'paths=200, resamples=2, resample_size=200')",
    "garch_load([$garch][zero + 1])",
    "gbm_paths(100, zero, 0.2, 1, 2, 9)",
    "nearest_correlation([[1, zero], [zero, 1]])",
    "path_tail_merge([[$tail][zero + 1]])",
    "path_tail_risk([$tail][zero + 1])",
    "pnl_contribution([zero, 1, 2], [3, 1, 2], 0.5)",
    f"pnl_explain([zero], {DELTA}, 1)",
    "pnl_risk(range(9 + zero), 0.5)",
    "risk_method('garch(dist=t, horizon=' || zero + 2 || ')')",
    "risk_simd_level()",
    "risk_version()",
    f"sensitivity_pnl([[zero], [1]], {DELTA})",
    "stream_forecast(stream_new(100 + zero, 0.9))",
    "stream_new(100 + zero, 0.9)",
    "stream_push($stream, zero)",
    "stream_push_many($stream, [zero])",
    "stream_refit([$stream][zero + 1])",
    "measure_use('garch(horizon=' || zero + 2 || ')')",
    "stream_measure(stream_push(stream_new(100 + zero, 0.9, 'garch'), 0.01, 0.02))",
    "stream_returns([$stream][zero + 1])",
    "stream_set_model([$stream][zero + 1], $garch)",
    "stream_summary(stream_new(100 + zero, 0.9, 'garch(dist=t)'))",
    "stress_test(range(9 + zero), range(9))",
    "tail_warning_explain($warning, MAP {'x': zero, 'y': 0})",
    "tail_warning_importance($warning, [MAP {'x': zero, 'y': 0}])",
]
SLOW = ("flow_portfolio", "flow_sample", "flow_stress", "flow_tail", "stream_refit")
QUERIES = [
    *(f"SELECT {call} FROM t GROUP BY g" for call in AGGREGATES),
    *(f"SELECT {call} FROM zeros({40 if call.startswith(SLOW) else 600})" for call in SCALARS),
    "SELECT rolling_risk(x, day, 30, 0.9) FROM t",
    "SELECT risk_forecast(x, 0.9, 'garch'), garch_fit(x) FROM t GROUP BY day % 2000",
    "SELECT risk_forecast(x, 0.9, 'garch') OVER (ORDER BY day ROWS 2 PRECEDING) FROM t",
    "SELECT rolling_risk(x, day, 30, 0.9) OVER (PARTITION BY g) FROM t WHERE day < 300",
    "SELECT garch_path(x, day, 0.9, 'ewma') OVER (ORDER BY day) FROM t WHERE day < 200",
    "SELECT list_aggregate([x, y], 'filtered_scenarios') FROM t",
]


def connect(threads):
    db = build.connect(threads=threads)
    db.execute("""SET temp_directory = ''; CREATE VIEW t AS SELECT i AS day, i % 3 AS g,
        tan(sin(i * i)) / 80 AS x, tan(cos(i * i * 3)) / 80 AS y FROM range(3600) r(i);
        CREATE MACRO zeros(n) AS TABLE SELECT (hash(i) = 1)::BIGINT AS zero FROM range(n) r(i)""")
    for name, call in VALUES.items():
        db.execute(f"SET VARIABLE {name} = (SELECT {call} FROM t LIMIT 1)")
    return db


def squeeze(db, query):
    """Doubles the limit until the query fits, then closes in on the allocation that comes last."""
    query = re.sub(r"\$(\w+)", r"getvariable('\1')", f"SELECT sum(hash(q)) FROM ({query}) q")
    expected = db.execute(query).fetchall()

    def fits(kilobytes):
        try:
            db.execute(f"SET memory_limit = '{kilobytes}KiB'")
            assert db.execute(query).fetchall() == expected, query
        except duckdb.Error as error:
            # A hash table that runs short of memory splits its groups into parts.
            assert isinstance(error, duckdb.OutOfMemoryException) or "add ORDER BY" in str(error)
            return False
        finally:
            db.execute("SET memory_limit = '4GB'")
        return True

    low, high = 0, 16
    while not fits(high):
        low, high = high, 2 * high
    assert low, f"no limit was felt by {query}"
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)


def squeeze_each():
    db = connect(threads=1)
    for query in QUERIES:
        print(query, flush=True)
        squeeze(db, query)


def test_every_function_under_a_rising_limit():
    isolated.run(squeeze_each)


def test_no_function_that_returns_lists_strings_or_blobs_is_left_out():
    query = r"""SELECT function_name FROM duckdb_functions()
        WHERE regexp_matches(return_type, '\[|MAP|VARCHAR|BLOB')"""
    ours = set(build.connect().execute(query).fetchall()) - set(duckdb.sql(query).fetchall())
    assert {name for (name,) in ours} == {call.partition("(")[0] for call in AGGREGATES + SCALARS}


def fail_often(threads):
    db = build.connect(threads=int(threads))
    rows = "FROM (SELECT i, sin(i) / 100 AS x FROM range(400000) r(i))"
    sizes = []
    for _ in range(6):
        db.execute("SET memory_limit = '20MB'")
        for grouping in ("", "GROUP BY i % 2"):
            with pytest.raises(duckdb.OutOfMemoryException):
                db.execute(
                    f"SELECT len(rolling_risk(x, i, 250, 0.99)) {rows} {grouping}"
                ).fetchall()
        db.execute("SET memory_limit = '1GB'")
        query = f"SELECT len(rolling_risk(x, i, 250, 0.99)) {rows}"
        assert db.execute(query).fetchall() == [(399_751,)]
        sizes.append(isolated.status_bytes("VmRSS"))
    # Each failure abandons about 30 MB of results.
    assert threads != "1" or sizes[-1] - sizes[1] < 30e6, sizes


@pytest.mark.parametrize("threads", ["1", "4"])
def test_a_result_beyond_the_limit_fails_its_query_and_is_freed(threads):
    isolated.run(fail_often, threads, MALLOC_MMAP_THRESHOLD_="131072")


@pytest.mark.skipif(platform.system() != "Linux", reason="it reads ELF")
def test_the_frames_that_an_exception_crosses_have_no_landing_pad():
    """With one, a host that has another unwinder than ours would crash."""
    crossed = r"(callbacks::(finalize|scalar)|delivery::(copy|Parked>?::deliver))(::h\w+|\.llvm.*)?"
    symbols = native.run("nm", "--demangle", build.EXTENSION)
    starts = re.findall(rf"^(\w+) [tT] .*engine::{crossed}$", symbols, re.MULTILINE)
    frames = native.run("readelf", "--debug-dump=frames", build.EXTENSION)
    augmentations = dict(re.findall(r'^(\w+) \w+ \w+ CIE\n.*\n.*"(\w*)"', frames, re.MULTILINE))
    entries = {start: cie for cie, start in re.findall(r"FDE cie=(\w+) pc=(\w+)", frames)}
    assert [augmentations[entries[start]] for start, *_ in starts] == ["zR"] * 4
