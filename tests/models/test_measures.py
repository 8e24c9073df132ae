"""A measure column from SQL, C and Python. test_measured_streams.py has the streams."""

import warnings

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest

import librisk
from support import capi, data
from support.agreement import assert_same_fields

MODELS = ["garch", "gjr(dist=t, tail=historical)", "realgarch", "two_speed"]
METHODS = [*MODELS, "ensemble"]
RETURNS, RANGES = (column[2000:2400] for column in data.index_with_range())
# One reading in seven is missing, and one in eleven is 0.
GAPPED = np.where(np.arange(400) % 7 == 3, np.nan, RANGES * (np.arange(400) % 11 > 0))


def figures(found):
    return found.var, found.es, found.volatility


def test_true_range_is_the_same_in_sql_c_and_numpy(db):
    table = pd.read_csv(data.price_file("sp500"))
    high, low, before = table["High"], table["Low"], table["Close"].shift()
    expected = np.log(np.maximum(high, before) / np.minimum(low, before))
    found = librisk.true_range(high, low, before)
    pd.testing.assert_series_equal(found, expected.rename("true_range"), rtol=1e-12, atol=0)
    prices = pd.DataFrame({"h": high, "l": low, "c": before})
    in_sql = db.from_df(prices).project("true_range(h, l, c) AS x").df()["x"]
    np.testing.assert_array_equal(in_sql, found)


@pytest.mark.parametrize(
    "prices",
    [(99, 101, 100), (101, 0, 100), (101, 99, -1), (np.inf, 99, 100), (101, np.nan, 100)]
    + [(101, 99, None)],
)
def test_bad_prices_have_no_true_range(db, prices):
    assert db.execute("SELECT true_range(?, ?, ?)", prices).fetchone() == (None,)
    assert np.isnan(librisk.true_range(*prices))
    assert np.isnan(librisk.true_range(*([price] for price in prices))).all()
    assert librisk.true_range(*(pl.Series([price]) for price in prices)).to_list() == [None]


def test_true_range_keeps_the_form_of_a_frame_and_matches_its_columns():
    close = pd.DataFrame({"a": [100.0, 104.0], "b": [10.0, 9.0]}, pd.date_range("2020", periods=2))
    high, low, before = close * 1.01, (close * 0.99)[["b", "a"]], close.shift()
    found = librisk.true_range(high, low, before)
    expected = [[np.nan] * 2, np.log([1.04 * 1.01, 1 / (0.9 * 0.99)])]
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, close.index, close.columns))
    arrays = (np.asfortranarray(x[["a", "b"]]) for x in (high, low, before))
    np.testing.assert_array_equal(librisk.true_range(*arrays), found)
    frames = [pl.from_pandas(x.reset_index()) for x in (high, low, before)]
    assert librisk.true_range(*frames).equals(pl.from_pandas(found.reset_index()))
    for arguments, words in [
        ((high, low, before[::-1]), "different indexes"),
        ((high, low[["a"]], before), r"low is for \['a'\]"),
        ((high, low, before["a"]), "previous_close is one series"),
        (([1, 2], [1], [1, 2]), "the length of low is 1"),
        ((*frames[:2], frames[2].reverse()), "different dates"),
    ]:
        with warnings.catch_warnings(), pytest.raises(librisk.InvalidArgumentError, match=words):
            warnings.simplefilter("ignore", librisk.OrderWarning)
            librisk.true_range(*arguments)


@pytest.mark.parametrize("method", METHODS)
def test_one_window_has_the_same_bits_by_every_route(over, method):
    found = librisk.forecast(RETURNS, 0.99, method, measure=GAPPED)
    assert found.caution is None
    assert found.var != librisk.value_at_risk(RETURNS, 0.99, method, measure=RANGES[::-1])
    in_c = (capi.array(RETURNS), capi.array(GAPPED), 400, 0.99, capi.method(method))
    for name, expected in [("value_at_risk", found.var), ("expected_shortfall", found.es)]:
        assert getattr(librisk, name)(RETURNS, 0.99, method, measure=GAPPED) == expected
        assert capi.call(f"risk_{name}_with", *in_c) == expected
        call = f"{name}(ret, 0.99, '{method}', x ORDER BY day)"
        assert over(call, ret=RETURNS, x=GAPPED) == expected
    # NULL, NaN and 0 all mean no reading.
    for column in ["x", "coalesce(x, 'nan')", "coalesce(x, 0)", "nullif(x, 0)"]:
        call = f"risk_forecast(ret, 0.99, '{method}', {column} ORDER BY day)"
        in_sql = over(call, ret=RETURNS, x=GAPPED)
        assert in_sql.pop("status") == "ok"
        assert_same_fields(in_sql, capi.call("risk_forecast_with", *in_c))


