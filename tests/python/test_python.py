"""The Python package: what goes in, what comes out, and that its numbers are those of SQL."""

import math
import os
import pickle
import signal
import threading
import time
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import librisk
from librisk import plots

LADDER = -np.arange(1, 101) / 1000
SLOW = "gjr(dist=ged, p=2, q=2)"


@pytest.fixture
def dated(sp500):
    return pd.Series(sp500[:400], pd.bdate_range("2020-01-01", periods=400))


def misaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        iter,
        misaligned,
        pd.Series,
        pl.Series,
        lambda x: x[::-1],
        lambda x: np.repeat(x, 3)[::3],
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.longdouble),
        lambda x: [Decimal(value) for value in x],
        lambda x: [None, *x],
        lambda x: pd.Series([np.nan, *x]),
        lambda x: pd.Series([pd.NA, *x], dtype="Float64"),
        lambda x: pl.Series([None, *x]),
        lambda x: np.ma.masked_equal([*x, 9], 9),
    ],
)
def test_every_form_of_a_series(form):
    assert librisk.value_at_risk(form(LADDER)) == pytest.approx(0.09505, rel=1e-14)


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "f2", "f4"])
def test_every_numeric_type(dtype):
    assert librisk.expected_shortfall(-np.arange(1, 101).astype(dtype)) == pytest.approx(98)


@pytest.mark.parametrize(
    ("returns", "arguments", "error", "message"),
    [
        (LADDER, [0.05], librisk.InvalidArgumentError, "0.95"),
        (LADDER, ["0.95"], librisk.InvalidArgumentError, "confidence is '0.95'"),
        (LADDER, [0.95, "garhc"], librisk.InvalidArgumentError, "garhc.*historical"),
        (LADDER, [0.95, "normal\0x"], librisk.InvalidArgumentError, "zero bytes"),
        ([0.1, math.nan], [], librisk.NotFiniteError, r"returns\[1\] is NaN"),
        (pl.Series([None, 0.1, math.nan]), [], librisk.NotFiniteError, r"returns\[2\] is NaN"),
        (pd.Series({"a": None, "b": math.inf}), [], librisk.NotFiniteError, r"\(at b\) is inf"),
        (["0.1", "0.2"], [], librisk.InvalidArgumentError, "numeric"),
        (pd.Series(["0.1", "0.2"]), [], librisk.InvalidArgumentError, "a number"),
        (LADDER * 1j, [], librisk.InvalidArgumentError, "complex"),
        (0.1, [], librisk.InvalidArgumentError, "a float"),
        ([[0.1], [0.2]], [], librisk.InvalidArgumentError, "one series"),
        ([], [], librisk.NoEstimateError, "too few rows"),
        (np.zeros(500), [0.95, "garch"], librisk.NoEstimateError, "no variation"),
    ],
)
def test_errors(returns, arguments, error, message):
    with pytest.raises(error, match=message) as caught:
        librisk.value_at_risk(returns, *arguments)
    assert isinstance(caught.value, ValueError)
    assert pickle.loads(pickle.dumps(caught.value)).status == caught.value.status


def test_integers_and_flags_are_not_truncated():
    with pytest.raises(ValueError, match="lags is -1"):
        librisk.ljung_box(LADDER, -1)
    with pytest.raises(ValueError, match="k is 2.5"):
        librisk.hill_estimator(-LADDER, 2.5)
    for wrong in (0.5, 256):
        with pytest.raises(ValueError, match=r"breaches\[1\].*0 or 1"):
            librisk.kupiec_test([0, wrong], 0.99)


def test_frames_keep_their_names():
    frame = pd.DataFrame({"a": LADDER, "b": 2 * LADDER, "empty": np.nan})
    with pytest.warns(librisk.NoEstimateWarning, match="'empty': too few rows") as warned:
        by_pandas = librisk.value_at_risk(frame)
        by_polars = librisk.value_at_risk(
            returns=pl.DataFrame(frame.to_dict("list")).fill_nan(None)
        )
        forecasts = librisk.forecast(frame)
    assert warned[0].filename == __file__
    a, b = librisk.value_at_risk(frame[["a", "b"]].to_numpy())
    assert (a, b) == pytest.approx((0.09505, 0.1901))
    assert by_pandas.dropna().to_dict() == {"a": a, "b": b}
    assert by_polars.to_dicts() == [{"a": a, "b": b, "empty": None}]
    assert forecasts.to_pandas()["var"].to_dict() == {"a": a, "b": b}
    assert forecasts.to_polars()["symbol", "var"].rows() == [("a", a), ("b", b)]
    with pytest.raises(librisk.NoEstimateError):
        forecasts["empty"]


