"""Memory that the system refuses is an error, and the host carries on."""

import ctypes
import platform
from functools import partial

import duckdb
import numpy as np
import pytest

import librisk
from support import build, isolated, large_jobs, native

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="this system lacks glibc")
MEGABYTE = 1 << 20


def refuse_each_allocation(interface):
    allocator = ctypes.CDLL(None)
    jobs = list(getattr(large_jobs, f"{interface}_jobs")())
    allocator.refuse_from(ctypes.c_size_t(128 << 10))
    for name, job in jobs:
        while True:
            before, error = allocator.refusals(), None
            try:
                job()
            except (duckdb.Error, librisk.OutOfResourcesError) as raised:
                error = raised
            if allocator.refusals() == before:
                assert error is None, f"{name}: {error}"
                break
            assert "the system refused" in str(error), f"{name}: {error}"
    print(allocator.refusals())


@pytest.mark.parametrize(("interface", "at_least"), [("sql", 200), ("c", 30)])
def test_each_large_allocation_may_be_refused(tmp_path, interface, at_least):
    source, allocator = build.ROOT / "tests/c/programs/refusing_malloc.c", tmp_path / "refusing.so"
    native.compile_program(source, allocator, "-shared", "-fPIC", "-ldl", "-lpthread")
    refusals = isolated.run(refuse_each_allocation, interface, LD_PRELOAD=str(allocator))
    assert int(refusals) >= at_least


def under_rising_caps(name, job, errors):
    """Each cap gives an error, until one gives the result."""
    cap = 4 * MEGABYTE
    while True:
        try:
            with isolated.memory_cap(cap):
                result = job()
            break
        except errors as error:
            assert any(word in str(error).lower() for word in ("memory", "alloc", "threads")), error
        cap *= 2
    assert cap > 4 * MEGABYTE, f"no cap was felt by {name}"
    assert result == job(), name


def exhaust_c():
    returns = np.random.default_rng(0).normal(size=640_000)
    table = returns.reshape(800, 800)
    jobs = {
        "rows": lambda: librisk.forecast(returns, 0.99, "fhs"),
        "window": lambda: librisk.Stream(2_000_000, 0.99, "fhs").summary,
        "paths": lambda: librisk.forecast(returns[:99], 0.9, "ewma(horizon=2, paths=2e6)"),
        "tail": lambda: librisk.forecast(returns[:99], 0.5, "monte_carlo(paths=1e6)"),
        "assets": lambda: (
            librisk.portfolio_risk(table, table[0], 0.9, "monte_carlo(paths=100)").var
        ),
        "resamples": lambda: librisk.bootstrap_risk(returns[:20], resamples=300_000),
        "network": lambda: librisk.flow_fit(table[:100, :2], hidden=512, epochs=1).to_bytes(),
        "features": lambda: (
            librisk.tail_warning(returns[:5000], trees=0, retrain_every=9000).next.probability
        ),
        "threads": lambda: librisk.simulated_risk(returns[:99], threads=16),
    }
    for name, job in jobs.items():
        under_rising_caps(name, job, (librisk.OutOfResourcesError, MemoryError))


def exhaust_duckdb(query):
    db = build.connect(threads=1)
    under_rising_caps(query, lambda: db.execute(query).fetchall(), (duckdb.Error, MemoryError))


# A fixed threshold makes glibc hand freed blocks back, so that each cap means what it says.
run_capped = partial(isolated.run, MALLOC_MMAP_THRESHOLD_="131072", MALLOC_ARENA_MAX="1")
ROWS = "FROM (SELECT i, i % 1000 / 1000 AS x FROM range({}) t(i))"
LARGE_QUERIES = {
    "rows": f"SELECT value_at_risk(x) {ROWS.format(4_000_000)}",
    "groups": f"SELECT value_at_risk(x) {ROWS.format(500_000)} GROUP BY i % 99991 "
    "ORDER BY 1 LIMIT 1",
    "rolling": f"SELECT len(rolling_risk(x, -i, 10, 0.9)) {ROWS.format(300_000)}",
    "paths": "SELECT len(gbm_paths(100, 0, 0.2, 1, 9, 500000))",
    "blobs": "SELECT sum(octet_length(stream_push_many(stream_new(4000, 0.9), range(i)))) "
    "FROM range(3500, 4000) t(i)",
}


def test_a_capped_address_space_in_c():
    run_capped(exhaust_c)


@pytest.mark.parametrize("name", LARGE_QUERIES)
def test_a_capped_address_space_in_duckdb(name):
    # Each has its own process: the heap that one query leaves would serve the next under any cap.
    run_capped(exhaust_duckdb, LARGE_QUERIES[name])
