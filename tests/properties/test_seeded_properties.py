"""What must hold for random variants of every method, on awkward series."""

import hashlib
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support import capi, isolated
from support.capi import ffi, lib
from support.cases import OPTIONS, ROWS, WINDOW, cases

every_method = pytest.mark.parametrize("name", OPTIONS)


def rolled(case, returns=None, confidence=0.95, only=None):
    returns = case.returns() if returns is None else returns
    measure = case.measure(returns)
    return capi.rolling(returns, WINDOW, confidence, case.method, only=only, measure=measure)


def alone(returns, case):
    """VaR and ES of one window, NaN where there is none."""
    try:
        forecast = capi.forecast(returns, 0.95, case.method, case.measure(returns))
    except capi.StatusError as error:
        assert error.status >= lib.RISK_NO_ESTIMATE, error
        return np.nan, np.nan
    return forecast.var, forecast.es


def test_no_method_is_left_out():
    with pytest.raises(capi.StatusError) as raised:
        capi.method("unknown")
    listed = str(raised.value).split("one of ")[1].split(", ")
    assert set(listed) - {"parametric", "gaussian"} == set(OPTIONS)


@every_method
def test_results_scale_with_the_unit(name):
    for case in cases(name, 3):
        window = case.returns()[:WINDOW]
        unit = alone(window, case)
        # Sums of tied returns tie only if a change of unit rounds nothing, and the rules of ES that
        # count ties then jump.
        counts_ties = case.shape == "ties" and "horizon" in case.method and "es=" in case.method
        for scale in (2.0**-40, 2.0**40) if counts_ties else (1e-12, 1e12):
            scaled = np.divide(alone(window * scale, case), scale)
            assert_allclose(scaled, unit, rtol=1e-5, atol=1e-12, err_msg=f"{case} at {scale}")


@every_method
def test_risk_rises_with_confidence_and_es_is_beyond_var(name):
    estimates = 0
    for case in cases(name):
        returns = case.returns()[: WINDOW + 1]
        runs = [rolled(case, returns, level) for level in (0.5, 0.9, 0.95, 0.99, 0.999)]
        var, es, status, pit = (
            np.array([run[x] for run in runs]) for x in ("var", "es", "status", "pit")
        )
        assert ((status == 0) == np.isfinite(es)).all() and not np.isinf(var).any(), case
        assert not (es < var).any() and not ((pit <= 0) | (pit >= 1)).any(), case
        for measure in (var, es):
            assert not (measure < np.fmax.accumulate(measure) - 1e-15).any(), case
        estimates += np.isfinite(es).sum()
    assert estimates > 2 * len(cases(name))


@every_method
def test_a_rolling_run_is_its_windows_one_by_one(name):
    """So it sees nothing of the future, and its shared and vectorised work changes no bit."""
    for case in cases(name):
        returns, run = case.returns(), rolled(case)
        quick = rolled(case, only=("var", "es"))
        assert_array_equal([quick["var"], quick["es"]], [run["var"], run["es"]], str(case))
        for start in range(0, ROWS - WINDOW + 1, 4):
            expected = alone(returns[start : start + WINDOW], case)
            assert_array_equal((run["var"][start], run["es"][start]), expected, str(case))


@every_method
def test_any_frame_is_its_rows_in_c(db, name):
    draw = random.Random(name)
    for case in cases(name, 1):
        db.register("series", {"day": np.arange(ROWS), "ret": case.returns()})
        bound = draw.choice(["120", "140 - day % 9", "UNBOUNDED"])
        end = draw.choice(["CURRENT ROW", "1 PRECEDING", "day % 3 FOLLOWING"])
        over = f"""{draw.choice(["", "FILTER (day % 17 > 0)"])} OVER (
            ORDER BY day {draw.choice(["ASC", "DESC"])} ROWS BETWEEN {bound} PRECEDING AND {end}
            {draw.choice(["", "EXCLUDE CURRENT ROW"])})"""
        method = case.method.replace("(", "(min_obs=115, ")
        measure = "" if case.measure(case.returns()) is None else ", abs(ret)"
        query = f"SELECT risk_forecast(ret, 0.95, $1{measure}) {over}, list(ret) {over} FROM series"
        for found, rows in db.execute(query, [method]).fetchall()[::9]:
            found = np.array([(found or {}).get(x) for x in ("var", "es")], dtype=float)
            expected = alone(rows, case) if len(rows or []) >= 115 else (np.nan, np.nan)
            assert_array_equal(found, expected, f"{case} {over}")


@every_method
def test_a_printed_method_is_the_same_method(name):
    def printed(spec):
        return ffi.string(lib.risk_method_string(method := capi.method(spec))).decode(), method

    for case in cases(name):
        once, _ = printed(case.method)
        options = case.method[len(name) + 1 : -1].split(", ")
        respelled = f" {name} ( {' ,'.join(reversed(options))} )".upper()
        assert printed(once)[0] == printed(respelled)[0] == once
        window, again = case.returns()[:WINDOW], type(case)(once, case.shape, case.seed)
        assert_array_equal(alone(window, again), alone(window, case), str(case))


def print_digests():
    # Training promises its bits on one type of processor only.
    for case in (case for name in OPTIONS if name != "flow" for case in cases(name, 1)):
        columns = b"".join(column.tobytes() for column in rolled(case).values())
        print(hashlib.sha256(columns).hexdigest(), case)


def test_the_vector_kernels_have_the_bits_of_the_plain_ones(capsys):
    print_digests()
    assert isolated.run(print_digests, RISK_SIMD="portable") == capsys.readouterr().out