def test_rolling_labels_each_forecast_with_its_period(dated):
    dated.iloc[300] = np.nan
    rolled, present = librisk.rolling_risk(dated, 250, 0.99), dated.dropna()
    expected = -present.rolling(250).quantile(0.01).shift().dropna()
    pd.testing.assert_series_equal(rolled.var, expected, check_names=False, rtol=1e-12)
    assert rolled.ret.equals(present[250:])
    assert rolled.breach.equals(librisk.breaches(rolled.ret, rolled.var))
    assert rolled.next.var == librisk.value_at_risk(present[-250:], 0.99)
    assert rolled.to_pandas().index.equals(expected.index)
    by_polars = librisk.rolling_risk(pl.Series(dated.to_numpy(), nan_to_null=True), 250, 0.99)
    assert by_polars.var.to_list() == rolled.var.to_list()
    assert by_polars.to_polars()["index"].to_list() == [*range(250, 300), *range(301, 400)]


def test_a_window_without_an_estimate_has_its_reason(sp500):
    rolled = librisk.rolling_risk(np.r_[np.zeros(300), sp500[:300]], 300, 0.99, "garch")
    assert (rolled.status[0], rolled.status[-1]) == ("no variation", "ok")
    assert np.isnan(rolled.var[0]) and rolled.breach[0] is np.ma.masked


@pytest.mark.parametrize("form", [np.asarray, pd.Series, pl.Series])
def test_a_period_without_a_forecast_is_no_success(sp500, over, form):
    returns = np.r_[np.zeros(400), sp500[:300]]
    rolled = librisk.rolling_risk(form(returns), 100, 0.95, "garch")
    flags = [row["breach"] for row in over("rolling_risk(r, day, 100, 0.95, 'garch')", r=returns)]
    known = [flag for flag in flags if flag is not None]
    assert len(known) < 300
    assert librisk.kupiec_test(rolled.breach, 0.95) == librisk.kupiec_test(known, 0.95)
    assert rolled.to_polars()["breach"].to_list() == flags[:-1]
    assert rolled.to_pandas()["breach"].dropna().tolist() == known
    assert plots.backtest(rolled).lines[-1].get_label() == f"breach ({sum(known)})"


def test_inputs_that_do_not_line_up(dated):
    with pytest.warns(librisk.OrderWarning):
        librisk.garch_vol(dated[::-1])
    with pytest.raises(ValueError, match="different indexes"):
        librisk.breaches(dated[1:], dated[:-1])
    with pytest.raises(ValueError, match="length of var is 399"):
        librisk.breaches(dated, dated.to_numpy()[1:])


def test_a_basket_skips_empty_rows_and_refuses_gaps(sp500):
    frame = pd.DataFrame({"a": sp500[:99], "b": sp500[1:100]})
    frame.iloc[0] = np.nan
    assert librisk.average_correlation(frame) == pytest.approx(frame.corr().iloc[0, 1])
    rows = frame.dropna().to_numpy().tolist()
    assert librisk.cross_sectional_dispersion(rows) == librisk.cross_sectional_dispersion(frame)
    frame.loc[5, "b"] = np.nan
    with pytest.raises(ValueError, match="column 'b' in row 5"):
        librisk.average_correlation(frame)


def assert_same(ours, sql):
    shared = ours.keys() & sql.keys()
    assert len(shared) >= 2
    for name in shared:
        assert ours[name] == sql[name] or (sql[name] is None and math.isnan(ours[name])), name