@pytest.mark.parametrize("method", MODELS)
def test_a_fit_has_the_same_bits_in_sql_and_python(over, method):
    columns, ordered = {"ret": RETURNS, "x": GAPPED}, f"(ret, '{method}', x ORDER BY day)"
    fit = librisk.garch_fit(RETURNS, method, measure=GAPPED)
    assert over(f"garch_fit{ordered}", **columns)["model"] == fit.to_bytes()
    volatility = librisk.garch_vol(RETURNS, method, measure=GAPPED)
    assert over(f"garch_vol{ordered}", **columns) == volatility == fit.volatility
    assert librisk.garch_vol(RETURNS, fit.method, measure=GAPPED) == volatility
    (step,) = over(f"garch_term_structure{ordered}", **columns)
    assert [step["variance"]] == list(
        librisk.garch_term_structure(RETURNS, method, measure=GAPPED).variance
    )
    assert step["variance"] == pytest.approx(volatility**2)
    path = over(f"garch_path(ret, day, 0.99, '{method}', x)", **columns)
    in_python = librisk.garch_path(RETURNS, 0.99, method, measure=GAPPED)
    assert [row["var"] for row in path] == list(in_python.var)


@pytest.mark.parametrize("method", METHODS)
def test_rolling_runs_frames_and_groups_agree(db, method):
    rows = pd.DataFrame({"day": range(400), "ret": RETURNS, "x": GAPPED})
    # A row without a return goes, with its reading.
    rows.loc[[5, 390], "ret"] = np.nan
    db.from_df(rows.sample(frac=1, random_state=0)).create("t")
    kept, window = rows.dropna(subset="ret"), 380
    expected = [
        librisk.value_at_risk(part.ret, 0.99, method, measure=part.x)
        for part in (kept[start : start + window] for start in range(19))
    ]
    for threads in (1, 2):
        tables = librisk.rolling_risk(
            rows.ret, window, [0.95, 0.99], method, measure=rows.x, threads=threads
        )
        assert [*tables[0.99].var, tables[0.99].next.var] == expected

    def column(query):
        return [value for (value,) in db.execute(query).fetchall()]

    for level in ("0.99", "'0.99'", "[0.99]"):
        rolled = f"rolling_risk(ret, day, {window}, {level}, '{method}', x)"
        query = f"SELECT var FROM (SELECT unnest({rolled}, recursive := true) FROM t)"
        assert column(query) == expected
    call = f"value_at_risk(ret, 0.99, '{method}', x"
    frame = f"OVER (ORDER BY day ROWS {window - 1} PRECEDING)"
    known = "(FROM t WHERE ret IS NOT NULL)"
    assert column(f"SELECT {call}) {frame} FROM {known} ORDER BY day")[window - 1 :] == expected
    groups = f"""SELECT {call} ORDER BY day) FROM range(19) AS starts(start),
        (SELECT *, row_number() OVER (ORDER BY day) - 1 AS place FROM {known})
        WHERE place - start BETWEEN 0 AND {window - 1} GROUP BY start ORDER BY start"""
    assert column(groups) == expected


def test_a_simulated_horizon_has_the_same_bits_with_its_errors(over):
    method = "two_speed(horizon=5, paths=2000)"
    expected = librisk.value_at_risk(RETURNS, 0.99, method, measure=GAPPED)
    assert librisk.simulated_risk(RETURNS, 0.99, method, measure=GAPPED).var == expected
    call = f"simulated_risk(ret, 0.99, '{method}', x ORDER BY day)"
    assert over(call, ret=RETURNS, x=GAPPED)["var"] == expected


def test_frames_that_grow_beyond_one_batch_agree(db):
    returns, ranges = (column[:4200] for column in data.index_with_range())
    method = librisk.garch_fit(returns, measure=ranges).method
    db.from_df(pd.DataFrame({"day": range(4200), "ret": returns, "x": ranges})).create("t")
    query = "SELECT garch_vol(ret, ?, x) OVER (ORDER BY day) FROM t ORDER BY day"
    found = db.execute(query, [method]).fetchall()
    for end in (300, 2048, 2049, 4097, 4200):
        assert found[end - 1] == (librisk.garch_vol(returns[:end], method, measure=ranges[:end]),)


