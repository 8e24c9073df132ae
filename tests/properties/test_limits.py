"""Each limit is in the docs, and a size beyond it is refused before it costs time or memory."""

import re
import resource
import time

import duckdb
import numpy as np
import pytest

from support import build, capi, isolated
from support.capi import NULL

SOURCE = "".join(path.read_text() for path in build.ROOT.glob("crates/*/src/**/limits.rs"))
LIMITS = {
    name: eval(value) for name, value in re.findall(r"pub const MAX_(\w+): \w+ = (.+);", SOURCE)
}
FLOW = "getvariable('flow')"
ZEROS = np.zeros(1 << 20)


def hierarchy():
    return capi.handle("risk_hierarchy_new", 10, 0.9, NULL)


def make_node(depth):
    name = capi.ffi.new("char[]", b"desk")
    capi.call("risk_hierarchy_node", hierarchy(), [name] * depth, depth)


# An aggregate of t(day, x), a query, or a call of C, that asks for the size n.
BEYOND = {
    "ROWS": lambda n: capi.call("risk_value_at_risk", capi.array(ZEROS), n, 0.9, NULL),
    "BASKET_ASSETS": "average_correlation(range({n})) FROM range(2)",
    "SCENARIOS": lambda n: capi.check(capi.lib.risk_pnl_sum(NULL, 0, n, NULL)),
    "HIERARCHY_SCENARIOS": lambda n: capi.handle("risk_hierarchy_new", n, 0.9, NULL),
    "NODES": lambda n: make_node(n - 1),
    "LEVELS": lambda n: make_node(n),
    "TRADES": lambda n: capi.check(capi.lib.risk_hierarchy_reserve(hierarchy(), n)),
    "LAGS": "garch_vol(x, 'garch(q={n})')",
    "HORIZON": "value_at_risk(x, 0.9, 'normal(horizon={n})')",
    "PATHS": "value_at_risk(x, 0.9, 'monte_carlo(paths={n})')",
    "SIMULATED_STEPS": (
        "value_at_risk(x, 0.9, 'ewma(horizon=10000, paths=1000001)')",
        "to 1000000",
    ),
    "SIMULATED_VALUES": "filtered_scenarios(range(11), 'fhs(horizon=1e4, paths=1e6)')",
    "OUTPUT_VALUES": "gbm_paths(1, 0, 0.2, 1, 2, 100000000)",
    "UNWATCHED_STEPS": (
        "rolling_risk(i, i, 99, 0.9, 'ewma(horizon=100, paths=1e8)') FROM range(20000) t(i)",
        "most 1e12",
    ),
    "RESAMPLES": "bootstrap_risk(x, 0.9, 'normal', 'resamples={n}')",
    "STREAM_WINDOW": "stream_new({n}, 0.9)",
    "CONFIDENCES": "rolling_risk(x, day, 9, list_resize([0.9], {n}, 0.9))",
    "TEST_LAGS": "ljung_box(x, {n})",
    "BACKTEST_LAGS": "var_backtest(x, 0.5, 0.9, 'lags={n}')",
    "THRESHOLDS": "mean_excess(x, list_resize([0.5], {n}, 0.5))",
    "COMPARED_MODELS": "model_confidence_set(list_resize([x], {n}, 0))",
    "ATTRIBUTION_ROWS": "pnl_attribution(i, i) FROM range({n}) t(i)",
    "ASSETS": "covariance_matrix(list_resize([x], {n}, 0))",
    "JOINT_ASSETS": "dcc_fit(list_resize([x], {n}, 0))",
    "FACTORS": "covariance_matrix([x], 'covariance=factor, factors={n}')",
    "REPAIRED_ASSETS": lambda n: capi.call(
        "risk_nearest_correlation", capi.array((2 * np.eye(n) - 1).ravel()), n
    ),
    "POSITIONS": lambda n: capi.handle("risk_book_new", capi.sized("risk_position"), n),
    "FLOW_ASSETS": "flow_fit(list_resize([x], {n}, 0), day)",
    "FLOW_FEATURES": "flow_fit([x], day, list_resize([x], {n}, 0), range({n})::VARCHAR[])",
    "FLOW_LAYERS": "flow_fit([x], day, 'layers={n}')",
    "FLOW_BINS": "flow_fit([x], day, 'bins={n}')",
    "FLOW_HIDDEN": "flow_fit([x], day, 'hidden={n}')",
    "FLOW_PARAMETERS": "flow_fit([x, x], day, 'layers=10, depth=10, hidden=512')",
    "FLOW_EPOCHS": "flow_fit([x], day, 'epochs={n}')",
    "FLOW_VALUES": f"flow_sample({FLOW}, 'paths=1e8')",
    "FLOW_SCENARIOS": f"""flow_stress({FLOW}, [1, 1, 1], map(range({{n}})::VARCHAR[],
        list_transform(range({{n}}), lambda i: map([], []))))""",
    "FLOW_RESAMPLES": f"flow_risk({FLOW}, [1, 1, 1], 0.9, 'resamples={{n}}')",
    "WARNING_ROWS": "tail_warning([sin(i)], i) FROM range({n}) t(i)",
    "WARNING_WINDOW": "tail_warning([x], day, 'garch_window={n}')",
    "WARNING_FEATURES": "tail_warning_fit(range({n}), x < 0, day, range({n})::VARCHAR[])",
    "WARNING_NAME_BYTES": "tail_warning_fit([x], x < 0, day, [repeat('f', {n})])",
    "TREES": "tail_warning([x], day, 'trees={n}')",
    "TREE_DEPTH": "tail_warning([x], day, 'depth={n}')",
    "BOOSTING_STEPS": (
        """tail_warning_fit([i], i % 2 = 0, i, ['f'],
        'start=base_rate, trees=5000, retrain_every=1') FROM range(9000) t(i)""",
        "most 2e12",
    ),
    "THREADS": lambda n: capi.handle("risk_pool_new", n),
    "TEXT_BYTES": "risk_method(repeat(' ', {n}))",
    "STORED_BYTES": lambda n: capi.handle("risk_garch_load", capi.array([0], "uint8_t"), n),
}
# Sizes that are each allowed, and together would take hours.
TOO_LONG = [
    "value_at_risk(x, 0.9, 'ewma(horizon=1e4, paths=1e6)') OVER (ORDER BY day ROWS 99 PRECEDING)",
    "bootstrap_risk(x, 0.9, 'fhs(horizon=100)', 'resamples=1e6')",
    "portfolio_risk(range(500), range(500), 0.9, 'garch(horizon=1e4, paths=1e6)')",
    "rolling_risk(i, i, 900000, 0.9, 'garch') FROM range(1200000) t(i)",
    # Without their measure, these two would be allowed.
    "rolling_risk(i, i, 200000, 0.9, 'garch', i) FROM range(400000) t(i)",
    "rolling_risk(i, i, 30000, 0.9, 'gjr(p=10, q=10)', i) FROM range(60000) t(i)",
    "rolling_risk(x, day, 100, 0.9, 'flow(refit_every=1, epochs=1e5, validation=0, batch_size=1)')",
    "flow_fit([x, day], day, 'hidden=512, epochs=1e5, patience=1e5')",
    f"flow_risk({FLOW}, [1, 1, 1], 0.9, 'horizon=1000, paths=3e6')",
    f"flow_backtest({FLOW}, [day, x, x], day, [1, 1, 1], 0.9, 'paths=1e8')",
    "flow_rolling(x, day, 100, 0.9, 'refit_every=1, epochs=1e5, validation=0, batch_size=1')",
]