@pytest.mark.parametrize(
    ("sql", "compute"),
    [
        (
            "risk_forecast(ret, 0.99, 'gjr' ORDER BY day)",
            lambda x: librisk.forecast(x, 0.99, "gjr"),
        ),
        ("return_summary(ret ORDER BY day)", librisk.return_summary),
        ("ljung_box(ret ORDER BY day)", librisk.ljung_box),
        ("arch_lm(ret ORDER BY day)", librisk.arch_lm),
        ("variance_f_test(ret, day >= 99)", lambda x: librisk.variance_f_test(x[:99], x[99:])),
        ("gpd_fit(-ret, 0.02)", lambda x: librisk.gpd_fit(-x, 0.02)),
        ("gpd_fit(-ret, 'estimator=pwm')", lambda x: librisk.gpd_fit(-x, estimator="pwm")),
        ("hill_estimator(-ret, 50)", lambda x: librisk.hill_estimator(-x, 50)),
        ("garch_fit(ret ORDER BY day)", librisk.garch_fit),
        ("mean_excess(-ret)", lambda x: librisk.mean_excess(-x)),
        ("threshold_sensitivity(-ret, 0.995)", lambda x: librisk.threshold_sensitivity(-x, 0.995)),
        ("garch_path(ret, day, 0.99)", lambda x: librisk.garch_path(x, 0.99)),
        (
            "garch_term_structure(ret, 'gjr(horizon=5)' ORDER BY day)",
            lambda x: librisk.garch_term_structure(x, "gjr(horizon=5)"),
        ),
        (
            "rolling_risk(ret, day, 1000, 0.99, 'normal(horizon=7)')[:-2]",
            lambda x: librisk.rolling_risk(x, 1000, 0.99, "normal(horizon=7)", threads=2),
        ),
    ],
)
def test_the_same_bits_as_sql(db, sp500, sql, compute):
    expected, result = db.sql(f"SELECT {sql} FROM returns").fetchall()[0][0], compute(sp500)
    assert repr(result).startswith(type(result).__name__)
    if isinstance(result, librisk.Table):
        for row, sql_row in zip(result.to_pandas().to_dict("records"), expected, strict=True):
            assert_same(row, sql_row)
    else:
        assert_same(result.to_dict(), expected)


def test_garch_parameters_and_coverage_match_sql(db, sp500):
    query = """SELECT garch_fit(ret ORDER BY day), kupiec_pvalue(ret < -0.03, 0.99),
               christoffersen_pvalue(ret < -0.02, 0.95 ORDER BY day) FROM returns"""
    expected, kupiec, christoffersen = db.sql(query).fetchall()[0]
    fit = librisk.garch_fit(sp500)
    for name in ("params", "std_errors", "opg_std_errors", "robust_std_errors", "loglik"):
        assert getattr(fit, name) == expected[name]
    assert librisk.garch_vol(sp500) == fit.volatility
    assert librisk.kupiec_test(sp500 < -0.03, 0.99).p_value == kupiec
    assert librisk.christoffersen_test(sp500 < -0.02, 0.95).p_value == christoffersen
    assert librisk.independence_test([False] * 250).statistic == 0


def test_method_is_canonical_and_travels():
    method = librisk.Method(" Gaussian( horizon = 10 )")
    assert (str(method), method.horizon) == ("normal(horizon=10)", 10)
    assert pickle.loads(pickle.dumps(method)) == method


def test_progress_rises_to_one_across_columns(dated):
    heard = []
    librisk.rolling_risk(pd.DataFrame({"a": dated, "b": dated}), 100, progress=heard.append)
    assert heard == sorted(heard) and 0.5 in heard and heard[-1] == 1


def test_a_progress_bar_goes_to_standard_error(dated, capsys):
    librisk.rolling_risk(dated, 100, progress=True)
    assert "%|" in capsys.readouterr().err


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_work(sp500, threads):
    """The timer's thread can only send the signal because the call has released the GIL."""
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    heard = []
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            librisk.rolling_risk(sp500, 500, 0.99, SLOW, threads=threads, progress=heard.append)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert 1.0 not in heard


def test_other_threads_run_during_a_call(sp500):
    worker = threading.Thread(target=librisk.rolling_risk, args=(sp500[:530], 500, 0.99, SLOW))
    worker.start()
    turns = 0
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 10
