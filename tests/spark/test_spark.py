"""librisk.spark on two executor processes, against one machine. Run by `make test-spark`."""

import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark import TaskContext
from pyspark.sql import functions

import librisk
import librisk.spark
from support import cluster, data
from support.build import ROOT

METHODS = ["historical", "garch", "normal(horizon=5)"]
MODEL = ([0.0, 0.001], [[1e-4, 5e-5], [5e-5, 4e-4]], [3.0, -1.0], 0.99)


@pytest.fixture(scope="module")
def spark():
    with cluster.session(executors=2) as session:
        yield session


@pytest.fixture(scope="module")
def market():
    frame = data.market(symbols=8, days=400)
    frame["day"] = (pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["day"], "D")).dt.date
    frame.loc[300, "ret"] = np.nan  # It arrives as NULL.
    frame.loc[400:660, "ret"] = 0.0  # No GARCH estimate at first.
    return pa.Table.from_pandas(frame)


def by_sql(market):
    db = librisk.connect()
    db.register("market", market)
    query = """SELECT symbol, method,
                      unnest(rolling_risk(ret, day, 250, 0.99, method), recursive := true)
               FROM market, unnest($1) AS methods(method) GROUP BY symbol, method"""
    rows = db.sql(query, params=[METHODS]).to_arrow_table().to_pylist()
    # SQL adds the particulars to a window's reason.
    return in_order(row | {"status": row["status"].partition(":")[0]} for row in rows)


def in_order(rows):
    return sorted(rows, key=lambda row: (row["symbol"], row["method"], str(row.get("time"))))


def collected(frame):
    return in_order(frame.toArrow().to_pylist())


@contextmanager
def setting(spark, name, value):
    before = spark.conf.get(name)
    spark.conf.set(name, value)
    try:
        yield
    finally:
        spark.conf.set(name, before)


@pytest.mark.parametrize("partitions", [1, 7])
def test_rolling_has_the_bits_of_sql_in_any_order_and_partitioning(spark, market, partitions):
    rows = spark.createDataFrame(market).orderBy(functions.rand(partitions)).repartition(partitions)
    with setting(spark, "spark.sql.execution.arrow.maxRecordsPerBatch", 37 * partitions):
        found = collected(librisk.spark.rolling_risk(rows, 250, 0.99, METHODS))
    assert found == by_sql(market)


@pytest.mark.parametrize(
    ("kind", "zone"),
    [("timestamp", zone) for zone in ("Etc/UTC", "America/New_York", "+05:30", "GMT-3", "PST")]
    + [("timestamp_ntz", "America/New_York")],
)
def test_timestamps_in_any_session_time_zone(spark, sp500, kind, zone):
    # Half hours through the hour that New York skips in March, and the one it repeats in November.
    days = np.array(["2021-03-14", "2021-11-07"], "datetime64[us]")
    micros = (days[:, None] + np.arange(-24, 24) * np.timedelta64(30, "m")).ravel().astype(np.int64)
    times = pa.array(micros, pa.timestamp("us", "UTC" if kind == "timestamp" else None))
    good = pa.table({"symbol": pa.repeat(times[0], 96), "day": times, "ret": sp500[:96]})
    twice = pa.table({"symbol": times.take([1, 1]), "day": times.take([5, 5]), "ret": [0.0, 0.0]})
    schema = f"symbol {kind}, day {kind}, ret double"
    rows = spark.createDataFrame(pa.concat_tables([good, twice]), schema)
    with setting(spark, "spark.sql.session.timeZone", zone):
        rolled = librisk.spark.rolling_risk(rows, 20, 0.9)
        found = rolled.orderBy("symbol", rolled["time"].asc_nulls_last()).toArrow()
    assert rolled.schema["time"].dataType.simpleString() == kind
    assert found["time"].cast("int64").to_pylist() == [*micros[20:], None, None]
    assert found["var"].to_pylist()[:76] == list(librisk.rolling_risk(sp500[:96], 20, 0.9).var)
    assert found["status"][-1].as_py().startswith("the time 2021-03-13 14:30:00")


