"""The calling convention of the C library."""

import subprocess

import numpy as np
import pytest

from support import build, capi
from support.capi import NULL, ffi, lib

RETURNS = np.sin(np.arange(300.0)) / 100
DATA = capi.array(RETURNS)


@pytest.mark.parametrize(
    ("returns", "length", "confidence", "status", "message"),
    [
        (NULL, 5, 0.95, lib.RISK_NULL_POINTER, "returns is NULL"),
        (NULL, 0, 0.95, lib.RISK_TOO_FEW_ROWS, "too few rows: 0"),
        (DATA, 1, 0.95, lib.RISK_TOO_FEW_ROWS, "too few rows: 1"),
        (DATA, 2**64 - 1, 0.95, lib.RISK_INVALID_ARGUMENT, "length of returns"),
        (DATA, 300, 0.05, lib.RISK_INVALID_ARGUMENT, "did you mean 0.95"),
        (DATA, 300, 1.0, lib.RISK_INVALID_ARGUMENT, "confidence is 1"),
        (capi.array([0, 1, np.nan]), 3, 0.95, lib.RISK_NOT_FINITE, "returns[2] is NaN"),
        (capi.array([0, -np.inf]), 2, 0.95, lib.RISK_NOT_FINITE, "returns[1] is -inf"),
        (ffi.cast("double *", ffi.cast("char *", DATA) + 1), 9, 0.95, 1, "aligned"),
    ],
)
def test_a_failure_leaves_nan_and_a_message(returns, length, confidence, status, message):
    out = ffi.new("double *", 0)
    assert lib.risk_value_at_risk(returns, length, confidence, NULL, out) == status
    assert np.isnan(out[0]) and message in ffi.string(lib.risk_last_error()).decode()


def test_every_function_survives_null_and_zero_arguments():
    for name in dir(lib):
        function = getattr(lib, name)
        if name.startswith("risk_"):
            kinds = ffi.typeof(function).args
            for number in (0, 3):
                result = function(*(number if k.kind == "primitive" else NULL for k in kinds))
                if ffi.typeof(function).result.cname == "int32_t" and kinds:
                    assert result != lib.RISK_INTERNAL_ERROR, name
                    assert result != lib.RISK_OK or number == 0, name


@pytest.mark.parametrize("spec", [b"", b"garch(", b"garch(p=0)", b"\xff", b"x" * 5000])
def test_a_bad_method_gives_no_handle(spec):
    out = ffi.new("risk_method **", ffi.cast("risk_method *", 8))
    assert lib.risk_method_parse(spec, out) == lib.RISK_INVALID_ARGUMENT and out[0] == NULL


@pytest.mark.parametrize("window", [0, 301])
def test_a_wrong_window(window):
    assert lib.risk_rolling(DATA, 300, window, 0.99, NULL, NULL, capi.sized("risk_forecasts")) == 1
    assert f"window is {window}" in ffi.string(lib.risk_last_error()).decode()


def test_an_output_may_not_overlap_the_input():
    out = capi.sized("risk_forecasts", var=DATA + 250)
    assert lib.risk_rolling(DATA, 300, 290, 0.99, NULL, NULL, out) == lib.RISK_INVALID_ARGUMENT
    assert RETURNS[250] == np.sin(250) / 100


def test_only_the_stated_size_of_a_struct_is_touched():
    result = ffi.new("risk_forecast_result *", {"size": 16, "es": 7})
    assert lib.risk_forecast(DATA, 300, 0.99, NULL, result) == 0
    assert (result.size, result.var, result.es) == (16, capi.forecast(RETURNS, 0.99).var, 7)
    var = capi.array([0])
    columns = ffi.new("risk_forecasts *", {"size": 16, "var": var, "es": ffi.cast("double *", 8)})
    assert lib.risk_rolling(DATA, 300, 300, 0.99, NULL, NULL, columns) == 0 and var[0] == result.var
    result.size = 0
    assert lib.risk_forecast(DATA, 300, 0.99, NULL, result) == lib.RISK_INVALID_ARGUMENT


def test_a_window_without_an_estimate_has_its_reason():
    found = capi.rolling(np.r_[np.zeros(20), RETURNS[1:3]], 20, 0.99, "normal")
    assert list(found["status"]) == [lib.RISK_NO_VARIATION, 0, 0] and np.isnan(found["var"][0])


@pytest.mark.parametrize("threads", [None, 3])
def test_progress_rises_and_can_cancel(sp500, threads):
    pool = capi.handle("risk_pool_new", threads) if threads else NULL
    for limit, status in ((2, lib.RISK_OK), (0.5, lib.RISK_CANCELLED)):
        seen = []

        @ffi.callback("risk_progress")
        def progress(_, done, seen=seen, limit=limit):
            seen.append(done)
            return done >= limit

        run, out = (
            capi.sized("risk_run", pool=pool, progress=progress),
            capi.sized("risk_forecasts"),
        )
        assert lib.risk_rolling(capi.array(sp500), len(sp500), 250, 0.99, NULL, run, out) == status
        assert seen == sorted(seen) and seen[-1] == pytest.approx(min(limit, 1), abs=0.02)


def test_c_gives_the_diagnostics_of_sql(over):
    sample = (DATA, 300)
    for call, function, arguments in [
        ("return_summary(r, 12)", "risk_return_summary", (*sample, 12)),
        ("ljung_box(r, 3)", "risk_ljung_box", (*sample, 3)),
        ("arch_lm(r, 1)", "risk_arch_lm", (*sample, 1)),
        ("variance_f_test(r, day >= 100)", "risk_variance_f_test", (DATA, 100, DATA + 100, 200)),
        ("hill_estimator(r, 30)", "risk_hill_estimator", (*sample, 30)),
        (
            "gpd_fit(1 / r, 150)",
            "risk_gpd_fit",
            (capi.array(1 / RETURNS[1:]), 299, capi.array([150]), NULL),
        ),
    ]:
        ours = capi.call(function, *arguments)
        theirs = over(call, r=RETURNS[1:] if "gpd" in call else RETURNS)
        for name in set(dir(ours)) - {"size"}:
            assert getattr(ours, name) == theirs[name], (call, name)


def test_only_the_header_s_symbols_are_exported():
    listing = subprocess.check_output(
        ["nm", "-D", "--defined-only", build.BUILD_DIR / "librisk.so"]
    )
    exported = {line.split()[-1] for line in listing.decode().splitlines()}
    assert exported == {name for name in dir(lib) if name.startswith("risk_")}
