"""Streams from C, SQL and Python. crates/risk-core/tests/stream.rs checks their arithmetic."""

import copy
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import librisk
from support import build, capi, native
from support.capi import NULL, lib

GIVEN = "mu=0.0005, omega=2e-6, alpha1=0.1, beta1=0.88"
HOT_METHODS = [
    "cgarch",
    "historical",
    "historical(quantile=order, horizon=10)",
    "historical(decay=0.98)",
    "normal(ddof=1)",
    "ewma",
    "ewma(tail=historical)",
    "garch(horizon=10, scaling=sqrt)",
    "gjr(dist=skewt, mean=ar1, p=2)",
    "egarch(dist=ged)",
    "aparch(dist=t)",
    "fhs",
]


def readings(returns, window, method, level=0.99):
    """VaR, ES and volatility after each full window."""
    stream = capi.handle("risk_stream_new", window, level, capi.method(method))
    capi.check(lib.risk_stream_push_many(stream, capi.array(returns), window - 1))
    out, rows = capi.sized("risk_forecast_result"), []
    for value in returns[window - 1 :]:
        capi.check(lib.risk_stream_push(stream, value) or lib.risk_stream_forecast(stream, out))
        rows.append((out.var, out.es, out.volatility))
    return pd.DataFrame(rows, columns=["var", "es", "volatility"])


@pytest.fixture(scope="module")
def hot_path(tmp_path_factory):
    program = tmp_path_factory.mktemp("hot_path") / "hot_path"
    source = build.ROOT / "tests" / "c" / "programs" / "hot_path.c"
    # Binding a symbol at its first call takes the loader's lock.
    flags = ["-pthread", "-lm", "-Wl,-z,now", *native.linking(build.BUILD_DIR)]
    return native.compile_program(source, program, *flags)


def atomic_instructions(program, method):
    """A lock needs one, and Callgrind counts each as a global bus event."""
    profile = program.with_suffix(".out")
    options = ["--collect-bus=yes", "--toggle-collect=hot_path", f"--callgrind-out-file={profile}"]
    native.run("valgrind", "--tool=callgrind", *options, program, method)
    instructions, *atomics = re.search(r"^totals: (.*)", profile.read_text(), re.M)[1].split()
    assert int(instructions) > 100_000
    return sum(map(int, atomics))


@pytest.mark.parametrize("method", HOT_METHODS)
def test_the_hot_path_never_calls_the_allocator(hot_path, method):
    assert int(native.run(hot_path, method)) == 0


@pytest.mark.parametrize("method", ["fhs", "two_speed", "ensemble"])
def test_nor_does_a_push_with_a_reading(hot_path, method):
    assert int(native.run(hot_path, method, "measure")) == 0


@pytest.mark.parametrize("method", ["historical", "normal", "ewma", "gjr(dist=t)", "fhs"])
def test_the_hot_path_takes_no_lock(hot_path, method):
    assert atomic_instructions(hot_path, method) == 0


def test_both_counters_see_a_method_that_promises_neither(hot_path):
    assert int(native.run(hot_path, "evt")) > 1000
    assert atomic_instructions(hot_path, "evt") > 1000


def test_readings_match_pandas(sp500):
    returns, z = pd.Series(sp500), stats.norm.ppf(0.99)
    windows = returns.rolling(250)
    expected = {
        "historical": -windows.quantile(0.01),
        "normal": z * windows.std(ddof=0) - windows.mean(),
        f"ewma(variance={sp500[0] ** 2})": z
        * (returns**2).ewm(alpha=0.06, adjust=False).mean() ** 0.5,
    }
    for method, var in expected.items():
        np.testing.assert_allclose(readings(sp500, 250, method)["var"], var[249:], rtol=1e-12)


@pytest.mark.parametrize(
    ("method", "window", "tolerance"),
    [
        ("historical", 1000, 0),
        ("historical(decay=0.99)", 250, 0),
        ("normal", 1000, 1e-13),
        ("ewma", 1000, 1e-13),
        ("ewma", 250, 1e-5),
        (f"garch({GIVEN})", 1000, 1e-13),
        (f"garch({GIVEN}, tail=evt)", 1000, 0),
    ],
)
def test_readings_match_a_rolling_run(sp500, method, window, tolerance):
    streamed, rolled = readings(sp500, window, method), capi.rolling(sp500, window, 0.99, method)
    for name in streamed:
        np.testing.assert_allclose(streamed[name], rolled[name], rtol=tolerance)


def test_a_historical_tail_holds_the_residuals_of_the_continuing_filter(sp500):
    given = f"{GIVEN}, variance=1e-4"
    path = librisk.garch_path(sp500, method=f"garch({given})")
    streamed = readings(sp500, 1000, f"fhs({given})")
    quantiles = pd.Series(path.residual).rolling(1000).quantile(0.01).to_numpy()[999:-1]
    expected = -0.0005 - path.volatility[1000:] * quantiles
    np.testing.assert_allclose(streamed["var"][:-1], expected, rtol=1e-13)