def test_large_arrow_types_chosen_after_the_call(spark, market):
    rows = spark.createDataFrame(market)
    rolled = librisk.spark.rolling_risk(rows, 250, 0.99, METHODS)
    scores = collected(librisk.spark.backtest(rows, 250))
    method = "monte_carlo(paths=20000)"
    with setting(spark, "spark.sql.execution.arrow.useLargeVarTypes", "true"):
        assert collected(rolled) == by_sql(market)
        assert collected(librisk.spark.backtest(rows, 250)) == scores
        simulated = librisk.spark.covariance_risk(spark, *MODEL, method, tasks=17)
    assert simulated.es == librisk.covariance_risk(*MODEL, method).es


def test_retried_tasks_on_both_executors_give_the_same_bits(spark, market):
    def fail_once(batches):
        for batch in batches:
            attempt = TaskContext.get().attemptNumber()
            marked = batch.append_column("attempt", pa.repeat(attempt, len(batch)))
            yield marked.append_column("executor", pa.repeat(os.getppid(), len(batch)))
            if attempt == 0:
                raise RuntimeError("a failure on purpose")

    rolled = librisk.spark.rolling_risk(spark.createDataFrame(market), 250, 0.99, METHODS)
    schema = f"{rolled.schema.toDDL()}, attempt long, executor long"
    executors = set()
    # Spark may place all of one job's retries on the same executor.
    for _ in range(10):
        found = collected(rolled.mapInArrow(fail_once, schema))
        assert {row.pop("attempt") for row in found} == {1}
        executors |= {row.pop("executor") for row in found}
        assert found == by_sql(market)
        if len(executors) == 2:
            break
    assert len(executors) == 2