@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_the_measure_changes_nothing(method):
    expected = figures(librisk.forecast(RETURNS, 0.99, method, measure=GAPPED))
    for unit in (1e-6, 100 * 252**0.5, 1e9):
        found = librisk.forecast(RETURNS, 0.99, method, measure=unit * GAPPED)
        assert figures(found) == pytest.approx(expected, rel=1e-6)
    found = librisk.forecast(100 * RETURNS, 0.99, method, measure=GAPPED)
    assert np.divide(figures(found), 100) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("options", ["", "refit_every=7", "window=growing"])
@pytest.mark.parametrize("name", ["gjr", "ensemble"])
def test_a_reading_changes_only_later_forecasts(name, options):
    def forecasts(measure):
        return librisk.rolling_risk(RETURNS, 380, 0.99, f"{name}({options})", measure=measure).var

    before = forecasts(GAPPED)
    for reading in (0.08, np.nan):
        after = forecasts(np.where(np.arange(400) == 390, reading, GAPPED))
        # Forecast 10 is for row 390 itself.
        assert list(after[:11]) == list(before[:11]) and after[11] != before[11]


@pytest.mark.parametrize("bad", [-0.01, np.inf, -np.inf])
def test_a_bad_reading_is_refused_with_its_place(over, bad):
    returns = pd.Series(RETURNS).mask(np.arange(400) == 2)
    columns = {"ret": returns, "x": np.where(np.arange(400) == 9, bad, RANGES)}
    with pytest.raises(librisk.InvalidArgumentError, match=r"measure\[9\] \(at 9\) is"):
        librisk.forecast(returns, 0.99, "garch", measure=columns["x"])
    with pytest.raises(capi.StatusError, match=r"measure\[9\] is") as refusal:
        arrays = map(capi.array, (RETURNS, columns["x"]))
        capi.call("risk_garch_vol_with", *arrays, 400, capi.NULL)
    assert refusal.value.status == capi.lib.RISK_INVALID_ARGUMENT
    for call, place in [
        ("garch_vol(ret, 'garch', x ORDER BY day)", "in row 9 of its group"),
        ("garch_fit(ret, 'garch', x ORDER BY day)", "in row 9 of its group"),
        ("rolling_risk(ret, day, 300, 0.99, 'garch', x)", "at time 9"),
    ]:
        with pytest.raises(duckdb.InvalidInputException, match=f"measure is {bad} {place}"):
            over(call, **columns)


@pytest.mark.parametrize(
    "method", ["historical", "normal", "ewma", "egarch", "ensemble(version=1)"]
)
def test_a_method_that_cannot_use_a_measure_says_so(over, method):
    for call in [
        f"risk_forecast(ret, 0.99, '{method}', x ORDER BY day)",
        f"value_at_risk(ret, 0.99, '{method}', NULL ORDER BY day)",
        f"rolling_risk(ret, day, 1000, 0.99, '{method}', x)",
    ]:
        with pytest.raises(duckdb.InvalidInputException, match="one that uses a measure"):
            over(call, ret=RETURNS, x=RANGES)
    with pytest.raises(librisk.InvalidArgumentError, match="one that uses a measure"):
        librisk.value_at_risk(RETURNS, 0.99, method, measure=RANGES)


def test_a_method_that_needs_a_measure_says_so():
    for model in MODELS:
        method = librisk.garch_fit(RETURNS, model, measure=RANGES).method
        with pytest.raises(librisk.InvalidArgumentError, match="none was given"):
            librisk.value_at_risk(RETURNS, 0.99, method)