def test_c_refuses_wrong_calls_and_keeps_the_stream(sp500):
    stream = librisk.Stream(100, 0.99, "garch")
    stream.push_many(sp500[:150])
    before = stream.to_bytes()
    pointer = capi.ffi.cast("risk_stream *", stream._pointer)
    length, small = capi.ffi.new("size_t *"), capi.array(np.zeros(99))
    for call, status, words in [
        (lambda: lib.risk_stream_push(pointer, np.nan), 3, "returns[150] is NaN"),
        (lambda: lib.risk_stream_push_many(pointer, [0.1, np.inf], 2), 3, "returns[1] is inf"),
        (lambda: lib.risk_stream_push(NULL, 0.0), 2, "stream is NULL"),
        (lambda: lib.risk_stream_set_model(pointer, NULL), 2, "model is NULL"),
        (lambda: lib.risk_stream_returns(pointer, small, 99, length), 1, "at least 100"),
        (lambda: lib.risk_stream_save(pointer, [0] * 9, 9, length), 1, f"least {len(before)}"),
    ]:
        with pytest.raises(capi.StatusError, match=re.escape(words)) as caught:
            capi.check(call())
        assert caught.value.status == status
    assert stream.to_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0,), "window is 0"),
        ((10**7 + 1,), "to 10000000"),
        ((49, 0.99, "garch"), "from 50"),
        ((100, 0.05), "0.95"),
        ((100, 0.99, "garch(refit_every=5)"), "refit_every"),
    ],
)
def test_wrong_settings_are_named(arguments, words):
    with pytest.raises(librisk.InvalidArgumentError, match=words):
        librisk.Stream(*arguments)


def test_a_fit_from_another_thread_is_handed_back(sp500):
    stream = librisk.Stream(1000, 0.99, "gjr(dist=t)")
    stream.push_many(sp500[:1000])
    with pytest.raises(librisk.NoEstimateError, match="not fitted") as caught:
        stream.forecast()
    assert caught.value.status == lib.RISK_NOT_FITTED
    with ThreadPoolExecutor() as workers:
        fit = workers.submit(librisk.garch_fit, stream.returns(), "gjr(dist=t)")
        stream.push_many(sp500[1000:1010])
        stream.set_model(fit.result())
    rolled = capi.rolling(sp500[:1010], 1000, 0.99, "gjr(dist=t, refit_every=50)")
    assert stream.forecast().var == rolled["var"][-1]
    with pytest.raises(librisk.InvalidArgumentError, match=r"a fit of 'gjr\(dist=t\)'"):
        stream.set_model(librisk.garch_fit(sp500, "garch"))


def test_python_threads_may_share_a_stream(sp500):
    stream = librisk.Stream(8 * len(sp500))
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(stream.push_many, [sp500] * 8))
    np.testing.assert_array_equal(stream.returns(), np.tile(sp500, 8))


def test_a_python_stream_skips_missing_values_copies_and_prints():
    stream = librisk.Stream(3, 0.75)
    stream.push_many(pd.Series([0.01, None, -0.03, 0.02]))
    twins = [copy.copy(stream), pickle.loads(pickle.dumps(stream))]
    stream.push(0.05)
    assert stream.returns().tolist() == [-0.03, 0.02, 0.05]
    assert [twin.returns().tolist() for twin in twins] == [[0.01, -0.03, 0.02]] * 2
    assert re.search(r"pushes +4\n +confidence +0.75", repr(stream))


@pytest.mark.parametrize("method", ["historical", "normal", "ewma", "fhs(dist=t)", "student_t"])
def test_sql_and_c_make_the_same_bytes(db, sp500, method):
    query = """
        SELECT stream_refit(stream_push_many(stream_new(500, 0.99, $1), list(ret ORDER BY day)))
        FROM returns WHERE day < 700"""
    (blob,) = db.execute(query, [method]).fetchone()
    stream = librisk.Stream(500, 0.99, method)
    stream.push_many(sp500[:700])
    stream.refit()
    assert blob == stream.to_bytes()

    query = """
        SELECT stream_forecast(s), stream_returns(s), stream_summary(s)
        FROM (SELECT stream_push($1, -0.04) AS s)"""
    forecast, returns, summary = db.execute(query, [blob]).fetchone()
    stream.push(-0.04)
    assert (forecast["var"], forecast["es"]) == (stream.forecast().var, stream.forecast().es)
    assert returns == stream.returns().tolist()
    assert list(summary.values()) == list(stream.summary.to_dict().values())


def test_sql_streams_skip_null_and_say_why_there_is_no_estimate(db):
    db.execute("CREATE TABLE s AS SELECT stream_new(100, 0.99, 'garch') AS stream")
    db.execute("UPDATE s SET stream = stream_push_many(stream, [0.01, NULL, 0.02])")
    db.execute("UPDATE s SET stream = stream_push(stream_push_many(stream, NULL), NULL)")
    query = "SELECT stream_returns(stream), stream_refit(stream), stream_forecast(stream) FROM s"
    returns, refitted, forecast = db.execute(query).fetchone()
    assert (returns, refitted, forecast["var"]) == ([0.01, 0.02], None, None)
    assert forecast["status"] == "too few rows: 2, where 50 are needed"
    with pytest.raises(duckdb.Error, match="return 2 of 2 is inf"):
        db.execute("SELECT stream_push_many(stream, [0, 'inf'::DOUBLE]) FROM s").fetchall()


@pytest.mark.parametrize(("window", "median", "most"), [(1000, 1e-4, 0.12), (250, 4e-4, 0.43)])
def test_a_historical_tail_is_as_far_from_the_batch_start_up_as_documented(
    sp500, window, median, most
):
    method = f"fhs({GIVEN})"
    streamed, rolled = readings(sp500, window, method), capi.rolling(sp500, window, 0.99, method)
    for name in ("var", "es"):
        gaps = abs(streamed[name] / rolled[name] - 1)
        assert gaps.median() < median and gaps.max() < most


@pytest.mark.parametrize("method", ["cornish_fisher", "evt", "monte_carlo(paths=2000)", "ensemble"])
def test_any_other_method_reads_as_the_batch_and_is_restored(sp500, method):
    stream = librisk.Stream(1000, 0.99, method)
    stream.push_many(sp500[:1200])
    restored = librisk.Stream.from_bytes(stream.to_bytes())
    assert restored.forecast().es == librisk.expected_shortfall(sp500[200:1200], 0.99, method)