def test_a_measure_goes_with_its_rows(spark):
    bars = data.bars(301)
    returns, ranges = (
        bars["Close"].pct_change()[1:].to_numpy(copy=True),
        data.true_ranges(bars).copy(),
    )
    returns[20], ranges[[30, 40]] = np.nan, [np.nan, 0]
    good = pd.DataFrame({"symbol": "good", "day": range(300), "ret": returns, "range": ranges})
    table = pd.concat([good, good.assign(symbol="bad", range=-ranges)]).sample(frac=1)
    rows = spark.createDataFrame(pa.Table.from_pandas(table, preserve_index=False))
    expected = librisk.rolling_risk(good["ret"], 250, 0.95, "garch", measure=ranges)
    arguments = {"returns": rows, "window": 250, "method": "garch", "measure_column": "range"}
    bad, *found = librisk.spark.rolling_risk(**arguments).orderBy("symbol", "time").collect()
    assert [x["var"] for x in found] == [expected.next.var, *expected.var]
    assert bad["status"].startswith("the measure at 0 is -")
    assert collected(librisk.spark.backtest(**arguments))[1]["next_var"] == expected.next.var
    for wrong, message in [
        ({"method": ["garch", "historical"]}, "'historical'.*uses a measure"),
        ({"method": "realgarch", "measure_column": None}, "realgarch needs a measure"),
        ({"measure_column": "symbol"}, "type of 'symbol'"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=message):
            librisk.spark.backtest(**arguments | wrong)


def test_backtests_and_bad_symbols(spark, sp500):
    good = [("good", day, ret) for day, ret in enumerate(sp500[:600].tolist())]
    bad = {
        "too few rows: 9": good[:9],
        "too few rows: 0": [("", 1, None)],
        "the time 5 is repeated": [*good, good[5]],
        "the return at 600 is nan": [*good, ("", 600, float("nan"))],
        "no variation": [("", day, 0.0) for day in range(600)],
    }
    rows = good + [(reason, *row[1:]) for reason, rows in bad.items() for row in rows]
    frame = spark.createDataFrame(rows, "`the.name` string, t long, r double")
    names = {"symbol_column": "the.name", "time_column": "t", "return_column": "r"}
    found = {
        x["symbol"]: x
        for x in collected(librisk.spark.backtest(frame, 250, 0.95, "garch", **names))
    }
    for reason in bad:
        assert found[reason]["status"].startswith(reason) and found[reason]["breaches"] is None

    rolled = librisk.rolling_risk(sp500[:600], 250, 0.95, "garch")
    expected = librisk.var_backtest(rolled.ret, rolled.var, 0.95).to_dict()
    expected["fz0_loss"] = librisk.fz0_loss(rolled.ret, rolled.var, rolled.es, 0.95)
    expected |= {"next_var": rolled.next.var, "status": "ok", "missing": 0}
    for name, value in expected.items():
        assert found["good"][name] == (value if value == value else None), name
    counts = librisk.spark.rolling_risk(frame, 250, **names).groupBy("symbol").count().collect()
    assert dict(counts) == dict.fromkeys(bad, 1) | {"good": 351, "no variation": 351}


def test_a_wrong_call_fails_on_the_driver(spark, market):
    frame = spark.createDataFrame(market)
    for arguments, message in [((250, 99), "0.99"), ((0,), "window"), ((250, 0.9, "x"), "garch")]:
        with pytest.raises(librisk.InvalidArgumentError, match=message):
            librisk.spark.backtest(frame, *arguments)
    with pytest.raises(librisk.InvalidArgumentError, match="'day' is string"):
        librisk.spark.backtest(frame.withColumn("day", frame["day"].cast("string")), 250)


@pytest.mark.parametrize(
    ("sampling", "tasks"), [("plain", 1), ("stratified", 3), ("importance", 18)]
)
def test_monte_carlo_has_one_machine_s_bits(spark, sampling, tasks):
    method = f"monte_carlo(paths=200003, seed=7, sampling={sampling})"
    found = librisk.spark.covariance_risk(spark, *MODEL, method, tasks=tasks)
    alone = librisk.covariance_risk(*MODEL, method)
    assert (found.var, found.es, found.paths) == (alone.var, alone.es, 200003)


def test_a_book_and_retried_ranges(spark, tmp_path):
    option = {"kind": "put", "quantity": -10, "spot": 100, "strike": 95, "years": 0.5}
    option |= {"volatility": 0.2, "rate": 0.03, "dividend_yield": 0}
    option |= {"spot_factor": 0, "volatility_factor": None}
    book = ([[1e-4]], [option], 0.99, "full_revaluation(paths=50000)")
    alone = librisk.book_risk(*book)

    def fail_once(first_path, paths):
        task = TaskContext.get()
        if task and task.attemptNumber() == 0:
            (tmp_path / str(first_path)).touch()
            raise RuntimeError("a failure on purpose")
        return partial(librisk.book_tail, *book)(first_path=first_path, paths=paths)

    retried = librisk.spark.split_simulation(spark, fail_once, tasks=2)
    assert len(list(tmp_path.iterdir())) == 2
    for found in (retried, librisk.spark.book_risk(spark, *book)):
        assert (found.var, found.es) == (alone.var, alone.es)


def test_the_example_under_spark_submit(tmp_path):
    pq.write_table(pa.Table.from_pandas(data.market(3, 1100)), tmp_path / "returns.parquet")
    tools = Path(sys.executable).parent
    command = [tools / "spark-submit", "--master", "local[2]", "--conf", "spark.ui.enabled=false"]
    command += ["--conf", "spark.sql.shuffle.partitions=2", ROOT / "examples/spark/backtest.py"]
    environment = os.environ | cluster.ENVIRONMENT | {"PATH": f"{tools}:{os.environ['PATH']}"}
    subprocess.run([*command, "returns.parquet", "out"], cwd=tmp_path, env=environment, check=True)
    assert pq.read_table(tmp_path / "out")["observations"].to_pylist() == [100] * 6


def test_pnl_vectors_sum_to_one_machines_bits(spark):
    draw = np.random.default_rng(0)
    pnl = [*(draw.standard_cauchy((999, 20)) ** 5).tolist(), None]
    desks, books = draw.choice(["fx", "rates", None], 1000).tolist(), [*range(9)] * 111 + [9]
    table = pa.table({"desk": desks, "the book": books, "vector": pnl})
    db = librisk.connect()
    db.register("trades", table)
    for keys, partitions in [(["the book", "desk"], 7), ([], 3)]:
        frame = spark.createDataFrame(table).repartition(partitions)
        found = librisk.spark.pnl_sum(frame, keys, "vector").collect()
        columns = "".join(f'"{key}", ' for key in keys)
        expected = db.sql(f"SELECT {columns} pnl_sum(vector) FROM trades GROUP BY ALL").fetchall()
        assert sorted(map(tuple, found), key=str) == sorted(expected, key=str)

    ragged = spark.createDataFrame([("fx", [1.0]), ("fx", [1.0, 2.0])], ["desk", "pnl"])
    with pytest.raises(Exception, match="among the vectors of {'desk': 'fx'}, the length"):
        librisk.spark.pnl_sum(ragged, "desk").collect()