def test_the_docs_state_every_limit():
    page = (build.ROOT / "docs/limits.md").read_text()
    rows = re.findall(r"\| ([\d,]+) \| `MAX_(\w+)` \|", page)
    assert {name: int(value.replace(",", "")) for value, name in rows} == LIMITS
    assert set(BEYOND) == set(LIMITS)


def ask_for_too_much():
    db = build.connect(threads=1)
    db.execute("CREATE TABLE t AS SELECT i AS day, sin(i * i) AS x FROM range(300) t(i)")
    db.execute(
        """SET VARIABLE flow =
        (SELECT flow_fit([x, sin(day), cos(day)], day, 'epochs=1, hidden=64') FROM t)"""
    )

    def refused(call, size, words):
        print(call, flush=True)  # For the report, should a cap end the process.
        resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10, 120))
        with (
            isolated.memory_cap(200 << 20),
            pytest.raises((duckdb.Error, capi.StatusError)) as raised,
        ):
            if callable(call):
                call(size)
            db.execute(
                f"SELECT {call.format(n=size)} {'' if 'FROM' in call else 'FROM t'}"
            ).fetchall()
        assert re.search(rf"it must be .*{words}\b", str(raised.value)), (call, raised.value)

    for name, call in BEYOND.items():
        call, words = call if isinstance(call, tuple) else (call, LIMITS[name])
        refused(call, LIMITS[name] + 1, words)
    for call in TOO_LONG:
        refused(call, 0, "cannot be cancelled")


def test_too_much_is_refused_within_ten_seconds_and_200_megabytes():
    isolated.run(ask_for_too_much)


def cancel_a_long_call():
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
    returns, method = np.sin(np.arange(3e5) ** 2), capi.method("ewma(horizon=40, paths=1e5)")
    stop = capi.ffi.callback("risk_progress", lambda *_: 1)
    for progress, status in [
        (NULL, capi.lib.RISK_INVALID_ARGUMENT),
        (stop, capi.lib.RISK_CANCELLED),
    ]:
        run, out = capi.sized("risk_run", progress=progress), capi.sized("risk_forecasts")
        assert (
            capi.lib.risk_rolling(capi.array(returns), len(returns), 99, 0.9, method, run, out)
            == status
        )


def test_a_long_call_is_allowed_where_it_can_be_cancelled_and_then_ends_soon():
    isolated.run(cancel_a_long_call)