def test_python_keeps_each_reading_with_its_return():
    gone = np.arange(400) % 50 == 7
    expected = librisk.garch_vol(RETURNS[~gone], measure=GAPPED[~gone])
    nones = [None if missing else x for missing, x in zip(gone, RETURNS, strict=True)]
    readings = pl.Series(GAPPED, nan_to_null=True)
    for returns in (pd.Series(nones), pl.Series(nones), np.ma.array(RETURNS, mask=gone), nones):
        for measure in (GAPPED, pd.Series(GAPPED), readings, readings.to_list()):
            assert librisk.garch_vol(returns, measure=measure) == expected
    path = librisk.garch_path(pd.Series(nones), measure=GAPPED)
    assert list(path.index) == list(np.flatnonzero(~gone))
    for measure, words in [
        (GAPPED[~gone], "the length of measure is 392"),
        (pd.Series(GAPPED, range(1, 401)), "different indexes"),
        (np.column_stack([GAPPED] * 2), "one series"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            librisk.garch_vol(pd.Series(nones), measure=measure)


def test_each_column_of_a_frame_gets_its_own_measure():
    days, other = pd.bdate_range("2020", periods=400), data.index_with_range("nasdaq")
    returns = pd.DataFrame({"a": RETURNS, "b": other[0][:400]}, days)
    measure = pd.DataFrame({"b": other[1][:400], "a": GAPPED}, days)
    returns.iloc[:30, 1] = np.nan
    expected = [
        librisk.garch_vol(RETURNS, measure=GAPPED),
        librisk.garch_vol(other[0][30:400], measure=other[1][30:400]),
    ]
    assert list(librisk.garch_vol(returns, measure=measure)) == expected
    by_place = measure[["a", "b"]].to_numpy()
    assert list(librisk.garch_vol(np.ma.masked_invalid(returns), measure=by_place)) == expected
    dated = [pl.from_pandas(x.reset_index()) for x in (returns, measure, measure.shift(freq="D"))]
    assert list(librisk.garch_vol(dated[0], measure=dated[1]).row(0)) == expected
    for frame, given, words in [
        (returns, measure["a"], "a column for each column of returns"),
        (returns, measure[["a"]], r"for the columns \['a', 'b'\]"),
        (returns, by_place[:, :1], "the number of columns of measure is 1"),
        (returns, measure.shift(freq="D"), "different indexes"),
        (dated[0], dated[2], "different dates"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            librisk.garch_vol(frame, measure=given)


def test_with_few_readings_the_ensemble_says_that_it_uses_the_returns_alone():
    half, fewer = (np.where(np.arange(400) < gaps, np.nan, RANGES) for gaps in (200, 201))
    assert librisk.forecast(RETURNS, 0.99, "ensemble", measure=half).caution is None
    with pytest.warns(librisk.CautionWarning, match="returns alone"):
        found = librisk.forecast(RETURNS, 0.99, "ensemble", measure=fewer)
    assert figures(found) == figures(librisk.forecast(RETURNS, 0.99, "ensemble"))
    for method in MODELS[:-1]:
        with pytest.raises(librisk.NoEstimateError, match="reading"):
            librisk.forecast(RETURNS, 0.99, method, measure=fewer)
    # The rows of a halt are not among those that the method sees.
    enough = np.where(np.arange(400) < 195, np.nan, RANGES)
    halted = [np.insert(x, 300, np.zeros(30)) for x in (RETURNS, enough)]
    assert librisk.forecast(halted[0], 0.99, "ensemble", measure=halted[1]).caution is None


def test_a_price_and_a_reading_from_the_future_get_a_caution(over):
    prices = 100 * np.cumprod(1 + RETURNS)
    for returns, measure, words in [
        (RETURNS, prices, "may be a price"),
        (-RETURNS, prices, "may be a price"),
        (RETURNS, np.append(RANGES[1:], np.nan), "see the future"),
    ]:
        call = "risk_forecast(ret, 0.99, 'ensemble', x ORDER BY day)"
        assert words in over(call, ret=returns, x=measure)["caution"]


def test_real_measures_get_no_caution(db, reference_dir):
    from arch.data import vix

    returns, ranges = data.index_with_range()
    fixed = librisk.garch_fit(returns, measure=ranges).method
    days = pd.read_csv(data.price_file("sp500"), parse_dates=["Date"])["Date"][1:]
    implied = pd.DataFrame({"day": days, "ret": returns}).join(vix.load()["vix"], "day").dropna()
    db.from_df(implied).create("implied")
    query = f"""
        WITH measured AS (
            SELECT symbol, day::DATE AS day, ln(close / lag(close) OVER days) AS ret,
                   true_range(high, low, lag(close) OVER days) AS x
            FROM '{reference_dir}/markets.parquet' WHERE high IS NOT NULL
            WINDOW days AS (PARTITION BY symbol ORDER BY day)
            UNION ALL SELECT 'spy', date, SPY_OC, SPY_RK FROM '{reference_dir}/spy_realized.csv'
            UNION ALL SELECT 'vix', day::DATE, ret, vix / 1500 FROM implied)
        SELECT count(found.var), count(*) FILTER (found.caution LIKE '%the measure%') FROM (
            SELECT risk_forecast(ret, 0.95, ?, x)
                   OVER (PARTITION BY symbol ORDER BY day ROWS 249 PRECEDING) AS found
            FROM measured)"""
    forecasts, cautions = db.execute(query, [fixed]).fetchone()
    assert forecasts > 60_000 and cautions == 0
