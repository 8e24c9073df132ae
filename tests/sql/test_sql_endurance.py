"""The extension in a process that lives long, serves many connections and runs short of memory."""

import ctypes
import platform
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import pytest

from support import build, capi, isolated

FRAME = "OVER (ORDER BY day ROWS 99 PRECEDING)"
SUCCEEDING = [
    # The control: DuckDB itself keeps about a kilobyte of every window query.
    f"SELECT sum(ret) {FRAME} FROM t LIMIT 1",
    "SELECT value_at_risk(ret), garch_vol(ret, 'ewma' ORDER BY day) FROM t",
    "SELECT len(rolling_risk(ret, day, 2400, 0.9)) FROM t",
    "SELECT stream_forecast(stream_push_many(stream_new(999, 0.9), list(ret))) FROM t",
    f"SELECT value_at_risk(ret) {FRAME} FROM t LIMIT 1",
    "SELECT average_correlation([ret, day]) FROM t GROUP BY day % 7 LIMIT 1",
    "SELECT value_at_risk(ret) FROM t GROUP BY day LIMIT 1",
]
FAILING = [
    "SELECT value_at_risk(ret, 5) FROM t GROUP BY day % 3",
    "SELECT value_at_risk(ret, 5 ORDER BY day) FROM t GROUP BY day % 3",
    "SELECT value_at_risk(ret, 5) OVER () FROM t",
    f"SELECT value_at_risk(if(day = 2200, 'nan', ret)) {FRAME} FROM t",
    "SELECT value_at_risk(if(day = 2200, error('in the scan'), ret)) FROM t",
    "SELECT value_at_risk(if(day = 2200, error('in the scan'), ret)) FROM t GROUP BY day % 3",
    f"SELECT if(value_at_risk(ret) {FRAME} > 0, error('downstream'), 0) FROM t",
    "SELECT stream_forecast(repeat('x', 9999)::BLOB) FROM t",
]
# `interrupt` is called from within, so the query is always stopped halfway.
INTERRUPTED = [
    "SELECT value_at_risk(if(day = 4000, interrupt(ret), ret)) FROM long",
    "SELECT value_at_risk(if(day = 4000, interrupt(ret), ret)) FROM long GROUP BY day % 3",
    f"""SELECT sum(if(day = 9, interrupt(v), v))
        FROM (SELECT day, value_at_risk(ret) {FRAME} v FROM long)""",
]


class Heap(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def bytes_in_use():
    """Of malloc, which is where the extension's memory comes from."""
    report = ctypes.CDLL(None).mallinfo2
    report.restype = Heap
    counts = report().counts
    return counts[4] + counts[7]


def repeat_queries():
    db = build.connect()
    db.execute("CREATE TABLE long AS SELECT i AS day, sin(i) AS ret FROM range(9000) t(i)")
    db.execute("CREATE TABLE t AS FROM long LIMIT 2500")
    interrupt = lambda value: db.interrupt() or value  # noqa: E731
    db.create_function("interrupt", interrupt, ["DOUBLE"], "DOUBLE", side_effects=True)

    def repeat(query, times):
        for _ in range(times):
            try:
                db.execute(query).fetchall()
                assert query in SUCCEEDING, query
            except duckdb.Error as error:
                assert query in (INTERRUPTED if "INTERRUPT" in str(error).upper() else FAILING), (
                    error
                )
        db.execute("SELECT 1").fetchall()
        return bytes_in_use()

    for query in SUCCEEDING + FAILING + INTERRUPTED:
        # A leak shows in every round, and DuckDB's own growth only in some.
        growth = np.diff([repeat(query, times) for times in (10, 50, 50, 50)])
        print(f"{growth.min() // 50} {query!r}")


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="this system lacks glibc")
def test_thousands_of_queries_leak_nothing():
    report = isolated.run(repeat_queries).splitlines()
    assert len(report) == len(SUCCEEDING + FAILING + INTERRUPTED)
    growth = {line: int(line.split()[0]) for line in report}
    assert [line for line in report if growth[line] > growth[report[0]] + 1000] == []


def test_many_connections_and_databases_at_once(db, sp500):
    methods = ["historical", "ewma", "normal", "historical(decay=0.99)"]
    start = threading.Barrier(16)

    def work(index):
        start.wait()
        with db.cursor() if index % 2 else build.connect() as own:
            own.register("r", {"day": np.arange(900), "ret": sp500[index : index + 900].copy()})
            method, level = methods[index % 4], 0.9 + index / 200
            query = f"SELECT value_at_risk(ret, $1, $2) {FRAME} AS v FROM r ORDER BY day"
            expected = capi.rolling(sp500[index : index + 900], 100, level, method)["var"]
            for _ in range(10):
                assert (
                    own.execute(query, [level, method]).fetchnumpy()["v"][99:] == expected
                ).all()
                with pytest.raises(duckdb.Error, match=f"confidence is {index + 2};"):
                    own.execute(query, [index + 2, method]).fetchall()

    with ThreadPoolExecutor(16) as threads:
        list(threads.map(work, range(16)))


def test_loading_again_changes_nothing(db, tmp_path):
    count = "SELECT count(*), (SELECT value_at_risk(ret) FROM returns) FROM duckdb_functions()"
    before = db.execute(count).fetchall()
    copy = tmp_path / build.EXTENSION.name
    copy.write_bytes(build.EXTENSION.read_bytes())
    for connection, file in [(db, build.EXTENSION), (db.cursor(), build.EXTENSION), (db, copy)]:
        connection.load_extension(str(file))
    build.connect().close()
    assert db.execute(count).fetchall() == before


@pytest.mark.parametrize(
    ("query", "limit"),
    [
        ("SELECT value_at_risk(ret, 0.9) AS v FROM big GROUP BY day // 2", "100MB"),
        (
            """SELECT value_at_risk(ret)
            OVER (PARTITION BY day % 500 ORDER BY day ROWS 99 PRECEDING) AS v FROM big""",
            "48MB",
        ),
    ],
)
def test_spilling_to_disk_changes_no_result(tmp_path, query, limit):
    db = build.connect()
    db.execute("CREATE VIEW big AS SELECT i AS day, sin(i) AS ret FROM range(2000000) t(i)")
    query = f"SELECT count(v), sum(hash(v)) FROM ({query})"
    expected = db.execute(query).fetchall()
    db.execute(f"SET memory_limit = '{limit}'; SET temp_directory = ''")
    with pytest.raises(duckdb.OutOfMemoryException):
        db.execute(query).fetchall()
    db.execute(f"SET temp_directory = '{tmp_path}'")
    assert db.execute(query).fetchall() == expected
